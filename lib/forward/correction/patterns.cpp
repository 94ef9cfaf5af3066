#include "forward/correction/patterns.hpp"

#include <algorithm>
#include <numeric>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "forward/sphere/closed_form.hpp"
#include "mesh/elements/element.hpp"
#include "mesh/generate/segmentation.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::forward {
namespace {

/// Cell centres, each for an equal share of the brain's volume.
Points places_in_brain(const HeadModel& head) {
    constexpr int wanted = 600;
    const VolumeMesh& mesh = *head.mesh;
    const auto brain = labels_with(head.tissues, is_brain);
    std::vector<double> volumes(mesh.cell_count());
    parallel_for(mesh.cell_count(), 16384, [&](std::ptrdiff_t cell) {
        if (brain[mesh.labels[cell]] != 0) volumes[cell] = cell_volume(mesh, static_cast<Index>(cell));
    });
    std::partial_sum(volumes.begin(), volumes.end(), volumes.begin());
    if (volumes.back() == 0) refuse_head_without_brain();
    Points places;
    for (int k = 0; k < wanted; ++k) {
        const auto cell = std::ranges::lower_bound(volumes, volumes.back() * (k + 0.5) / wanted) - volumes.begin();
        places.push_back(cell_centre(mesh, static_cast<Index>(cell)));
    }
    return places;
}

/// Channels x (3 * places): Sarvas's for a coil, and that of an endless conductor for an electrode. The skull blurs a
/// potential about as much as 10 mm more of distance would.
Eigen::MatrixXd rough_gains(const std::vector<Sensor>& sensors, const Points& places) {
    constexpr double blur = 10 * units::mm;
    const Vec3 centre = bounding_box(places).center();
    Eigen::MatrixXd gains{std::ssize(sensors), 3 * std::ssize(places)};
    parallel_for(std::ssize(places), 16, [&](std::ptrdiff_t s) {
        for (Eigen::Index c = 0; c < gains.rows(); ++c) {
            const Sensor& sensor = sensors[c];
            const Vec3 d = sensor.position + blur * (sensor.position - centre).normalized() - places[s];
            gains.block<1, 3>(c, 3 * s) = sensor.coil.empty() ? Vec3{d / (d.squaredNorm() * d.norm())}
                                                              : sarvas_gain(centre, sensor.coil, places[s]);
        }
    });
    return gains;
}

/// Orthonormal columns that sum to zero (Helmert's).
Eigen::MatrixXd differences_of(Eigen::Index count) {
    Eigen::MatrixXd basis = Eigen::MatrixXd::Zero(count, count - 1);
    for (Eigen::Index k = 0; k < basis.cols(); ++k) {
        basis.col(k).head(k + 1).setOnes();
        basis(k + 1, k) = -static_cast<double>(k + 1);
        basis.col(k).normalize();
    }
    return basis;
}

/// The leading left singular vectors, with each source at unit norm. Not by OpenBLAS, whose last bits depend on the
/// processor, while shards on different nodes must agree.
Eigen::MatrixXd leading_vectors(Eigen::MatrixXd gains, Eigen::Index count) {
    for (Eigen::Index s = 0; s < gains.cols(); s += 3) gains.middleCols<3>(s).normalize();
    gains.transposeInPlace();
    Eigen::MatrixXd products{gains.cols(), gains.cols()};
    parallel_for(gains.cols(), 8, [&](std::ptrdiff_t a) {
        for (Eigen::Index b = 0; b <= a; ++b) products(a, b) = products(b, a) = gains.col(a).dot(gains.col(b));
    });
    return symmetric_eigen(products).vectors.leftCols(std::min(count, products.cols()));
}

/// Brings magnetometers and gradiometers to one size.
Eigen::VectorXd scales_by_unit(const std::vector<Sensor>& sensors, const Eigen::MatrixXd& gains) {
    Eigen::VectorXd scales{gains.rows()};
    for (const auto& group : group_channels(channels_of({sensors}))) {
        const double size =
            std::sqrt(gains(group.rows, Eigen::indexing::all).squaredNorm() / static_cast<double>(group.rows.size()));
        scales(group.rows).setConstant(size > 0 ? 1 / size : 1);
    }
    return scales / scales.maxCoeff();
}

}  // namespace

Patterns choose_patterns(const HeadModel& head, const SensorSet& sensors, int count) {
    const Points places = places_in_brain(head);
    const auto channel_count = std::ssize(sensors.sensors);
    Patterns patterns{Eigen::MatrixXd{channel_count, 0}, Eigen::MatrixXd{channel_count, 0}, {}};
    for (const SensorType kind : {SensorType::eeg, SensorType::meg, SensorType::seeg}) {
        Rows rows;
        for (Eigen::Index c = 0; c < channel_count; ++c) {
            if (kind_of(sensors.sensors[c].channel.type) == kind) rows.push_back(c);
        }
        if (std::ssize(rows) < (kind == SensorType::meg ? 1 : 2)) continue;
        const auto own = picked(sensors.sensors, rows);
        Eigen::VectorXd scales = Eigen::VectorXd::Ones(std::ssize(rows));
        Eigen::MatrixXd u;
        if (kind == SensorType::meg) {
            const Eigen::MatrixXd gains = rough_gains(own, places);
            scales = scales_by_unit(own, gains);
            u = leading_vectors(scales.asDiagonal() * gains, count);
        } else {
            u = differences_of(std::ssize(rows));
            if (kind == SensorType::eeg)
                u = u.lazyProduct(leading_vectors(u.transpose().lazyProduct(rough_gains(own, places)), count)).eval();
        }
        const auto append = [&](Eigen::MatrixXd& all, const Eigen::VectorXd& factors) {
            all.conservativeResizeLike(Eigen::MatrixXd::Zero(channel_count, all.cols() + u.cols()));
            all(rows, Eigen::indexing::lastN(u.cols())) = factors.asDiagonal() * u;
        };
        append(patterns.weights, scales);
        append(patterns.shapes, scales.cwiseInverse());
        patterns.kinds.insert(patterns.kinds.end(), u.cols(), kind);
    }
    return patterns;
}

}  // namespace headfield::forward
