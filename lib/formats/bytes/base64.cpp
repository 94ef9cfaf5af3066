#include "formats/bytes/base64.hpp"

namespace headfield::formats {

std::string base64(std::string_view bytes) {
    constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    std::string text;
    for (std::size_t at = 0; at < bytes.size(); at += 3) {
        const auto group = bytes.substr(at, 3);
        unsigned bits = 0;
        for (std::size_t b = 0; b < 3; ++b) bits = bits << 8U | (b < group.size() ? group[b] & 0xffU : 0);
        for (std::size_t d = 0; d < 4; ++d) text += d <= group.size() ? digits[bits >> (18 - 6 * d) & 0x3fU] : '=';
    }
    return text;
}

}  // namespace headfield::formats
