#include "core/content_id.hpp"

#include <fmt/format.h>
#include <xxhash.h>

namespace headfield {
namespace {

std::string digest(const void* data, std::size_t size) {
    const auto hash = XXH3_128bits(data, size);
    return fmt::format("{:016x}{:016x}", hash.high64, hash.low64);
}

}  // namespace

ContentId& ContentId::add_bytes(const void* data, std::size_t size) {
    digests_ += digest(data, size);
    return *this;
}

std::string ContentId::str() const {
    return digest(digests_.data(), digests_.size());
}

}  // namespace headfield
