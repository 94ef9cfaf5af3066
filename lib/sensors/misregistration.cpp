#include "sensors/misregistration.hpp"

#include <algorithm>
#include <cmath>

#include "core/run_record.hpp"
#include "core/units.hpp"
#include "sensors/fiducials.hpp"
#include "sensors/scalp_fit.hpp"
#include "sensors/template_fit.hpp"

namespace headfield {
namespace {

using units::mm;

/// A motion that would undo a mistake, and what to tell the user of it.
struct Mistake {
    Affine remedy;
    std::string cause;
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
    const auto add = [&](const Affine& remedy, const std::string& cause) { mistakes.push_back({remedy, cause}); };
    const auto offset = stored(set, Frame::surface_ras, Frame::world);
    if (offset) {
        add(offset->inverse(),
            fmt::format("The likely cause is the {:.0f} mm offset from surface RAS to scanner RAS that "
                        "--mri added: the anatomy is in the sensors' frame without it. Drop --mri.",
                        offset->translation().norm() / mm));
    }
    if (is_unregistered(set)) {
        add(als_to_ras(),
            "The likely cause is axes that point to the nose and the left (ALS), where the anatomy's "
            "point to the right and the nose. Register with --fiducials or --trans.");
    } else if (const auto to_world = stored(set, Frame::head, Frame::world)) {
        const Affine last = offset.value_or(Affine::Identity());
        add(last * to_world->inverse() * last * to_world->inverse(),
            "The likely cause is a --trans in the wrong direction: its inverse fits. Give the one from "
            "the sensors' frame to the MRI's.");
        add(last * to_world->inverse(),
            "The likely cause is that the sensors were in the MRI's frame already. Drop --trans.");
    }
    return mistakes;
}

std::string shift_cause(const SensorSet& set, const Vec3& shift) {
    const auto finding =
        fmt::format("The likely cause is an offset of about {:.0f} mm, {}", shift.norm() / mm, describe(shift));
    if (stored(set, Frame::surface_ras, Frame::world)) {
        return finding +
               ". Check that --mri names this subject's FreeSurfer volume, and that the anatomy is in its scanner RAS. "
               "If so, the registration itself is off: try --refine.";
    }
    return finding +
           ", as between FreeSurfer's surface RAS and scanner RAS. If the anatomy is in scanner RAS, name the "
           "FreeSurfer volume with --mri; otherwise check --trans.";
}

/// The simplest mistake whose remedy does nearly as well as any rigid motion, with the misfit that it leaves.
std::pair<Mistake, double> best_explanation(const SensorSet& set, const Points& points, const Anatomy& anatomy) {
    auto mistakes = usual_mistakes(set);
    const Affine shift = fit_to_scalp(points, anatomy, Motion::translation);
    mistakes.push_back({shift, shift_cause(set, shift.translation())});
    const Affine motion = fit_to_scalp(points, anatomy, Motion::rigid);
    mistakes.push_back({motion, frame_advice(set) + " --refine mends a registration that is nearly right."});
    std::vector<double> misfits;
    misfits.reserve(mistakes.size());
    for (const auto& mistake : mistakes) misfits.push_back(scalp_misfit(points, anatomy, mistake.remedy));
    const double good = 1.3 * *std::min_element(misfits.begin(), misfits.end()) + 0.7 * mm;
    const auto first = std::find_if(misfits.begin(), misfits.end(), [&](double misfit) { return misfit <= good; });
    if (first == misfits.end()) refuse("the sensors' positions are too large to be a head's. Check their unit.");
    return {mistakes[first - misfits.begin()], *first};
}

/// A head is round enough for a turned or mirrored cap to lie on it, so only the names can tell.
void check_names_against_axes(const SensorSet& set) {
    const auto axes = axes_by_names(set);
    if (!axes) return;
    if (axes->determinant() < 0) {
        refuse("by the electrodes' names, left and right are swapped. Change the sign of one axis, or swap x and y.");
    }
    if (axes->coeff(0, 0) < std::cos(45 * units::degree) || axes->coeff(2, 2) < std::cos(60 * units::degree)) {
        const Vec3 nose = axes->col(1);
        warn(
            "by the electrodes' names the nose points along ({:.1f}, {:.1f}, {:.1f}), and in an MRI it points along "
            "+y. "
            "Unless the anatomy is turned likewise, check --trans, or register with --fiducials.",
            nose.x(), nose.y(), nose.z());
    }
}

void complain(const std::string& message, bool is_fatal) {
    if (is_fatal) {
        refuse("{}\nTo go on regardless, give sensor-import and transfer-matrix a --max-distance over 20.", message);
    }
    warn("{}", message);
}

void check_fiducials_alone(const SensorSet& set, const Anatomy& anatomy, bool lenient) {
    double farthest = 0;
    for (const auto& [name, position] : set.fiducials) {
        farthest = std::max(farthest, (anatomy.nearest_on_scalp(position) - position).norm());
    }
    if (farthest < 12 * mm) return;
    complain(fmt::format("a fiducial is {:.0f} mm from the scalp.\n{}", farthest / mm, frame_advice(set)),
             farthest > 15 * mm && !lenient);
}

}  // namespace

std::string frame_advice(const SensorSet& set) {
    if (is_unregistered(set))
        return "The sensors may be in another frame than the head. Register them with --trans or --fiducials.";
    if (stored(set, Frame::surface_ras, Frame::world)) {
        return "Check that --trans or --fiducials is this subject's, and drop --mri if the anatomy is in surface RAS.";
    }
    return "Check --trans or --fiducials. If they are in FreeSurfer's surface RAS and the anatomy in scanner RAS, add "
           "--mri.";
}

void check_registration(const SensorSet& set, const Anatomy& anatomy, bool lenient) {
    const Points& points = set.digitised;
    // A sphere has no front, and need not be centred on the scalp.
    if (anatomy.is_sphere()) return;
    check_names_against_axes(set);
    if (points.size() < least_scalp_points) {
        check_fiducials_alone(set, anatomy, lenient);
        return;
    }

    const double misfit = scalp_misfit(points, anatomy);
    note("{} digitised points lie {:.1f} mm from the scalp (mean of the nearer four fifths)", points.size(),
         misfit / mm);
    if (misfit < 2 * mm) return;
    const auto [mistake, remaining] = best_explanation(set, points, anatomy);
    const double movement = mean_movement(points, mistake.remedy);
    const bool explained = remaining < 0.6 * misfit && remaining < 10 * mm && movement > 5 * mm;
    if (!explained && misfit < 8 * mm) return;

    auto message = fmt::format("the digitised points lie {:.1f} mm from the scalp", misfit / mm);
    message += explained ? fmt::format(", and would lie {:.1f} mm from it if moved by {:.0f} mm.\n{}", remaining / mm,
                                       movement / mm, mistake.cause)
                         : ", and no rigid motion mends that.\nCheck their unit, and that they are this subject's. "
                           "--template stretches a maker's layout.";
    const bool clear = explained ? remaining < 0.5 * misfit && movement > 12 * mm : misfit > 15 * mm;
    complain(message, clear && !lenient);
}

}  // namespace headfield
