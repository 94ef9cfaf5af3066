#include "inverse/dipole.hpp"
