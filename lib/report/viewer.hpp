#pragma once

#include "report/answers.hpp"

// What viewer.js reads. Without that script, none of it shows.
namespace headfield::report {

/// The sliders for the slices of `answer_slices`, with the anatomy and every answer packed into their attributes.
Html viewer_controls(const Scene& scene, const std::vector<Answer>& answers, const Vec3& point);

struct Script {
    std::string_view text;
    std::string_view sha256;
};
Script viewer_script();

}  // namespace headfield::report
