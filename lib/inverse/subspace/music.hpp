#pragma once

#include <Eigen/Core>
#include <array>
#include <vector>

#include "inverse/source_basis.hpp"
#include "inverse/source_map.hpp"

namespace headfield::inverse {

/// How the sources are picked: as peaks of the one map (Mosher and Leahy 1998); one by one, each with the earlier ones
/// projected out (Mosher and Leahy 1999); or likewise while the subspace loses a dimension each time (Mäkelä and others
/// 2018).
enum class MusicMethod { classic, rap, trap };

struct MusicSettings {
    MusicMethod method = MusicMethod::rap;
    Orientation orientation = Orientation::free;
    /// Whether the subspace is only an upper bound, to be cut to the number of sources that it bears out.
    bool estimate_count = false;
};

struct Music {
    /// The largest cosine between the signal subspace and a topography of each source. The peaks have time courses.
    SourceMap map;
    std::vector<double> step_correlations;  ///< of each peak, in the scan that picked it
};

/// `signal` has orthonormal columns, the strongest first. A source is sought for each.
Music music_scan(const forward::LeadField& lead_field, const Measurement& measurement, Eigen::MatrixXd signal,
                 const MusicSettings& settings);

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::MusicMethod> = std::array{"classic", "rap", "trap"};
