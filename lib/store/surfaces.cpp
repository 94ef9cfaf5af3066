#include "store/surfaces.hpp"

#include <algorithm>

#include "mesh/generate/segmentation.hpp"
#include "store/groups.hpp"

namespace headfield::store {

void write_surfaces(const std::string& path, const Interfaces& interfaces) {
    const auto& [tissues, labels, size, tissue_sizes, surface, sides, follows_folds, is_from_t1] = interfaces;
    Writer file{path, Kind::surfaces};
    file.number("size", size);
    if (follows_folds) file.integer("folds", 1);
    if (is_from_t1) file.integer("from_t1", 1);
    put_tissues(file, tissues);
    std::vector<double> limits;
    for (const Tissue& tissue : tissues)
        limits.push_back(tissue_sizes.contains(tissue.label) ? tissue_sizes.at(tissue.label) : 0);
    file.array("/tissues/size", limits, "m");
    file.points("/vertices", surface.vertices);
    file.array("/triangles", surface.triangles.front().data(), {std::ssize(sides), 3}, "1");
    file.array("/sides", sides.front().data(), {std::ssize(sides), 2}, "1");
    put_volume(file, labels);
    file.commit();
}

Interfaces read_surfaces(const std::string& path) {
    const Reader file{path, Kind::surfaces};
    Interfaces interfaces{get_tissues(file), get_volume(file), file.number("size"), {}, get_surface(file, "")};
    interfaces.follows_folds = file.has_attribute("folds");
    interfaces.is_from_t1 = file.has_attribute("from_t1");
    file.require(interfaces.size >= 0.1 * units::mm && interfaces.size < 1, "its size is not an edge length");
    blaming(path, [&] { check_labels(interfaces.tissues, interfaces.labels.values); });

    if (file.has("/tissues/size")) {
        const auto limits = file.array<double>("/tissues/size", {std::ssize(interfaces.tissues)});
        for (std::size_t t = 0; t < limits.size(); ++t) {
            file.require(limits[t] == 0 || limits[t] >= 0.1 * units::mm, "a tissue's size is not an edge length");
            if (limits[t] > 0) interfaces.tissue_sizes[interfaces.tissues[t].label] = limits[t];
        }
    }
    const auto sides = file.array<Label>("/sides", {std::ssize(interfaces.surface.triangles), 2});
    for (std::size_t t = 0; t < sides.size(); t += 2) interfaces.sides.push_back({sides[t], sides[t + 1]});
    return interfaces;
}

}  // namespace headfield::store
