#include "formats/surface/surface_text.hpp"

#include <cmath>
#include <limits>

#include "core/error.hpp"

namespace headfield::formats {

SurfaceText::SurfaceText(std::string_view text) {
    for (Line line : lines_of(text)) {
        line.text = trim(line.text.substr(0, line.text.find('#')));
        if (!line.text.empty() && !is_comment(line.text)) lines_.push_back(line);
    }
}

SurfaceText::Words SurfaceText::peek() const {
    return lines_left() == 0 ? Words{} : words_of(lines_[next_].text);
}

SurfaceText::Words SurfaceText::take(std::size_t least) {
    if (lines_left() == 0) refuse("it ends early, so it is truncated. Copy or export it again.");
    Words words = words_of(lines_[next_++].text);
    if (words.size() < least) refuse_line(fmt::format("{} values or more", least));
    return words;
}

Index SurfaceText::whole_number(std::string_view word) const {
    const double value = number_on(lines_[next_ - 1], word);
    if (value < 0 || value > std::numeric_limits<Index>::max() || value != std::floor(value)) {
        refuse_line("whole numbers that are not negative");
    }
    return static_cast<Index>(value);
}

Index SurfaceText::count(std::string_view word) const {
    const Index declared = whole_number(word);
    if (static_cast<std::size_t>(declared) <= lines_left()) return declared;
    refuse("line {} declares {} items but {} lines follow, so it is truncated. Copy or export it again.",
           lines_[next_ - 1].number, declared, lines_left());
}

Vec3 SurfaceText::position(const Words& words, std::size_t first) const {
    const Line& line = lines_[next_ - 1];
    return {number_on(line, words[first]), number_on(line, words[first + 1]), number_on(line, words[first + 2])};
}

void SurfaceText::refuse_line(std::string_view expected) const {
    const Line& line = lines_[next_ - 1];
    refuse("line {} is '{}' where the format has {}. Correct it, or export the surface again.", line.number,
           excerpt(line.text), expected);
}

void SurfaceText::finish() {
    if (lines_left() == 0) return;
    ++next_;
    refuse_line("nothing after the declared items");
}

}  // namespace headfield::formats
