#pragma once

#include "cli/electrode_options.hpp"
#include "forward/family.hpp"
#include "forward/source_space.hpp"

namespace headfield::cli {

/// The options that calibrate and sensitivity share.
struct VariedOptions {
    VariedOptions(Tool& tool, const Option& tissue_option);

    std::string option_name;
    const std::vector<std::string>& tissues;
    const std::optional<std::string>& source_model;
    ElectrodeOptions electrodes;
};

/// The system, the placed sensors and the sources among a tool's inputs, with the tissues that vary.
class VariedHead {
public:
    /// The range, as factors, of a tissue that is given none.
    using DefaultRange = std::pair<double, double> (*)(Role);

    VariedHead(const store::Inputs& inputs, const VariedOptions& options, DefaultRange default_range);

    const forward::System& system() const { return system_; }
    const SensorSet& sensors() const { return sensors_; }
    const std::vector<forward::Parameter>& parameters() const { return options_.parameters; }
    /// Empty if the inputs have none.
    const forward::SourceSpace& sources() const { return sources_; }

    /// Keeps the channels of these types, so that no others are solved for. None means all.
    void pick(const std::vector<SensorType>& types);

    /// The long work. This must outlive the result, and not change meanwhile.
    std::unique_ptr<forward::ModelFamily> make_family(bool with_impedances);

    /// The system with the varied tissues, and their tensors, scaled to the conductivities in `tissues`.
    forward::System system_with(const TissueTable& tissues) const;

private:
    std::string path_;
    forward::System system_;
    SensorSet sensors_;
    forward::SourceSpace sources_;
    forward::FamilyOptions options_;
};

/// At most `count` of them, evenly spaced in their order.
forward::SourceSpace thinned(const forward::SourceSpace& sources, std::size_t count);

}  // namespace headfield::cli
