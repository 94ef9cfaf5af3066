#include "mesh/head_model.hpp"

#include <algorithm>
#include <limits>

#include "core/content_id.hpp"

namespace headfield {

const Mat3* find_tensor(const Anisotropy& anisotropy, Index cell) {
    const auto found = std::lower_bound(anisotropy.cells.begin(), anisotropy.cells.end(), cell);
    if (found == anisotropy.cells.end() || *found != cell) return nullptr;
    return &anisotropy.tensors[found - anisotropy.cells.begin()];
}

std::string geometry_id(const HeadModel& head) {
    ContentId id;
    std::vector<char> used(std::numeric_limits<Label>::max() + 1);
    if (head.mesh) {
        id.add(head.mesh->nodes).add(head.mesh->cells).add(head.mesh->labels);
        for (const Label label : head.mesh->labels) used[label] = 1;
    }
    if (head.volume) {
        id.add(head.volume->values);
        if (!head.levels.cubes.empty()) id.add(head.levels.cubes).add(head.levels.labels).add(head.levels.scores);
        for (const Label label : head.volume->values) used[label] = label != 0 ? 1 : 0;
    }
    if (head.spheres) {
        id.add(Points{head.spheres->centre}).add(head.spheres->radii);
        std::fill_n(used.begin() + 1, head.spheres->radii.size(), 1);
    }
    for (std::size_t label = 0; label < used.size(); ++label) {
        if (used[label] != 0) id.add(name_of(tissue_of(head.tissues, static_cast<Label>(label)).role));
    }
    return id.str();
}

}  // namespace headfield
