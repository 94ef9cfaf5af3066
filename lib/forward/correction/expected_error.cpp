#include "forward/correction/expected_error.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "forward/fem/assembly.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"
#include "mesh/search/regions.hpp"

namespace headfield::forward {
namespace {

/// An RDM from which a dipole may move by millimetres, and its moment by a fifth.
constexpr double poor_gain = 0.1;

/// Fitted to the errors in Ernie's cortex and in spheres, so that half of the sources err by more than is expected.
ErrorGauge::Scales scales_for(const System& system, bool is_corrected) {
    constexpr ErrorGauge::Scales quadratic{0.018, 0.0002, 0.25};
    constexpr ErrorGauge::Scales linear{0.03, 0.002, 0.5};
    constexpr ErrorGauge::Scales steps{0.005, 0.007, 4};
    constexpr ErrorGauge::Scales shells{0.03, 0.001, 0.17};
    if (is_corrected || system.order == 2) return quadratic;
    if (find_method(system.method).geometry == Geometry::shells) return shells;
    return system.head.mesh && system.head.mesh->shape == CellShape::hexahedron ? steps : linear;
}

/// Weighted by volume.
double mean_cell_size(const VolumeMesh& mesh) {
    const double cube_per_volume = mesh.shape == CellShape::tetrahedron ? 6 * std::numbers::sqrt2 : 1;
    double volumes = 0;
    double sizes = 0;
    for (Index cell = 0; cell < mesh.cell_count(); cell += mesh.cell_count() / 20'000 + 1) {
        const double volume = std::abs(cell_volume(mesh, cell));
        volumes += volume;
        sizes += volume * std::cbrt(cube_per_volume * volume);
    }
    return sizes / volumes;
}

double median_of(const Eigen::MatrixXd& values) {
    return quantile({values.data(), values.data() + values.size()}, 0.5);
}

}  // namespace

ErrorGauge::ErrorGauge(const System& system, bool is_corrected)
    : ErrorGauge{system, scales_for(system, is_corrected)} {}

ErrorGauge::ErrorGauge(const System& system, Scales scales) : scales_{scales} {
    const HeadModel& head = system.head;
    if (!head.mesh) return;
    const VolumeMesh& mesh = *head.mesh;
    const fem::CellTensors sigma{head};
    const auto brain = labels_with(head.tissues, is_brain);
    auto faces = interface_faces(mesh);
    std::erase_if(faces, [&](const Face& face) { return sigma.scalar(face.inside) == sigma.scalar(face.outside); });
    const auto contrast = [&](const Face& face) {
        const double a = sigma.scalar(face.inside);
        const double b = sigma.scalar(face.outside);
        return (a - b) / (a + b);
    };
    const auto corners_of = [](const Face& face) { return std::span{face.nodes}.first(face.corners()); };

    // The normals around a node cancel the more, the more the interface bends there.
    std::vector<Eigen::Vector4d> sums(mesh.nodes.size(), Eigen::Vector4d::Zero());
    std::vector<double> areas;
    for (const Face& face : faces) {
        const Vec3 area = area_vector(mesh, face);
        const Vec3 weighted = contrast(face) * area;
        for (const Index node : corners_of(face))
            sums[node] += Eigen::Vector4d{weighted.x(), weighted.y(), weighted.z(), weighted.norm()};
        if (brain[mesh.labels[face.inside]] != 0 || (face.outside != no_cell && brain[mesh.labels[face.outside]] != 0))
            areas.push_back(area.norm());
    }
    if (areas.empty()) return;
    const double edge = std::sqrt(quantile(std::move(areas), 0.5) *
                                  (mesh.shape == CellShape::tetrahedron ? 4 / std::numbers::sqrt3 : 1));
    reach_ = 3 * edge;
    cell_size_ = mean_cell_size(mesh);

    std::vector<Box> boxes(faces.size());
    facets_.resize(faces.size());
    parallel_for(std::ssize(faces), 8192, [&](std::ptrdiff_t f) {
        Vec3 centre = Vec3::Zero();
        double bend = 0;
        for (const Index node : corners_of(faces[f])) {
            centre += mesh.nodes[node] / faces[f].corners();
            if (const auto& sum = sums[node]; sum[3] > 0)
                bend += std::sqrt(std::max(0.0, 1 - sum.head<3>().norm() / sum[3])) / faces[f].corners();
        }
        const double area = area_vector(mesh, faces[f]).norm();
        const double offset = edge * (scales_.bent * bend * bend + scales_.flat);
        facets_[f] = {centre, area, std::abs(contrast(faces[f])) * offset * area};
        boxes[f] = Box{centre};
    });
    tree_.emplace(boxes);
}

double ErrorGauge::from_folds(const Vec3& position) const {
    // A face is no point, and from nearby it acts as if its centre were this share of its area farther off.
    constexpr double spread = 0.15;
    double sum = 0;
    if (!tree_) return sum;
    tree_->visit_nearest(position, reach_, [&](Index f) {
        const auto& [centre, area, strength] = facets_[f];
        const double squared = (centre - position).squaredNorm() + spread * area;
        sum += strength / (squared * std::sqrt(squared));
        return reach_ * reach_;
    });
    return sum;
}

double ErrorGauge::from_size(const Vec3& position, const std::vector<Sensor>& sensors) const {
    double nearest = std::numeric_limits<double>::infinity();
    for (const Sensor& sensor : sensors) nearest = std::min(nearest, (sensor.position - position).squaredNorm());
    return scales_.size * cell_size_ * cell_size_ / (nearest + cell_size_ * cell_size_);
}

Eigen::MatrixXd ErrorGauge::errors_of(const LeadField& field) const {
    constexpr double largest_rdm = 2;
    const auto groups = group_channels(channels_of(field.sensors));
    Eigen::MatrixXd errors = Eigen::MatrixXd::Zero(std::ssize(groups), std::ssize(field.sources.positions));
    if (!tree_) return errors;
    Eigen::VectorXd folds{errors.cols()};
    parallel_for(folds.size(), 256, [&](std::ptrdiff_t s) { folds[s] = from_folds(field.sources.positions[s]); });
    for (Eigen::Index g = 0; g < errors.rows(); ++g) {
        const auto sensors = picked(field.sensors.sensors, groups[g].rows);
        parallel_for(errors.cols(), 256, [&](std::ptrdiff_t s) {
            const Vec3& position = field.sources.positions[s];
            const Gain gain = field.gain_of(s)(groups[g].rows, Eigen::indexing::all);
            const double size = gain.norm();
            // The volume currents' field is found to a share of its own size, and in a deep source it cancels most of
            // the dipole's own.
            double before_cancelling = 0;
            for (const Sensor& sensor : sensors)
                before_cancelling += fem::primary_field(sensor.coil, position).squaredNorm();
            const double error = std::hypot(
                folds[s] * size, from_size(position, sensors) * std::max(size, std::sqrt(before_cancelling)));
            const auto& along = field.sources.normals;
            const double signal = along.empty() ? size : std::numbers::sqrt3 * gain.lazyProduct(along[s]).norm();
            errors(g, s) = error < largest_rdm * signal ? error / signal : error > 0 ? largest_rdm : 0;
        });
    }
    return errors;
}

void warn_of_coarse_meg(const LeadField& field) {
    const auto groups = group_channels(channels_of(field.sensors));
    double worst = 0;
    for (Eigen::Index g = 0; g < field.expected_errors.rows() && field.expected_errors.cols() > 0; ++g) {
        if (groups[g].type == SensorType::meg) worst = std::max(worst, median_of(field.expected_errors.row(g)));
    }
    if (worst <= poor_gain) return;
    warn(
        "the mesh is too coarse for MEG: half of the sources can expect an RDM of over {:.2f}. Use finer tetrahedra, "
        "with the correction.",
        worst);
}

void report_poor_gains(const LeadField& field, const Points& positions, const std::vector<double>& errors,
                       const std::string& what) {
    std::vector<std::string> poor;
    double worst = 0;
    for (std::size_t k = 0; k < positions.size(); ++k) {
        if (errors[k] <= poor_gain) continue;
        poor.push_back(fmt::format("{} (RDM {:.2f})", describe(positions[k]), errors[k]));
        worst = std::max(worst, errors[k]);
    }
    if (poor.empty()) return;
    const auto text = fmt::format(
        "{} of {} {} rest on a gain that the mesh resolves poorly: {}. Their strength is doubtful, and their place by "
        "a "
        "few mm; a finer mesh would tell.",
        poor.size(), positions.size(), what, listed(poor, 3));
    // Whoever chose a coarse mesh expects its usual error.
    const double usual = field.expected_errors.size() > 0 ? median_of(field.expected_errors) : 0;
    if (worst > 2 * poor_gain && worst > 5 * usual) return warn("{}", text);
    note("{}", text);
}

void report_poor_peaks(const LeadField& field, const SensorSet& used, const Rows& sources) {
    if (field.expected_errors.size() == 0) return;
    const auto groups = group_channels(channels_of(field.sensors));
    Rows in_use;
    for (Eigen::Index g = 0; g < std::ssize(groups); ++g) {
        const auto is_of_group = [&](const Sensor& sensor) {
            return sensor.channel.type == groups[g].type && sensor.channel.unit == groups[g].unit;
        };
        if (std::ranges::any_of(used.sensors, is_of_group)) in_use.push_back(g);
    }
    if (in_use.empty()) return;
    std::vector<double> errors;
    for (const auto source : sources) errors.push_back(field.expected_errors(in_use, source).minCoeff());
    report_poor_gains(field, picked(field.sources.positions, sources), errors, "peaks");
}

}  // namespace headfield::forward
