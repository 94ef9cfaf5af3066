#include "forward/system.hpp"

#include <algorithm>

#include "core/content_id.hpp"

namespace headfield::forward {

std::string system_id(const System& system) {
    ContentId id;
    id.add(system.method).add(geometry_id(system.head));
    auto tissues = system.head.tissues;
    std::sort(tissues.begin(), tissues.end(), [](const Tissue& a, const Tissue& b) { return a.label < b.label; });
    for (const auto& tissue : tissues) {
        id.add(tissue.label).add(tissue.conductivity).add(tissue.tangential.value_or(tissue.conductivity));
    }
    if (system.patterns > 0) id.add(std::string{"patterns"}).add(system.patterns);
    if (system.order > 1 || system.patterns > 0)
        id.add(system.order).add(system.head.bulges.edges).add(system.head.bulges.offsets);
    return id.add(system.head.anisotropy.cells).add(system.head.anisotropy.tensors).str();
}

}  // namespace headfield::forward
