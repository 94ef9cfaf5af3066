#pragma once

#include <string>

#include "formats/sensors.hpp"
#include "formats/tables/table.hpp"

// What the readers of electrode files share.
namespace headfield::formats {

/// Whether a name marks a fiducial wherever it stands. Nz and Iz do not, being electrodes of the 10-10 system too.
bool is_fiducial_name(const std::string& name);

/// Adds an electrode, a fiducial or a point of the head shape, as the name says.
void add_named_point(SensorSet& set, const std::string& name, const Vec3& position);

/// Whether a type, as EEGLAB, FieldTrip or Brainstorm gives it, is that of no electrode on or in the head.
bool is_other_signal(const std::string& type);

/// As add_named_point, unless the type is that of a contact or a fiducial.
void add_typed_point(SensorSet& set, const std::string& name, const std::string& type, const Vec3& position);

/// Tells of the channels of other signals, and warns of electrodes without a position.
void report_left_out(const InputFile& file, const Cells& others, const Cells& unplaced);

/// The number of the first line that is no comment.
std::size_t first_line_of(const InputFile& file);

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
