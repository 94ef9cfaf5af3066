#include "forward/fem/subtraction.hpp"

#include <algorithm>
#include <cmath>

#include "forward/fem/free_dipole.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "mesh/elements/graded_quadrature.hpp"

namespace headfield::forward::fem {
namespace {

void sort_distinct(std::vector<Index>& list) {
    std::ranges::sort(list);
    list.erase(std::unique(list.begin(), list.end()), list.end());
}

std::vector<Index> nodes_of(const VolumeMesh& mesh, const std::vector<Index>& cells) {
    std::vector<Index> nodes;
    for (const Index cell : cells) nodes.insert(nodes.end(), mesh.cell(cell).begin(), mesh.cell(cell).end());
    sort_distinct(nodes);
    return nodes;
}

std::vector<Index> cells_at(const NodeCells& around, const std::vector<Index>& nodes) {
    std::vector<Index> cells;
    for (const Index node : nodes) cells.insert(cells.end(), around[node].begin(), around[node].end());
    sort_distinct(cells);
    return cells;
}

/// Where the cut-off is not zero. Each list rises; all are empty where it is 1 in the whole head.
struct Support {
    std::vector<Index> patch;  ///< the cells in which it is 1
    std::vector<Index> ones;   ///< their nodes
    std::vector<Index> cells;  ///< the patch, and the cells around it, across which the cut-off falls to 0
    std::vector<Index> nodes;

    bool is_whole() const { return patch.empty(); }
    bool in_patch(Index cell) const {
        return cell != no_cell && (is_whole() || std::ranges::binary_search(patch, cell));
    }
    double cut_off(Index node) const { return is_whole() || std::ranges::binary_search(ones, node) ? 1 : 0; }
    Index slot(Index node) const {
        return is_whole() ? node : static_cast<Index>(std::ranges::lower_bound(nodes, node) - nodes.begin());
    }
};

/// Two rings of cells around the source's. They end at the skull, so the load needs no more than --keep brain stores.
Support local_support(const SourceSite& site) {
    Support support{{site.cell}, nodes_of(site.mesh(), {site.cell}), {}, {}};
    for (int ring = 0; ring < 2; ++ring) {
        support.patch = cells_at(site.around, support.ones);
        std::erase_if(support.patch, [&](Index cell) { return site.intracranial[cell] == 0; });
        support.ones = nodes_of(site.mesh(), support.patch);
    }
    support.cells = cells_at(site.around, support.ones);
    support.nodes = nodes_of(site.mesh(), support.cells);
    return support;
}

/// The integrals for one dipole, as sums at the nodes: the load on the rest, and for MEG the volume currents of the
/// cut-off closed form. A coil's field is smooth, so it is enough to know it at the nodes.
///
/// In the patch each cell's tensor is a multiple of the dipole's own, plus a remainder. The closed form solves the
/// equation for that multiple, so its integrals collapse to the faces where the multiple jumps.
class Integrals {
public:
    Integrals(const SourceSite& site, const Support& support, const CellTensors& tensors, bool magnetic)
        : site_{site},
          mesh_{site.mesh()},
          support_{support},
          tensors_{tensors},
          dipole_{clear_of_faces(mesh_, site.cell, site.position), tensors[site.cell]},
          loads_(support.is_whole() ? mesh_.nodes.size() : support.nodes.size(), Vec3::Zero()),
          currents_(magnetic ? loads_.size() : 0, Mat3::Zero()) {}

    const FreeDipole& dipole() const { return dipole_; }
    bool is_magnetic() const { return !currents_.empty(); }

    void add(const Face& face) {
        const auto multiple = [&](Index c) { return support_.in_patch(c) ? scalar(c) / scalar(site_.cell) : 0; };
        const double step = multiple(face.inside) - multiple(face.outside);
        const double jump = is_magnetic() ? scalar(face.inside) - scalar(face.outside) : 0;
        if (step == 0 && jump == 0) return;
        const auto nodes = std::span{face.nodes}.first(face.corners());
        const Corners corners = corners_of(nodes);
        integrate_face(mesh_, nodes, dipole_.position(), [&](const FacePoint& point) {
            const auto field = dipole_.at(point.position);
            const Vec3 flux = step * field.slopes_along(dipole_.sigma() * point.area);
            double chi = 0;
            for (int k = 0; k < corners.count; ++k) {
                loads_[corners.slots[k]] -= point.values[k] * flux;
                chi += point.values[k] * corners.cut_offs[k];
            }
            if (jump == 0) return;
            const Mat3 current = jump * chi * point.area * field.potentials.transpose();
            for (int k = 0; k < corners.count; ++k) currents_[corners.slots[k]] -= point.values[k] * current;
        });
    }

    void add(Index cell) {
        const Mat3 sigma = tensors_[cell];
        const Mat3 remainder =
            support_.in_patch(cell) ? Mat3{sigma - scalar(cell) / scalar(site_.cell) * dipole_.sigma()} : sigma;
        const Mat3 anisotropy = sigma - scalar(cell) * Mat3::Identity();
        const bool loads = remainder.norm() > 1e-12 * sigma.norm();
        const bool conducts = is_magnetic() && !anisotropy.isZero(0);
        if (!loads && !conducts) return;

        const Corners corners = corners_of(mesh_.cell(cell));
        Mat3 total = Mat3::Zero();
        integrate_cell(mesh_, cell, dipole_.position(), [&](const ElementPoint& at, const auto& values, double volume) {
            double chi = 0;
            Vec3 grad_chi = Vec3::Zero();
            for (int k = 0; k < corners.count; ++k) {
                chi += corners.cut_offs[k] * values[k];
                grad_chi += corners.cut_offs[k] * at.gradients.col(k);
            }
            const auto field = dipole_.at(at.position);
            const Mat3 gradients = volume * (chi * field.gradients() + grad_chi * field.potentials.transpose());
            const Mat3 flow = gradients.transpose() * remainder;
            for (int k = 0; loads && k < corners.count; ++k) loads_[corners.slots[k]] -= flow * at.gradients.col(k);
            if (!conducts) return;
            total += gradients;
            for (int k = 0; k < corners.count; ++k) currents_[corners.slots[k]] -= values[k] * anisotropy * gradients;
        });
        if (!conducts || cell != site_.cell) return;
        const Mat3 singular_part = anisotropy * (gradients_over_own_cell() - total);
        const auto local = local_coordinates(mesh_, cell, dipole_.position()).value_or(reference_centre(mesh_.shape));
        const auto values = shape_values(mesh_.shape, local);
        for (int k = 0; k < corners.count; ++k) currents_[corners.slots[k]] -= values[k] * singular_part;
    }

    /// What quadrature leaves of the net current is taken out at the dipole.
    SourceLoad load() const {
        SourceLoad load;
        Points weights;
        Vec3 net = Vec3::Zero();
        for (Index slot = 0; slot < std::ssize(loads_); ++slot) {
            if (loads_[slot].isZero(0)) continue;
            load.nodes.push_back(node_at(slot));
            net += weights.emplace_back(loads_[slot]);
        }
        const auto own = mesh_.cell(site_.cell);
        load.nodes.insert(load.nodes.end(), own.begin(), own.end());
        weights.resize(load.nodes.size(), -net / static_cast<double>(own.size()));
        load.weights = Eigen::Matrix3Xd::Map(weights.front().data(), 3, std::ssize(weights));
        return load;
    }

    void add_fields(std::span<const Sensor> sensors, Gain& gain) const {
        for (Index slot = 0; slot < std::ssize(currents_); ++slot) {
            if (currents_[slot].isZero(0)) continue;
            for (Eigen::Index s = 0; s < gain.rows(); ++s) {
                if (sensors[s].coil.empty()) continue;
                gain.row(s) += primary_field(sensors[s].coil, mesh_.nodes[node_at(slot)]).transpose() * currents_[slot];
            }
        }
    }

private:
    struct Corners {
        int count;
        std::array<Index, 8> slots = {};
        std::array<double, 8> cut_offs = {};
    };
    Corners corners_of(std::span<const Index> nodes) const {
        Corners corners{static_cast<int>(nodes.size())};
        for (int k = 0; k < corners.count; ++k) {
            corners.slots[k] = support_.slot(nodes[k]);
            corners.cut_offs[k] = support_.cut_off(nodes[k]);
        }
        return corners;
    }

    Index node_at(Index slot) const { return support_.is_whole() ? slot : support_.nodes[slot]; }
    double scalar(Index cell) const { return tensors_.scalar(cell); }

    /// By Gauss's theorem, which unlike quadrature includes the part that sits on the dipole itself.
    Mat3 gradients_over_own_cell() const {
        Mat3 sum = Mat3::Zero();
        for (int side = 0; side < faces_per_cell(mesh_); ++side) {
            const Face face = cell_face(mesh_, site_.around, site_.cell, side);
            integrate_face(
                mesh_, std::span{face.nodes}.first(face.corners()), dipole_.position(),
                [&](const FacePoint& at) { sum += at.area * dipole_.at(at.position).potentials.transpose(); });
        }
        return sum;
    }

    const SourceSite& site_;
    const VolumeMesh& mesh_;
    const Support& support_;
    const CellTensors& tensors_;
    FreeDipole dipole_;
    Points loads_;
    std::vector<Mat3> currents_;  ///< a column for each of the three dipoles
};

void integrate_locally(const SourceSite& site, const Support& support, Integrals& integrals) {
    for (const Index cell : support.cells) {
        integrals.add(cell);
        const bool in_patch = support.in_patch(cell);
        if (!in_patch && !integrals.is_magnetic()) continue;
        for (int side = 0; side < faces_per_cell(site.mesh()); ++side) {
            // Each face is taken once: from the patch, or else from its higher cell.
            const Face face = cell_face(site.mesh(), site.around, cell, side);
            if (in_patch == support.in_patch(face.outside) ? cell > face.outside : in_patch) integrals.add(face);
        }
    }
}

void integrate_everywhere(const SourceSite& site, const std::vector<Face>& interfaces, Integrals& integrals) {
    for (const Face& face : interfaces) integrals.add(face);
    if (find_tensor(site.head.anisotropy, site.cell) == nullptr) {
        for (const Index cell : site.head.anisotropy.cells) integrals.add(cell);
    } else {
        for (Index cell = 0; cell < site.mesh().cell_count(); ++cell) integrals.add(cell);
    }
}

}  // namespace

Subtraction::Subtraction(const HeadModel& head, const Space& space, const MeshAnatomy& anatomy,
                         std::span<const Sensor> sensors, bool is_local)
    : anatomy_{&anatomy}, sensors_{sensors.begin(), sensors.end()}, tensors_{head}, is_local_{is_local} {
    for (const Sensor& sensor : sensors) {
        const bool is_meg = sensor.channel.type == SensorType::meg;
        shares_.push_back(is_meg ? Shares{} : contact_shares(space, anatomy, sensor));
        has_meg_ = has_meg_ || is_meg;
    }
}

Subtraction::Parts Subtraction::operator()(const SourceSite& site) const {
    const Support support = is_local_ ? local_support(site) : Support{};
    Integrals integrals{site, support, tensors_, has_meg_};
    if (is_local_) {
        integrate_locally(site, support, integrals);
    } else {
        integrate_everywhere(site, anatomy_->interfaces(), integrals);
    }
    Parts parts{integrals.load(), Gain::Zero(std::ssize(sensors_), 3)};
    integrals.add_fields(sensors_, parts.closed_form);
    for (Eigen::Index s = 0; s < std::ssize(sensors_); ++s) {
        double chi = 0;
        for (const auto& [node, share] : shares_[s]) chi += share * support.cut_off(node);
        // A contact right on the dipole would read infinity, and draws a warning anyway.
        const Vec3& position = sensors_[s].position;
        if (chi != 0 && position != integrals.dipole().position())
            parts.closed_form.row(s) = chi * integrals.dipole().at(position).potentials;
    }
    return parts;
}

}  // namespace headfield::forward::fem
