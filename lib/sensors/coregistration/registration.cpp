#include "sensors/coregistration/registration.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "sensors/coregistration/cap_search.hpp"
#include "sensors/coregistration/scalp_fit.hpp"
#include "sensors/coregistration/template_fit.hpp"

namespace headfield {
namespace {

void append(SensorSet& joined, const SensorSet& set) {
    joined.sensors.insert(joined.sensors.end(), set.sensors.begin(), set.sensors.end());
    joined.digitised.insert(joined.digitised.end(), set.digitised.begin(), set.digitised.end());
    for (const auto& fiducial : set.fiducials) {
        const auto same = [&](const Landmark& other) { return other.name == fiducial.name; };
        if (std::none_of(joined.fiducials.begin(), joined.fiducials.end(), same)) joined.fiducials.push_back(fiducial);
    }
    for (const auto& step : set.transforms) {
        const auto known = find_transform(joined.transforms, step.from, step.to);
        if (!known) {
            joined.transforms.push_back(step);
        } else if (!known->isApprox(step.matrix, 1e-5)) {
            refuse("the files differ in their {}-to-{} transform. Import each by itself.", name_of(step.from),
                   name_of(step.to));
        }
    }
}

using Files = std::vector<SensorFile*>;
using Pairs = std::vector<std::pair<Vec3, Vec3>>;
using units::mm;

SensorSet joined(const Files& files) {
    SensorSet set;
    for (const auto* file : files) append(set, file->set);
    return set;
}

bool any_in(const Files& files, Frame frame) {
    return std::any_of(files.begin(), files.end(), [&](const SensorFile* file) { return file->frame == frame; });
}

bool is_template(const SensorFile& file, const Registration& registration, bool has_head) {
    if (file.layout == Layout::unit_sphere && !has_head) {
        refuse("is a layout on the unit sphere, which has no size. Add the mesh.h5 or system.h5 to fit it to.");
    }
    const auto& sensors = file.set.sensors;
    const auto is_eeg = [](const Sensor& sensor) { return sensor.channel.type == SensorType::eeg; };
    if (!has_head || sensors.empty()) return false;
    if (file.layout == Layout::unit_sphere || (file.layout == Layout::sphere && !registration.transform)) return true;
    return registration.stretch && std::all_of(sensors.begin(), sensors.end(), is_eeg);
}

void check_effects(const Registration& registration, const Files& measured, bool has_fit) {
    if (measured.empty() && (registration.transform || registration.refine)) {
        refuse(Problem::nothing_to_register,
               "a transform and a refinement have no effect on a cap or a layout that is fitted to the head.");
    }
    if (registration.transform && registration.fiducials && !has_fit) {
        refuse(Problem::registered_twice, "a transform and fiducials both register the sensors. Keep one.");
    }
    if (!registration.surface_ras_to_world || registration.transform || registration.fiducials) return;
    if (measured.empty() || any_in(measured, Frame::head) || any_in(measured, Frame::world)) {
        refuse(Problem::nothing_in_surface_ras,
               "FreeSurfer's volume has no effect, since nothing here is in surface RAS.");
    }
}

/// As MNE does with a montage: by the file's fiducials, and without them as it is.
void bring_to_head_frame(SensorFile& file) {
    if (file.frame == Frame::head) return;
    if (const auto own = find_fiducials(file.set)) {
        move_sensors(file.set, head_frame(*own).inverse());
        note("{} was brought into the head frame by its fiducials", file.path);
    } else if (file.has_als_axes) {
        move_sensors(file.set, als_to_ras());
        warn("{} has x to the nose and no fiducials, so it was only turned into the head frame, maybe some mm off.",
             file.path);
    } else {
        warn("{} has no fiducials, and is taken to be in the head frame. If it is not, import it by itself.",
             file.path);
    }
}

Pairs pair_up(const Fiducials& own, const Fiducials& target) {
    Pairs pairs{{own.lpa, target.lpa}, {own.nasion, target.nasion}, {own.rpa, target.rpa}};
    if (own.inion && target.inion) pairs.emplace_back(*own.inion, *target.inion);
    return pairs;
}

Affine match_fiducials(const Pairs& pairs) {
    Points from;
    Points to;
    for (const auto& [own, target] : pairs) {
        from.push_back(own);
        to.push_back(target);
    }
    Affine map = fit_rigid(from, to);
    constexpr std::array names{"lpa", "nasion", "rpa", "inion"};
    std::vector<std::string> residuals;
    double largest = 0;
    for (std::size_t p = 0; p < pairs.size(); ++p) {
        const double residual = (map * from[p] - to[p]).norm();
        residuals.push_back(fmt::format("{} {:.1f} mm", names.at(p), residual / mm));
        largest = std::max(largest, residual);
    }

    if (largest > 20 * mm)
        refuse(Problem::fiducials_differ, "the fiducials miss those of the anatomy: {}.", listed(residuals));
    note("registered by fiducials; residuals: {}", listed(residuals));
    if (largest > 10 * mm)
        warn(Problem::fiducials_differ, "a fiducial misses that of the anatomy by {:.0f} mm.", largest / mm);
    return map;
}

/// `set` and the first of each anchor are in the world frame already.
Affine refinement(const SensorSet& set, const Pairs& anchors, const Anatomy& anatomy) {
    const auto& points = set.digitised;
    if (points.size() < least_scalp_points) {
        refuse(Problem::too_few_points_to_refine,
               "the refinement needs {} or more electrodes or head-shape points, and there are {}. Drop it.",
               least_scalp_points, points.size());
    }
    if (lacks_scalp(anatomy)) {
        warn(Problem::refinement_moved,
             "the head has no scalp, so the refinement draws the digitised points onto the brain. Drop it.");
    }
    Affine map = fit_to_scalp(points, anatomy, Motion::rigid, anchors);
    const double movement = mean_movement(points, map);
    note(Problem::refinement_moved,
         "the refinement moved {} points by {:.1f} mm on average: from {:.1f} to {:.1f} mm off the scalp",
         points.size(), movement / mm, scalp_misfit(points, anatomy) / mm, scalp_misfit(points, anatomy, map) / mm);
    // From far off the fit may settle anywhere on a round head, and it would hide the mistake. Anchors hold it.
    if (movement > (anchors.empty() ? 20 : 30) * mm) {
        refuse(Problem::refinement_starts_wrong,
               "the refinement would move the sensors by {:.0f} mm, so the start is wrong.", movement / mm);
    }
    if (movement > 10 * mm)
        warn(Problem::refinement_moved, "the refinement moved the sensors by {:.0f} mm. Check the result in a picture.",
             movement / mm);
    return map;
}

/// A cap without fiducials that lies far off the scalp, in no frame that a known slip explains.
bool is_adrift(const SensorSet& set, const Anatomy& anatomy) {
    constexpr double far = 15 * mm;
    constexpr double on_scalp = 3 * mm;
    const auto is_eeg = [](const Sensor& sensor) { return sensor.channel.type == SensorType::eeg; };
    const auto& points = set.digitised;
    if (points.size() < least_scalp_points || !set.fiducials.empty() || !std::ranges::all_of(set.sensors, is_eeg) ||
        anatomy.is_sphere() || axes_by_names(set) || scalp_misfit(points, anatomy) < far || lacks_scalp(anatomy))
        return false;
    return scalp_misfit(points, anatomy, als_to_ras()) > on_scalp &&
           scalp_misfit(points, anatomy, fit_to_scalp(points, anatomy, Motion::translation)) > on_scalp;
}

/// For a cap that has no fiducials and no transform. Nothing if it is to stay where it is.
std::optional<Affine> placement_by_shape(const SensorSet& set, const Registration& registration,
                                         const std::optional<Fiducials>& fiducials, bool is_asked_for,
                                         const Anatomy& anatomy) {
    const bool needs_start = registration.refine && set.digitised.size() >= least_scalp_points &&
                             scalp_misfit(set.digitised, anatomy) > 10 * mm;
    if (anatomy.is_sphere() || (!is_asked_for && !needs_start && !is_adrift(set, anatomy))) return std::nullopt;
    const auto placement = search_scalp(set, fiducials, anatomy, false);
    warn_of_placement(placement);
    return placement.map;
}

/// Moves the files into the world frame, and gives the transform from the head frame if there is one.
Transforms register_measured(Files files, const Registration& registration, const std::optional<Fiducials>& fiducials,
                             bool fiducials_have_other_use, const Anatomy* anatomy) {
    const auto& transform = registration.transform;
    const bool any_in_head = any_in(files, Frame::head);
    if (any_in_head) std::erase_if(files, [](const SensorFile* file) { return file->frame == Frame::world; });
    const bool via_head = any_in_head || (transform && transform->from_head_frame);
    if (via_head) {
        for (auto* file : files) bring_to_head_frame(*file);
    }

    auto set = joined(files);
    const auto own = find_fiducials(set);
    const bool by_fiducials = !transform && fiducials && own;
    Affine map = registration.surface_ras_to_world.value_or(Affine::Identity());
    const bool is_free = !transform && !own && anatomy != nullptr &&
                         (fiducials || !registration.surface_ras_to_world) &&
                         (fiducials || !any_in(files, Frame::world));
    const auto by_shape =
        is_free ? placement_by_shape(set, registration, fiducials, fiducials && !fiducials_have_other_use, *anatomy)
                : std::nullopt;
    if (transform) {
        map = map * transform->matrix;
    } else if (by_shape) {
        map = *by_shape;
    } else if (by_fiducials) {
        map = match_fiducials(pair_up(*own, *fiducials));
    } else if (fiducials && !fiducials_have_other_use) {
        refuse(Problem::sensors_without_fiducials, "has no nasion, LPA and RPA to match with the anatomy's.");
    } else if (any_in_head) {
        note(Problem::left_in_head_frame,
             "without a transform the sensors stay in the head frame, so the head model must be in that frame too");
    } else if (any_in(files, Frame::world)) {
        map.setIdentity();
    } else if (any_in(files, Frame::surface_ras) && !registration.surface_ras_to_world) {
        warn(Problem::positions_in_surface_ras, "the positions are in FreeSurfer's surface RAS.");
    } else if (std::any_of(files.begin(), files.end(), [](const SensorFile* file) { return file->has_als_axes; })) {
        warn(Problem::positions_in_als, "the positions have x to the nose and y to the left.");
    }
    if (transform && transform->from_head_frame && !registration.surface_ras_to_world &&
        set.digitised.size() < least_scalp_points) {
        warn(Problem::frame_unchecked,
             "MNE's transform leads to surface RAS, and too few points were digitised to check that the anatomy is in "
             "it.");
    }
    if (registration.refine && anatomy != nullptr) {
        move_sensors(set, map);
        map = refinement(set, by_fiducials ? pair_up(moved(*own, map), *fiducials) : Pairs{}, *anatomy) * map;
    }
    for (auto* file : files) move_sensors(file->set, map);
    if (via_head || transform) return {{Frame::head, Frame::world, map}};
    if (by_shape && fiducials) return {{Frame::head, Frame::world, head_frame(*fiducials)}};
    if (by_fiducials) return {{Frame::head, Frame::world, map * head_frame(*own)}};
    return {};
}

/// Whether measured sensors have fiducials, and nothing else that would bring them to the anatomy.
bool needs_fiducials(const Files& measured, const Registration& registration, const Fiducials& proposed,
                     const Anatomy& anatomy) {
    if (registration.transform || registration.fiducials) return false;
    const auto set = joined(measured);
    const auto own = find_fiducials(set);
    if (!own || any_in(measured, Frame::head)) return own.has_value();
    if (any_in(measured, Frame::world) || any_in(measured, Frame::surface_ras)) return false;
    const auto is_near = [](const auto& pair) { return (pair.first - pair.second).norm() < 20 * mm; };
    const bool is_in_place =
        set.digitised.size() >= least_scalp_points && std::ranges::all_of(pair_up(*own, proposed), is_near) &&
        scalp_misfit(set.digitised, anatomy, registration.surface_ras_to_world.value_or(Affine::Identity())) < 2 * mm;
    return !is_in_place;
}

/// Proposed fiducials may be several millimetres from where the user put the digitiser's pen, so the scalp decides.
Transforms register_by_proposal(const Files& measured, const Fiducials& proposed, const Anatomy& anatomy) {
    const bool has_shape = joined(measured).digitised.size() >= least_scalp_points;
    if (has_shape) {
        note("the sensors are registered by the proposed fiducials, and then by the scalp");
    } else {
        warn(
            "the sensors are registered by the proposed fiducials alone, since too few points were digitised. They may "
            "be 5 to 10 mm off. Check them in the report, or give fiducials of your own.");
    }
    return register_measured(measured, {.refine = has_shape}, proposed, false, &anatomy);
}

struct Uses {
    Files measured;
    Files templates;
    bool has_fit = false;  ///< of a cap or a template to the head
};

Uses uses_of(std::vector<SensorFile>& files, const Registration& registration, bool has_head) {
    Uses uses;
    for (auto& file : files) {
        const bool fitted = blaming(file.path, [&] { return is_template(file, registration, has_head); });
        (fitted ? uses.templates : uses.measured).push_back(&file);
    }
    uses.has_fit = registration.cap || !uses.templates.empty();
    if (!has_head && (uses.has_fit || registration.refine || registration.stretch))
        refuse(Problem::fit_without_head,
               "a cap, a layout and a refinement need the head. Add its mesh.h5 or system.h5.");
    check_effects(registration, uses.measured, uses.has_fit);
    if (registration.stretch && uses.templates.empty())
        refuse(Problem::layout_not_of_scalp, "a stretched layout needs a file of scalp electrodes alone. Drop it.");
    return uses;
}

[[noreturn]] void refuse_cap() {
    refuse(Problem::cap_without_fiducials, "a standard cap needs the nasion, the inion and both ears.");
}

SensorSet cap_on(CapSystem system, const std::optional<Fiducials>& fiducials, const Anatomy& anatomy) {
    if (!fiducials && !anatomy.is_sphere()) refuse_cap();
    return standard_cap(system, fiducials ? *fiducials : upright_fiducials(anatomy), anatomy);
}

}  // namespace

void move_sensors(SensorSet& set, const Affine& map) {
    for (auto& fiducial : set.fiducials) fiducial.position = map * fiducial.position;
    for (auto& point : set.digitised) point = map * point;
    // A scaling changes the unit of the positions. The coils were built in metres, and keep their size.
    const Mat3 turn = map.linear() / std::cbrt(map.linear().determinant());
    for (auto& sensor : set.sensors) {
        const Vec3 centre = sensor.position;
        sensor.position = map * centre;
        if (!sensor.coil.empty()) sensor.axes = (map.linear() * sensor.axes).colwise().normalized().eval();
        for (auto& point : sensor.coil) {
            point.position = sensor.position + turn * (point.position - centre);
            point.normal = (map.linear() * point.normal).normalized();
        }
    }
}

void check_rigid(const Affine& map) {
    // Leaves room for a matrix printed to three decimals.
    constexpr double tolerance = 5e-3;
    const Mat3 rotation = map.linear();
    if (!map.matrix().allFinite()) refuse("the transform holds values that are not numbers. Make it again.");
    if ((rotation.transpose() * rotation - Mat3::Identity()).cwiseAbs().maxCoeff() > tolerance) {
        refuse(
            "the transform scales or shears (its axes have lengths {:.4g}, {:.4g} and {:.4g}). Give a rotation and a "
            "translation only.",
            rotation.col(0).norm(), rotation.col(1).norm(), rotation.col(2).norm());
    }
    if (rotation.determinant() < 0) refuse("the transform swaps left and right. Give a rotation and a translation.");
}

void check_registration_settings(std::vector<SensorFile> files, const Registration& registration) {
    const Uses uses = uses_of(files, registration, true);
    const auto has_fiducials = [](const SensorFile* file) { return !file->set.fiducials.empty(); };
    if (registration.cap && !registration.fiducials && !registration.proposed &&
        std::ranges::none_of(uses.measured, has_fiducials))
        refuse_cap();
}

SensorSet register_sensors(std::vector<SensorFile> files, const Registration& registration, const Anatomy* anatomy) {
    const Uses uses = uses_of(files, registration, anatomy != nullptr);
    const auto& [measured, templates, has_fit] = uses;

    const Affine mri_to_world = registration.surface_ras_to_world.value_or(Affine::Identity());
    auto fiducials = registration.fiducials;
    if (fiducials) fiducials = moved(*fiducials, mri_to_world);
    if (fiducials && anatomy != nullptr) check_fiducials(*fiducials, *anatomy);

    Transforms transforms;
    const auto& proposed = registration.proposed;
    if (proposed && anatomy != nullptr && needs_fiducials(measured, registration, *proposed, *anatomy)) {
        transforms = register_by_proposal(measured, *proposed, *anatomy);
    } else if (!measured.empty()) {
        transforms = register_measured(measured, registration, fiducials, has_fit, anatomy);
    }
    if (has_fit && anatomy != nullptr) {
        if (!fiducials) {
            fiducials = find_fiducials(joined(measured));
            if (proposed && (!fiducials || !fiducials->inion)) {
                note("the cap is placed by the proposed fiducials");
                fiducials = proposed;
            }
            if (fiducials) check_fiducials(*fiducials, *anatomy);
        }
        for (auto* file : templates) blaming(file->path, [&] { fit_template(file->set, fiducials, *anatomy); });
        if (registration.cap) files.push_back({cap_on(*registration.cap, fiducials, *anatomy)});
        if (transforms.empty() && fiducials) transforms.push_back({Frame::head, Frame::world, head_frame(*fiducials)});
    }
    if (registration.surface_ras_to_world) transforms.push_back({Frame::surface_ras, Frame::world, mri_to_world});

    SensorSet all;
    for (const auto& file : files) append(all, file.set);
    check_names(channels_of(all));
    all.transforms.insert(all.transforms.end(), transforms.begin(), transforms.end());
    return all;
}

}  // namespace headfield
