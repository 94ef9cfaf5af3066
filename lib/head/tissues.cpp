#include "head/tissues.hpp"

#include <algorithm>
#include <limits>

namespace headfield {
namespace {

void check_conductivity(const Tissue& tissue, double value) {
    if (!(value > 0) || value > std::numeric_limits<double>::max()) {
        refuse("tissue '{}' has conductivity {}. Give a positive value in S/m, or the role air.", tissue.name, value);
    }
    // Brain lies between 0.05 and 1 S/m in every study, and 1 is usual in relative tables. S/mm and mS/m are far off.
    if (is_brain(tissue.role) && (value < 0.005 || value > 20)) {
        refuse("tissue '{}' has conductivity {}, but brain is near 0.3 S/m. The table may be in {}; give it in S/m.",
               tissue.name, value, value < 1 ? "S/mm or S/cm" : "mS/m");
    }
}

}  // namespace

const Tissue* find_tissue(const TissueTable& table, Label label) {
    const auto found = std::find_if(table.begin(), table.end(), [&](const Tissue& t) { return t.label == label; });
    return found == table.end() ? nullptr : &*found;
}

const Tissue& tissue_of(const TissueTable& table, Label label) {
    if (const Tissue* tissue = find_tissue(table, label)) return *tissue;
    refuse("label {} is not in the tissue table. Add a row for it.", label);
}

void check_tissues(const TissueTable& table) {
    for (auto tissue = table.begin(); tissue != table.end(); ++tissue) {
        for (auto earlier = table.begin(); earlier != tissue; ++earlier) {
            if (earlier->label == tissue->label) refuse("label {} has two rows. Keep one.", tissue->label);
            if (earlier->name == tissue->name) refuse("two tissues are named '{}'. Rename one.", tissue->name);
        }
        if (tissue->role == Role::air) continue;
        check_conductivity(*tissue, tissue->conductivity);
        if (tissue->tangential) check_conductivity(*tissue, *tissue->tangential);
    }
    if (std::all_of(table.begin(), table.end(), [](const Tissue& t) { return t.role == Role::air; })) {
        refuse("the tissue table has no conducting tissue. Add a row for each label.");
    }
}

void check_labels(const TissueTable& table, const std::vector<Label>& labels) {
    std::vector<char> used(std::numeric_limits<Label>::max() + 1);
    for (const Label label : labels) used[label] = 1;
    std::vector<std::string> missing;
    for (std::size_t label = 1; label < used.size(); ++label) {
        if (used[label] != 0 && find_tissue(table, static_cast<Label>(label)) == nullptr) {
            missing.push_back(std::to_string(label));
        }
    }
    if (missing.empty()) return;
    refuse("the tissue table has no row for label{} {}. Add one for each, with the role air to leave it out.",
           missing.size() > 1 ? "s" : "", listed(missing));
}

}  // namespace headfield
