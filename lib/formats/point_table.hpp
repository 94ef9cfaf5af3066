#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "formats/table.hpp"
#include "forward/source_space.hpp"

namespace headfield::formats {

/// A table with the columns x, y, z and optionally nx, ny, nz; or three or six columns of numbers without a header.
/// Positions are in mm unless the headings name another unit.
forward::SourceSpace parse_points(std::string_view bytes);
forward::SourceSpace read_points(const std::string& path);

/// Metres per unit of x, y and z, if their headings name one.
std::optional<double> declared_length_unit(const Table& table);

}  // namespace headfield::formats
