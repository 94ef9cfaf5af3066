#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"
#include "head/spheres.hpp"

// The values of options. Each parser refuses bad text in the option's name.
namespace headfield::cli {

double parse_number(const std::string& option, const std::string& text);
int parse_integer(const std::string& option, const std::string& text);
std::vector<double> parse_numbers(const std::string& option, const std::string& text, char separator = ',');

/// "X,Y,Z" in mm, as metres.
Vec3 parse_position(const std::string& option, const std::string& text);

/// A length in mm, as metres. Refuses one outside [least_mm, most_mm].
double length_within(const std::string& option, double length_mm, double least_mm, double most_mm);

/// --spheres R,... and --centre X,Y,Z, in mm. Refuses radii that do not rise or are not a head's.
Spheres parse_spheres(const std::string& radii, const std::optional<std::string>& centre);

/// "T" or "A:B" in ms, as seconds. An end left out, as in ":0", is infinite.
std::pair<double, double> parse_interval(const std::string& option, const std::string& text);

}  // namespace headfield::cli
