#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/byte_cursor.hpp"
#include "image/volume.hpp"

namespace headfield::formats {

/// The most voxels along one axis of any volume.
inline constexpr int longest_axis = 32767;

/// An image as its header describes it, with the voxels still in the file's bytes, which must outlive this.
struct StoredImage {
    Grid grid;
    std::string_view bytes;  ///< from the first voxel on
    NumberType type = NumberType::uint8;
    std::endian order = std::endian::little;
    std::size_t frames = 1;
    double slope = 1;
    double intercept = 0;
    std::vector<std::string> warnings = {};  ///< that the tool of ours gave which made it
};

/// Whether a map from voxels to the world is finite and far from flat.
bool is_usable(const Affine& voxel_to_world);

/// Refuses an image that lacks voxels of its first frame.
void require_voxels(const StoredImage& image);

/// Rounds labels that scaling has left nearly whole. Refuses several frames, and any other values than 0 to 65535.
/// NaN becomes 0.
LabelVolume labels_of(const StoredImage& image);

/// The first frame. Values that are not finite become 0.
Volume<float> intensities_of(const StoredImage& image);

/// The same for every frame.
std::vector<Volume<float>> all_intensities_of(StoredImage image);

}  // namespace headfield::formats
