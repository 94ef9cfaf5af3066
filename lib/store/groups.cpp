#include "store/groups.hpp"

#include <algorithm>

#include "image/voxels.hpp"

namespace headfield::store {
namespace {

template <class Enum>
Enum stored_name(const Reader& file, const std::string& name, const std::string& what) {
    return blaming(file.path(), [&] { return named<Enum>(name, what); });
}

void put_coils(Writer& file, const std::vector<Sensor>& sensors) {
    std::vector<std::int64_t> starts{0};
    std::vector<CoilPoint> points;
    for (const auto& sensor : sensors) {
        points.insert(points.end(), sensor.coil.begin(), sensor.coil.end());
        starts.push_back(std::ssize(points));
    }
    file.array("/sensors/coil/start", starts);
    file.points("/sensors/coil/position", column(points, &CoilPoint::position));
    file.points("/sensors/coil/normal", column(points, &CoilPoint::normal), "1");
    file.array("/sensors/coil/weight", column(points, &CoilPoint::weight), "channel unit/T");
}

void get_coils(const Reader& file, std::vector<Sensor>& sensors) {
    const auto starts = file.array<std::int64_t>("/sensors/coil/start", {std::ssize(sensors) + 1});
    file.require(starts.front() == 0 && std::is_sorted(starts.begin(), starts.end()), "its coils are out of order");
    const auto positions = file.points("/sensors/coil/position", starts.back());
    const auto normals = file.points("/sensors/coil/normal", starts.back());
    const auto weights = file.array<double>("/sensors/coil/weight", {starts.back()});
    for (std::size_t s = 0; s < sensors.size(); ++s) {
        for (auto p = starts[s]; p < starts[s + 1]; ++p)
            sensors[s].coil.push_back({positions[p], normals[p], weights[p]});
        file.require(sensors[s].coil.empty() != (sensors[s].channel.type == SensorType::meg),
                     "the coil of " + sensors[s].channel.name + " does not fit its type");
    }
}

void put_source_surfaces(Writer& file, const SourceSpace& sources) {
    file.array("/sources/surface", column(sources.vertices, &SourceVertex::surface));
    file.array("/sources/vertex", column(sources.vertices, &SourceVertex::vertex));
    file.strings("/sources/surfaces/hemisphere",
                 column(sources.surfaces, [](const SourceSurface& s) { return name_of(s.hemisphere); }));
    for (std::size_t s = 0; s < sources.surfaces.size(); ++s) {
        const auto& [vertices, triangles] = sources.surfaces[s].surface;
        const auto group = fmt::format("/sources/surfaces/{}", s);
        file.points(group + "/vertices", vertices);
        file.array(group + "/triangles", triangles.front().data(), {std::ssize(triangles), 3}, "1");
        const SourceSurface& part = sources.surfaces[s];
        if (const auto& between = part.source_triangles; !between.empty())
            file.array(group + "/source_triangles", between.front().data(), {std::ssize(between), 3}, "1");
        if (part.patch_centres.empty()) continue;
        file.array(group + "/patch_centre", part.patch_centres);
        file.array(group + "/patch_distance", part.patch_distances, "m");
        file.points(group + "/normals", part.normals, "1");
    }
}

std::vector<Triangle> get_triangles(const Reader& file, const std::string& name, std::size_t vertex_count) {
    const auto corners = file.array<Index>(name, {any, 3});
    const auto exists = [&](Index v) { return v >= 0 && static_cast<std::size_t>(v) < vertex_count; };
    file.require(!corners.empty() && std::all_of(corners.begin(), corners.end(), exists),
                 "its triangles name missing vertices");
    std::vector<Triangle> triangles;
    for (std::size_t c = 0; c < corners.size(); c += 3)
        triangles.push_back({corners[c], corners[c + 1], corners[c + 2]});
    return triangles;
}

SourceSurface get_source_surface(const Reader& file, const std::string& group, const std::string& hemisphere) {
    SourceSurface part{get_surface(file, group), stored_name<Hemisphere>(file, hemisphere, "hemisphere")};
    const auto count = std::ssize(part.surface.vertices);
    if (file.has(group + "/source_triangles"))
        part.source_triangles = get_triangles(file, group + "/source_triangles", count);
    if (!file.has(group + "/patch_centre")) return part;
    part.patch_centres = file.array<Index>(group + "/patch_centre", {count});
    part.patch_distances = file.array<double>(group + "/patch_distance", {count});
    part.normals = file.points(group + "/normals", count);
    return part;
}

void get_source_surfaces(const Reader& file, SourceSpace& sources) {
    for (const auto& name : file.strings("/sources/surfaces/hemisphere")) {
        sources.surfaces.push_back(
            get_source_surface(file, fmt::format("/sources/surfaces/{}", sources.surfaces.size()), name));
    }
    const auto surfaces = file.array<Index>("/sources/surface", {std::ssize(sources.positions)});
    const auto vertices = file.array<Index>("/sources/vertex", {std::ssize(sources.positions)});
    for (std::size_t i = 0; i < surfaces.size(); ++i) {
        const bool exists = surfaces[i] >= 0 && surfaces[i] < std::ssize(sources.surfaces) && vertices[i] >= 0 &&
                            vertices[i] < std::ssize(sources.surfaces[surfaces[i]].surface.vertices);
        file.require(exists, "a source names a missing vertex");
        sources.vertices.push_back({surfaces[i], vertices[i]});
    }
}

}  // namespace

void put_volume(Writer& file, const LabelVolume& labels) {
    const auto [width, depth, height] = labels.grid.size;
    file.array("/volume/labels", labels.values.data(), {height, depth, width}, "1");
    file.matrix("/volume/affine", labels.grid.voxel_to_world.matrix(), "m");
}

LabelVolume get_volume(const Reader& file) {
    LabelVolume volume;
    volume.values = file.array<Label>("/volume/labels", {any, any, any});
    const Shape shape = file.shape("/volume/labels");
    file.require(*std::min_element(shape.begin(), shape.end()) > 1, "its label volume is flat");
    std::transform(shape.rbegin(), shape.rend(), volume.grid.size.begin(), [](auto n) { return static_cast<int>(n); });
    volume.grid.voxel_to_world.matrix() = file.matrix("/volume/affine", {4, 4});
    file.require(voxel_volume(volume.grid) > 0 && world_bounds(volume.grid).sizes().maxCoeff() < 2,
                 "its label volume is not of a head's size");
    return volume;
}

Surface get_surface(const Reader& file, const std::string& group) {
    Surface surface{file.points(group + "/vertices"), {}};
    surface.triangles = get_triangles(file, group + "/triangles", surface.vertices.size());
    return surface;
}

void put_tissues(Writer& file, const TissueTable& tissues) {
    file.array("/tissues/label", column(tissues, &Tissue::label));
    file.strings("/tissues/name", column(tissues, &Tissue::name));
    file.strings("/tissues/role", column(tissues, [](const Tissue& t) { return name_of(t.role); }));
    file.array("/tissues/conductivity", column(tissues, &Tissue::conductivity), "S/m");
    file.array("/tissues/tangential",
               column(tissues, [](const Tissue& t) { return t.tangential.value_or(t.conductivity); }), "S/m");
}

TissueTable get_tissues(const Reader& file) {
    const auto labels = file.array<Label>("/tissues/label");
    const auto count = std::ssize(labels);
    const auto names = file.strings("/tissues/name", count);
    const auto roles = file.strings("/tissues/role", count);
    const auto radial = file.array<double>("/tissues/conductivity", {count});
    const auto tangential = file.array<double>("/tissues/tangential", {count});
    TissueTable tissues;
    for (std::int64_t t = 0; t < count; ++t) {
        tissues.push_back({labels[t], names[t], stored_name<Role>(file, roles[t], "role"), radial[t]});
        if (tangential[t] != radial[t]) tissues.back().tangential = tangential[t];
    }
    blaming(file.path(), [&] { check_tissues(tissues); });
    return tissues;
}

void put_channels(Writer& file, const Channels& channels) {
    file.strings("/channels/name", names_of(channels));
    file.strings("/channels/type", column(channels, [](const Channel& c) { return name_of(c.type); }));
    file.strings("/channels/unit", column(channels, &Channel::unit));
    file.array("/channels/compensation", column(channels, &Channel::compensation));
    if (std::ranges::any_of(channels, [](const Channel& c) { return !c.reference.empty(); }))
        file.strings("/channels/reference", column(channels, &Channel::reference));
}

Channels get_channels(const Reader& file) {
    const auto names = file.strings("/channels/name");
    const auto types = file.strings("/channels/type", std::ssize(names));
    const auto units = file.strings("/channels/unit", std::ssize(names));
    const auto grades = file.has("/channels/compensation")
                            ? file.array<std::int32_t>("/channels/compensation", {std::ssize(names)})
                            : std::vector<std::int32_t>(names.size());
    const auto references = file.has("/channels/reference") ? file.strings("/channels/reference", std::ssize(names))
                                                            : std::vector<std::string>(names.size());
    Channels channels;
    for (std::size_t c = 0; c < names.size(); ++c) {
        channels.push_back({names[c], stored_name<SensorType>(file, types[c], "sensor type"), units[c], false,
                            grades[c], references[c]});
    }
    return channels;
}

void put_transforms(Writer& file, const std::string& group, const Transforms& transforms) {
    Eigen::MatrixXd rows{std::ssize(transforms), 16};
    for (Eigen::Index t = 0; t < rows.rows(); ++t) {
        for (int k = 0; k < 16; ++k) rows(t, k) = transforms[t].matrix(k / 4, k % 4);
    }
    file.strings(group + "/from", column(transforms, [](const FrameTransform& t) { return name_of(t.from); }));
    file.strings(group + "/to", column(transforms, [](const FrameTransform& t) { return name_of(t.to); }));
    file.matrix(group + "/matrix", rows, "m", {rows.rows(), 4, 4});
}

Transforms get_transforms(const Reader& file, const std::string& group) {
    const auto from = file.strings(group + "/from");
    const auto to = file.strings(group + "/to", std::ssize(from));
    const auto values = file.array<double>(group + "/matrix", {std::ssize(from), 4, 4});
    Transforms transforms;
    for (std::size_t t = 0; t < from.size(); ++t) {
        transforms.push_back({stored_name<Frame>(file, from[t], "frame"), stored_name<Frame>(file, to[t], "frame"),
                              Affine{Eigen::Matrix4d::Map(&values[16 * t]).transpose()}});
    }
    return transforms;
}

void put_sensors(Writer& file, const SensorSet& set) {
    put_channels(file, channels_of(set));
    file.points("/sensors/position", column(set.sensors, &Sensor::position));
    file.points("/sensors/shift", column(set.sensors, &Sensor::shift));
    // Column-major storage puts each axis in a row of the dataset.
    const auto axes = column(set.sensors, &Sensor::axes);
    file.array("/sensors/axes", axes.empty() ? nullptr : axes.front().data(), {std::ssize(axes), 3, 3}, "1");
    file.array("/sensors/coil_type", column(set.sensors, &Sensor::coil_type));
    file.array("/sensors/reference",
               column(set.sensors, [](const Sensor& s) { return s.channel.is_reference ? 1 : 0; }));
    if (!set.digitised.empty()) file.points("/sensors/digitised", set.digitised);
    if (set.is_standard) file.integer("standard_cap", 1);
    put_coils(file, set.sensors);
    file.strings("/sensors/fiducials/name", column(set.fiducials, &Landmark::name));
    file.points("/sensors/fiducials/position", column(set.fiducials, &Landmark::position));
    put_transforms(file, "/sensors/transforms", set.transforms);
}

SensorSet get_sensors(const Reader& file) {
    const auto channels = get_channels(file);
    const auto count = std::ssize(channels);
    const auto positions = file.points("/sensors/position", count);
    const auto axes = file.array<double>("/sensors/axes", {count, 3, 3});
    const auto coil_types = file.array<std::int32_t>("/sensors/coil_type", {count});
    SensorSet set;
    for (std::int64_t s = 0; s < count; ++s) {
        set.sensors.push_back({channels[s], positions[s], {}, Mat3::Map(&axes[9 * s]), coil_types[s]});
    }
    if (file.has("/sensors/shift")) {
        const auto shifts = file.points("/sensors/shift", count);
        for (std::int64_t s = 0; s < count; ++s) set.sensors[s].shift = shifts[s];
    }
    if (file.has("/sensors/reference")) {
        const auto chosen = file.array<std::int32_t>("/sensors/reference", {count});
        for (std::int64_t s = 0; s < count; ++s) set.sensors[s].channel.is_reference = chosen[s] != 0;
    }
    set.is_standard = file.has_attribute("standard_cap");
    if (file.has("/sensors/digitised")) set.digitised = file.points("/sensors/digitised");
    get_coils(file, set.sensors);
    const auto names = file.strings("/sensors/fiducials/name");
    const auto places = file.points("/sensors/fiducials/position", std::ssize(names));
    for (std::size_t f = 0; f < names.size(); ++f) set.fiducials.push_back({names[f], places[f]});
    set.transforms = get_transforms(file, "/sensors/transforms");
    return set;
}

void put_sources(Writer& file, const SourceSpace& sources) {
    file.text("geometry_id", sources.geometry_id);
    file.points("/sources/position", sources.positions);
    if (!sources.normals.empty()) file.points("/sources/normal", sources.normals, "1");
    if (sources.spacing > 0) file.array("/sources/spacing", std::vector{sources.spacing}, "m");
    put_transforms(file, "/sources/transforms", sources.transforms);
    if (!sources.surfaces.empty()) put_source_surfaces(file, sources);
    if (!sources.subject.empty()) file.strings("/sources/subject", {sources.subject});
}

SourceSpace get_sources(const Reader& file) {
    SourceSpace sources{file.points("/sources/position")};
    file.require(!sources.positions.empty(), "it has no sources");
    if (file.has("/sources/normal")) sources.normals = file.points("/sources/normal", std::ssize(sources.positions));
    if (file.has("/sources/spacing")) sources.spacing = file.array<double>("/sources/spacing", {1}).front();
    sources.geometry_id = file.text("geometry_id");
    sources.transforms = get_transforms(file, "/sources/transforms");
    if (file.has("/sources/vertex")) get_source_surfaces(file, sources);
    if (file.has("/sources/subject")) sources.subject = file.strings("/sources/subject", 1).front();
    return sources;
}

}  // namespace headfield::store
