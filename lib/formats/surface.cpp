#include "formats/surface.hpp"

#include <filesystem>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/fif/geometry.hpp"
#include "formats/fif/tree.hpp"
#include "formats/surface/freesurfer_surface.hpp"
#include "formats/surface/gifti.hpp"
#include "formats/surface/gmsh.hpp"
#include "formats/surface/head_unit.hpp"
#include "formats/surface/obj.hpp"
#include "formats/surface/off.hpp"
#include "formats/surface/ply.hpp"
#include "formats/surface/stl.hpp"
#include "formats/surface/tri.hpp"

namespace headfield::formats {
namespace {

/// A binary header with many zeros looks like UTF-16 at first sight, so only decoding tells.
bool decodes_as_text(const InputFile& file) {
    try {
        return !file.text().empty();
    } catch (const InputError&) {
        return false;
    }
}

SurfaceFile parse_single(const InputFile& file) {
    if (is_freesurfer_surface(file.bytes())) return parse_freesurfer_surface(file.bytes());
    if (is_ply(file)) return parse_ply(file);
    if (is_stl(file)) return parse_stl(file);
    if (is_gmsh(file)) refuse("it is a Gmsh mesh, not a surface. Give it to tetmesh by itself.");
    constexpr std::string_view remedy = "Give a FreeSurfer triangle file, GIfTI, BEM .fif, STL, PLY, OBJ, OFF or .tri.";
    if (!decodes_as_text(file)) {
        // Binary STL has no signature, so only the name tells a truncated one.
        if (has_suffix(file.path(), ".stl")) return parse_stl(file);
        refuse("it is not a surface. {} A label volume goes to segment2mesh.", remedy);
    }
    if (is_gifti(file)) return parse_gifti(file);
    if (is_obj(file)) return parse_obj(file);
    SurfaceText lines{file.text()};
    if (is_off(lines)) return {parse_off(lines)};
    if (is_tri(lines)) return {parse_tri(lines)};
    refuse("it is not a surface. {}", remedy);
}

void check_corners(const Surface& surface) {
    const auto& [vertices, triangles] = surface;
    if (triangles.empty()) refuse("it has no triangles. Give a triangulated surface.");
    for (std::size_t t = 0; t < triangles.size(); ++t) {
        for (const Index corner : triangles[t]) {
            if (corner >= 0 && corner < std::ssize(vertices)) continue;
            refuse("triangle {} names a vertex outside the {} given. Export the surface again.", t + 1,
                   vertices.size());
        }
    }
}

void scale_to_metres(std::vector<SurfaceFile>& files, std::optional<LengthUnit> unit) {
    std::vector<double> spans;
    spans.reserve(files.size());
    for (const auto& file : files) spans.push_back(bounding_box(file.surface.vertices).sizes().maxCoeff());
    const auto largest = std::max_element(spans.begin(), spans.end()) - spans.begin();
    const double scale =
        metres_per(blaming(files[largest].name, [&] { return unit_of_head(spans[largest], unit, "the surface"); }));
    for (std::size_t s = 0; s < files.size(); ++s) {
        if (spans[s] <= spans[largest] / 10) {
            refuse_file(files[s].name, "the surface spans {:.4g} but {} spans {:.4g}. Give all of them in one unit.",
                        spans[s], files[largest].name, spans[largest]);
        }
        for (Vec3& vertex : files[s].surface.vertices) vertex *= scale;
    }
}

void convert_to_world(SurfaceFile& file, const Affine& surface_ras_to_world) {
    if (file.frame == Frame::world) {
        note("{} declares scanner RAS, so it is not moved", file.name);
        return;
    }
    const Vec3 centre = surface_ras_to_world.translation();
    if (file.c_ras && (*file.c_ras - centre).norm() > units::mm) {
        warn("{} was made from a volume centred at {}, but the --mri volume is at {}. Check that they belong together.",
             file.name, describe(*file.c_ras), describe(centre));
    }
    for (Vec3& vertex : file.surface.vertices) vertex = surface_ras_to_world * vertex;
    note("{} is moved from surface RAS to scanner RAS, by {}", file.name, describe(centre));
}

}  // namespace

std::vector<SurfaceFile> parse_surfaces(const InputFile& file) {
    std::vector<SurfaceFile> parsed;
    if (fif::is_fif(file)) {
        parsed = fif::parse_bem_surfaces(file.bytes());
    } else {
        parsed.push_back(parse_single(file));
    }
    for (std::size_t s = 0; s < parsed.size(); ++s) {
        check_corners(parsed[s].surface);
        parsed[s].name = parsed.size() == 1 ? file.path() : fmt::format("{} (surface {})", file.path(), s + 1);
        if (parsed[s].hemisphere == Hemisphere::unknown) parsed[s].hemisphere = hemisphere_named(file.path());
    }
    return parsed;
}

std::vector<SurfaceFile> read_head_surfaces(const std::vector<std::string>& paths, std::optional<LengthUnit> unit,
                                            const std::optional<Affine>& surface_ras_to_world) {
    std::vector<SurfaceFile> files;
    for (const auto& path : paths) {
        for (auto& file : blaming(path, [&] { return parse_surfaces({path, read_bytes(path)}); })) {
            files.push_back(std::move(file));
        }
    }
    scale_to_metres(files, unit);
    if (surface_ras_to_world) {
        for (auto& file : files) convert_to_world(file, *surface_ras_to_world);
    }
    return files;
}

Hemisphere hemisphere_named(const std::string& path) {
    const std::string name = lower_case(std::filesystem::path{path}.filename().string());
    for (const auto word : words_of(name, "._- ")) {
        if (word == "lh" || word == "l" || word == "left") return Hemisphere::left;
        if (word == "rh" || word == "r" || word == "right") return Hemisphere::right;
    }
    return Hemisphere::unknown;
}

void add_polygon(Surface& surface, const std::vector<std::int64_t>& corners) {
    const auto corner = [&](std::size_t k) {
        return corners[k] >= 0 && corners[k] <= std::numeric_limits<Index>::max() ? static_cast<Index>(corners[k]) : -1;
    };
    for (std::size_t k = 2; k < corners.size(); ++k) surface.triangles.push_back({corner(0), corner(k - 1), corner(k)});
}

}  // namespace headfield::formats
