#include "sensors/coregistration/misregistration.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "sensors/coregistration/fiducials.hpp"
#include "sensors/coregistration/scalp_fit.hpp"

namespace headfield {
namespace {

using units::mm;

/// A motion that would undo a mistake, and what to tell the user of it.
struct Mistake {
    Affine remedy;
    std::string cause;
    Problems problems;
};

std::optional<Affine> stored(const SensorSet& set, Frame from, Frame to) {
    for (const auto& step : set.transforms) {
        if (step.from == from && step.to == to) return step.matrix;
    }
    return std::nullopt;
}

bool is_unregistered(const SensorSet& set) {
    return stored(set, Frame::head, Frame::world).value_or(Affine::Identity()).matrix().isIdentity(1e-9);
}

/// Those that can be undone exactly.
std::vector<Mistake> usual_mistakes(const SensorSet& set) {
    std::vector<Mistake> mistakes;

    const auto offset = stored(set, Frame::surface_ras, Frame::world);
    if (offset) {
        mistakes.push_back({offset->inverse(),
                            fmt::format("The likely cause is the {:.0f} mm offset from surface RAS to scanner RAS that "
                                        "was added: the anatomy is in the sensors' frame without it.",
                                        offset->translation().norm() / mm),
                            Problem::offset_added});
    }
    if (is_unregistered(set)) {
        mistakes.push_back({als_to_ras(),
                            "The likely cause is axes that point to the nose and the left (ALS), where the anatomy's "
                            "point to the right and the nose.",
                            Problem::axes_in_als});
    } else if (const auto to_world = stored(set, Frame::head, Frame::world)) {
        const Affine last = offset.value_or(Affine::Identity());
        mistakes.push_back({last * to_world->inverse() * last * to_world->inverse(),
                            "The likely cause is a transform in the wrong direction: its inverse fits.",
                            Problem::transform_inverted});
        mistakes.push_back({last * to_world->inverse(),
                            "The likely cause is that the sensors were in the MRI's frame already.",
                            Problem::transform_needless});
    }
    return mistakes;
}

Mistake shifted(const SensorSet& set, const Affine& shift) {
    const auto finding = fmt::format("The likely cause is an offset of about {:.0f} mm, {}",
                                     shift.translation().norm() / mm, describe(shift.translation()));
    if (stored(set, Frame::surface_ras, Frame::world)) return {shift, finding + ".", Problem::offset_remains};
    return {shift, finding + ", as between FreeSurfer's surface RAS and scanner RAS.", Problem::offset_lacking};
}

/// The simplest mistake whose remedy does nearly as well as any rigid motion, with the misfit that it leaves.
std::pair<Mistake, double> best_explanation(const SensorSet& set, const Points& points, const Anatomy& anatomy) {
    auto mistakes = usual_mistakes(set);
    mistakes.push_back(shifted(set, fit_to_scalp(points, anatomy, Motion::translation)));
    const Affine motion = fit_to_scalp(points, anatomy, Motion::rigid);
    mistakes.push_back({motion, "", frame_problem(set) + Problem::nearly_registered});
    std::vector<double> misfits;
    misfits.reserve(mistakes.size());
    for (const auto& mistake : mistakes) misfits.push_back(scalp_misfit(points, anatomy, mistake.remedy));
    const double good = 1.3 * *std::min_element(misfits.begin(), misfits.end()) + 0.7 * mm;
    const auto first = std::find_if(misfits.begin(), misfits.end(), [&](double misfit) { return misfit <= good; });
    if (first == misfits.end()) refuse("the sensors' positions are too large to be a head's. Check their unit.");
    // On a round head, a turn and a shift look much alike.
    const double degrees = Eigen::AngleAxisd{motion.linear()}.angle() / units::degree;
    const Mistake& simplest = mistakes[first - misfits.begin()];
    if (misfits.end() - first <= 2 && degrees > 8 &&
        (first == misfits.end() - 1 ||
         smooth_scalp_misfit(points, anatomy, motion) < 0.6 * smooth_scalp_misfit(points, anatomy, simplest.remedy))) {
        return {{motion, fmt::format("They seem turned by {:.0f} degrees.", degrees), mistakes.back().problems},
                misfits.back()};
    }
    return {simplest, *first};
}

void complain(const Problems& problems, const std::string& message, bool is_fatal) {
    if (is_fatal) refuse(problems + Problem::misregistered, "{}", message);
    warn(problems, "{}", message);
}

void check_fiducials_alone(const SensorSet& set, const Anatomy& anatomy, bool lenient) {
    double farthest = 0;
    for (const auto& [name, position] : set.fiducials) {
        farthest = std::max(farthest, (anatomy.nearest_on_scalp(position) - position).norm());
    }
    if (farthest < 12 * mm) return;
    complain(frame_problem(set), fmt::format("a fiducial is {:.0f} mm from the scalp.\n", farthest / mm),
             farthest > 15 * mm && !lenient);
}

/// A scalp lies about 1 to 3 cm above the inner skull, so only a gross error shows.
void check_around_brain(const SensorSet& set, const Anatomy& anatomy) {
    const Points& points = set.digitised;
    if (points.size() < least_scalp_points) return;
    const auto is_deep = [&](const Vec3& point) {
        return anatomy.tissue_at(point) != nullptr && (anatomy.nearest_on_scalp(point) - point).norm() > 5 * mm;
    };
    const auto inside = std::ranges::count_if(points, is_deep);
    const double distance = scalp_misfit(points, anatomy);
    note("the head has no scalp; {} digitised points lie {:.1f} mm from its surface", points.size(), distance / mm);
    if (20 * inside < std::ssize(points) && distance < 35 * mm) return;
    warn(frame_problem(set), "the digitised points lie {:.0f} mm from the brain's surface, and {} of {} inside it.\n",
         distance / mm, inside, points.size());
}

}  // namespace

Problems frame_problem(const SensorSet& set) {
    if (is_unregistered(set)) return Problem::unregistered;
    return stored(set, Frame::surface_ras, Frame::world) ? Problem::misplaced_with_offset : Problem::misplaced;
}

void check_registration(const SensorSet& set, const Anatomy& anatomy, bool lenient) {
    const Points& points = set.digitised;
    // A sphere has no front, and need not be centred on the scalp.
    if (anatomy.is_sphere()) return;
    if (lacks_scalp(anatomy)) return check_around_brain(set, anatomy);
    if (points.size() < least_scalp_points) {
        check_fiducials_alone(set, anatomy, lenient);
        return;
    }

    const double misfit = scalp_misfit(points, anatomy);
    note("{} digitised points lie {:.1f} mm from the scalp (mean of the nearer four fifths)", points.size(),
         misfit / mm);
    if (misfit < 2 * mm) return;
    const double size =
        2 * mean_distance(points, sphere_centre(points)) / anatomy.bounds().sizes().head<2>().minCoeff();
    if (misfit > 15 * mm && size < 0.6) {
        return complain(
            Problem::other_shape,
            fmt::format("the digitised points lie {:.1f} mm from the scalp, on a sphere {:.2g} times the head's size.",
                        misfit / mm, size),
            !lenient);
    }
    const auto [mistake, remaining] = best_explanation(set, points, anatomy);
    const double movement = mean_movement(points, mistake.remedy);
    const bool explained = remaining < 0.6 * misfit && remaining < 10 * mm && movement > 5 * mm;
    if (!explained && misfit < 8 * mm) return;

    auto message = fmt::format("the digitised points lie {:.1f} mm from the scalp", misfit / mm);
    message += explained ? fmt::format(", and would lie {:.1f} mm from it if moved by {:.0f} mm.\n{}", remaining / mm,
                                       movement / mm, mistake.cause)
                         : ", and no rigid motion mends that.";
    const bool clear = explained ? remaining < 0.5 * misfit && movement > 12 * mm : misfit > 15 * mm;
    complain(explained ? mistake.problems : Problem::other_shape, message, clear && !lenient);
}

}  // namespace headfield
