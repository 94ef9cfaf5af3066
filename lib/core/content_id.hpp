#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace headfield {

/// Builds an id from the numbers that define a thing. Values are hashed as their bytes, so they must have no padding.
class ContentId {
public:
    template <class T>
    ContentId& add(const std::vector<T>& values) {
        return add_bytes(values.data(), values.size() * sizeof(T));
    }
    ContentId& add(double value) { return add_bytes(&value, sizeof value); }
    ContentId& add(std::string_view text) { return add_bytes(text.data(), text.size()); }
    ContentId& add_bytes(const void* data, std::size_t size);

    /// 32 hexadecimal digits.
    std::string str() const;

private:
    std::string digests_;
};

}  // namespace headfield
