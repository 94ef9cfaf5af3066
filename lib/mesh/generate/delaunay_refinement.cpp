#include "mesh/generate/delaunay_refinement.hpp"

#include <CGAL/Delaunay_triangulation_3.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Triangulation_cell_base_with_info_3.h>
#include <CGAL/Triangulation_vertex_base_with_info_3.h>

#include <deque>

#include "core/error.hpp"

namespace headfield {
namespace {

// As multiples of the local size. The radii are those at which the mean edge comes out at the size.
constexpr double triangle_radius = 0.9;
constexpr double cell_radius = 0.9;

struct Closeness {
    double triangle_distance;
    double least_spacing;  ///< No node is added nearer than this to another, so refinement ends whatever the shapes.
};
constexpr Closeness usual_closeness{0.2, 0.3};
// What a mesh misses of thin sulci and of the skull is most of the error of quadratic elements. Closer still, the
// nodes are better spent on a smaller size.
constexpr Closeness close_following{0.12, 0.2};

struct NodeState {
    Index number = -1;
    bool on_interface = false;
};

struct CellState {
    Index number = -1;
    Label label = 0;
    bool labelled = false;
    bool checked = false;
};

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using CellBase =
    CGAL::Triangulation_cell_base_with_info_3<CellState, Kernel, CGAL::Delaunay_triangulation_cell_base_3<Kernel>>;
using NodeBase = CGAL::Triangulation_vertex_base_with_info_3<NodeState, Kernel>;
using Delaunay = CGAL::Delaunay_triangulation_3<Kernel, CGAL::Triangulation_data_structure_3<NodeBase, CellBase>>;
using Node = Delaunay::Vertex_handle;
using Cell = Delaunay::Cell_handle;

Vec3 place_of(Node node) {
    return {node->point().x(), node->point().y(), node->point().z()};
}

/// Not finite for a cell that is flat within rounding.
Vec3 ball_centre(Cell cell) {
    const Vec3 origin = place_of(cell->vertex(0));
    const Vec3 a = place_of(cell->vertex(1)) - origin;
    const Vec3 b = place_of(cell->vertex(2)) - origin;
    const Vec3 c = place_of(cell->vertex(3)) - origin;
    return origin + (a.squaredNorm() * b.cross(c) + b.squaredNorm() * c.cross(a) + c.squaredNorm() * a.cross(b)) /
                        (2 * a.dot(b.cross(c)));
}

class Refiner {
public:
    Refiner(const SmoothLabels& label_at, const SizeField& sizes, const Refinement& job)
        : label_at_{&label_at},
          sizes_{&sizes},
          closeness_{job.follows_closely ? close_following : usual_closeness},
          span_{job.bounds.diagonal().norm()} {
        for (int corner = 0; corner < 8; ++corner) {
            insert(job.bounds.corner(static_cast<Box::CornerType>(corner)), false, {});
        }
        Points points = job.on_interfaces;
        points.insert(points.end(), job.inner.begin(), job.inner.end());
        // Coarse to fine, and each round along a curve, which keeps both the walks and the cavities short.
        const auto order = morton_order(points);
        std::vector<Node> nodes(order.size());
        Cell near;
        constexpr std::size_t coarsest = 4096;
        for (std::size_t stride = coarsest; stride > 0; stride /= 4) {
            for (std::size_t i = 0; i < order.size(); i += stride) {
                if (stride < coarsest && i % (4 * stride) == 0) continue;
                nodes[i] = insert(points[order[i]], order[i] < std::ssize(job.on_interfaces), near);
                near = nodes[i]->cell();
            }
        }
        pending_.assign(nodes.begin(), nodes.end());
    }

    void refine(bool fills) {
        std::vector<Cell> cells;
        while (!pending_.empty()) {
            cells.clear();
            delaunay_.incident_cells(pending_.front(), std::back_inserter(cells));
            // A new node destroys cells, so this one's are then listed afresh.
            if (std::ranges::none_of(cells, [&](Cell cell) { return improve(cell, fills); })) pending_.pop_front();
        }
    }

    Tetrahedralisation result() {
        Tetrahedralisation all;
        VolumeMesh& mesh = all.mesh;
        for (const Node node : delaunay_.finite_vertex_handles()) {
            node->info().number = mesh.node_count();
            mesh.nodes.push_back(place_of(node));
        }
        for (const Cell cell : delaunay_.finite_cell_handles()) {
            cell->info().number = mesh.cell_count();
            for (int k = 0; k < 4; ++k) mesh.cells.push_back(cell->vertex(k)->info().number);
            mesh.labels.push_back(label_of(cell));
        }
        all.neighbours.reserve(mesh.labels.size());
        for (const Cell cell : delaunay_.finite_cell_handles()) {
            auto& neighbours = all.neighbours.emplace_back();
            for (int k = 0; k < 4; ++k) neighbours[k] = cell->neighbor(k)->info().number;
        }
        return all;
    }

private:
    Node insert(const Vec3& point, bool on_interface, Cell near) {
        const Node node = delaunay_.insert({point.x(), point.y(), point.z()}, near);
        node->info().on_interface = on_interface;
        return node;
    }

    bool add_if_spaced(const Vec3& point, bool on_interface, Cell near) {
        const Node nearest = delaunay_.nearest_vertex({point.x(), point.y(), point.z()}, near);
        if ((place_of(nearest) - point).norm() < closeness_.least_spacing * (*sizes_)(point)) return false;
        pending_.push_back(insert(point, on_interface, nearest->cell()));
        return true;
    }

    Label label_of(Cell cell) const {
        CellState& state = cell->info();
        if (!std::exchange(state.labelled, true)) state.label = (*label_at_)(ball_centre(cell));
        return state.label;
    }

    /// Whether a node was added. Each triangle is checked by the later of its two cells.
    bool improve(Cell cell, bool fills) {
        if (cell->info().checked) return false;
        for (int side = 0; side < 4; ++side) {
            const Cell other = cell->neighbor(side);
            if (other->info().checked && label_of(other) != label_of(cell) && improve_triangle(cell, side)) return true;
        }
        if (fills && label_of(cell) != 0 && improve_cell(cell)) return true;
        cell->info().checked = true;
        return false;
    }

    /// The line between the centres of the two cells' balls is the triangle's axis, and crosses an interface.
    bool improve_triangle(Cell cell, int side) {
        const auto corner = [&](int k) { return cell->vertex((side + k) % 4); };
        const Vec3 origin = place_of(corner(1));
        const Vec3 a = place_of(corner(2)) - origin;
        const Vec3 b = place_of(corner(3)) - origin;
        const Vec3 normal = a.cross(b);
        const Vec3 offset = (a.squaredNorm() * b - b.squaredNorm() * a).cross(normal) / (2 * normal.squaredNorm());
        const Vec3 centre = origin + offset;
        const Vec3 axis = normal.normalized();
        const double from = (ball_centre(cell) - centre).dot(axis);
        const double to = (ball_centre(cell->neighbor(side)) - centre).dot(axis);
        if (!std::isfinite(from + to)) return false;
        const auto on_axis = [&](double height, double most) -> Vec3 {
            return centre + std::clamp(height, -most, most) * axis;
        };

        const double size = (*sizes_)(centre);
        const double near = closeness_.triangle_distance * size;
        const bool is_good = offset.norm() < triangle_radius * size && corner(1)->info().on_interface &&
                             corner(2)->info().on_interface && corner(3)->info().on_interface &&
                             (*label_at_)(on_axis(from, near)) != (*label_at_)(on_axis(to, near));
        if (is_good) return false;
        const auto crossing = label_at_->crossing(on_axis(from, span_), on_axis(to, span_));
        return crossing && add_if_spaced(crossing->position, true, cell);
    }

    bool improve_cell(Cell cell) {
        const Vec3 centre = ball_centre(cell);
        const double size = (*sizes_)(centre);
        if ((place_of(cell->vertex(0)) - centre).norm() <= cell_radius * size) return false;
        // A node just beside an interface would dent it.
        for (int way = 0; way < 6; ++way) {
            const Vec3 step = (way % 2 * 2 - 1) * closeness_.least_spacing * size * Vec3::Unit(way / 2);
            if (const auto crossing = label_at_->crossing(centre, centre + step)) {
                return add_if_spaced(crossing->position, true, cell);
            }
        }
        return add_if_spaced(centre, false, cell);
    }

    const SmoothLabels* label_at_;
    const SizeField* sizes_;
    Closeness closeness_;
    double span_;
    Delaunay delaunay_;
    std::deque<Node> pending_;  ///< Every unchecked cell has one of these. None is on the box, so no cell is infinite.
};

}  // namespace

Tetrahedralisation refine_delaunay(const SmoothLabels& label_at, const SizeField& sizes, const Refinement& job) try {
    Refiner refiner{label_at, sizes, job};
    refiner.refine(job.fills);
    return refiner.result();
} catch (const CGAL::Failure_exception& error) {
    fail(Problem::mesher_failed, "CGAL could not mesh this head ({}).", error.message());
}

}  // namespace headfield
