#include "forward/boundary/model.hpp"

#include <cmath>
#include <numbers>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "mesh/search/closest_point.hpp"

namespace headfield::forward::boundary {
namespace {

std::vector<Triangle> all_triangles(const Layers& surfaces) {
    std::vector<Triangle> all;
    for (const Layer& layer : surfaces.layers) all.insert(all.end(), layer.triangles.begin(), layer.triangles.end());
    return all;
}

class Model : public ForwardModel {
public:
    Model(HeadModel head, Transfer transfer, const MakeSourceTerms& make_terms)
        : head_{std::move(head)},
          shells_{head_},
          terms_{make_terms(head_, shells_)},
          channels_{channels_of(transfer.sensors)},
          sensors_{std::move(transfer.sensors.sensors)},
          triangles_{all_triangles(shells_.surfaces())},
          nearest_{shells_.surfaces().vertices, triangles_},
          rows_{std::ssize(sensors_), terms_.count} {
        if (std::ssize(transfer.unknowns) != terms_.count) refuse("does not fit the surfaces. Make it again.");
        transfer.read_rows(
            [&](Index first, const TransferRows& rows) { rows_.middleRows(first, rows.rows()) = rows.cast<double>(); });
        for (const Sensor& sensor : sensors_)
            direct_.push_back(is_contact(sensor.channel.type) ? shells_.probe(sensor.position).direct : 0);
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return shells_.anatomy(); }

    bool is_near_contact(const Vec3& position) const override {
        return std::ranges::any_of(sensors_, [&](const Sensor& sensor) {
            return is_contact(sensor.channel.type) && (sensor.position - position).norm() < units::mm;
        });
    }

    bool is_near_surface(const Vec3& position) const override {
        const auto point = nearest_.find(position);
        if (!point) return false;
        const auto x = [&](int k) { return shells_.surfaces().vertices[triangles_[point->triangle][k]]; };
        const double mean_edge = ((x(0) - x(1)).norm() + (x(1) - x(2)).norm() + (x(2) - x(0)).norm()) / 3;
        return point->distance < terms_.least_depth * mean_edge;
    }

private:
    Gain unreferenced_gain(const Vec3& position) const override { return gains_at({&position, 1}); }

    Eigen::MatrixXd unreferenced_gains(const Points& positions) const override {
        Eigen::MatrixXd all{rows_.rows(), 3 * std::ssize(positions)};
        Progress progress{"gains", positions.size()};
        parallel_chunks(std::ssize(positions), 128, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            all.middleCols(3 * begin, 3 * (end - begin)) = gains_at(std::span{positions}.subspan(begin, end - begin));
            progress.advance(end - begin);
        });
        return all;
    }

    Eigen::MatrixXd gains_at(std::span<const Vec3> positions) const {
        Eigen::MatrixXd terms{terms_.count, 3 * std::ssize(positions)};
        for (Eigen::Index s = 0; s < std::ssize(positions); ++s) terms.middleCols<3>(3 * s) = terms_.at(positions[s]);
        Eigen::MatrixXd gains = dense::product(rows_, terms);
        for (Eigen::Index s = 0; s < std::ssize(positions); ++s) {
            for (Eigen::Index c = 0; c < gains.rows(); ++c) {
                gains.block<1, 3>(c, 3 * s) += fem::primary_field(sensors_[c].coil, positions[s]) +
                                               direct_[c] * free_potentials(positions[s], sensors_[c].position);
            }
        }
        return gains;
    }

    HeadModel head_;
    Shells shells_;
    SourceTerms terms_;
    Channels channels_;
    std::vector<Sensor> sensors_;
    std::vector<Triangle> triangles_;
    ClosestPointSearch nearest_;
    Eigen::MatrixXd rows_;
    std::vector<double> direct_;  ///< how much of a source's free potential each sensor reads
};

}  // namespace

Vec3 free_potentials(const Vec3& dipole, const Vec3& point) {
    const Vec3 offset = point - dipole;
    const double squared = std::max(offset.squaredNorm(), 1e-18);
    return offset * (std::numbers::inv_pi / 4 / (squared * std::sqrt(squared)));
}

std::unique_ptr<ForwardModel> make_shell_model(HeadModel head, Transfer transfer, const MakeSourceTerms& make_terms) {
    return std::make_unique<Model>(std::move(head), std::move(transfer), make_terms);
}

System shell_system(const std::string& method, HeadModel head, int order) {
    require_first_order(method, order);
    const Shells checked{head};
    head.bulges = {};
    return {method, std::move(head)};
}

}  // namespace headfield::forward::boundary
