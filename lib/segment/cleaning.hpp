#pragma once

#include <optional>
#include <vector>

#include "core/units.hpp"
#include "head/tissues.hpp"
#include "image/volume.hpp"

namespace headfield {

struct Cleaning {
    double speck = 10 * cubic_mm;  ///< A piece of less volume is noise.
    double limit = 0.01;           ///< The share of the head that may be relabelled, smallest flaws first.
    std::optional<double> close_skull = std::nullopt;  ///< Narrower leaks are closed, whatever the limit.
};

enum class Flaw { speck, island, enclosed_air, bare_bone, loose_piece, leak };
template <>
inline constexpr auto enum_names<Flaw> =
    std::array{"speck", "island", "enclosed air", "bare bone", "loose piece", "leak"};

/// A connected set of voxels that got another label.
struct Change {
    Flaw flaw;
    Label from;  ///< the commonest
    Label to;
    double volume;
    Vec3 centre;
};

/// The tissue's name, or "air" for 0.
std::string label_name(const TissueTable& tissues, Label label);

/// Mends the labels that `isolate_head` gives, and reports it. Afterwards all air is 0 and the rest is one piece.
/// Refuses a head whose brain is cut off from the rest.
std::vector<Change> clean_labels(LabelVolume& head, const TissueTable& tissues, const Cleaning& cleaning);

}  // namespace headfield
