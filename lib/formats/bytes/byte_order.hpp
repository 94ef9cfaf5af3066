#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <string>

// The one place where the order of a number's bytes is turned.
namespace headfield::formats {

inline constexpr std::endian foreign_order =
    std::endian::native == std::endian::little ? std::endian::big : std::endian::little;

/// The number whose bytes start at `bytes`.
template <class Number>
Number load_number(const char* bytes, std::endian order) {
    std::array<char, sizeof(Number)> raw{};
    std::copy_n(bytes, raw.size(), raw.begin());
    if (order != std::endian::native) std::reverse(raw.begin(), raw.end());
    return std::bit_cast<Number>(raw);
}

template <class Number>
void append_number(std::string& bytes, Number number, std::endian order) {
    using Raw = std::array<char, sizeof number>;
    const auto raw = load_number<Raw>(std::bit_cast<Raw>(number).data(), order);
    bytes.append(raw.data(), raw.size());
}

template <std::endian order, class Number>
void append_number(std::string& bytes, Number number) {
    append_number(bytes, number, order);
}

}  // namespace headfield::formats
