#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Trilinear elements on a grid, through whose cells the interfaces cut (Vallaghé 2008).
Method implicit_method();

}  // namespace headfield::forward
