#pragma once

#include <optional>

#include "core/geometry.hpp"
#include "formats/bytes/byte_cursor.hpp"
#include "formats/bytes/input_file.hpp"

namespace headfield::formats {

/// Whether the file's first word is `signature`, in any encoding of text, whatever follows.
bool starts_with_word(const InputFile& file, std::string_view signature);

/// Reads a format that has one layout in text and in binary, such as Gmsh and PLY. The bytes must outlive this.
class ValueStream {
public:
    explicit ValueStream(std::string_view bytes) : bytes_{bytes}, rest_{bytes} {}

    /// From here on, numbers are binary; or text again, without an order.
    void set_binary(std::optional<std::endian> order) { order_ = order; }
    bool is_binary() const { return order_.has_value(); }
    std::string_view rest() const { return rest_; }

    /// Text up to the next white space, in either mode. Empty at the end.
    std::string_view word();
    /// What is left of the line, and its ending.
    std::string_view line();
    /// Refuses any other word.
    void expect(std::string_view wanted);
    /// Goes on after the next `marker`, and refuses its absence.
    void skip_past(std::string_view marker);

    /// `type` matters only in binary. The value may be infinite or NaN.
    double number(NumberType type);
    /// Refuses a value that is not whole, or not exact as a double.
    std::int64_t integer(NumberType type);
    /// A number of items that follow. Refuses more than the remaining bytes can hold at `values_each` values an item.
    Index count(NumberType type, std::size_t values_each);
    /// Refuses one that is not finite.
    Vec3 position(NumberType type);

    /// Refuses with the place reached, and then `problem`.
    [[noreturn]] void refuse_here(const std::string& problem) const;

private:
    std::string_view bytes_;
    std::string_view rest_;
    std::optional<std::endian> order_;
};

}  // namespace headfield::formats
