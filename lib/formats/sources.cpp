#include "formats/sources.hpp"

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/fif/geometry.hpp"
#include "formats/surface/freesurfer_label.hpp"
#include "formats/tables/point_table.hpp"
#include "mesh/source_selection.hpp"
#include "mesh/surface/surface_repair.hpp"

namespace headfield::formats {
namespace {

/// The median distance from a label's own positions to its vertices on a surface; infinite if the surface lacks some.
double label_distance(const SurfaceLabel& label, const Surface& surface, const Affine& surface_ras_to_world) {
    std::vector<double> distances;
    for (std::size_t i = 0; i < label.vertices.size(); ++i) {
        if (label.vertices[i] >= std::ssize(surface.vertices)) return std::numeric_limits<double>::infinity();
        distances.push_back((surface.vertices[label.vertices[i]] - surface_ras_to_world * label.positions[i]).norm());
    }
    return quantile(distances, 0.5);
}

/// By the hemisphere in the label's name, and otherwise by the positions in it.
std::size_t source_surface_of(const SurfaceLabel& label, const std::string& path, const SourceSpace& sources) {
    const Hemisphere side = hemisphere_named(path);
    const Affine to_world =
        find_transform(sources.transforms, Frame::surface_ras, Frame::world).value_or(Affine::Identity());
    std::vector<std::pair<double, std::size_t>> candidates;
    for (std::size_t s = 0; s < sources.surfaces.size(); ++s) {
        const Surface& surface = sources.surfaces[s].surface;
        const Hemisphere hemisphere = sources.surfaces[s].hemisphere;
        if (side != Hemisphere::unknown && hemisphere != Hemisphere::unknown && side != hemisphere) continue;
        candidates.emplace_back(label_distance(label, surface, to_world), s);
    }
    if (candidates.empty()) refuse("it is of the {} hemisphere, and no surface is. Add that surface.", name_of(side));
    const auto [distance, nearest] = *std::min_element(candidates.begin(), candidates.end());
    if (std::isinf(distance)) refuse("it names vertices that the surface lacks. Give a label made for this surface.");
    if (distance < 10 * units::mm) return nearest;
    if (candidates.size() > 1)
        refuse("its positions fit none of the surfaces. Start its name with lh. or rh. to choose one.");
    const bool has_positions = !bounding_box(label.positions).sizes().isZero();
    if (has_positions) {
        warn("{}: its positions are about {:.0f} mm from those vertices of the surface. It may be another subject's.",
             path, distance / units::mm);
    }
    return nearest;
}

void limit_to_labels(SourceSpace& sources, const std::vector<std::string>& paths) {
    if (paths.empty()) return;
    if (sources.surfaces.empty()) refuse("--label needs sources that all lie on surfaces. Leave it out.");
    std::vector<std::vector<bool>> labelled;
    for (const auto& part : sources.surfaces) labelled.emplace_back(part.surface.vertices.size());
    for (const auto& path : paths) {
        blaming(path, [&] {
            const SurfaceLabel label = parse_freesurfer_label(read_bytes(path));
            auto& marks = labelled[source_surface_of(label, path, sources)];
            for (const Index vertex : label.vertices) marks[vertex] = true;
        });
    }
    std::vector<bool> wanted;
    for (const auto& [surface, vertex] : sources.vertices) wanted.push_back(labelled[surface][vertex]);
    keep_sources(sources, wanted);
    if (sources.positions.empty()) refuse_file(paths.front(), "no source lies in the label. Use a finer spacing.");
    note("{} of {} sources lie in {}", sources.positions.size(), wanted.size(), listed(paths));
}

/// Records the frame of sources that are now in the world's, and what else they might have needed.
GivenSources with_frame(SourceSpace sources, const SourceOptions& options, bool was_surface_ras,
                        const std::optional<Vec3>& c_ras) {
    GivenSources given{std::move(sources)};
    if (options.surface_ras_to_world) {
        given.sources.transforms = from_surface_ras(options.surface_ras_to_world);
        given.other_frame = options.surface_ras_to_world->inverse();
        given.frame_advice =
            "The likely cause is that --mri moved them from surface RAS to scanner RAS, though they were in the head's "
            "frame already. Leave --mri out, or give it to tetmesh too.";
    } else if (was_surface_ras || c_ras) {
        given.sources.transforms = from_surface_ras(std::nullopt, c_ras);
        if (c_ras) given.other_frame = Eigen::Translation3d{*c_ras};
        given.frame_advice = fmt::format(
            "The likely cause is that they are in FreeSurfer's surface RAS and the head in scanner RAS{}. Add --mri "
            "with the subject's mri/T1.mgz.",
            c_ras ? fmt::format(", {:.0f} mm apart", c_ras->norm() / units::mm) : "");
        note("the head is taken to be in surface RAS, as the sources are; for one in scanner RAS, add --mri");
    }
    limit_to_labels(given.sources, options.labels);
    return given;
}

std::optional<GivenSources> read_mne_sources(const std::string& path, const SourceOptions& options) {
    return blaming(path, [&]() -> std::optional<GivenSources> {
        const InputFile file{path, read_bytes(path)};
        if (!fif::holds_source_spaces(file)) return std::nullopt;
        SourceSpace sources = fif::parse_source_spaces(file.bytes());
        if (options.spacing || options.unit)
            refuse("--spacing and --unit have no effect on MNE's source space. Leave them out.");
        if (options.surface_ras_to_world) move_sources(sources, *options.surface_ras_to_world);
        return with_frame(std::move(sources), options, true, std::nullopt);
    });
}

/// MNE's formats need the left hemisphere first.
void put_left_first(std::vector<SurfaceFile>& files) {
    if (files.size() != 2 || files[0].hemisphere != Hemisphere::right || files[1].hemisphere != Hemisphere::left)
        return;
    std::swap(files[0], files[1]);
    note("the sources of the left hemisphere come first");
}

}  // namespace

GivenSources read_point_sources(const std::string& path, const SourceOptions& options) {
    if (auto given = read_mne_sources(path, options)) return std::move(*given);
    SourceSpace sources = read_points(path);
    if (options.surface_ras_to_world) {
        move_sources(sources, *options.surface_ras_to_world);
        note("the points are moved from surface RAS to scanner RAS, by {}",
             describe(options.surface_ras_to_world->translation()));
    }
    return with_frame(std::move(sources), options, false, std::nullopt);
}

GivenSources read_surface_sources(const std::vector<std::string>& paths, const SourceOptions& options) {
    for (const auto& path : paths) {
        auto given = read_mne_sources(path, options);
        if (given && paths.size() > 1) refuse_file(path, "is a whole source space. Give it without other surfaces.");
        if (given) return std::move(*given);
    }
    auto files = read_head_surfaces(paths, options.unit, options.surface_ras_to_world);
    put_left_first(files);
    std::vector<SourceSurface> surfaces;
    for (auto& file : files) {
        for (const auto& earlier : surfaces) {
            if (earlier.surface.vertices == file.surface.vertices)
                refuse_file(file.name, "is given twice. Give it once.");
        }
        orient_parts(file.surface, file.name, Openings::allowed);
        surfaces.push_back({std::move(file.surface), file.hemisphere});
    }
    auto sources = surface_sources(std::move(surfaces), options.spacing.value_or(0));
    const SurfaceFile& first = files.front();
    if (sources.positions.empty()) refuse_file(first.name, "its triangles have no area. Give a triangulated surface.");
    if (first.frame != Frame::world)
        return with_frame(std::move(sources), options, first.frame.has_value(), first.c_ras);
    GivenSources given = with_frame(std::move(sources), options, false, std::nullopt);
    given.other_frame.reset();
    if (first.c_ras) given.other_frame = Eigen::Translation3d{-*first.c_ras};
    given.frame_advice =
        "The likely cause is that they are in scanner RAS and the head in surface RAS. Give --mri to tetmesh.";
    return given;
}

}  // namespace headfield::formats
