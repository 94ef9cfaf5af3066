#include "forward/method.hpp"

#include <algorithm>

#include "forward/bem/bem.hpp"
#include "forward/cg/cg.hpp"
#include "forward/dg/dg.hpp"
#include "forward/expansion/expansion.hpp"
#include "forward/implicit/implicit.hpp"
#include "forward/mixed/mixed.hpp"
#include "forward/sphere/sphere.hpp"

namespace headfield::forward {

const std::vector<Method>& methods() {
    static const std::vector<Method> table{cg_method(),       dg_method(),  mixed_method(),     fvm_method(),
                                           implicit_method(), bem_method(), expansion_method(), sphere_method()};
    return table;
}

void require_point_electrodes(const System& system, const TransferOptions& options) {
    if (options.electrodes.centres.empty()) return;
    refuse("the method {} takes electrodes as points. Leave out --electrode-diameter, or use cg.", system.method);
}

void require_first_order(const std::string& method, int order) {
    if (order != 1) refuse("the method {} has no higher order. Leave out --order, or use cg.", method);
}

const Method& find_method(const std::string& name) {
    std::vector<std::string> names;
    for (const auto& method : methods()) {
        if (method.name == name) return method;
        names.push_back(method.name);
    }
    refuse("unknown method '{}'. Use one of: {}.", name, listed(names));
}

std::string choose_source_model(const Method& method, const std::string& wanted) {
    const auto& known = method.source_models;
    if (wanted.empty()) return known.front();
    if (std::find(known.begin(), known.end(), wanted) != known.end()) return wanted;
    refuse("the method {} has no source model '{}'. Use one of: {}.", method.name, wanted, listed(known));
}

}  // namespace headfield::forward
