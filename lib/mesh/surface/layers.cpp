#include "mesh/surface/layers.hpp"

#include <algorithm>
#include <map>

namespace headfield {
namespace {

constexpr int air = -1;

}  // namespace

Layers nested_layers(const VolumeMesh& mesh, const std::vector<Face>& interfaces, const TissueTable& tissues) {
    if (mesh.shape != CellShape::tetrahedron)
        refuse(Problem::no_nested_layers, "this method needs triangles, not hexahedra.");
    const auto label = [&](Index cell) { return cell == no_cell ? air : int{mesh.labels[cell]}; };
    // By the label outside and then the one inside, so each face is there both ways round.
    std::map<int, std::map<int, std::vector<Triangle>>> between;
    for (const auto& [nodes, inside, outside] : interfaces) {
        between[label(outside)][label(inside)].push_back({nodes[0], nodes[1], nodes[2]});
        between[label(inside)][label(outside)].push_back({nodes[0], nodes[2], nodes[1]});
    }

    Layers found;
    for (int outer = air; !between[outer].empty();) {
        if (between[outer].size() > 1) {
            std::vector<std::string> names;
            for (const auto& entry : between[outer]) names.push_back(tissue_of(tissues, entry.first).name);
            refuse(Problem::no_nested_layers,
                   "this method needs tissues that lie one within another, but {} all border on {}.", listed(names),
                   outer == air ? "the air" : tissue_of(tissues, outer).name);
        }
        auto& [inner, triangles] = *between[outer].begin();
        found.layers.push_back({static_cast<Label>(inner), std::move(triangles), 0, 0});
        between[inner].erase(outer);
        outer = inner;
    }
    std::ranges::reverse(found.layers);

    std::vector<Index> vertex_at(mesh.nodes.size(), -1);
    for (Layer& layer : found.layers) {
        layer.first = static_cast<Index>(found.nodes.size());
        std::vector<bool> is_used(mesh.nodes.size());
        for (const Triangle& triangle : layer.triangles) {
            for (const Index node : triangle) is_used[node] = true;
        }
        for (Index node = 0; node < mesh.node_count(); ++node) {
            if (!is_used[node]) continue;
            if (vertex_at[node] >= 0)
                refuse(Problem::no_nested_layers, "two surfaces touch at {}.", describe(mesh.nodes[node]));
            vertex_at[node] = layer.first + layer.count++;
            found.nodes.push_back(node);
            found.vertices.push_back(mesh.nodes[node]);
        }
        for (Triangle& triangle : layer.triangles) {
            for (Index& corner : triangle) corner = vertex_at[corner];
        }
    }
    return found;
}

}  // namespace headfield
