#pragma once

#include <memory>
#include <string>
#include <vector>

#include "forward/cost.hpp"
#include "forward/family.hpp"
#include "forward/forward_model.hpp"
#include "forward/sources/source_model.hpp"
#include "forward/system.hpp"
#include "forward/transfer.hpp"

namespace headfield::forward {

struct TransferOptions {
    Keep keep = Keep::brain;
    double tolerance = 1e-7;  ///< of an iterative solver: the error's energy norm, relative to the solution's
    FiniteElectrodes electrodes = {};
    float meg_leeway = 1;  ///< For cg: MEG stops at so many times the tolerance.
};

/// For a corrected system. The solver's error is then about a tenth of the elements' own. Most of an electrode's energy
/// lies in the scalp, where no source is, so its tolerance must be the tighter.
inline TransferOptions corrected_options(FiniteElectrodes electrodes) {
    return {Keep::brain, 2e-4, std::move(electrodes), 6};
}

class FlowElements;
namespace fem {
class Space;
}

struct FinerSystem {
    System system;
    std::string description;  ///< of how it differs, for the user
};

/// What a method discretises.
enum class Geometry {
    cells,    ///< tetrahedra or hexahedra
    voxels,   ///< equal hexahedra
    labels,   ///< a label volume, on a grid that reaches beyond the scalp
    shells,   ///< nested closed surfaces
    spheres,  ///< radii alone
};

/// A way to solve the forward problem, in three steps. Each step refuses what the method cannot do.
struct Method {
    std::string name;
    std::vector<std::string> source_models;  ///< the default first

    System (*assemble)(HeadModel head, int order);

    /// `sensors` are already placed on the head. Both arguments must outlive the job.
    std::unique_ptr<TransferJob> (*prepare_transfer)(const System& system, const SensorSet& sensors,
                                                     const TransferOptions& options);

    std::unique_ptr<ForwardModel> (*make_model)(System system, Transfer transfer, const std::string& source_model);

    /// The models over ranges of conductivity. The system and the placed sensors must outlive the family.
    std::unique_ptr<ModelFamily> (*make_family)(const System& system, const SensorSet& sensors,
                                                const FamilyOptions& options);

    /// The same head, discretised more finely, at least around `focus`. Null for a method that has none.
    FinerSystem (*finer_system)(const System& system, const Points& focus) = nullptr;

    /// Null for a method without unknowns in the volume. The system must outlive the result.
    std::unique_ptr<FlowElements> (*make_flow)(const System& system, const std::string& source_model) = nullptr;

    Geometry geometry = Geometry::cells;
    int highest_order = 1;
    bool has_discs = false;       ///< for electrodes
    bool has_impedances = false;  ///< Whether its family gives them, for injected currents.
    /// Null for a method that costs next to nothing.
    Footprint (*footprint)(const SystemSize& size) = nullptr;
    /// Of a method whose unknowns are a Space's, and whose matrix is linear in the conductivities.
    solve::SparseMatrix (*nodal_matrix)(const HeadModel& head, const fem::Space& space) = nullptr;

    /// Assembles linear elements whose gains so many patterns correct. Null for a method that has no correction.
    System (*assemble_corrected)(HeadModel head, int patterns) = nullptr;

    /// Its gains' sizes err as little as those of linear elements whose edges are so many times shorter.
    int fineness = 1;

    /// Only such a method iterates, and may drop unknowns.
    bool solves_in_volume() const { return make_flow != nullptr; }
};

/// For a method that has no discs, or no elements of order 2.
void require_point_electrodes(const System& system, const TransferOptions& options);
void require_first_order(const std::string& method, int order);
void require_discs(const Method& method);

/// Another head, discretised as that system is.
System assemble_like(const System& system, HeadModel head);

/// Only the method's default source model is corrected.
bool is_corrected_with(const System& system, const std::string& source_model);
void warn_of_unused_correction(const System& system, const std::string& source_model);

/// The default first.
const std::vector<Method>& methods();

/// The names of those that take this geometry.
std::vector<std::string> methods_for(Geometry geometry);

/// Refuses an unknown name.
const Method& find_method(const std::string& name);

/// The method's default if `wanted` is empty. Refuses one that the method lacks, naming those that it has.
std::string choose_source_model(const Method& method, const std::string& wanted);

/// Refuses a source model that a family of the method's models cannot have.
void require_in_family(const SourceModel& model);

}  // namespace headfield::forward
