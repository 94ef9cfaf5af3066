#pragma once

#include <span>
#include <vector>

#include "forward/cg/assembly.hpp"
#include "forward/cg/electrode_loads.hpp"
#include "forward/cg/source_models.hpp"
#include "forward/forward_model.hpp"

namespace headfield::forward::cg {

/// Splits a dipole's potential into its closed form in an endless medium, times a cut-off, and a smooth rest for the
/// linear elements. The cut-off is 1 everywhere, or on a patch of cells only (Höltershinken et al. 2023).
class Subtraction {
public:
    /// The head and its anatomy must outlive this.
    Subtraction(const HeadModel& head, const Space& space, const MeshAnatomy& anatomy, std::span<const Sensor> sensors,
                bool is_local);

    struct Parts {
        SourceLoad rest;
        Gain closed_form;  ///< what each sensor reads of it; for MEG, of its volume currents
    };
    Parts operator()(const SourceSite& site) const;

    bool is_local() const { return is_local_; }

private:
    const MeshAnatomy* anatomy_;
    std::vector<Sensor> sensors_;
    std::vector<Shares> shares_;  ///< of each sensor; none for MEG
    CellTensors tensors_;
    bool is_local_;
    bool has_meg_ = false;
};

}  // namespace headfield::forward::cg
