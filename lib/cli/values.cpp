#include "cli/values.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <limits>

#include "core/error.hpp"
#include "core/units.hpp"

namespace headfield::cli {
namespace {

template <class T>
std::optional<T> whole_text_as(std::string_view text) {
    while (text.starts_with(' ') || text.starts_with('+')) text.remove_prefix(1);
    while (text.ends_with(' ')) text.remove_suffix(1);
    T value{};
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(value)) return std::nullopt;
    return value;
}

}  // namespace

double parse_number(const std::string& option, const std::string& text) {
    if (const auto value = whole_text_as<double>(text)) return *value;
    refuse("{}: '{}' is not a number. Write it like 2.5, without a unit.", option, text);
}

int parse_integer(const std::string& option, const std::string& text) {
    if (const auto value = whole_text_as<int>(text)) return *value;
    refuse("{}: '{}' is not a whole number. Write it like 3.", option, text);
}

std::vector<double> parse_numbers(const std::string& option, const std::string& text, char separator) {
    std::vector<double> numbers;
    for (std::size_t begin = 0; begin <= text.size();) {
        const auto end = std::min(text.find(separator, begin), text.size());
        numbers.push_back(parse_number(option, text.substr(begin, end - begin)));
        begin = end + 1;
    }
    return numbers;
}

Vec3 parse_position(const std::string& option, const std::string& text) {
    const auto numbers = parse_numbers(option, text);
    if (numbers.size() != 3) refuse("{}: '{}' is not a position. Write X,Y,Z in mm.", option, text);
    return Vec3::Map(numbers.data()) * units::mm;
}

double length_within(const std::string& option, double length_mm, double least_mm, double most_mm) {
    if (length_mm < least_mm || length_mm > most_mm) {
        refuse("{} is {}. Give it in mm, from {} to {}.", option, length_mm, least_mm, most_mm);
    }
    return length_mm * units::mm;
}

Spheres parse_spheres(const std::string& radii, const std::optional<std::string>& centre) {
    Spheres spheres{centre ? parse_position("--centre", *centre) : Vec3::Zero(), parse_numbers("--spheres", radii)};
    auto& r = spheres.radii;
    if (r.front() <= 0 || std::adjacent_find(r.begin(), r.end(), std::greater_equal{}) != r.end()) {
        refuse("--spheres: the radii {} do not rise. List them from the inside out.", radii);
    }
    length_within("the outer radius in --spheres", r.back(), 20, 200);
    for (double& radius : r) radius *= units::mm;
    return spheres;
}

std::pair<double, double> parse_interval(const std::string& option, const std::string& text) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const auto colon = text.find(':');
    if (colon == std::string::npos) {
        const double time = parse_number(option, text) * units::ms;
        return {time, time};
    }
    const double first = colon == 0 ? -infinity : parse_number(option, text.substr(0, colon));
    const double last = colon + 1 == text.size() ? infinity : parse_number(option, text.substr(colon + 1));
    if (first > last) refuse("{}: '{}' ends before it starts. Write A:B in ms, with A before B.", option, text);
    return {first * units::ms, last * units::ms};
}

}  // namespace headfield::cli
