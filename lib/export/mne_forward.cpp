#include <algorithm>
#include <numeric>

#include "core/diagnostics.hpp"
#include "export/fif_writer.hpp"
#include "export/frames.hpp"
#include "export/mne_spaces.hpp"
#include "export/writers.hpp"
#include "sensors/coregistration/registration.hpp"

namespace headfield::formats {
namespace {

using fif::BlockKind;
using fif::FrameNumber;
using fif::TagKind;
using forward::LeadField;

/// MNE asks for the names of the files that a solution was made from, and opens neither.
constexpr const char* parent_name = "Headfield";

struct MneFrames {
    Affine world_to_head;
    Affine world_to_mri;
    Affine device_to_head;
    std::optional<FreeSurferVolume> mri = std::nullopt;
};

MneFrames mne_frames(const LeadField& lead_field, const std::optional<std::string>& mri) {
    const auto known = known_transforms(lead_field.sensors, lead_field.sources.transforms);
    MneFrames frames{world_to_head(lead_field.sensors), Affine::Identity(),
                     find_transform(known, Frame::device, Frame::head).value_or(Affine::Identity())};
    if (mri) {
        frames.mri = read_freesurfer_volume(*mri, known);
        frames.world_to_mri = frames.mri->surface_ras_to_world.inverse();
    } else if (const auto map = find_transform(known, Frame::world, Frame::surface_ras)) {
        frames.world_to_mri = *map;
    } else {
        note("MNE's MRI frame is the anatomy's; if that is not FreeSurfer's surface RAS, give --mri");
    }
    return frames;
}

Eigen::MatrixXf moved(const Points& points, const Affine& map) {
    Eigen::MatrixXf rows{points.size(), 3};
    for (Eigen::Index p = 0; p < rows.rows(); ++p) rows.row(p) = (map * points[p]).cast<float>();
    return rows;
}

/// A source's own normal; for another vertex, that of the surface; and failing both, up, as in MNE's volumes.
Points normals_of(const MneSpace& space, const Points& of_sources) {
    Points normals(space.points.size(), Vec3::Zero());
    for (const auto& triangle : space.triangles) {
        const auto corner = [&](int c) { return space.points[triangle.at(c)]; };
        const Vec3 area = (corner(1) - corner(0)).cross(corner(2) - corner(0));
        for (const Index vertex : triangle) normals[vertex] += area;
    }
    if (space.origin != nullptr && !space.origin->normals.empty()) normals = space.origin->normals;
    for (std::size_t v = 0; v < space.vertices.size() && !of_sources.empty(); ++v) {
        normals[space.vertices[v]] = of_sources[space.sources[v]];
    }
    for (Vec3& normal : normals) normal = normal.isZero(0) ? Vec3::UnitZ() : normal.normalized();
    return normals;
}

/// What as_volume() needs. Without an MRI, the lattice stands for it.
void put_volume(fif::Writer& file, const MneSpace& space, const Grid& lattice, const SourceSpace& sources,
                const MneFrames& frames) {
    file.transform(FrameNumber::voxel, FrameNumber::surface_ras, frames.world_to_mri * lattice.voxel_to_world);
    file.integers(TagKind::voxel_dimensions, {lattice.size.begin(), lattice.size.end()});

    const Affine scanner_to_world = frames.mri ? frames.mri->scanner_to_world : Affine::Identity();
    Grid image = frames.mri ? frames.mri->grid : lattice;
    image.voxel_to_world = scanner_to_world * image.voxel_to_world;
    auto weights = forward::voxel_weights(sources, image);
    std::vector<Index> vertex_of(space.sources.size());
    for (std::size_t v = 0; v < space.sources.size(); ++v) vertex_of[space.sources[v]] = space.vertices[v];
    for (Index& column : weights.sources) column = vertex_of[column];

    file.block(BlockKind::parent_mri, [&] {
        file.transform(FrameNumber::surface_ras, FrameNumber::scanner_ras,
                       (frames.world_to_mri * scanner_to_world).inverse());
        file.transform(FrameNumber::voxel, FrameNumber::surface_ras, frames.world_to_mri * image.voxel_to_world);
        file.sparse_matrix(TagKind::interpolator, weights, static_cast<Index>(space.points.size()));
        file.integer(TagKind::mri_width, image.size[0]);
        file.integer(TagKind::mri_height, image.size[1]);
        file.integer(TagKind::mri_depth, image.size[2]);
    });
}

void put_triangles(fif::Writer& file, TagKind count, TagKind list, const std::vector<Triangle>& triangles) {
    if (triangles.empty()) return;
    Eigen::MatrixXi from_one{triangles.size(), 3};
    for (Eigen::Index t = 0; t < from_one.rows(); ++t) from_one.row(t) = Eigen::Array3i::Map(triangles[t].data()) + 1;
    file.integer(count, from_one.rows());
    file.matrix(list, from_one);
}

void put_space(fif::Writer& file, const MneSpace& space, int place, const SourceSpace& sources,
               const MneFrames& frames) {
    constexpr int left_hemisphere = 101;
    file.integer(TagKind::space_type, static_cast<int>(space.type));
    if (space.type == MneSpace::Type::surface) file.integer(TagKind::space_id, left_hemisphere + place);
    if (!sources.subject.empty()) file.text(TagKind::subject, sources.subject);
    file.integer(TagKind::frame, static_cast<int>(FrameNumber::surface_ras));
    file.integer(TagKind::point_count, std::ssize(space.points));
    file.matrix(TagKind::points, moved(space.points, frames.world_to_mri));
    file.matrix(TagKind::normals, moved(normals_of(space, sources.normals), Affine{frames.world_to_mri.linear()}));

    std::vector<Index> in_use(space.points.size());
    for (const Index vertex : space.vertices) in_use[vertex] = 1;
    file.integers(TagKind::selection, in_use);
    file.integer(TagKind::selection_count, std::ssize(space.vertices));

    put_triangles(file, TagKind::space_triangle_count, TagKind::space_triangles, space.triangles);
    if (const SourceSurface* origin = space.origin) {
        put_triangles(file, TagKind::used_triangle_count, TagKind::used_triangles, origin->source_triangles);
        if (!origin->patch_centres.empty()) {
            file.integers(TagKind::patch_centres, origin->patch_centres);
            file.reals(TagKind::patch_distances, origin->patch_distances);
        }
    }
    if (space.lattice) put_volume(file, space, *space.lattice, sources, frames);
}

/// FIF stores the transpose: three rows for each source, and a column for each channel.
void put_solution(fif::Writer& file, const LeadField& lead_field, const Rows& channels,
                  const std::vector<Index>& sources, const Mat3& head_to_world) {
    constexpr int meg_method = 1;
    constexpr int eeg_method = 2;
    constexpr int free_orientation = 2;
    const auto& sensors = lead_field.sensors.sensors;
    std::string names;
    for (const auto c : channels) {
        const auto& name = sensors[c].channel.name;
        if (name.find(':') != std::string::npos) {
            refuse("FIF cannot hold the channel name '{}', since it lists names between colons. Rename it.", name);
        }
        names += (names.empty() ? "" : ":") + name;
    }
    Eigen::MatrixXf gain{3 * sources.size(), channels.size()};
    for (Eigen::Index s = 0; s < std::ssize(sources); ++s) {
        for (Eigen::Index c = 0; c < gain.cols(); ++c) {
            const Vec3 in_world = lead_field.gain_of(sources[s]).row(channels[c]);
            gain.block<3, 1>(3 * s, c) = (head_to_world.transpose() * in_world).cast<float>();
        }
    }
    const bool meg = sensors[channels.front()].channel.type == SensorType::meg;
    file.integer(TagKind::included_methods, meg ? meg_method : eeg_method);
    file.integer(TagKind::frame, static_cast<int>(FrameNumber::head));
    file.integer(TagKind::source_orientation, free_orientation);
    file.integer(TagKind::point_count, std::ssize(sources));
    file.integer(TagKind::channel_count, gain.cols());
    file.block(BlockKind::named_matrix, [&] {
        file.integer(TagKind::row_count, gain.rows());
        file.integer(TagKind::column_count, gain.cols());
        file.text(TagKind::column_names, names);
        file.matrix(TagKind::forward_solution, gain);
    });
}

}  // namespace

void write_mne_forward(const Destination& to, const LeadField& lead_field) {
    const auto frames = mne_frames(lead_field, to.mri);
    const auto spaces = mne_spaces(lead_field.sources);
    std::vector<Index> sources;
    for (const auto& space : spaces) sources.insert(sources.end(), space.sources.begin(), space.sources.end());

    // MNE stacks the MEG solution on the EEG one, and expects the channels in that order.
    Rows coils;
    Rows electrodes;
    SensorSet in_device;
    SensorSet in_head;
    for (std::ptrdiff_t c = 0; c < std::ssize(lead_field.sensors.sensors); ++c) {
        const Sensor& sensor = lead_field.sensors.sensors[c];
        const bool meg = sensor.channel.type == SensorType::meg;
        (meg ? coils : electrodes).push_back(c);
        (meg ? in_device : in_head).sensors.push_back(sensor);
    }
    move_sensors(in_device, frames.device_to_head.inverse() * frames.world_to_head);
    move_sensors(in_head, frames.world_to_head);
    auto sensors = std::move(in_device.sensors);
    sensors.insert(sensors.end(), in_head.sensors.begin(), in_head.sensors.end());

    fif::Writer file{to.path};
    file.block(BlockKind::mne, [&] {
        file.block(BlockKind::parent_mri, [&] {
            file.text(TagKind::file_name, parent_name);
            file.transform(FrameNumber::surface_ras, FrameNumber::head,
                           frames.world_to_head * frames.world_to_mri.inverse());
        });
        file.block(BlockKind::parent_measurement, [&] {
            file.text(TagKind::file_name, parent_name);
            file.transform(FrameNumber::device, FrameNumber::head, frames.device_to_head);
            file.channels(sensors);
        });
        for (int s = 0; s < std::ssize(spaces); ++s) {
            file.block(BlockKind::source_space, [&] { put_space(file, spaces[s], s, lead_field.sources, frames); });
        }
        for (const Rows& channels : {coils, electrodes}) {
            if (channels.empty()) continue;
            file.block(BlockKind::forward_solution, [&] {
                put_solution(file, lead_field, channels, sources, frames.world_to_head.inverse().linear());
            });
        }
    });
    file.commit();
}

}  // namespace headfield::formats
