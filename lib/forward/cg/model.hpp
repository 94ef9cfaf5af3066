#pragma once

#include "forward/method.hpp"

namespace headfield::forward::cg {

/// Reads the whole transfer matrix into memory only if it is asked for single gains.
std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model);

}  // namespace headfield::forward::cg
