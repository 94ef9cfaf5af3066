#pragma once

#include "core/geometry.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {

/// The lines of a surface in text, without comments, read one after another. The text must outlive this.
class SurfaceText {
public:
    using Words = std::vector<std::string_view>;

    explicit SurfaceText(std::string_view text);

    std::size_t lines_left() const { return lines_.size() - next_; }
    /// The next line's words, or none at the end.
    Words peek() const;
    /// Refuses a file that has ended, or a line with under `least` words.
    Words take(std::size_t least);

    /// These parse words of the line last taken, and name it when they refuse.
    Index whole_number(std::string_view word) const;
    /// The number of lines that follow.
    Index count(std::string_view word) const;
    Vec3 position(const Words& words, std::size_t first) const;
    [[noreturn]] void refuse_line(std::string_view expected) const;

    /// Refuses lines beyond the declared counts.
    void finish();

private:
    std::vector<Line> lines_;
    std::size_t next_ = 0;
};

}  // namespace headfield::formats
