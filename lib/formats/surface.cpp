#include "formats/surface.hpp"

#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/bytes.hpp"
#include "formats/freesurfer_surface.hpp"
#include "formats/off.hpp"
#include "formats/tri.hpp"

namespace headfield::formats {
namespace {

constexpr std::array metres_per_unit{1.0, units::cm, units::mm};

SurfaceFile parse_any(std::string_view bytes) {
    if (is_freesurfer_surface(bytes)) return parse_freesurfer_surface(bytes);
    constexpr std::string_view remedy = "Give a FreeSurfer triangle file, .tri or OFF.";
    std::string text;
    try {
        text = decode_text(bytes);
    } catch (const InputError&) {
        refuse("it is not a surface. {} A label volume goes to segment2mesh.", remedy);
    }
    SurfaceText lines{text};
    if (is_off(lines)) return {parse_off(lines)};
    if (is_tri(lines)) return {parse_tri(lines)};
    refuse("it is not a surface. {}", remedy);
}

/// The range spans a factor of ten, so that at most one unit fits.
std::optional<SurfaceUnit> unit_of_head(double extent) {
    for (std::size_t unit = 0; unit < metres_per_unit.size(); ++unit) {
        const double metres = extent * metres_per_unit[unit];
        if (metres >= 0.055 && metres < 0.55) return static_cast<SurfaceUnit>(unit);
    }
    return std::nullopt;
}

double choose_scale(double extent, std::optional<SurfaceUnit> unit) {
    const auto fitting = unit_of_head(extent);
    const auto scale = [](SurfaceUnit u) { return metres_per_unit[static_cast<std::size_t>(u)]; };
    if (unit) {
        if (extent * scale(*unit) >= 0.03 && extent * scale(*unit) <= 1) return scale(*unit);
        refuse("the surface spans {:.4g} {}, which is not a head's size. {}", extent, name_of(*unit),
               fitting ? "Use --unit " + name_of(*fitting) + "." : "Scale it to a head.");
    }
    if (!fitting)
        refuse("the surface spans {:.4g}, which is not a head's size in m, cm or mm. Scale it to a head.", extent);
    note("the surfaces span {:.4g}, so their unit is taken to be {}", extent, name_of(*fitting));
    return scale(*fitting);
}

}  // namespace

SurfaceFile parse_surface(std::string_view bytes) {
    SurfaceFile file = parse_any(bytes);
    const auto& [vertices, triangles] = file.surface;
    if (triangles.empty()) refuse("it has no triangles. Give a triangulated surface.");
    for (std::size_t t = 0; t < triangles.size(); ++t) {
        for (const Index corner : triangles[t]) {
            if (corner >= 0 && corner < std::ssize(vertices)) continue;
            refuse("triangle {} names a vertex outside the {} given. Export the surface again.", t + 1,
                   vertices.size());
        }
    }
    return file;
}

SurfaceFile read_surface(const std::string& path) {
    return blaming(path, [&] { return parse_surface(read_bytes(path)); });
}

std::vector<Surface> read_head_surfaces(const std::vector<std::string>& paths, std::optional<SurfaceUnit> unit) {
    std::vector<Surface> surfaces;
    std::vector<double> extents;
    for (const auto& path : paths) {
        surfaces.push_back(read_surface(path).surface);
        extents.push_back(bounding_box(surfaces.back().vertices).sizes().maxCoeff());
    }
    const auto largest = std::max_element(extents.begin(), extents.end()) - extents.begin();
    const double scale = blaming(paths[largest], [&] { return choose_scale(extents[largest], unit); });
    for (std::size_t s = 0; s < surfaces.size(); ++s) {
        if (extents[s] <= extents[largest] / 10) {
            refuse_file(paths[s], "the surface spans {:.4g} but {} spans {:.4g}. Give all of them in one unit.",
                        extents[s], paths[largest], extents[largest]);
        }
        for (Vec3& vertex : surfaces[s].vertices) vertex *= scale;
    }
    return surfaces;
}

}  // namespace headfield::formats
