#include "formats/surface/tri.hpp"

#include <algorithm>

namespace headfield::formats {

bool is_tri(const SurfaceText& text) {
    const auto words = text.peek();
    return (words.size() == 1 || (words.size() == 2 && words[0] == "-")) && to_number(words.back());
}

Surface parse_tri(SurfaceText& text) {
    const bool dashed = text.peek().front() == "-";
    const auto take_count = [&] { return text.count(text.take(dashed ? 2 : 1)[dashed ? 1 : 0]); };
    const auto take_row = [&](std::size_t columns) {
        auto words = text.take(3);
        if (words.size() != columns || columns % 3 == 2)
            text.refuse_line("rows of equal length, with 3, 4, 6 or 7 values");
        return words;
    };

    Surface surface{Points(take_count()), {}};
    const std::size_t vertex_columns = text.peek().size();
    for (Vec3& vertex : surface.vertices) vertex = text.position(take_row(vertex_columns), vertex_columns % 3);

    surface.triangles.resize(take_count());
    const std::size_t triangle_columns = text.peek().size();
    bool names_zero = false;
    bool names_count = false;
    for (Triangle& triangle : surface.triangles) {
        const auto words = take_row(triangle_columns);
        for (std::size_t k = 0; k < 3; ++k) triangle[k] = text.whole_number(words[triangle_columns % 3 + k]);
        names_zero = names_zero || std::ranges::min(triangle) == 0;
        names_count = names_count || std::ranges::max(triangle) == std::ssize(surface.vertices);
    }
    text.finish();

    // Files break their dialect's rule for counting, so it decides only where the indices do not.
    const bool from_one = names_zero == names_count ? !dashed : names_count;
    for (Triangle& triangle : surface.triangles) {
        for (Index& corner : triangle) corner -= from_one ? 1 : 0;
    }
    return surface;
}

}  // namespace headfield::formats
