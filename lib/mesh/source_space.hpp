#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/frames.hpp"
#include "mesh/surface/surface.hpp"

namespace headfield {

enum class Hemisphere { unknown, left, right };

/// A whole surface that sources were picked from, in the world frame, with the vertices of its file in their order.
struct SourceSurface {
    Surface surface;
    Hemisphere hemisphere = Hemisphere::unknown;
    std::vector<Triangle> source_triangles = {};  ///< between the vertices that were picked; empty if unknown
    // MNE's patches, for each vertex; empty unless its source space has them.
    std::vector<Index> patch_centres = {};  ///< the nearest vertex that was picked
    std::vector<double> patch_distances = {};
    Points normals = {};
};

/// The vertex that a source came from. The source itself may have been moved a little, into the grey matter.
struct SourceVertex {
    Index surface = 0;
    Index vertex = 0;
};

/// Source positions in the world frame, in the order given.
struct SourceSpace {
    Points positions;
    Points normals = {};           ///< unit vectors, or empty if unknown
    double spacing = 0;            ///< of a regular grid along the world axes, or 0
    std::string geometry_id = {};  ///< of the head that they were placed in
    Transforms transforms = {};
    std::vector<SourceSurface> surfaces = {};  ///< empty unless the sources lie on surfaces; left comes before right
    std::vector<SourceVertex> vertices = {};   ///< with `surfaces`, one for each source, rising by surface and vertex
    std::string subject = {};                  ///< FreeSurfer's name for the head, if a file gave it
};

/// Sources as a file gives them, before they are placed in a head.
struct GivenSources {
    SourceSpace sources;
    std::optional<Affine> other_frame = std::nullopt;  ///< The move that they would need if their frame were mistaken.
    std::string frame_advice = {};                     ///< What to say if it seems so.
    bool drop_far = false;
};

}  // namespace headfield

template <>
inline constexpr auto headfield::enum_names<headfield::Hemisphere> = std::array{"unknown", "left", "right"};
