#pragma once

#include "core/frames.hpp"
#include "image/warp.hpp"
#include "inverse/source_map.hpp"
#include "steps/step.hpp"

// From a subject's anatomy to a template.
namespace headfield::steps {

/// A matrix, and after it maybe a warp.
struct ToTemplate {
    std::string path = {};
    Affine matrix = Affine::Identity();
    std::optional<Warp> warp = std::nullopt;
    bool is_xfm = false;  ///< It then starts from the scanner's frame.

    Vec3 operator()(const Vec3& point) const { return warp ? (*warp)(matrix * point) : matrix * point; }
    Vec3 origin_of(const Vec3& place) const { return matrix.inverse() * (warp ? warp->origin_of(place) : place); }
    bool is_identity() const { return !warp && matrix.matrix().isIdentity(); }
};

ToTemplate read_to_template(const std::string& path, bool reads_warp = true);

/// Makes the transform start from the anatomy's frame, where that is surface RAS and `mri` or the files tell how; or
/// else warns. Gives an offset to the scanner's frame that is known and was not applied.
std::optional<Affine> start_from_anatomy(ToTemplate& to_template, const Transforms& known, const MaybePath& mri);

/// Where a map's sources lie by the transform in a file.
Points sources_in_template(const inverse::SourceMap& map, const std::string& path);

}  // namespace headfield::steps
