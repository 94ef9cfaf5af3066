#include "steps/head/mri2segment.hpp"

#include <set>

#include "formats/surface.hpp"
#include "formats/tables/tissue_table.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "formats/volume/warp_file.hpp"
#include "segment/classes.hpp"
#include "segment/corrections.hpp"
#include "segment/freesurfer.hpp"
#include "segment/landmarks.hpp"
#include "segment/t1.hpp"
#include "segment/unified/unified.hpp"
#include "steps/shared/destinations.hpp"
#include "steps/shared/prior_file.hpp"
#include "steps/shared/probability_maps.hpp"

namespace headfield::steps {
namespace {

std::vector<segment::NamedSurface> read_boundaries(const std::vector<std::string>& paths, const Affine& to_world) {
    constexpr auto remedy = "Give --surface for the inner skull, the skin and optionally the outer skull.";
    if (paths.empty()) refuse("--aseg needs surfaces. {}", remedy);
    std::vector<segment::NamedSurface> surfaces;
    for (auto& file : formats::read_head_surfaces(paths, std::nullopt, to_world)) {
        surfaces.push_back({file.name, std::move(file.surface)});
    }
    if (surfaces.size() != 2 && surfaces.size() != 3) {
        refuse_file(listed(paths), "there must be 2 or 3 surfaces, not {}. {}", surfaces.size(), remedy);
    }
    return surfaces;
}

LabelVolume segment_t1(const std::string& path, const std::string& mask_path, const segment::T1Settings& settings) {
    const auto t1 = formats::read_image(path);
    require_image_memory(t1.grid, 2);
    const Mask mask = blaming(mask_path, [&] { return segment::brain_mask(formats::read_image(mask_path), t1.grid); });
    return blaming(path, [&] { return segment::from_t1(t1, mask, settings); });
}

LabelVolume segment_aseg(const std::string& aseg, const SegmentSettings& settings) {
    auto brain = blaming(aseg, [&] { return segment::classes_of_aseg(formats::read_label_volume(aseg)); });
    require_image_memory(brain.grid, 1);
    const Grid grid = settings.mri ? formats::read_grid(*settings.mri) : brain.grid;
    auto boundaries = read_boundaries(settings.surfaces, formats::surface_ras_to_world(grid));
    if (boundaries.size() == 3 && settings.skull)
        refuse("--skull has no effect with a surface for the outer skull. Leave it out.");
    return segment::from_surfaces(std::move(brain), std::move(boundaries),
                                  settings.skull.value_or(SegmentSettings::usual_skull));
}

LabelVolume labels_without_prior(const SegmentSettings& settings, const TissueTable& tissues) {
    if (settings.t1) {
        return segment_t1(*settings.t1, settings.brain_mask,
                          {settings.skull.value_or(SegmentSettings::usual_skull), settings.scalp_threshold});
    }
    if (settings.aseg) return segment_aseg(*settings.aseg, settings);
    if (!settings.labels) return segment_maps(settings.maps);
    auto labels = formats::read_label_volume(*settings.labels, tissues);
    std::set<Label> present;
    std::unique_copy(labels.values.begin(), labels.values.end(), std::inserter(present, present.end()));
    blaming(*settings.labels, [&] { check_labels(tissues, {present.begin(), present.end()}); });
    return labels;
}

segment::NamedScan read_scan(const std::string& path) {
    auto image = formats::read_image(path);
    require_image_memory(segment::millimetre_grid(image.grid), 6);
    return {path, blaming(path, [&] { return segment::make_scan(std::move(image)); })};
}

struct MaskedCorrection {
    std::string path;
    segment::Correction change;
    Mask mask = {};
};

/// Those that clear come first.
std::vector<MaskedCorrection> corrections_of(const SegmentSettings& settings, const TissueTable& tissues,
                                             bool reads_masks) {
    std::vector<MaskedCorrection> corrections;
    for (const auto& [tissue, path] : settings.cleared)
        corrections.push_back({path, segment::clearing(tissue, tissues)});
    for (const auto& [tissue, path] : settings.set) corrections.push_back({path, segment::setting(tissue, tissues)});
    for (MaskedCorrection& one : corrections) {
        if (reads_masks)
            one.mask = blaming(one.path, [&] { return segment::mask_of_image(formats::read_image(one.path)); });
    }
    return corrections;
}

void check_outputs(const SegmentSettings& settings) {
    Paths inputs = settings.maps;
    for (const auto& path : {settings.t1, settings.t2, settings.prior, settings.labels, settings.aseg}) {
        if (path) inputs.push_back(*path);
    }
    for (const auto& masks : {settings.cleared, settings.set}) {
        for (const auto& mask : masks) inputs.push_back(mask.path);
    }
    if (!settings.brain_mask.empty()) inputs.push_back(settings.brain_mask);
    for (const auto& path : {MaybePath{settings.output}, settings.warp, settings.inverse_warp}) {
        if (path) formats::require_nifti_name(*path);
    }
    check_destinations({settings.output, settings.warp, settings.inverse_warp, settings.fiducials}, inputs);
}

std::string landmark_table(const LabelVolume& labels, const TissueTable& tissues, const Warp& to_template) {
    const Mask head =
        mask_where(labels, [&](Label label) { return label != 0 && tissue_of(tissues, label).role != Role::air; });
    const auto points = segment::proposed_landmarks(head, to_template);
    auto table = table_row({"name", "x", "y", "z"});
    for (std::size_t k = 0; k < points.size(); ++k) {
        const Vec3 x = points.at(k) / units::mm;
        table += table_row({segment::landmark_names.at(k), fixed(x[0], 1), fixed(x[1], 1), fixed(x[2], 1)});
    }
    return table;
}

void write_registration(const SegmentSettings& settings, const LabelVolume& labels, const TissueTable& tissues,
                        const Warp& to_template) {
    using units::mm;
    if (settings.fiducials) write_file(*settings.fiducials, landmark_table(labels, tissues, to_template));
    if (settings.warp) formats::write_warp(*settings.warp, to_template);
    const Grid whole_head{{126, 151, 170},
                          Eigen::Translation3d{Vec3{-100, -130, -160} * mm} * Eigen::Scaling(1.6 * mm)};
    if (settings.inverse_warp) formats::write_warp(*settings.inverse_warp, to_template.inverse(whole_head));
}

std::string volume_table(const LabelVolume& labels, const TissueTable& tissues, bool has_own_classes) {
    std::vector<double> volumes(std::size_t{std::numeric_limits<Label>::max()} + 1);
    const double each = voxel_volume(labels.grid);
    for (const Label label : labels.values) volumes[label] += each;
    auto table = table_row({"label", "name", "volume_cm3"});
    for (const Tissue& tissue : tissues) {
        const bool is_class = has_own_classes && tissue.label >= segment::grey && tissue.label <= segment::scalp;
        if (!is_class && volumes[tissue.label] == 0) continue;
        table +=
            table_row({std::to_string(tissue.label), is_class ? segment::class_names.at(tissue.label) : tissue.name,
                       fixed(volumes[tissue.label] / segment::cm3, 1)});
    }
    return table;
}

}  // namespace

void check(const SegmentSettings& settings, const Outlook& outlook) {
    if (!settings.labels) check_numbering(outlook.tissues, settings.tissues);
    corrections_of(settings, outlook.tissues, outlook.reads_files);
    if (settings.needs_prior()) prior_path(settings.prior);
}

std::string perform(const SegmentSettings& settings) {
    check_outputs(settings);
    if (settings.samseg) {
        write_samseg_prior(*settings.samseg, settings.output);
        return {};
    }
    const TissueTable tissues = formats::read_tissues(settings.tissues);
    if (!settings.labels) check_numbering(tissues, settings.tissues);
    const auto corrections = corrections_of(settings, tissues, true);
    const auto prior = settings.needs_prior() ? read_prior(prior_path(settings.prior)) : segment::Prior{};

    LabelVolume labels;
    std::optional<Warp> to_template;
    if (settings.t1 && settings.has_bare_t1()) {
        segment::UnifiedSettings unified{settings.scalp_threshold};
        for (const auto& one : corrections) {
            if (!one.change.from) unified.lesions.push_back(one.mask);
        }
        auto head =
            segment::from_bare_t1(read_scan(*settings.t1),
                                  settings.t2 ? std::optional{read_scan(*settings.t2)} : std::nullopt, prior, unified);
        labels = std::move(head.labels);
        to_template = std::move(head.to_template);
    } else {
        labels = labels_without_prior(settings, tissues);
        if (settings.needs_prior())
            to_template = blaming(settings.labels.value_or(settings.output),
                                  [&] { return segment::warp_of_labels(labels, tissues, prior); });
    }
    for (const auto& one : corrections)
        blaming(one.path, [&] { segment::correct(labels, one.mask, one.change, one.path); });

    if (to_template) write_registration(settings, labels, tissues, *to_template);
    const Diagnostics* sink = ReportingTo::sink();
    formats::write_nifti(settings.output, labels, sink != nullptr ? sink->log().warnings : std::vector<std::string>{},
                         settings.labels ? formats::has_labels_from_t1(*settings.labels) : settings.t1.has_value());
    return volume_table(labels, tissues, !settings.labels);
}

}  // namespace headfield::steps
