#include "formats/matlab/matlab_check.hpp"

#include <matio.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <memory>
#include <vector>

#include "core/error.hpp"
#include "formats/bytes/byte_order.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/compression.hpp"

namespace headfield::formats::matlab {
namespace {

constexpr std::size_t tag_size = 8;

struct Element {
    std::uint32_t type;
    std::string_view data;
};

std::string unpack_variable(std::string_view packed, std::size_t most) {
    auto bytes = inflated(packed, most);
    if (!bytes) refuse_damaged("a variable cannot be decompressed");
    if (bytes->size() > most) refuse("holds over 4 GiB. Save only the variable you need.");
    return std::move(*bytes);
}

class Copier {
public:
    explicit Copier(std::string_view header)
        : copy_{header}, order_{header.ends_with("IM") ? std::endian::little : std::endian::big} {}

    std::string copy(std::string_view rest) && {
        while (!rest.empty()) {
            auto element = take(rest);
            std::string unpacked;
            if (element.type == MAT_T_COMPRESSED) {
                unpacked = unpack_variable(element.data, max_file_bytes - std::min(copy_.size(), max_file_bytes));
                std::string_view inner = unpacked;
                element = take(inner);
            }
            const auto start = copy_.size();
            put_array(element, 0);
            if (copy_.size() == start + tag_size) copy_.resize(start);
        }
        return std::move(copy_);
    }

private:
    std::uint32_t word(std::string_view bytes, std::size_t index) const {
        if (bytes.size() / 4 <= index) refuse_damaged("it ends in the middle of a variable");
        return load_number<std::uint32_t>(&bytes[4 * index], order_);
    }

    std::string encoded(std::size_t value) const {
        std::string bytes;
        append_number(bytes, static_cast<std::uint32_t>(value), order_);
        return bytes;
    }

    /// Up to four bytes of data may share the tag, whose first word then holds the size too.
    Element take(std::string_view& rest) const {
        const auto first = word(rest, 0);
        const std::size_t second = word(rest, 1);
        const bool small = first >> 16U != 0;
        const std::size_t size = small ? first >> 16U : second;
        if (size > (small ? 4 : rest.size() - tag_size)) refuse_damaged("it ends in the middle of a variable");
        const Element element{first & 0xffffU, rest.substr(small ? 4 : tag_size, size)};
        const std::size_t padded = element.type == MAT_T_COMPRESSED ? size : (size + 7) / 8 * 8;
        rest.remove_prefix(std::min(rest.size(), tag_size + (small ? 0 : padded)));
        return element;
    }

    void put(const Element& element) {
        const auto size = element.data.size();
        copy_ += size > 0 && size <= 4 ? encoded(size << 16U | element.type) : encoded(element.type) + encoded(size);
        copy_ += element.data;
        copy_.resize((copy_.size() + 7) / 8 * 8);
    }

    /// Saturates, at a count that no file can hold.
    std::size_t element_count(const Element& shape) const {
        const auto rank = shape.data.size() / 4;
        if (rank < 2 || rank > 32 || shape.data.size() % 4 != 0) refuse_damaged("an array has no valid shape");
        std::size_t count = 1;
        for (std::size_t axis = 0; axis < rank; ++axis) {
            count = std::min(count * word(shape.data, axis), max_file_bytes - 1);
        }
        return count;
    }

    std::size_t put_field_names(std::string_view& rest) {
        const auto width = take(rest);
        const auto names = take(rest);
        const std::size_t length = word(width.data, 0);
        if (length > 4096 || (!names.data.empty() && (length == 0 || names.data.size() % length != 0))) {
            refuse_damaged("a struct has no valid field names");
        }
        put({MAT_T_INT32, encoded(std::max<std::size_t>(length, 1))});
        copy_ += encoded(MAT_T_INT8) + encoded(names.data.size());
        copy_ += names.data;
        copy_.resize((copy_.size() + 7) / 8 * 8);
        return names.data.empty() ? 0 : names.data.size() / length;
    }

    void put_values(const Element& values, std::size_t count, bool is_text) {
        constexpr std::array<std::size_t, 19> widths{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8, 0, 0, 1, 2, 0};
        const std::size_t width = values.type < widths.size() ? widths.at(values.type) : 0;
        const bool known = width > 0 && (is_text ? width <= 2 : values.type < MAT_T_UTF8);
        const auto size = values.data.size();
        if (!known || (values.type == MAT_T_UTF8 ? size < count : size != count * width)) {
            refuse_damaged("an array is not of the size it declares");
        }
        put(values);
    }

    // NOLINTNEXTLINE(misc-no-recursion): arrays nest, and the depth is bounded.
    void put_array(const Element& array, int depth) {
        if (array.type != MAT_T_MATRIX) refuse_damaged("something else stands where an array should");
        if (depth > deepest_nesting) refuse_damaged("its arrays are nested too deep");
        copy_ += encoded(MAT_T_MATRIX) + encoded(0);
        auto rest = array.data;
        if (rest.empty()) return;
        const auto flags = word(take(rest).data, 0);
        const auto kind = flags & 0xffU;
        const bool nests = kind == MAT_C_CELL || kind == MAT_C_STRUCT;
        const bool plain = kind == MAT_C_CHAR || (kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64);
        if ((!nests && !plain) || (flags & MAT_F_COMPLEX) != 0) return;
        const auto shape = take(rest);
        auto count = element_count(shape);
        if (count == 0) return;

        const auto start = copy_.size();
        put({MAT_T_UINT32, encoded(flags & (0xffU | MAT_F_LOGICAL)) + encoded(0)});
        put({MAT_T_INT32, shape.data});
        const auto name = take(rest).data;
        put({MAT_T_INT8, depth == 0 ? name : ""});
        if (kind == MAT_C_STRUCT) count *= put_field_names(rest);
        if (plain) put_values(take(rest), count, kind == MAT_C_CHAR);
        for (std::size_t k = 0; nests && k < count; ++k) put_array(take(rest), depth + 1);
        if (count == 0) copy_.resize(start);
        copy_.replace(start - 4, 4, encoded(copy_.size() - start));
    }

    std::string copy_;
    std::endian order_;
};

}  // namespace

std::string checked_copy(std::string_view bytes) {
    return Copier{bytes.substr(0, header_size)}.copy(bytes.substr(header_size));
}

void refuse_damaged(const std::string& cause) {
    refuse("is a damaged or truncated MAT-file: {}. Copy or save it again.", cause);
}

void refuse_oversized() {
    refuse("declares more than it holds, or over 4 GiB. Save only the variable you need.");
}

}  // namespace headfield::formats::matlab
