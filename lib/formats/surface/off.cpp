#include "formats/surface/off.hpp"

#include "core/names.hpp"

namespace headfield::formats {

bool is_off(const SurfaceText& text) {
    const auto words = text.peek();
    if (words.empty()) return false;
    // The letters before OFF announce texture coordinates, colours and normals, which follow the position.
    const std::string keyword = lower_case(words.front());
    return keyword.ends_with("off") && keyword.find_first_not_of("stcn") == keyword.size() - 3;
}

Surface parse_off(SurfaceText& text) {
    auto counts = text.take(1);
    counts.erase(counts.begin());
    if (counts.empty()) counts = text.take(2);
    if (counts.size() < 2) text.refuse_line("the numbers of vertices and faces, in text");
    Surface surface{Points(text.count(counts[0])), {}};
    const Index faces = text.count(counts[1]);

    for (Vec3& vertex : surface.vertices) vertex = text.position(text.take(3), 0);
    for (Index face = 0; face < faces; ++face) {
        const auto words = text.take(4);
        const auto corner = [&](Index k) { return text.whole_number(words[k + 1]); };
        const Index corners = text.whole_number(words[0]);
        if (corners < 3 || corners >= std::ssize(words)) text.refuse_line("a number of corners and then the corners");
        for (Index k = 2; k < corners; ++k) surface.triangles.push_back({corner(0), corner(k - 1), corner(k)});
    }
    text.finish();
    return surface;
}

}  // namespace headfield::formats
