#include "forward/correction/corrector.hpp"

#include "core/parallel.hpp"
#include "core/units.hpp"
#include "forward/correction/fine_head.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "forward/fem/model.hpp"

namespace headfield::forward {
namespace {

/// Minimises |A M - B|^2 + (damping |A|)^2 |M - I|^2. MEG hardly sees one direction, and few channels see fewer.
Mat3 local_distortion(const Gain& a, const Gain& b) {
    constexpr double damping = 0.02;
    const Mat3 normal = a.transpose().lazyProduct(a);
    const double size = normal.trace();
    if (!(size > 0)) return Mat3::Identity();
    const Mat3 damped = normal / size + damping * damping * Mat3::Identity();
    return Mat3::Identity() + damped.inverse() * Mat3{a.transpose().lazyProduct(b - a) / size};
}

}  // namespace

Corrector::Corrector(const HeadModel& head, std::shared_ptr<const MeshAnatomy> anatomy, const SensorSet& sensors,
                     Correction correction, const std::string& source_model)
    : anatomy_{std::move(anatomy)} {
    const auto& [weights, shapes, kinds] = correction.patterns;
    const auto first = sensors.sensors.begin() + correction.first_channel;
    const std::vector<Sensor> own{first, first + weights.rows()};
    Transfer transfer{{}, std::move(correction.unknowns), correction.read_rows, false, correction.read_columns};
    for (auto pattern = kinds.begin(); pattern != kinds.end();) {
        const auto count = std::count(pattern, kinds.end(), *pattern);
        Rows rows;
        Part part{*pattern, {}, pattern - kinds.begin(), {}, {}, {}};
        for (Eigen::Index c = 0; c < weights.rows(); ++c) {
            if (kind_of(own[c].channel.type) != part.kind) continue;
            rows.push_back(c);
            part.channels.push_back(correction.first_channel + c);
            part.coils.push_back(own[c].coil);
        }
        part.weights = weights(rows, Eigen::seqN(part.first_pattern, count));
        part.shapes = shapes(rows, Eigen::seqN(part.first_pattern, count));
        transfer.sensors.sensors.insert(transfer.sensors.sensors.end(), count, Sensor{{"", part.kind}});
        parts_.push_back(std::move(part));
        pattern += count;
    }
    refined_ = refined_around_contacts(head, own);
    fine_ = make_sparse_model({}, std::move(transfer), [&](const HeadModel& /*none*/, const Transfer& /*own*/) {
        return std::make_unique<fem::DipoleLoads>(refined_ ? *refined_ : head, refined_ ? nullptr : anatomy_, 2,
                                                  source_model, own);
    });
}

/// Halved cells follow a curved interface more closely, so a source beside one must move to keep its tissue.
Vec3 Corrector::in_fine_head(const Vec3& position) const {
    const Tissue* tissue = refined_ ? anatomy_->tissue_at(position) : nullptr;
    if (tissue == nullptr) return position;
    return fine_->anatomy().nearest_in({tissue->label}, position, 2 * units::mm).value_or(position);
}

void Corrector::add_primary_field(const Vec3& position, Eigen::Ref<Eigen::MatrixXd> readings) const {
    for (const Part& part : parts_) {
        if (part.kind != SensorType::meg) continue;
        Gain primary{std::ssize(part.coils), 3};
        for (Eigen::Index c = 0; c < primary.rows(); ++c) primary.row(c) = fem::primary_field(part.coils[c], position);
        readings.middleRows(part.first_pattern, part.weights.cols()) += part.weights.transpose().lazyProduct(primary);
    }
}

Gain Corrector::readings(const Vec3& position) const {
    Gain found = fine_->unreferenced_gain(in_fine_head(position));
    add_primary_field(position, found);
    return found;
}

Eigen::MatrixXd Corrector::readings(const Points& positions) const {
    Points moved(positions.size());
    parallel_for(std::ssize(moved), 256, [&](std::ptrdiff_t s) { moved[s] = in_fine_head(positions[s]); });
    Eigen::MatrixXd found = fine_->unreferenced_gains(moved);
    parallel_for(std::ssize(moved), 256,
                 [&](std::ptrdiff_t s) { add_primary_field(positions[s], found.middleCols(3 * s, 3)); });
    return found;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): a Ref is a view, and is written through
void Corrector::correct(const Gain& readings, Eigen::Ref<Eigen::MatrixXd> gain) const {
    correct(readings, Gain{gain}, gain);
}

void Corrector::correct(const Gain& readings, const Gain& solved, Eigen::Ref<Eigen::MatrixXd> gain) const {
    for (const Part& part : parts_) {
        const Gain g = gain(part.channels, Eigen::indexing::all);
        const Gain then = solved(part.channels, Eigen::indexing::all);
        const Gain a = part.weights.transpose().lazyProduct(then);
        const Gain b = readings.middleRows(part.first_pattern, a.rows());
        const Mat3 m = local_distortion(a, b);
        const double growth = g == then || a.isZero(0) ? 1 : part.weights.transpose().lazyProduct(g).norm() / a.norm();
        const Gain rest = growth * (b - a.lazyProduct(m));
        gain(part.channels, Eigen::indexing::all) = Gain{g.lazyProduct(m) + part.shapes.lazyProduct(rest)};
    }
}

}  // namespace headfield::forward
