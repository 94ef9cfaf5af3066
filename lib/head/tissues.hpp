#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "image/label.hpp"

namespace headfield {

enum class Role { scalp, skull, csf, grey, white, brain, air, other };
template <>
inline constexpr auto enum_names<Role> = std::array{"scalp", "skull", "csf", "grey", "white", "brain", "air", "other"};

struct Tissue {
    Label label = 0;
    std::string name;
    Role role = Role::other;
    double conductivity = 0;  ///< The radial one, if `tangential` is set.
    std::optional<double> tangential = std::nullopt;
};
using TissueTable = std::vector<Tissue>;

inline bool is_brain(Role role) {
    return role == Role::grey || role == Role::white || role == Role::brain;
}

const Tissue* find_tissue(const TissueTable& table, Label label);

/// Refuses a label that the table lacks.
const Tissue& tissue_of(const TissueTable& table, Label label);

/// Refuses repeated labels or names, and conductivities that cannot be in S/m.
void check_tissues(const TissueTable& table);

/// Refuses, listing all of them, labels other than 0 that the table lacks.
void check_labels(const TissueTable& table, const std::vector<Label>& labels);

}  // namespace headfield
