#pragma once

#include <span>
#include <vector>

#include "forward/fem/assembly.hpp"
#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/source_models.hpp"
#include "forward/forward_model.hpp"

namespace headfield::forward::fem {

/// Subtraction. The potential is u = chi u_inf + u_c, where u_inf is the dipole's closed form in an endless medium of
/// its own conductivity sigma_inf, and the smooth rest u_c is left to the linear elements. For every test function v:
///     (sigma grad u_c, grad v) = -((sigma - sigma_inf) grad u_inf, grad v)_P - <sigma_inf grad u_inf . n, v>_dP
///                                - (sigma grad(chi u_inf), grad v)_T
/// The cut-off chi is 1 on the patch P, with the boundary dP, and goes to 0 across the cells T around it
/// (Höltershinken et al. 2023). In full subtraction P is the whole head and T is empty (Wolters et al. 2007).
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

}  // namespace headfield::forward::fem
