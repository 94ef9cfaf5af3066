#include "forward/method.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "forward/bem/bem.hpp"
#include "forward/cg/cg.hpp"
#include "forward/dg/dg.hpp"
#include "forward/expansion/expansion.hpp"
#include "forward/implicit/implicit.hpp"
#include "forward/mixed/mixed.hpp"
#include "forward/sphere/sphere.hpp"
#include "forward/symmetric/symmetric.hpp"

namespace headfield::forward {

const std::vector<Method>& methods() {
    static const std::vector<Method> table{cg_method(),       dg_method(),  mixed_method(),         fvm_method(),
                                           implicit_method(), bem_method(), symmetric_bem_method(), expansion_method(),
                                           sphere_method()};
    return table;
}

void require_point_electrodes(const System& system, const TransferOptions& options) {
    if (!options.electrodes.centres.empty()) require_discs(find_method(system.method));
}

void require_discs(const Method& method) {
    if (!method.has_discs) refuse(Problem::no_discs, "the method {} takes electrodes as points.", method.name);
}

void require_first_order(const std::string& method, int order) {
    if (order != 1) refuse(Problem::no_higher_order, "the method {} has no higher order.", method);
}

System assemble_like(const System& system, HeadModel head) {
    const Method& method = find_method(system.method);
    return system.patterns > 0 ? method.assemble_corrected(std::move(head), system.patterns)
                               : method.assemble(std::move(head), system.order);
}

bool is_corrected_with(const System& system, const std::string& source_model) {
    return system.patterns > 0 && source_model == find_method(system.method).source_models.front();
}

void warn_of_unused_correction(const System& system, const std::string& source_model) {
    if (system.patterns == 0 || is_corrected_with(system, source_model)) return;
    warn("only the source model {} is corrected, so the gains of {} are those of linear elements.",
         find_method(system.method).source_models.front(), source_model);
}

std::vector<std::string> methods_for(Geometry geometry) {
    std::vector<std::string> names;
    for (const auto& method : methods()) {
        if (method.geometry == geometry) names.push_back(method.name);
    }
    return names;
}

const Method& find_method(const std::string& name) {
    return row_named(methods(), name, "method");
}

std::string choose_source_model(const Method& method, const std::string& wanted) {
    const auto& known = method.source_models;
    if (wanted.empty()) return known.front();
    if (std::find(known.begin(), known.end(), wanted) != known.end()) return wanted;
    refuse("the method {} has no source model '{}'. Use one of: {}.", method.name, wanted, listed(known));
}

void require_in_family(const SourceModel& model) {
    if (!model.subtracts) return;
    refuse("the load of {} changes with the conductivities. Use harmonic, venant, partial-integration or whitney.",
           model.name);
}

}  // namespace headfield::forward
