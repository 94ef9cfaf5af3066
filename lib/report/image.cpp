#include "report/image.hpp"

#include <png.h>

#include <algorithm>
#include <unordered_map>

#include "core/error.hpp"
#include "formats/bytes/base64.hpp"

namespace headfield::report {
namespace {

struct Indexed {
    std::vector<Colour> palette;
    std::vector<std::uint8_t> pixels;
};

/// Nothing if a palette cannot hold the colours. With one, the PNG is about half the size.
std::optional<Indexed> with_palette(const Image& image) {
    Indexed indexed;
    std::unordered_map<int, std::uint8_t> places;
    auto place = places.end();
    for (const Colour& colour : image.pixels) {
        const int key = colour[0] << 16 | colour[1] << 8 | colour[2];
        if (place == places.end() || place->first != key) place = places.try_emplace(key, places.size()).first;
        if (places.size() > 256) return std::nullopt;
        if (places.size() > indexed.palette.size()) indexed.palette.push_back(colour);
        indexed.pixels.push_back(place->second);
    }
    return indexed;
}

std::vector<std::uint8_t> png_of(const Image& image) {
    const auto indexed = with_palette(image);
    png_image header{};
    header.version = PNG_IMAGE_VERSION;
    header.width = header.height = image.size;
    header.format = indexed ? PNG_FORMAT_RGB_COLORMAP : PNG_FORMAT_RGB;
    header.colormap_entries = indexed ? indexed->palette.size() : 0;
    png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(header);
    std::vector<std::uint8_t> bytes(size);
    const void* pixels = indexed ? indexed->pixels.data() : image.pixels.front().data();
    const void* palette = indexed ? indexed->palette.data() : nullptr;
    if (png_image_write_to_memory(&header, bytes.data(), &size, 0, pixels, 0, palette) == 0) {
        fail("a picture cannot be encoded: {}", header.message);
    }
    bytes.resize(size);
    return bytes;
}

double cross(const Vec2& a, const Vec2& b) {
    return a.x() * b.y() - a.y() * b.x();
}

}  // namespace

Image::Image(int pixels_per_side, const Colour& fill) : size{pixels_per_side}, pixels(size * size, fill) {}

void fill_triangle(int size, const std::array<Vec2, 3>& corners,
                   const std::function<void(int, int, const Vec3&)>& visit) {
    const auto& [a, b, c] = corners;
    const double area = cross(b - a, c - a);
    if (!std::isnormal(area)) return;
    const double inverse_area = 1 / area;
    const Eigen::Array2i first = (a.cwiseMin(b).cwiseMin(c).array() - 0.5).ceil().max(0).min(size).cast<int>();
    const Eigen::Array2i last = (a.cwiseMax(b).cwiseMax(c).array() - 0.5).floor().max(-1).min(size - 1).cast<int>();
    for (int y = first.y(); y <= last.y(); ++y) {
        for (int x = first.x(); x <= last.x(); ++x) {
            const Vec2 p{x + 0.5, y + 0.5};
            const double u = cross(b - p, c - p) * inverse_area;
            const double v = cross(c - p, a - p) * inverse_area;
            if (std::min({u, v, 1 - u - v}) >= -1e-9) visit(x, y, {u, v, 1 - u - v});
        }
    }
}

Html embedded(const Image& image, double side) {
    const auto png = png_of(image);
    return html(R"(<image width="{0}" height="{0}" href="data:image/png;base64,{1}"/>)", side,
                Html::trusted(formats::base64(std::string{png.begin(), png.end()})));
}

}  // namespace headfield::report
