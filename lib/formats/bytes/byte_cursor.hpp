#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <string_view>

#include "core/error.hpp"
#include "formats/bytes/byte_order.hpp"

namespace headfield::formats {

enum class NumberType { uint8, int8, uint16, int16, uint32, int32, uint64, int64, float32, float64 };

inline std::size_t size_of(NumberType type) {
    return std::array<std::size_t, 10>{1, 1, 2, 2, 4, 4, 8, 8, 4, 8}[static_cast<std::size_t>(type)];
}

/// Reads binary values one after another, and refuses to pass the end. The bytes must outlive this.
class ByteCursor {
public:
    ByteCursor(std::string_view bytes, std::endian order) : rest_{bytes}, order_{order} {}

    std::string_view rest() const { return rest_; }

    /// Refuses unless `count` items of `size` bytes follow. Call it before allocating for them.
    void require(std::uint64_t count, std::size_t size) const {
        if (count > rest_.size() / size) refuse("ends before the data it declares, so it is truncated. Copy it again.");
    }

    std::string_view take_bytes(std::size_t count) {
        require(count, 1);
        const auto taken = rest_.substr(0, count);
        rest_.remove_prefix(count);
        return taken;
    }

    template <class T>
    T take() {
        return load_number<T>(take_bytes(sizeof(T)).data(), order_);
    }

    double take(NumberType type) {
        switch (type) {
            case NumberType::uint8:
                return take<std::uint8_t>();
            case NumberType::int8:
                return take<std::int8_t>();
            case NumberType::uint16:
                return take<std::uint16_t>();
            case NumberType::int16:
                return take<std::int16_t>();
            case NumberType::uint32:
                return take<std::uint32_t>();
            case NumberType::int32:
                return take<std::int32_t>();
            case NumberType::uint64:
                return static_cast<double>(take<std::uint64_t>());
            case NumberType::int64:
                return static_cast<double>(take<std::int64_t>());
            case NumberType::float32:
                return take<float>();
            case NumberType::float64:
                break;
        }
        return take<double>();
    }

private:
    std::string_view rest_;
    std::endian order_;
};

}  // namespace headfield::formats
