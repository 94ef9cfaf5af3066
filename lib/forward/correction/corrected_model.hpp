#pragma once

#include "forward/method.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward {

/// The model of a transfer matrix that has corrections.
std::unique_ptr<ForwardModel> make_corrected_model(System system, Transfer transfer, const std::string& source_model);

/// Corrects a family of linear elements by one fine solve of the patterns, at the conductivities nearest to the
/// system's own. `head` and `anatomy` are those of its dipoles, and it keeps them alive.
std::unique_ptr<ModelFamily> make_corrected_family(std::unique_ptr<ModelFamily> coarse, const HeadModel& head,
                                                   std::shared_ptr<const MeshAnatomy> anatomy, const System& system,
                                                   const SensorSet& sensors, const FamilyOptions& options);

}  // namespace headfield::forward
