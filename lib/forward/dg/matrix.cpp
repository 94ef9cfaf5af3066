#include "forward/dg/matrix.hpp"

#include <bit>
#include <unordered_map>

#include "core/parallel.hpp"
#include "core/partition.hpp"
#include "core/random.hpp"
#include "forward/fem/assembly.hpp"
#include "mesh/elements/element.hpp"

namespace headfield::forward::dg {
namespace {

/// The penalty over the least that keeps the matrix definite. On cubes it is three times Vorwerk's (2016) value, which
/// alone would be too small.
constexpr double penalty_margin = 1.171875;

/// With room for a hexahedron.
using Square = Eigen::Matrix<double, 8, 8>;
using Column = Eigen::Matrix<double, 8, 1>;

/// Items with equal keys are of one kind. Two that differ share a key by a chance of one in 2^64.
struct Kinds {
    explicit Kinds(const std::vector<std::uint64_t>& keys) {
        std::unordered_map<std::uint64_t, Index> numbers;
        for (const std::uint64_t key : keys) {
            const auto [found, is_new] = numbers.try_emplace(key, std::ssize(examples));
            if (is_new) examples.push_back(static_cast<Index>(of.size()));
            of.push_back(found->second);
        }
    }
    std::vector<Index> of;
    std::vector<Index> examples;
};

void mix(std::uint64_t& key, std::uint64_t value) {
    key = Random{key ^ Random{value}.bits()}.bits();
}

/// A quadrature point of a face: the weights of its corners, and the normal times the area that it stands for.
struct Sample {
    Eigen::Vector4d weights;
    Vec3 area;
};

std::vector<Sample> face_rule(const VolumeMesh& mesh, const Face& face) {
    const auto x = [&](int k) { return mesh.nodes[face.nodes[k]]; };
    std::vector<Sample> rule(face.corners());
    for (int k = 0; k < face.corners(); ++k) {
        if (face.corners() == 3) {
            rule[k] = {Eigen::Vector4d{1, 1, 1, 0} / 6 + Eigen::Vector4d::Unit(k) / 2,
                       (x(1) - x(0)).cross(x(2) - x(0)) / 6};
            continue;
        }
        const double u = 0.5 + (cube_corners[k][0] - 0.5) / std::sqrt(3.0);
        const double v = 0.5 + (cube_corners[k][1] - 0.5) / std::sqrt(3.0);
        const Vec3 twist = x(2) - x(3) - x(1) + x(0);
        rule[k] = {{(1 - u) * (1 - v), u * (1 - v), u * v, (1 - u) * v},
                   (x(1) - x(0) + v * twist).cross(x(3) - x(0) + u * twist) / 4};
    }
    return rule;
}

double area_of(const std::vector<Sample>& rule) {
    double area = 0;
    for (const Sample& sample : rule) area += sample.area.norm();
    return area;
}

class Stencils {
public:
    Stencils(const HeadModel& head, const NodeCells& around)
        : mesh_{*head.mesh}, around_{around}, tensors_{head}, keys_(mesh_.cell_count()) {
        parallel_for(mesh_.cell_count(), 8192, [&](std::ptrdiff_t cell) { keys_[cell] = key_of_cell(Index(cell)); });
        Kinds kinds{keys_};
        traces_.resize(kinds.examples.size());
        parallel_for(std::ssize(traces_), 256, [&](std::ptrdiff_t k) { traces_[k] = trace_bound(kinds.examples[k]); });
        kinds_ = std::move(kinds.of);
    }

    /// Stands for all on which the stencil depends.
    std::uint64_t key(Index cell, std::int32_t* neighbours) const {
        std::uint64_t key = keys_[cell];
        for (int side = 0; side < faces_per_cell(mesh_); ++side) {
            const Face face = cell_face(mesh_, around_, cell, side);
            neighbours[side] = face.outside;
            mix(key, face.outside == no_cell ? 0 : keys_[face.outside]);
            for (int k = 0; k < 3 && face.outside != no_cell; ++k) mix(key, corner(face.outside, face.nodes[k]));
        }
        return key;
    }

    void write(Index cell, float* blocks) const {
        const std::ptrdiff_t n = mesh_.corners();
        const auto put = [&](int number, const Square& block) {
            Eigen::MatrixXf::Map(blocks + number * n * n, n, n) = block.topLeftCorner(n, n).cast<float>();
        };
        Square own = stiffness(cell);
        for (int side = 0; side < faces_per_cell(mesh_); ++side) {
            const Face face = cell_face(mesh_, around_, cell, side);
            if (face.outside != no_cell) put(2 + side, couple(face, own));
        }
        put(0, own);
        own.diagonal().tail(8 - n).setOnes();
        put(1, own.inverse());
    }

private:
    /// A cell's shape functions on a face, and their currents along a normal.
    struct Trace {
        Column values = Column::Zero();
        Column currents = Column::Zero();
    };

    int corner(Index cell, Index node) const { return unknown_at(mesh_, cell, node) % mesh_.corners(); }

    std::uint64_t key_of_cell(Index cell) const {
        constexpr double resolution = 1e-11;
        std::uint64_t key = 0;
        for (const Index node : mesh_.cell(cell).subspan(1)) {
            const Vec3 arm = mesh_.nodes[node] - mesh_.nodes[mesh_.cell(cell)[0]];
            for (const double length : arm) mix(key, std::llround(length / resolution));
        }
        const Mat3 sigma = tensors_[cell];
        for (const double value : sigma.reshaped()) mix(key, std::bit_cast<std::uint64_t>(value));
        return key;
    }

    Trace trace(Index cell, const Face& face, const Sample& sample) const {
        Trace trace;
        Vec3 local = Vec3::Zero();
        for (int k = 0; k < face.corners(); ++k) {
            const int c = corner(cell, face.nodes[k]);
            trace.values[c] = sample.weights[k];
            if (mesh_.shape == CellShape::hexahedron) {
                local += sample.weights[k] * Eigen::Vector3i::Map(cube_corners[c].data()).cast<double>();
            }
        }
        // In a tetrahedron the gradients are the same everywhere.
        trace.currents.head(mesh_.corners()) =
            element_point(mesh_, cell, local).gradients.transpose() * (tensors_[cell] * sample.area.normalized());
        return trace;
    }

    Square stiffness(Index cell) const {
        Square k = Square::Zero();
        for (const auto& [local, weight] : quadrature(mesh_.shape)) {
            const ElementPoint point = element_point(mesh_, cell, local);
            fem::require_positive(point, cell);
            Eigen::Matrix<double, 3, 8> gradients = Eigen::Matrix<double, 3, 8>::Zero();
            gradients.leftCols(mesh_.corners()) = point.gradients;
            k += gradients.transpose().lazyProduct((weight * point.jacobian * tensors_[cell] * gradients).eval());
        }
        return k;
    }

    /// The most that the squared currents through a cell's faces can be, beside its power, if each is divided by its
    /// face's area and normal conductivity. A cube has 2 over its volume.
    double trace_bound(Index cell) const {
        Square power = stiffness(cell);
        Square squares = Square::Zero();
        for (int side = 0; side < faces_per_cell(mesh_); ++side) {
            const Face face = cell_face(mesh_, around_, cell, side);
            const auto rule = face_rule(mesh_, face);
            for (const Sample& sample : rule) {
                const Column currents = trace(cell, face, sample).currents;
                squares +=
                    sample.area.norm() / (area_of(rule) * across(cell, sample)) * currents * currents.transpose();
            }
        }
        const int n = mesh_.corners();
        power.topLeftCorner(n, n).array() += power(0, 0);
        power.diagonal().tail(8 - n).setOnes();
        // The power method, on all directions at once.
        const Square ratio = power.inverse().lazyProduct(squares);
        Square raised = ratio;
        for (int k = 0; k < 6; ++k) raised = (raised.lazyProduct(raised) / std::pow(raised.trace(), 2)).eval();
        return raised.lazyProduct(ratio).trace() / raised.trace();
    }

    double across(Index cell, const Sample& sample) const {
        return sample.area.dot(tensors_[cell] * sample.area) / sample.area.squaredNorm();
    }

    /// Adds a face's terms to its inner cell's own block, and gives the block of the outer one.
    Square couple(const Face& face, Square& own) const {
        Square other = Square::Zero();
        const auto rule = face_rule(mesh_, face);
        for (const Sample& sample : rule) {
            const Trace in = trace(face.inside, face, sample);
            const Trace out = trace(face.outside, face, sample);
            const double weight = side_weight(tensors_[face.inside], tensors_[face.outside], sample.area);
            const auto least = [&](Index cell, double w) {
                return traces_[kinds_[cell]] * across(cell, sample) * w * w;
            };
            const double penalty =
                penalty_margin * area_of(rule) * (least(face.inside, weight) + least(face.outside, 1 - weight));
            const double area = sample.area.norm();
            const Column test = area * (penalty * in.values - weight * in.currents);
            own += test * in.values.transpose() - area * weight * in.values * in.currents.transpose();
            other -= test * out.values.transpose() + area * (1 - weight) * in.values * out.currents.transpose();
        }
        return other;
    }

    const VolumeMesh& mesh_;
    const NodeCells& around_;
    fem::CellTensors tensors_;
    std::vector<std::uint64_t> keys_;  ///< of each cell's shape and tensor
    std::vector<Index> kinds_;
    std::vector<double> traces_;  ///< trace_bound() of each kind
};

/// The cells around a node share its unknown if faces join them, unless that leads through a worse conductor. So the
/// continuous level does not leak where CSF and scalp meet at a corner.
std::vector<Index> split_nodes(const HeadModel& head, const NodeCells& around, const solve::CellMatrix& matrix) {
    const VolumeMesh& mesh = *head.mesh;
    const fem::CellTensors tensors{head};
    std::vector<Index> numbers(mesh.cells.size(), -1);
    std::vector<Index> cells;
    std::vector<Index> reached;
    Index count = 0;
    for (Index node = 0; node < mesh.node_count(); ++node) {
        cells.assign(around[node].begin(), around[node].end());
        std::ranges::sort(cells, std::less{}, [&](Index c) { return std::pair{-tensors.scalar(c), c}; });
        for (const Index best : cells) {
            if (numbers[unknown_at(mesh, best, node)] >= 0) continue;
            numbers[unknown_at(mesh, best, node)] = count;
            for (reached = {best}; !reached.empty();) {
                const Index cell = reached.back();
                reached.pop_back();
                for (int side = 0; side < matrix.faces(); ++side) {
                    const Index other = matrix.neighbours[std::size_t{1} * cell * matrix.faces() + side];
                    if (!std::ranges::binary_search(around[node], other)) continue;
                    Index& number = numbers[unknown_at(mesh, other, node)];
                    if (number >= 0 || tensors.scalar(other) > 4 * tensors.scalar(cell)) continue;
                    number = count;
                    reached.push_back(other);
                }
            }
            ++count;
        }
    }
    return numbers;
}

void require_joined(const solve::CellMatrix& matrix, const VolumeMesh& mesh) {
    Partition pieces{mesh.cell_count()};
    for (std::size_t k = 0; k < matrix.neighbours.size(); ++k) {
        if (matrix.neighbours[k] != no_cell) pieces.join(static_cast<Index>(k / matrix.faces()), matrix.neighbours[k]);
    }
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (pieces.root(cell) == 0) continue;
        refuse("no face joins the cell at {} to the rest, so no current can reach it. Mesh the head again, or use cg.",
               describe(cell_centre(mesh, cell)));
    }
}

}  // namespace

solve::CellMatrix penalty_matrix(const HeadModel& head, const MeshAnatomy& anatomy) {
    const VolumeMesh& mesh = *head.mesh;
    const Stencils stencils{head, anatomy.node_cells()};
    solve::CellMatrix matrix;
    matrix.corners = mesh.corners();
    matrix.neighbours.resize(mesh.labels.size() * matrix.faces());
    std::vector<std::uint64_t> keys(mesh.cell_count());
    parallel_for(mesh.cell_count(), 8192, [&](std::ptrdiff_t cell) {
        keys[cell] = stencils.key(static_cast<Index>(cell), &matrix.neighbours[cell * matrix.faces()]);
    });
    require_joined(matrix, mesh);

    Kinds kinds{keys};
    const std::ptrdiff_t size = std::ptrdiff_t{matrix.faces() + 2} * matrix.corners * matrix.corners;
    matrix.blocks.resize(size * kinds.examples.size());
    parallel_for(std::ssize(kinds.examples), 256,
                 [&](std::ptrdiff_t k) { stencils.write(kinds.examples[k], &matrix.blocks[k * size]); });
    matrix.stencils = std::move(kinds.of);
    matrix.nodes = split_nodes(head, anatomy.node_cells(), matrix);
    return matrix;
}

}  // namespace headfield::forward::dg
