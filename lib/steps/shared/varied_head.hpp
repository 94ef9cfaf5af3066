#pragma once

#include "mesh/source_space.hpp"
#include "steps/shared/electrodes.hpp"
#include "steps/step.hpp"

namespace headfield::steps {

struct VariedTissue {
    std::string name;  ///< a tissue's, or else a role's, whose first tissue the range is of
    std::optional<std::pair<double, double>> range = std::nullopt;  ///< in S/m
};

/// What calibrate and sensitivity share.
struct Variation {
    std::string system;
    std::string sensors;
    MaybePath sources;
    std::vector<VariedTissue> tissues;
    std::string named_by = "the choice of tissues";  ///< for messages
    std::string source_model = {};
    Electrodes electrodes = {};
};

void check_variation(const Variation& variation, const Outlook& outlook);

/// The system, the placed sensors and the sources, with the tissues that vary.
class VariedHead {
public:
    /// The range, as factors, of a tissue that is given none.
    using DefaultRange = std::pair<double, double> (*)(Role);

    VariedHead(const Variation& variation, DefaultRange default_range);

    const forward::System& system() const { return system_; }
    const SensorSet& sensors() const { return sensors_; }
    const std::vector<forward::Parameter>& parameters() const { return options_.parameters; }
    /// Empty if the inputs have none.
    const SourceSpace& sources() const { return sources_; }

    /// Keeps the channels of these types, so that no others are solved for. None means all.
    void pick(const std::vector<SensorType>& types);

    /// The long work. This must outlive the result, and not change meanwhile.
    std::unique_ptr<forward::ModelFamily> make_family(bool with_impedances);

    /// Those that give the conductivities in `tissues`.
    forward::Factors factors_for(const TissueTable& tissues) const;

    /// The system with the varied tissues, and their tensors, scaled to the conductivities in `tissues`.
    forward::System system_with(const TissueTable& tissues) const;

private:
    std::string path_;
    forward::System system_;
    SensorSet sensors_;
    SourceSpace sources_;
    forward::FamilyOptions options_;
};

/// At most `count` of them, evenly spaced in their order.
SourceSpace thinned(const SourceSpace& sources, std::size_t count);

}  // namespace headfield::steps
