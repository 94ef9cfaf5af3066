#include "plausibility/conductivities.hpp"

#include <algorithm>
#include <array>

#include "core/diagnostics.hpp"

namespace headfield::plausibility {
namespace {

/// In S/m. The ranges are wide enough for measurements in the living and the dead, in adults and infants.
struct ConductivityRange {
    Role role;
    double least;
    double usual;
    double most;

    bool holds(double value) const { return value >= least && value <= most; }
};

constexpr std::array conductivity_ranges{
    ConductivityRange{Role::scalp, 0.1, 0.43, 1.1},  ConductivityRange{Role::skull, 0.001, 0.01, 0.1},
    ConductivityRange{Role::csf, 0.9, 1.79, 2.6},    ConductivityRange{Role::grey, 0.08, 0.33, 1.1},
    ConductivityRange{Role::white, 0.05, 0.14, 1.1}, ConductivityRange{Role::brain, 0.08, 0.33, 1.1},
    ConductivityRange{Role::other, 0.001, 0.3, 3}};

const ConductivityRange& range_of(Role role) {
    return *std::ranges::find(conductivity_ranges, role, &ConductivityRange::role);
}

/// The CSF as brain, as in three compartments; or the skull as both brain and scalp, as in one.
bool is_merged(const Tissue& tissue, const TissueTable& tissues) {
    const auto equals = [&](bool (*has_role)(Role)) {
        return std::ranges::any_of(tissues, [&](const Tissue& other) {
            return has_role(other.role) && other.conductivity == tissue.conductivity;
        });
    };
    if (tissue.role == Role::csf) return equals(is_brain);
    return tissue.role == Role::skull && equals(is_brain) && equals([](Role role) { return role == Role::scalp; });
}

/// Whether the tissues are of two roles, and each has a value of the other.
bool are_exchanged(const TissueTable& odd) {
    const Role first = odd.front().role;
    const auto other = std::ranges::find_if(odd, [&](const Tissue& t) { return t.role != first; });
    return other != odd.end() && std::ranges::all_of(odd, [&](const Tissue& t) {
               if (t.role == first) return range_of(other->role).holds(t.conductivity);
               return t.role == other->role && range_of(first).holds(t.conductivity);
           });
}

/// What would bring all of `odd` into their ranges.
std::string likely_slip(const TissueTable& odd, bool is_most_of_table) {
    const auto mends = [&](const auto& change) {
        return std::ranges::all_of(odd,
                                   [&](const Tissue& t) { return range_of(t.role).holds(change(t.conductivity)); });
    };
    if (are_exchanged(odd)) return "The values may have been exchanged.";
    if (is_most_of_table && mends([](double value) { return value / 10; }))
        return "The table may be in mS/cm, which makes every moment ten times too large.";
    const auto is_ratio = [](const Tissue& t) {
        return t.role == Role::skull && t.conductivity >= 15 && t.conductivity <= 200;
    };
    if (std::ranges::all_of(odd, is_ratio)) return "It may be the ratio of the scalp's to the skull's, or in mS/m.";
    if (mends([](double value) { return value / 1000; })) return "The value may be in mS/m.";
    if (mends([](double value) { return 1 / value; })) return "The value may be a resistivity, in ohm m.";
    if (mends([](double value) { return value * 1000; })) return "The value may be in S/mm.";
    if (mends([](double value) { return value * 100; })) return "The value may be in S/cm.";
    return "Check the values, and that each is in the row of its role.";
}

void check_order(const TissueTable& tissues) {
    for (const Tissue& lower : tissues) {
        for (const Tissue& higher : tissues) {
            const bool is_usually_lower =
                (lower.role == Role::skull && (higher.role == Role::scalp || is_brain(higher.role))) ||
                (is_brain(lower.role) && higher.role == Role::csf) ||
                (lower.role == Role::white && higher.role == Role::grey);
            if (!is_usually_lower || lower.conductivity <= 1.2 * higher.conductivity) continue;
            warn(
                "the conductivity of '{}', {:g} S/m, is above that of '{}', {:g} S/m, which is the wrong order. The "
                "two may have been exchanged.",
                lower.name, lower.conductivity, higher.name, higher.conductivity);
            return;
        }
    }
}

}  // namespace

void check_conductivities(const TissueTable& tissues) {
    TissueTable conducting = tissues;
    std::erase_if(conducting, [](const Tissue& tissue) { return tissue.role == Role::air; });
    TissueTable odd;
    std::vector<std::string> findings;
    for (const Tissue& tissue : conducting) {
        const auto& [role, least, usual, most] = range_of(tissue.role);
        // Layers put the radial value below the range, and the tangential one above.
        const double along = tissue.tangential.value_or(tissue.conductivity);
        const bool is_within = std::max(tissue.conductivity, along) >= least &&
                               std::min(tissue.conductivity, along) <= most &&
                               std::max(along / tissue.conductivity, tissue.conductivity / along) <= 200;
        if (is_within || is_merged(tissue, conducting)) continue;
        odd.push_back(tissue);
        findings.push_back(fmt::format("'{}' has {:g} S/m{}, where {} has {:g} to {:g} and usually {:g}", tissue.name,
                                       tissue.conductivity,
                                       tissue.tangential ? fmt::format(" and {:g} along it", along) : "",
                                       role == Role::other ? "a tissue" : name_of(role), least, most, usual));
    }
    if (odd.empty()) return check_order(conducting);
    std::string text;
    for (const auto& finding : findings) text += (text.empty() ? "" : "; ") + finding;
    warn("a conductivity is outside its published range: {}. {} Give conductivities in S/m.", text,
         likely_slip(odd, 2 * odd.size() > conducting.size()));
}

}  // namespace headfield::plausibility
