#include "head/numbering.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"

namespace headfield {

void warn_of_buried_scalp(const TissueTable& table, const std::vector<Label>& outermost) {
    if (std::none_of(table.begin(), table.end(), [](const Tissue& t) { return t.role == Role::scalp; })) return;
    for (const Tissue& tissue : table) {
        if (tissue.role == Role::scalp || tissue.role == Role::other) continue;
        if (2 * std::count(outermost.begin(), outermost.end(), tissue.label) <= std::ssize(outermost)) continue;
        warn("the head's surface is mostly label {} ('{}'), not scalp. The tissue table may be for another numbering.",
             tissue.label, tissue.name);
    }
}

}  // namespace headfield
