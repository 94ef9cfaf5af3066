#pragma once

#include <string>

#include "core/frames.hpp"
#include "mesh/head_model.hpp"

namespace headfield::steps {

/// An MRI in the anatomy's frame. It is moved from the scanner's into surface RAS if the files say that the anatomy is
/// in that, or if `head`, which may be null, clearly fits it only so.
Volume<float> read_background_image(const std::string& path, const Transforms& known, const HeadModel* head);

}  // namespace headfield::steps
