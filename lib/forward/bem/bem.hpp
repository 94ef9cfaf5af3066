#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Boundary elements: linear collocation on nested surfaces, which are the interfaces of the head's mesh.
Method bem_method();

}  // namespace headfield::forward
