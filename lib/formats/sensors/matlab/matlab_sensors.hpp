#pragma once

#include "formats/matlab/matlab.hpp"
#include "formats/sensors.hpp"

namespace headfield::formats {

/// The positions in a MAT-file, by whichever of the readers below knows its variables.
ParsedSensors parse_matlab_sensors(const InputFile& file, const SensorOptions& options);

using MatlabVariables = std::vector<matlab::Value>;

/// EEGLAB's chanlocs, in a dataset or alone, with the nose turned from +x to +y.
std::optional<ParsedSensors> eeglab_sensors(const InputFile& file, const MatlabVariables& variables);

/// FieldTrip's elec and grad, alone or in a data structure.
std::optional<ParsedSensors> fieldtrip_sensors(const InputFile& file, const MatlabVariables& variables,
                                               const SensorOptions& options);

/// Brainstorm's channel file, in its frame with x to the nose.
std::optional<ParsedSensors> brainstorm_sensors(const InputFile& file, const MatlabVariables& variables,
                                                const SensorOptions& options);

/// The rows of a matrix of three columns.
Points points_in_rows(const Eigen::MatrixXd& rows, const std::string& name);

/// An MEG channel from points in metres. A planar gradiometer is scaled to read T/m, whatever its weights were.
Sensor coil_from_points(const std::string& name, std::vector<CoilPoint> points, const Vec3& centre, bool is_planar);

}  // namespace headfield::formats
