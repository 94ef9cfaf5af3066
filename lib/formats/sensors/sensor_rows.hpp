#pragma once

#include <string>

#include "formats/sensors.hpp"
#include "formats/tables/table.hpp"

// What the readers of electrode files share.
namespace headfield::formats {

/// Whether a name marks a fiducial wherever it stands. Nz and Iz do not, being electrodes of the 10-10 system too.
bool is_fiducial_name(const std::string& name);

/// Whether a row is a spreadsheet's total or mean, which is left out with a warning.
bool is_summary_row(const std::string& name);

/// Adds an electrode, a fiducial or a point of the head shape, as the name says.
void add_named_point(SensorSet& set, const std::string& name, const Vec3& position);

/// Makes Nz the nasion in a set that has both ears and no other, as in the files of ASA and BESA.
void adopt_nz_as_nasion(SensorSet& set);

/// The direction at `theta` degrees from the vertex, negative on the left, and `phi` degrees anticlockwise from the
/// line through the ears: the convention of BESA, Brain Products and Easycap.
Vec3 besa_direction(double theta, double phi);

/// Whether the cells from `first` up to `end` are there, and numbers.
bool has_numbers(const Cells& cells, std::size_t first, std::size_t end);

/// Whether the file's name ends so, gzipped or not.
bool has_extension(const InputFile& file, const std::string& extension);

}  // namespace headfield::formats
