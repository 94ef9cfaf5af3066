#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "head/dipole.hpp"

namespace headfield::formats {

/// A table with the columns x, y, z (mm) and qx, qy, qz (nAm), and optionally waveform, latency (ms), width (ms) and
/// frequency (Hz). Headings may name other units.
std::vector<SimulatedDipole> parse_dipoles(std::string_view bytes);
std::vector<SimulatedDipole> read_dipoles(const std::string& path);

}  // namespace headfield::formats
