#pragma once

#include "forward/method.hpp"

namespace headfield::forward {

/// Lead fields as series of harmonics, in smooth nested shells (Nolte 2003; Nolte and Dassios 2005).
Method expansion_method();

}  // namespace headfield::forward
