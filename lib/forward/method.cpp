#include "forward/method.hpp"

#include <algorithm>

#include "forward/bem/bem.hpp"
#include "forward/cg/cg.hpp"
#include "forward/mixed/mixed.hpp"
#include "forward/sphere/sphere.hpp"

namespace headfield::forward {

const std::vector<Method>& methods() {
    static const std::vector<Method> table{cg_method(), mixed_method(), fvm_method(), bem_method(), sphere_method()};
    return table;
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
