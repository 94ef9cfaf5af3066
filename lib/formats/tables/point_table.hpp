#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "formats/tables/table.hpp"
#include "mesh/source_space.hpp"
#include "sensors/length_unit.hpp"

namespace headfield::formats {

/// A table with the columns x, y, z and optionally nx, ny, nz; or three or six columns of numbers without a header.
/// Positions are in mm unless the headings name another unit.
SourceSpace parse_points(std::string_view bytes);
SourceSpace read_points(const std::string& path);

/// The unit of x, y and z, if their headings name one.
std::optional<LengthUnit> heading_length_unit(const Table& table);

/// The same, in metres.
std::optional<double> declared_length_unit(const Table& table);

}  // namespace headfield::formats
