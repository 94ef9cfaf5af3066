#pragma once

#include <string>
#include <vector>

namespace headfield::forward {

struct SourceLoad;
namespace fem {
struct SourceSite;
}

/// A way for a dipole to enter a method. Each Method lists those that it has.
struct SourceModel {
    /// Where its load lies: in the dipole's cell, across that cell's faces, in a patch around it, or everywhere.
    enum class Span { cell, faces, patch, head };

    std::string name;
    Span span;
    int highest_order = 1;                                       ///< of the elements
    SourceLoad (*nodal_load)(const fem::SourceSite&) = nullptr;  ///< of one that puts point loads on nodes
    bool subtracts = false;  ///< Whether the elements hold only what is left without the dipole's closed form.

    /// Such a one needs a transfer matrix that keeps every unknown.
    bool needs_all_unknowns() const { return span == Span::head; }
};

const std::vector<SourceModel>& source_models();

/// Refuses an unknown name.
const SourceModel& find_source_model(const std::string& name);

/// Refuses elements that the model is not made for.
void require_order(const SourceModel& model, int order);

}  // namespace headfield::forward
