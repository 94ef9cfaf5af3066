#include "store/head.hpp"

#include <algorithm>
#include <limits>

#include "forward/method.hpp"
#include "store/groups.hpp"

namespace headfield::store {
namespace {

bool all_below(const std::vector<Index>& indices, Index limit) {
    return std::all_of(indices.begin(), indices.end(), [&](Index i) { return i >= 0 && i < limit; });
}

VolumeMesh get_mesh(const Reader& file) {
    VolumeMesh mesh;
    mesh.nodes = file.points("/nodes");
    mesh.labels = file.array<Label>("/labels");
    mesh.shape = file.shape("/cells").back() == 8 ? CellShape::hexahedron : CellShape::tetrahedron;
    mesh.cells = file.array<Index>("/cells", {mesh.cell_count(), mesh.corners()});
    file.require(!mesh.cells.empty() && all_below(mesh.cells, mesh.node_count()), "its cells name missing nodes");
    return mesh;
}

Anisotropy get_anisotropy(const Reader& file, Index cell_count) {
    Anisotropy anisotropy{file.array<Index>("/anisotropy/cell"), {}};
    const auto& cells = anisotropy.cells;
    file.require(all_below(cells, cell_count) && std::is_sorted(cells.begin(), cells.end()),
                 "its anisotropic cells are out of order");
    const auto values = file.array<double>("/anisotropy/tensor", {std::ssize(cells), 3, 3});
    for (std::size_t c = 0; c < cells.size(); ++c) anisotropy.tensors.emplace_back(Mat3::Map(&values[9 * c]));
    return anisotropy;
}

Bulges get_bulges(const Reader& file, Index node_count) {
    Bulges bulges{{}, file.points("/bulges/offset")};
    const auto ends = file.array<Index>("/bulges/edge", {std::ssize(bulges.offsets), 2});
    file.require(all_below(ends, node_count), "its bulges name missing nodes");
    for (std::size_t k = 0; k < ends.size(); k += 2) bulges.edges.push_back({ends[k], ends[k + 1]});
    return bulges;
}

LevelSets get_levels(const Reader& file, const Grid& grid) {
    LevelSets levels{file.array<Index>("/volume/levels/cube"), {}, {}};
    file.require(
        all_below(levels.cubes, static_cast<Index>(grid.voxel_count())) && std::ranges::is_sorted(levels.cubes),
        "its level sets are out of order");
    levels.labels = file.array<Label>("/volume/levels/label", {std::ssize(levels.cubes)});
    const auto values = file.array<float>("/volume/levels/score", {std::ssize(levels.cubes), 8});
    levels.scores.resize(levels.cubes.size());
    for (std::size_t k = 0; k < levels.scores.size(); ++k) std::copy_n(&values[8 * k], 8, levels.scores[k].begin());
    return levels;
}

solve::SparseMatrix get_matrix(const Reader& file) {
    solve::SparseMatrix matrix;
    matrix.starts = file.array<std::int64_t>("/matrix/indptr");
    const auto& starts = matrix.starts;
    file.require(!starts.empty() && starts.front() == 0 && std::is_sorted(starts.begin(), starts.end()),
                 "its matrix rows are out of order");
    matrix.columns = file.array<Index>("/matrix/indices", {starts.back()});
    matrix.values = file.array<double>("/matrix/data", {starts.back()});
    file.require(all_below(matrix.columns, matrix.rows()), "its matrix names missing columns");
    return matrix;
}

}  // namespace

void put_head(Writer& file, const HeadModel& head) {
    file.text("geometry_id", geometry_id(head));
    put_tissues(file, head.tissues);
    if (const auto& mesh = head.mesh) {
        file.points("/nodes", mesh->nodes);
        file.array("/cells", mesh->cells.data(), {mesh->cell_count(), mesh->corners()}, "1");
        file.array("/labels", mesh->labels);
    }
    if (head.is_from_t1) file.integer("from_t1", 1);
    if (head.volume) put_volume(file, *head.volume);
    if (const auto& [cubes, labels, scores] = head.levels; !cubes.empty()) {
        file.array("/volume/levels/cube", cubes);
        file.array("/volume/levels/label", labels);
        file.array("/volume/levels/score", scores.front().data(), {std::ssize(scores), 8}, "1");
    }
    if (!head.transforms.empty()) put_transforms(file, "/transforms", head.transforms);
    if (const auto& spheres = head.spheres) {
        file.array("/spheres/centre", spheres->centre.data(), {3}, "m");
        file.array("/spheres/radii", spheres->radii, "m");
    }
    if (const auto& [cells, tensors] = head.anisotropy; !cells.empty()) {
        file.array("/anisotropy/cell", cells);
        file.array("/anisotropy/tensor", tensors.front().data(), {std::ssize(tensors), 3, 3}, "S/m");
    }
    if (const auto& [edges, offsets] = head.bulges; !edges.empty()) {
        file.array("/bulges/edge", edges.front().data(), {std::ssize(edges), 2}, "1");
        file.points("/bulges/offset", offsets);
    }
}

HeadModel get_head(const Reader& file) {
    HeadModel head{get_tissues(file)};
    if (file.has("/spheres")) {
        head.spheres = {Vec3::Map(file.array<double>("/spheres/centre", {3}).data()),
                        file.array<double>("/spheres/radii")};
        file.require(!head.spheres->radii.empty() && head.spheres->radii.size() <= head.tissues.size(),
                     "its spheres do not fit its tissues");
        return head;
    }
    head.mesh = get_mesh(file);
    head.is_from_t1 = file.has_attribute("from_t1");
    if (file.has("/transforms")) head.transforms = get_transforms(file, "/transforms");
    blaming(file.path(), [&] { check_labels(head.tissues, head.mesh->labels); });
    if (file.has("/volume")) {
        const LabelVolume& volume = head.volume.emplace(get_volume(file));
        file.require(head.mesh->shape == CellShape::hexahedron, "it has labels but no grid");
        blaming(file.path(), [&] { check_labels(head.tissues, volume.values); });
        if (file.has("/volume/levels")) head.levels = get_levels(file, volume.grid);
        blaming(file.path(), [&] { check_labels(head.tissues, head.levels.labels); });
    }
    if (file.has("/anisotropy")) head.anisotropy = get_anisotropy(file, head.mesh->cell_count());
    if (file.has("/bulges")) head.bulges = get_bulges(file, head.mesh->node_count());
    return head;
}

void write_mesh(const std::string& path, const HeadModel& head) {
    Writer file{path, Kind::mesh};
    put_head(file, head);
    file.commit();
}

HeadModel read_head(const std::string& path) {
    return get_head(Reader{path, kind_of(path) == Kind::system ? Kind::system : Kind::mesh});
}

void write_system(const std::string& path, const forward::System& system) {
    Writer file{path, Kind::system};
    file.text("method", system.method);
    file.text("system_id", forward::system_id(system));
    if (system.head.mesh) file.integer("order", system.order);
    if (system.patterns > 0) file.integer("patterns", system.patterns);
    put_head(file, system.head);
    if (system.matrix.rows() > 0) {
        file.array("/matrix/indptr", system.matrix.starts);
        file.array("/matrix/indices", system.matrix.columns);
        file.array("/matrix/data", system.matrix.values, "S");
    }
    file.commit();
}

int read_pattern_count(const Reader& file) {
    if (!file.has_attribute("patterns")) return 0;
    const double count = file.number("patterns");
    file.require(count >= 1 && count <= std::numeric_limits<int>::max() && file.has("/cells") &&
                     forward::find_method(file.text("method")).assemble_corrected != nullptr,
                 "its patterns do not fit its method");
    return static_cast<int>(count);
}

forward::System read_system(const std::string& path, WithMatrix with_matrix) {
    const Reader file{path, Kind::system};
    forward::System system{file.text("method"), get_head(file)};
    const double order = file.has_attribute("order") ? file.number("order") : 1;
    file.require(order == 1 || order == 2, "its order is not 1 or 2");
    system.order = static_cast<int>(order);
    system.patterns = read_pattern_count(file);
    if (with_matrix == WithMatrix::yes && file.has("/matrix")) system.matrix = get_matrix(file);
    return system;
}

}  // namespace headfield::store
