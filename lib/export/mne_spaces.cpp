#include "export/mne_spaces.hpp"

#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "forward/sources/source_voxels.hpp"

namespace headfield::formats {
namespace {

bool has_both_hemispheres(const SourceSpace& sources) {
    const auto& surfaces = sources.surfaces;
    return surfaces.size() == 2 && surfaces[0].hemisphere == Hemisphere::left &&
           surfaces[1].hemisphere == Hemisphere::right;
}

std::vector<MneSpace> hemispheres(const SourceSpace& sources) {
    std::vector<MneSpace> spaces;
    for (const auto& part : sources.surfaces) {
        spaces.push_back({.type = MneSpace::Type::surface,
                          .points = part.surface.vertices,
                          .triangles = part.surface.triangles,
                          .origin = &part});
    }
    for (Index s = 0; s < std::ssize(sources.positions); ++s) {
        const auto [surface, vertex] = sources.vertices[s];
        // The gain belongs to where the source was moved.
        spaces[surface].points[vertex] = sources.positions[s];
        spaces[surface].vertices.push_back(vertex);
        spaces[surface].sources.push_back(s);
    }
    return spaces;
}

MneSpace volume(const Volume<Index>& lattice) {
    const Grid& grid = lattice.grid;
    MneSpace space{.type = MneSpace::Type::volume, .points = {}, .lattice = grid};
    for (int k = 0; k < grid.size[2]; ++k) {
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) space.points.push_back(grid.voxel_to_world * Vec3(i, j, k));
        }
    }
    for (Index voxel = 0; voxel < std::ssize(lattice.values); ++voxel) {
        if (lattice.values[voxel] == forward::no_source) continue;
        space.vertices.push_back(voxel);
        space.sources.push_back(lattice.values[voxel]);
    }
    return space;
}

}  // namespace

std::vector<MneSpace> mne_spaces(const SourceSpace& sources) {
    if (has_both_hemispheres(sources)) return hemispheres(sources);
    if (const auto lattice = forward::source_lattice(sources)) return {volume(*lattice)};
    if (!sources.surfaces.empty()) {
        note("MNE's surface source space needs a left and a right surface, so these sources become discrete points");
    }
    std::vector<Index> all(sources.positions.size());
    std::iota(all.begin(), all.end(), 0);
    return {{MneSpace::Type::discrete, sources.positions, all, all}};
}

}  // namespace headfield::formats
