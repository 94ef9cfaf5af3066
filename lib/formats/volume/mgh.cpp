#include "formats/volume/mgh.hpp"

#include "core/diagnostics.hpp"
#include "core/units.hpp"

namespace headfield::formats {
namespace {

constexpr std::size_t mgh_header_size = 284;

NumberType mgh_type(std::int32_t code) {
    switch (code) {
        case 0:
            return NumberType::uint8;
        case 1:
            return NumberType::int32;
        case 3:
            return NumberType::float32;
        case 4:
            return NumberType::int16;
        case 10:
            return NumberType::uint16;
        default:
            refuse("has voxels of MGH type {}. Save them as uchar, short, int or float.", code);
    }
}

Vec3 take_vector(ByteCursor& header) {
    Vec3 vector;
    for (double& x : vector) x = header.take<float>();
    return vector;
}

/// The header gives the axes and the place of the voxel size / 2, which FreeSurfer calls the centre.
Affine take_placement(ByteCursor& header, const std::array<int, 3>& size) {
    Affine map = Affine::Identity();
    if (header.take<std::int16_t>() > 0) {
        const Vec3 steps = take_vector(header);
        for (int axis = 0; axis < 3; ++axis) map.linear().col(axis) = steps[axis] * take_vector(header);
        map.translation() = take_vector(header);
    } else {
        warn("the volume states no orientation. As in FreeSurfer, it is taken as coronal slices of 1 mm voxels.");
        map.linear() << -1, 0, 0, 0, 0, 1, 0, -1, 0;
    }
    if (!is_usable(map)) refuse("its axes or voxel size are zero or not finite. Save it again with a valid affine.");
    return map.translate(-0.5 * Vec3(size[0], size[1], size[2])).prescale(units::mm);
}

}  // namespace

bool is_mgh(std::string_view bytes) {
    // The version is 1. FreeSurfer 7.4 and later keep what the volume is meant for in the two bytes before it.
    return bytes.size() >= 6 && bytes[0] == 0 && bytes[3] == 1 && bytes[4] == 0 && bytes[5] == 0;
}

StoredImage parse_mgh(std::string_view bytes) {
    if (bytes.size() < mgh_header_size) refuse("is truncated inside its header. Copy or make it again.");
    ByteCursor header{bytes.substr(4), std::endian::big};
    StoredImage image{.grid = {}, .bytes = bytes.substr(mgh_header_size), .order = std::endian::big};
    for (int& length : image.grid.size) {
        length = header.take<std::int32_t>();
        if (length < 1 || length > longest_axis) refuse("has {} voxels along an axis. Copy or make it again.", length);
    }
    image.frames = header.take<std::uint32_t>();
    image.type = mgh_type(header.take<std::int32_t>());
    header.take_bytes(4);  // degrees of freedom
    image.grid.voxel_to_world = take_placement(header, image.grid.size);
    require_voxels(image);
    return image;
}

}  // namespace headfield::formats
