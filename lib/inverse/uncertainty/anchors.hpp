#pragma once

#include <functional>

#include "inverse/uncertainty/nuisances.hpp"

namespace headfield::inverse {

/// Gives the slopes by the uncertain_tissues, for the channels in use, of dipoles at these places.
using SolveSlopes = std::function<forward::Slopes(const Points&)>;

/// Slopes at a few places, from which those of any dipole nearby follow.
class Anchors {
public:
    struct Need {
        Vec3 position;
        double blur;  ///< how well the noise lets it be known
    };

    /// Solves at places that leave none of the needs far from one.
    Anchors(std::vector<Need> needs, const SensorSet& sensors, const SolveSlopes& solve);

    /// `gain` is the dipole's own, on the channels in use.
    DipoleSlopes slopes_of(const Dipole& dipole, const forward::Gain& gain) const;

private:
    Channels channels_;
    std::vector<ChannelGroup> groups_;
    Points places_;
    forward::Slopes slopes_;
};

}  // namespace headfield::inverse
