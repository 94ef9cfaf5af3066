#include "forward/sources/source_model.hpp"

#include "core/names.hpp"
#include "forward/fem/source_models.hpp"

namespace headfield::forward {

const std::vector<SourceModel>& source_models() {
    using enum SourceModel::Span;
    static const std::vector<SourceModel> table{
        {"harmonic", patch, 2, fem::harmonic},
        {"venant", patch, 2, fem::venant},
        {"partial-integration", cell, 2, fem::partial_integration},
        {"whitney", patch, 1, fem::whitney},
        {.name = "subtraction", .span = head, .subtracts = true},
        {.name = "local-subtraction", .span = patch, .subtracts = true},
        {"projected", faces},
        {"direct", cell},
        {"exact", cell},
    };
    return table;
}

const SourceModel& find_source_model(const std::string& name) {
    return row_named(source_models(), name, "source model");
}

void require_order(const SourceModel& model, int order) {
    if (order <= model.highest_order) return;
    refuse(Problem::source_model_needs_linear, "the source model {} needs linear elements.", model.name);
}

}  // namespace headfield::forward
