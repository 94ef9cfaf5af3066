#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Galerkin's boundary elements for the potential and the normal current (Kybic et al. 2005; Gramfort et al. 2010).
Method symmetric_bem_method();

}  // namespace headfield::forward
