#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Concentric spheres in closed form. The system has no matrix, and the transfer matrix no unknowns.
Method sphere_method();

}  // namespace headfield::forward
