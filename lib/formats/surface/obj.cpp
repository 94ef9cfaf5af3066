#include "formats/surface/obj.hpp"

#include "formats/surface/surface_text.hpp"

namespace headfield::formats {

bool is_obj(const InputFile& file) {
    if (!is_text_file(file)) return false;
    const auto words = SurfaceText{file.text()}.peek();
    constexpr std::array<std::string_view, 8> keywords{"v", "vn", "vt", "o", "g", "s", "mtllib", "usemtl"};
    return !words.empty() && std::find(keywords.begin(), keywords.end(), words.front()) != keywords.end();
}

SurfaceFile parse_obj(const InputFile& file) {
    SurfaceText text{file.text()};
    Surface surface;
    while (text.lines_left() > 0) {
        const auto words = text.take(1);
        if (words[0] != "v" && words[0] != "f") continue;
        if (words.size() < 4) text.refuse_line("three values or more");
        if (words[0] == "v") {
            surface.vertices.push_back(text.position(words, 1));
            continue;
        }
        std::vector<std::int64_t> corners;
        for (std::size_t k = 1; k < words.size(); ++k) {
            // A corner is "vertex/texture/normal", counted from 1, or backwards from the latest vertex if negative.
            const auto vertex = words[k].substr(0, words[k].find('/'));
            corners.push_back(vertex.starts_with('-')
                                  ? std::ssize(surface.vertices) - text.whole_number(vertex.substr(1))
                                  : text.whole_number(vertex) - 1);
        }
        add_polygon(surface, corners);
    }
    return {std::move(surface)};
}

}  // namespace headfield::formats
