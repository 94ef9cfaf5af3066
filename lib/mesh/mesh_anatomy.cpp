#include "mesh/mesh_anatomy.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "mesh/generate/cut_cells.hpp"
#include "mesh/search/closest_point.hpp"
#include "mesh/search/regions.hpp"

namespace headfield {
namespace {

template <class T>
class Lazy {
public:
    template <class Make>
    const T& get(const Make& make) {
        std::call_once(once_, [&] { value_ = std::make_unique<T>(make()); });
        return *value_;
    }

private:
    std::once_flag once_;
    std::unique_ptr<T> value_;
};

/// Faces of one shape, searchable by distance.
struct Boundary {
    Boundary(const VolumeMesh& mesh, std::vector<Face> all)
        : faces{std::move(all)}, search{mesh.nodes, triangulate(faces)} {}
    const Face& face_at(const SurfacePoint& hit) const { return faces[hit.triangle / (faces.front().corners() - 2)]; }

    std::vector<Face> faces;
    ClosestPointSearch search;
};

bool is_among(const std::vector<Label>& labels, Label label) {
    return std::find(labels.begin(), labels.end(), label) != labels.end();
}

/// The faces around the cells that have one of `labels`, with such a cell as `inside`.
std::vector<Face> faces_around(const VolumeMesh& mesh, const std::vector<Face>& interfaces,
                               const std::vector<Label>& labels) {
    const auto chosen = [&](Index cell) { return cell != no_cell && is_among(labels, mesh.labels[cell]); };
    std::vector<Face> faces;
    for (Face face : interfaces) {
        if (chosen(face.inside) == chosen(face.outside)) continue;
        if (chosen(face.outside)) {
            std::swap(face.inside, face.outside);
            std::reverse(face.nodes.begin(), face.nodes.begin() + face.corners());
        }
        faces.push_back(face);
    }
    return faces;
}

/// The point of a bilinear face whose coordinates are those of `hit` in one of the face's two triangles.
ScalpPoint on_quadrilateral(const VolumeMesh& mesh, const Face& face, const SurfacePoint& hit) {
    const bool first_half = hit.triangle % 2 == 0;
    const double u = first_half ? hit.weights[1] + hit.weights[2] : hit.weights[1];
    const double v = first_half ? hit.weights[2] : hit.weights[1] + hit.weights[2];
    ScalpPoint found{Vec3::Zero(), face.nodes, {(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v}};
    for (int corner = 0; corner < 4; ++corner) found.position += found.weights[corner] * mesh.nodes[face.nodes[corner]];
    return found;
}

const VolumeMesh& mesh_of(const HeadModel& head) {
    if (!head.mesh) fail("a mesh's anatomy was asked of a head without one");
    return *head.mesh;
}

}  // namespace

struct MeshAnatomy::Parts {
    Lazy<Box> bounds;
    Lazy<CellLocator> locator;
    Lazy<NodeCells> node_cells;
    Lazy<std::vector<Face>> interfaces;
    Lazy<std::vector<char>> intracranial;
    Lazy<Boundary> scalp;
    Lazy<SmoothLabels> smooth;

    Lazy<Boundary>& boundary_of(const std::vector<Label>& labels) {
        const std::scoped_lock lock{mutex_};
        return boundaries_[labels];
    }

private:
    std::mutex mutex_;
    std::map<std::vector<Label>, Lazy<Boundary>> boundaries_;
};

MeshAnatomy::MeshAnatomy(const HeadModel& head)
    : tissues_{&head.tissues},
      mesh_{&mesh_of(head)},
      volume_{head.volume ? &*head.volume : nullptr},
      levels_{&head.levels},
      parts_{std::make_unique<Parts>()} {}

MeshAnatomy::~MeshAnatomy() = default;

const TissueTable& MeshAnatomy::tissues() const {
    return *tissues_;
}

Box MeshAnatomy::bounds() const {
    return parts_->bounds.get([&] { return bounding_box(mesh_->nodes); });
}

const CellLocator& MeshAnatomy::locator() const {
    return parts_->locator.get([&] { return CellLocator{*mesh_}; });
}

const NodeCells& MeshAnatomy::node_cells() const {
    return parts_->node_cells.get([&] { return NodeCells{*mesh_}; });
}

const std::vector<Face>& MeshAnatomy::interfaces() const {
    return parts_->interfaces.get([&] { return interface_faces(*mesh_); });
}

const std::vector<char>& MeshAnatomy::intracranial_cells() const {
    return parts_->intracranial.get(
        [&] { return find_intracranial_cells(*mesh_, *tissues_, node_cells(), interfaces()); });
}

const Tissue* MeshAnatomy::tissue_at(const Vec3& point) const {
    const auto cell = locator().find(point);
    const Tissue* tissue = cell ? find_tissue(*tissues_, mesh_->labels[*cell]) : nullptr;
    if (tissue == nullptr || volume_ == nullptr || is_brain(tissue->role)) return tissue;
    return parts_->smooth.get([&] { return SmoothLabels{*volume_, *levels_}; })(point) == 0 ? nullptr : tissue;
}

bool MeshAnatomy::inside_skull(const Vec3& point) const {
    const auto& inside = intracranial_cells();
    const auto cell = locator().find(point);
    return cell && inside[*cell] != 0;
}

ScalpPoint MeshAnatomy::scalp_point(const Vec3& point) const {
    const Boundary& scalp = parts_->scalp.get([&] { return Boundary{*mesh_, outer_faces(*mesh_, interfaces())}; });
    const auto hit = scalp.search.find(point);
    if (!hit) refuse("the mesh has no outer surface near {}. Check the position and the mesh.", describe(point));
    const Face& face = scalp.face_at(*hit);
    if (face.corners() == 4) return on_quadrilateral(*mesh_, face, *hit);
    return {hit->position, face.nodes, {hit->weights[0], hit->weights[1], hit->weights[2], 0}};
}

Vec3 MeshAnatomy::nearest_on_scalp(const Vec3& point) const {
    Vec3 outer = scalp_point(point).position;
    if (volume_ == nullptr) return outer;
    const SmoothLabels& labels = parts_->smooth.get([&] { return SmoothLabels{*volume_, *levels_}; });
    return onto_cut_scalp(labels, point, outer, cell_map(*mesh_, 0).linear().colwise().norm().maxCoeff());
}

std::optional<Vec3> MeshAnatomy::nearest_in(const std::vector<Label>& labels, const Vec3& point, double reach) const {
    const auto is_inside = [&](const Vec3& place) {
        const auto cell = locator().find(place);
        return cell && is_among(labels, mesh_->labels[*cell]);
    };
    if (is_inside(point)) return point;
    const Boundary& boundary = parts_->boundary_of(labels).get([&] {
        return Boundary{*mesh_, faces_around(*mesh_, interfaces(), labels)};
    });
    const auto hit = boundary.search.find(point, reach);
    if (!hit) return std::nullopt;

    // A warped face bulges past its two triangles, so the first step may not be enough.
    const Vec3 centre = cell_centre(*mesh_, boundary.face_at(*hit).inside);
    const Vec3 inward = centre - hit->position;
    for (double step = just_inside; step < inward.norm();) {
        const Vec3 place = hit->position + step * inward.normalized();
        if (is_inside(place)) return place;
        step *= 2;
    }
    return centre;
}

}  // namespace headfield
