#include "formats/bytes/value_stream.hpp"

#include <charconv>
#include <cmath>
#include <limits>

#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

bool is_space(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
}

[[noreturn]] void refuse_truncated() {
    refuse("ends before the data it declares, so it is truncated. Copy or export it again.");
}

}  // namespace

bool starts_with_word(const InputFile& file, std::string_view signature) {
    std::string start = file.bytes().substr(0, 128);
    std::erase_if(start, [](char c) { return c == 0 || static_cast<unsigned char>(c) > 127; });
    return ValueStream{start}.word() == signature;
}

std::string_view ValueStream::word() {
    const auto* first = std::find_if_not(rest_.begin(), rest_.end(), is_space);
    const auto* last = std::find_if(first, rest_.end(), is_space);
    rest_ = {last, rest_.end()};
    return {first, last};
}

std::string_view ValueStream::line() {
    const auto text = rest_.substr(0, rest_.find_first_of("\r\n"));
    rest_.remove_prefix(text.size());
    if (rest_.starts_with('\r')) rest_.remove_prefix(1);
    if (rest_.starts_with('\n')) rest_.remove_prefix(1);
    return text;
}

void ValueStream::expect(std::string_view wanted) {
    if (word() == wanted) return;
    if (rest_.empty()) refuse_truncated();
    refuse_here(fmt::format("should have '{}'", wanted));
}

void ValueStream::skip_past(std::string_view marker) {
    const auto at = rest_.find(marker);
    if (at == std::string_view::npos) refuse_truncated();
    rest_.remove_prefix(at + marker.size());
}

double ValueStream::number(NumberType type) {
    if (order_) {
        ByteCursor cursor{rest_, *order_};
        const double value = cursor.take(type);
        rest_ = cursor.rest();
        return value;
    }
    auto text = word();
    if (text.empty()) refuse_truncated();
    if (text.starts_with('+')) text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
    if (error != std::errc{} || end != text.end()) {
        refuse_here(fmt::format("has '{}' in place of a number", excerpt(decode_name(text.substr(0, 80)))));
    }
    return value;
}

std::int64_t ValueStream::integer(NumberType type) {
    const double value = number(type);
    if (std::abs(value) >= 0x1p53 || value != std::floor(value)) {
        refuse_here(fmt::format("has {:g} in place of a whole number", value));
    }
    return static_cast<std::int64_t>(value);
}

Index ValueStream::count(NumberType type, std::size_t values_each) {
    const auto declared = integer(type);
    if (declared < 0) refuse_here("has a negative count");
    if (static_cast<std::size_t>(declared) > rest_.size() / values_each) refuse_truncated();
    if (declared > std::numeric_limits<Index>::max()) refuse_here("declares over two billion items");
    return static_cast<Index>(declared);
}

Vec3 ValueStream::position(NumberType type) {
    Vec3 position;
    for (double& x : position) x = number(type);
    if (!position.allFinite()) refuse_here("has a position that is not finite");
    return position;
}

void ValueStream::refuse_here(const std::string& problem) const {
    const auto read = bytes_.substr(0, bytes_.size() - rest_.size());
    if (order_) refuse("at byte {} it {}. Export it again.", read.size(), problem);
    refuse("line {} {}. Correct it, or export the file again.", 1 + std::count(read.begin(), read.end(), '\n'),
           problem);
}

}  // namespace headfield::formats
