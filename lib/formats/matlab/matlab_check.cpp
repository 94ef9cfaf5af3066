#include "formats/matlab/matlab_check.hpp"

#include <matio.h>

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <memory>
#include <vector>

#include "core/error.hpp"
#include "formats/bytes/byte_order.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/compression.hpp"
#include "formats/bytes/number_run.hpp"

namespace headfield::formats::matlab {
namespace {

constexpr std::size_t tag_size = 8;

struct Element {
    std::uint32_t type;
    ByteSource data;
};

/// By the format's own numbers. Nothing for a type that is not of plain numbers.
std::optional<NumberType> number_type(std::uint32_t type) {
    using enum NumberType;
    static const std::map<std::uint32_t, NumberType> types{
        {MAT_T_INT8, int8},   {MAT_T_UINT8, uint8},   {MAT_T_INT16, int16},    {MAT_T_UINT16, uint16},
        {MAT_T_INT32, int32}, {MAT_T_UINT32, uint32}, {MAT_T_SINGLE, float32}, {MAT_T_DOUBLE, float64},
        {MAT_T_INT64, int64}, {MAT_T_UINT64, uint64}};
    return types.contains(type) ? std::optional{types.at(type)} : std::nullopt;
}

class Copier {
public:
    /// Without `left_in_file`, all is copied.
    Copier(const std::string& header, std::vector<Array>* left_in_file)
        : copy_{header},
          order_{header.ends_with("IM") ? std::endian::little : std::endian::big},
          left_in_file_{left_in_file} {}

    std::string copy(ByteSource rest) && {
        while (rest.size() > 0) {
            auto element = take(rest);
            if (element.type == MAT_T_COMPRESSED) {
                // The size of a variable has 32 bits.
                auto inner = inflated(element.data, max_file_bytes + tag_size);
                if (!inner) refuse_damaged("a variable cannot be decompressed");
                element = take(*inner);
            }
            const auto start = copy_.size();
            put_array(element, 0);
            if (copy_.size() == start + tag_size) copy_.resize(start);
        }
        return std::move(copy_);
    }

private:
    std::uint32_t word(const ByteSource& bytes, std::size_t index) const {
        if (bytes.size() / 4 <= index) refuse_damaged("it ends in the middle of a variable");
        return load_number<std::uint32_t>(bytes.read(4 * index, 4).data(), order_);
    }

    std::string encoded(std::size_t value) const {
        std::string bytes;
        append_number(bytes, static_cast<std::uint32_t>(value), order_);
        return bytes;
    }

    /// Up to four bytes of data may share the tag, whose first word then holds the size too.
    Element take(ByteSource& rest) const {
        const auto first = word(rest, 0);
        const std::size_t second = word(rest, 1);
        const bool small = first >> 16U != 0;
        const std::size_t size = small ? first >> 16U : second;
        if (size > (small ? 4 : rest.size() - tag_size)) refuse_damaged("it ends in the middle of a variable");
        const auto data = rest.part(small ? 4 : tag_size, size);
        const std::uint32_t type = first & 0xffffU;
        const std::size_t padded = type == MAT_T_COMPRESSED ? size : (size + 7) / 8 * 8;
        rest = rest.from(std::min(rest.size(), tag_size + (small ? 0 : padded)));
        return {type, size > most_bytes_read_at_once ? data : data.in_memory()};
    }

    void put(std::uint32_t type, const std::string& data) {
        const auto size = data.size();
        copy_ += size > 0 && size <= 4 ? encoded(size << 16U | type) : encoded(type) + encoded(size);
        copy_ += data;
        copy_.resize((copy_.size() + 7) / 8 * 8);
        if (copy_.size() > max_file_bytes) refuse_oversized();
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

    std::size_t put_field_names(ByteSource& rest) {
        const auto width = take(rest);
        const auto names = take(rest);
        const std::size_t length = word(width.data, 0);
        if (length > 4096 || (names.data.size() > 0 && (length == 0 || names.data.size() % length != 0))) {
            refuse_damaged("a struct has no valid field names");
        }
        put(MAT_T_INT32, encoded(std::max<std::size_t>(length, 1)));
        copy_ += encoded(MAT_T_INT8) + encoded(names.data.size());
        copy_ += names.data.whole();
        copy_.resize((copy_.size() + 7) / 8 * 8);
        return names.data.size() == 0 ? 0 : names.data.size() / length;
    }

    static void check_values(const Element& values, std::size_t count, bool is_text) {
        constexpr std::array<std::size_t, 19> widths{0, 1, 1, 2, 2, 4, 4, 4, 0, 8, 0, 0, 8, 8, 0, 0, 1, 2, 0};
        const std::size_t width = values.type < widths.size() ? widths.at(values.type) : 0;
        const bool known = width > 0 && (is_text ? width <= 2 : values.type < MAT_T_UTF8);
        const auto size = values.data.size();
        if (!known || (values.type == MAT_T_UTF8 ? size < count : size != count * width)) {
            refuse_damaged("an array is not of the size it declares");
        }
    }

    void put_start(std::uint32_t flags, const std::string& shape, const std::string& name) {
        put(MAT_T_UINT32, encoded(flags & (0xffU | MAT_F_LOGICAL)) + encoded(0));
        put(MAT_T_INT32, shape);
        put(MAT_T_INT8, name);
    }

    void put_plain(std::uint32_t flags, const Element& shape, const std::string& name, const Element& values) {
        const bool is_text = (flags & 0xffU) == MAT_C_CHAR;
        check_values(values, element_count(shape), is_text);
        const auto type = number_type(values.type);
        if (left_in_file_ == nullptr || is_text || !type || values.data.size() <= most_bytes_read_at_once) {
            put_start(flags, shape.data.whole(), name);
            return put(values.type, values.data.whole());
        }
        put_start(MAT_C_UINT32, encoded(1) + encoded(2), name);
        put(MAT_T_UINT32, encoded(stand_in_mark) + encoded(left_in_file_->size()));
        Array& array = left_in_file_->emplace_back();
        array.kind = (flags & MAT_F_LOGICAL) != 0 ? Array::Class::logical : Array::Class::numeric;
        for (std::size_t axis = 0; axis < shape.data.size() / 4; ++axis) array.shape.push_back(word(shape.data, axis));
        array.numbers = [data = values.data, encoding = Encoding{*type, order_}](std::size_t first, std::size_t count) {
            const auto bytes = data.read(first * size_of(encoding.type), count * size_of(encoding.type));
            Eigen::VectorXd numbers(count);
            decode_numbers(bytes.data(), encoding, 1, numbers);
            return numbers;
        };
    }

    // NOLINTNEXTLINE(misc-no-recursion): arrays nest, and the depth is bounded.
    void put_array(const Element& array, int depth) {
        if (array.type != MAT_T_MATRIX) refuse_damaged("something else stands where an array should");
        if (depth > deepest_nesting) refuse_damaged("its arrays are nested too deep");
        copy_ += encoded(MAT_T_MATRIX) + encoded(0);
        auto rest = array.data;
        if (rest.size() == 0) return;
        const auto flags = word(take(rest).data, 0);
        const auto kind = flags & 0xffU;
        const bool nests = kind == MAT_C_CELL || kind == MAT_C_STRUCT;
        const bool plain = kind == MAT_C_CHAR || (kind >= MAT_C_DOUBLE && kind <= MAT_C_UINT64);
        if ((!nests && !plain) || (flags & MAT_F_COMPLEX) != 0) return;
        const auto shape = take(rest);
        auto count = element_count(shape);
        if (count == 0) return;

        const auto start = copy_.size();
        const auto own_name = take(rest).data;
        const std::string name = depth == 0 ? own_name.whole() : "";
        if (plain) put_plain(flags, shape, name, take(rest));
        if (nests) put_start(flags, shape.data.whole(), name);
        if (kind == MAT_C_STRUCT) count *= put_field_names(rest);
        for (std::size_t k = 0; nests && k < count; ++k) put_array(take(rest), depth + 1);
        if (count == 0) copy_.resize(start);
        copy_.replace(start - 4, 4, encoded(copy_.size() - start));
    }

    std::string copy_;
    std::endian order_;
    std::vector<Array>* left_in_file_;
};

}  // namespace

double room_for(std::size_t file_bytes) {
    // A double may be stored as one byte.
    return std::min(static_cast<double>(max_file_bytes),
                    sizeof(double) * densest_packing * static_cast<double>(file_bytes));
}

std::string checked_copy(std::string_view bytes) {
    const ByteSource source{std::string{bytes}};
    return Copier{source.head(header_size), nullptr}.copy(source.from(header_size));
}

std::string checked_copy(const ByteSource& bytes, std::vector<Array>& left_in_file) {
    return Copier{bytes.head(header_size), &left_in_file}.copy(bytes.from(header_size));
}

void refuse_damaged(const std::string& cause) {
    refuse("is a damaged or truncated MAT-file: {}. Copy or save it again.", cause);
}

void refuse_oversized() {
    refuse("declares more than it holds, or over 4 GiB. Save only the variable you need.");
}

}  // namespace headfield::formats::matlab
