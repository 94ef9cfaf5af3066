#include "steps/shared/template_space.hpp"

#include <filesystem>

#include "core/units.hpp"
#include "export/frames.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/atlas.hpp"
#include "formats/volume.hpp"
#include "formats/volume/warp_file.hpp"

namespace headfield::steps {
namespace {

/// FreeSurfer keeps mri/transforms/talairach.xfm beside mri/orig.mgz.
MaybePath volume_beside(const std::string& transform) {
    const auto folder = std::filesystem::path{transform}.parent_path();
    for (const char* name : {"orig.mgz", "T1.mgz"}) {
        const auto path = (folder / ".." / name).lexically_normal().string();
        if (folder.filename() == "transforms" && has_sidecar(path)) return path;
    }
    return std::nullopt;
}

/// From surface RAS to the scanner's frame, where anything tells.
std::optional<Affine> offset_to_scanner(const ToTemplate& to_template, const Transforms& known, const MaybePath& mri) {
    if (mri) return formats::read_surface_ras_to_world(*mri);
    if (auto map = find_transform(known, Frame::surface_ras, Frame::scanner_ras)) return map;
    const auto volume = to_template.is_xfm ? volume_beside(to_template.path) : std::nullopt;
    return volume ? std::optional{formats::read_surface_ras_to_world(*volume)} : std::nullopt;
}

}  // namespace

ToTemplate read_to_template(const std::string& path, bool reads_warp) {
    if (has_suffix(path, ".mat")) {
        refuse_file(path,
                    "may be FSL's, which is not between RAS coordinates. Convert it with lta_convert --outmni; or "
                    "if it is RAS, rename it to .txt.");
    }
    ToTemplate found{path};
    if (formats::is_warp_name(path)) {
        if (reads_warp) found.warp = formats::read_warp(path);
        return found;
    }
    blaming(path, [&] {
        const std::string text = formats::decode_text(formats::read_bytes(path));
        found.matrix = formats::parse_template_transform(text);
        found.is_xfm = text.find("MNI Transform File") != std::string::npos;
    });
    return found;
}

std::optional<Affine> start_from_anatomy(ToTemplate& to_template, const Transforms& known, const MaybePath& mri) {
    const bool is_surface_ras = is_in_surface_ras(known);
    // It was moved there by the --mri of an earlier step.
    const bool is_scanner_ras = !is_surface_ras && find_transform(known, Frame::surface_ras, Frame::world);
    auto to_scanner = is_scanner_ras ? std::nullopt : offset_to_scanner(to_template, known, mri);
    if (is_scanner_ras && mri) note("the anatomy is in the scanner's frame already, so --mri moves nothing");
    if (to_scanner && (mri || (to_template.is_xfm && is_surface_ras))) {
        note(
            "the anatomy is in surface RAS, and is moved by {} into the scanner's frame, from which the transform "
            "starts",
            describe(to_scanner->translation()));
        to_template.matrix = to_template.matrix * *to_scanner;
        return std::nullopt;
    }
    if (to_template.is_xfm && is_surface_ras) {
        warn(
            "the anatomy is in FreeSurfer's surface RAS, and {} starts from scanner RAS, which may be centimetres "
            "away. Give the subject's mri/orig.mgz as --mri.",
            to_template.path);
    } else if (is_surface_ras && to_scanner && to_scanner->translation().norm() > 2 * units::mm &&
               !to_template.is_identity()) {
        warn(
            "the anatomy is in FreeSurfer's surface RAS, {:.0f} mm from scanner RAS, and {} is taken to start from it. "
            "If it comes from registering the MRI, give the subject's mri/orig.mgz as --mri.",
            to_scanner->translation().norm() / units::mm, to_template.path);
    }
    return to_scanner;
}

Points sources_in_template(const inverse::SourceMap& map, const std::string& path) {
    ToTemplate to_template = read_to_template(path);
    start_from_anatomy(to_template, formats::known_transforms(map.sensors, map.sources.transforms), std::nullopt);
    Points places = map.sources.positions;
    for (Vec3& place : places) place = to_template(place);
    return places;
}

}  // namespace headfield::steps
