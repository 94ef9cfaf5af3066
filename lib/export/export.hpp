#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "forward/flow.hpp"
#include "forward/lead_field.hpp"
#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/source_map.hpp"
#include "mesh/generate/label_mesher.hpp"
#include "mesh/head_model.hpp"
#include "signal/recording.hpp"
#include "store/kind.hpp"

namespace headfield::formats {

/// What is taken from one of Headfield's files.
using Exported = std::variant<Interfaces, HeadModel, SensorSet, SourceSpace, forward::LeadField, Recording,
                              inverse::DipoleFit, inverse::SourceMap, forward::Flow>;

/// What a volume shows of a fit.
enum class DipoleVolume { probability, dipoles, credible, clusters };

struct Destination {
    std::string path;
    std::optional<std::string> mri = std::nullopt;      ///< the subject's volume
    std::optional<DipoleVolume> volume = std::nullopt;  ///< by default the probability, if the fit has one
    bool is_burnt_in = false;  ///< Whether the volume is the MRI, with those voxels made the brightest.
};

/// One way to write some kinds of file.
struct Exporter {
    std::vector<std::string> endings;  ///< of the file's name; messages show the first
    std::vector<Kind> kinds;
    void (*write)(const Destination&, const Exported&);
    bool uses_mri = false;
};

/// Refuses a name that no format has, or whose format cannot hold this kind, and says which names would do.
const Exporter& find_exporter(const std::string& path, Kind kind);

/// "-fwd.fif, .mat, .tsv"
std::string endings_for(Kind kind);

}  // namespace headfield::formats

template <>
inline constexpr auto headfield::enum_names<headfield::formats::DipoleVolume> =
    std::array{"probability", "dipoles", "credible", "clusters"};
