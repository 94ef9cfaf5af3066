#include "formats/volume/voxels.hpp"

#include <cmath>
#include <limits>

#include "core/diagnostics.hpp"
#include "core/memory.hpp"

namespace headfield::formats {
namespace {

template <class Value, class Convert>
Volume<Value> converted(const StoredImage& image, const Convert& convert) {
    require_voxels(image);
    require_memory(static_cast<double>(image.bytes.size() + sizeof(Value) * image.grid.voxel_count()),
                   "resample the image to larger voxels");
    Volume<Value> volume{image.grid, std::vector<Value>(image.grid.voxel_count())};
    ByteCursor voxels{image.bytes, image.order};
    for (Value& value : volume.values) value = convert(voxels.take(image.type) * image.slope + image.intercept);
    return volume;
}

}  // namespace

bool is_usable(const Affine& voxel_to_world) {
    const Mat3 axes = voxel_to_world.linear();
    return voxel_to_world.matrix().allFinite() && std::abs(axes.determinant()) > 1e-3 * axes.colwise().norm().prod();
}

void require_voxels(const StoredImage& image) {
    const std::size_t present = image.bytes.size() / size_of(image.type);
    if (present >= image.grid.voxel_count()) return;
    refuse("is truncated: it holds {} of {} voxels. Copy or make it again.", present, image.grid.voxel_count());
}

LabelVolume labels_of(const StoredImage& image) {
    if (image.frames > 1) refuse("holds {} volumes. Give one, with a label in each voxel.", image.frames);
    // Writers that scale floats into integers leave labels off by up to half a step.
    const bool is_integral = image.type != NumberType::float32 && image.type != NumberType::float64;
    const double tolerance = is_integral ? std::clamp(0.51 * std::abs(image.slope), 1e-3, 0.05) : 1e-3;
    constexpr double jitter = 0.05;
    constexpr double half_step = 0.25;
    struct Offsets {
        double least = 1;
        double most = -1;
    };
    std::vector<Offsets> offsets(std::numeric_limits<Label>::max() + 1);
    double farthest = 0;
    const auto refuse_value = [](double value) {
        refuse(
            "holds the value {:g}, which is not a whole number. Give a label volume, not an image or a probability "
            "map, and resample labels by nearest neighbour only.",
            value);
    };
    auto labels = converted<Label>(image, [&](double value) {
        if (std::isnan(value)) return Label{0};  // SPM marks the background so.
        if (value < -half_step || value > std::numeric_limits<Label>::max()) {
            refuse("holds the value {:g}, but labels run from 0 to 65535. Renumber the tissues.", value);
        }
        const auto label = static_cast<Label>(value + half_step);
        const double offset = value - label;
        if (offset > half_step) refuse_value(value);
        offsets[label] = {std::min(offsets[label].least, offset), std::max(offsets[label].most, offset)};
        farthest = std::max(farthest, std::abs(offset));
        return label;
    });
    // Scaling moves all voxels of a label alike, and interpolation does not.
    for (std::size_t label = 0; label < offsets.size(); ++label) {
        const auto [least, most] = offsets[label];
        const double worst = most > -least ? most : least;
        if (most > least && std::abs(worst) > jitter) refuse_value(static_cast<double>(label) + worst);
    }
    if (farthest > tolerance) note("the labels are up to {:.2g} from whole numbers, and were rounded", farthest);
    return labels;
}

Volume<float> intensities_of(const StoredImage& image) {
    return converted<float>(image, [](double value) {
        return std::abs(value) <= std::numeric_limits<float>::max() ? static_cast<float>(value) : 0.0F;
    });
}

std::vector<Volume<float>> all_intensities_of(StoredImage image) {
    std::vector<Volume<float>> frames;
    while (frames.size() < image.frames) {
        require_voxels(image);
        frames.push_back(intensities_of(image));
        image.bytes.remove_prefix(image.grid.voxel_count() * size_of(image.type));
    }
    return frames;
}

}  // namespace headfield::formats
