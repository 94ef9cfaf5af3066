#pragma once

#include <string_view>

#include "mesh/head_model.hpp"

namespace headfield {

/// The three edges that all the head's cells share, as columns. Refuses any other head, on behalf of `method`.
Mat3 voxel_edges(const HeadModel& head, std::string_view method);

}  // namespace headfield
