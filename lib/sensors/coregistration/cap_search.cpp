#include "sensors/coregistration/cap_search.hpp"

#include <algorithm>
#include <numbers>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "sensors/coregistration/scalp_fit.hpp"
#include "sensors/coregistration/standard_cap.hpp"
#include "sensors/coregistration/template_fit.hpp"

namespace headfield {
namespace {

/// The centre of the sphere that fits a cap, and the direction from there to the cap's middle.
struct Dome {
    Vec3 centre;
    Vec3 axis;
};

Dome dome_of(const Points& points) {
    Vec3 mean = Vec3::Zero();
    for (const Vec3& point : points) mean += point / static_cast<double>(points.size());
    const Vec3 centre = sphere_centre(points);
    if (!std::isnormal((mean - centre).norm()))
        refuse("its points have not the shape of a cap, so they cannot be laid on the scalp. Add nasion, LPA and RPA.");
    return {centre, (mean - centre).normalized()};
}

Points at_most(std::size_t count, const Points& points) {
    Points kept;
    count = std::min(count, points.size());
    for (std::size_t k = 0; k < count; ++k) kept.push_back(points[k * points.size() / count]);
    return kept;
}

Points mapped(const Affine& map, Points points) {
    for (Vec3& point : points) point = map * point;
    return points;
}

/// Alternates the rigid fit with a change of size.
Affine settled(Affine map, const Points& points, const Anatomy& anatomy, const Vec3& centre, bool may_scale) {
    for (int round = 0; round < (may_scale ? 3 : 1); ++round) {
        if (may_scale) {
            std::vector<double> ratios;
            for (const Vec3& point : mapped(map, points))
                ratios.push_back((anatomy.nearest_on_scalp(point) - centre).norm() / (point - centre).norm());
            map = Eigen::Translation3d{centre} * Eigen::Scaling(quantile(ratios, 0.5)) * Eigen::Translation3d{-centre} *
                  map;
        }
        map = fit_to_scalp(mapped(map, points), anatomy, Motion::rigid) * map;
    }
    return map;
}

/// Turns the cap's axis onto that of a standard cap, with every heading and three pitches.
std::vector<Mat3> starting_turns(const Vec3& own_axis, const Vec3& axis, const Vec3& right) {
    constexpr int headings = 12;
    const Mat3 upright = Eigen::Quaterniond::FromTwoVectors(own_axis, axis).matrix();
    std::vector<Mat3> turns;
    for (int k = 0; k < headings; ++k) {
        for (const double pitch : {-15.0, 0.0, 15.0}) {
            turns.emplace_back(Eigen::AngleAxisd{pitch * units::degree, right} *
                               Eigen::AngleAxisd{2 * std::numbers::pi * k / headings, axis} * upright);
        }
    }
    return turns;
}

/// A head is so round that its shape leaves a cap much play. This factor on the misfit prefers one that sits on top,
/// and a file whose z points up and whose x or y points to the nose, as in every frame that is made from fiducials.
double oddity(const Mat3& turn, const Vec3& own_axis, const Vec3& axis, const Mat3& head_axes) {
    constexpr double usual_tilt = 25 * units::degree;
    const double tilt = std::acos(std::clamp((turn * own_axis).dot(axis), -1.0, 1.0)) / usual_tilt;
    const Vec3 nose = turn.transpose() * head_axes.col(1);
    const bool is_usual = own_axis.z() > 0.7 && nose.head<2>().normalized().maxCoeff() > std::cos(20 * units::degree);
    return (1 + tilt * tilt / 2) * (is_usual ? 1 : 1.25);
}

}  // namespace

CapPlacement search_scalp(const SensorSet& set, const std::optional<Fiducials>& fiducials, const Anatomy& anatomy,
                          bool may_scale) {
    constexpr std::size_t trial_points = 64;
    constexpr double about_as_well = 1.2;
    if (set.digitised.size() < least_scalp_points) {
        refuse(Problem::sensors_without_fiducials,
               "has no nasion, LPA and RPA to match with the anatomy's, and too few points to be placed by its shape.");
    }
    const Fiducials ends = fiducials ? *fiducials : upright_fiducials(anatomy);
    const Mat3 head_axes = head_frame(ends).linear();
    Points standard;
    {
        // The cap is only a start, so its inion may be a guess.
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        for (const Sensor& sensor : standard_cap(CapSystem::ten_ten, ends, anatomy).sensors)
            standard.push_back(sensor.position);
    }
    const Points points = at_most(trial_points, set.digitised);
    const Dome own = dome_of(set.digitised);
    const Dome head = dome_of(standard);
    const auto names = axes_by_names(set);
    auto turns = starting_turns(own.axis, head.axis, head_axes.col(0));
    if (names) {
        const Mat3 by_names = head_axes * names->transpose();
        std::erase_if(turns, [&](const Mat3& turn) {
            return Eigen::AngleAxisd{turn * by_names.transpose()}.angle() > 35 * units::degree;
        });
        if (by_names.determinant() < 0) refuse_mirrored_names();
        turns.push_back(by_names);
    }

    std::vector<std::pair<double, Affine>> trials(turns.size());
    parallel_for(std::ssize(turns), 1, [&](std::ptrdiff_t t) {
        const Affine start = Eigen::Translation3d{head.centre} * Affine{turns[t]} * Eigen::Translation3d{-own.centre};
        const Affine map = settled(start, points, anatomy, head.centre, true);
        const Mat3 turn = map.linear().colwise().normalized();
        constexpr double digitiser_error = 0.3 * units::mm;
        trials[t] = {(smooth_scalp_misfit(points, anatomy, map) + digitiser_error) *
                         oddity(turn, own.axis, head.axis, head_axes),
                     map};
    });
    const auto [least, best] = *std::ranges::min_element(trials, {}, &std::pair<double, Affine>::first);
    double doubt = 0;
    for (const auto& [score, map] : trials) {
        if (score < about_as_well * least)
            doubt = std::max(doubt, mean_movement(mapped(best, points), map * best.inverse()));
    }
    Affine map = best;
    if (!may_scale) {
        map.linear() = best.linear().colwise().normalized();
        map.translation() = best * own.centre - map.linear() * own.centre;
    }
    map = settled(map, set.digitised, anatomy, head.centre, may_scale);
    const double misfit = scalp_misfit(set.digitised, anatomy, map);
    // Even a cap that fits has some play, and it slides about three times as far along a head as it stands off it.
    constexpr double play = 2 * units::mm;
    return {map, misfit, std::max(doubt, play + 3 * misfit), names.has_value()};
}

void warn_of_placement(const CapPlacement& placement) {
    constexpr double half_turn = 60 * units::mm;
    const Vec3 nose = placement.map.linear().inverse().col(1).normalized();
    warn(Problem::cap_placed_by_shape,
         "the cap has no fiducials, so it was registered to the scalp by its shape{}. It lies {:.1f} mm from the "
         "scalp, and "
         "may be about {:.0f} mm off along it{}. The nose was taken to point along ({:.1f}, {:.1f}, {:.1f}) in its "
         "file.",
         placement.by_names ? " and its names" : "", placement.misfit / units::mm, placement.doubt / units::mm,
         placement.doubt > half_turn ? ", since it fits about as well facing another way" : "", nose.x(), nose.y(),
         nose.z());
}

}  // namespace headfield
