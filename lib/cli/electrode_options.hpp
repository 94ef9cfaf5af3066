#pragma once

#include "cli/tool.hpp"
#include "forward/system.hpp"
#include "forward/transfer.hpp"
#include "mesh/anatomy.hpp"

namespace headfield::cli {

/// How electrodes meet the scalp, for the tools that solve.
class ElectrodeOptions {
public:
    explicit ElectrodeOptions(Tool& tool);

    /// Puts the sensors of the file `path` on the head, and gives the electrodes' size.
    forward::FiniteElectrodes place(SensorSet& sensors, const std::string& path, const forward::System& system,
                                    const Anatomy& anatomy) const;

private:
    const Tool& tool_;
    const double& max_distance_mm_;
    const std::optional<double>& diameter_mm_;
    const double& impedance_kohm_;
};

}  // namespace headfield::cli
