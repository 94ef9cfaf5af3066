#pragma once

#include "forward/fem/assembly.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/flow_elements.hpp"

namespace headfield::forward::cg {

class NodalFlow : public FlowElements {
public:
    NodalFlow(const System& system, const std::string& source_model)
        : matrix_{&system.matrix}, tensors_{system.head}, dipoles_{system.head, system.order, source_model, {}} {
        require_fit(dipoles_.space(), system.matrix);
    }

    const MeshAnatomy& anatomy() const override { return dipoles_.anatomy(); }
    SourceLoad dipole(const Vec3& position) const override { return dipoles_(position).electric; }
    Shares electrode(const Sensor& sensor) const override {
        return fem::contact_shares(dipoles_.space(), anatomy(), sensor);
    }

    std::vector<float> solve(const Shares& load) const override {
        return solve_once(*matrix_, dipoles_.space().linear_level(), load);
    }

    Sample at(Index cell, const std::vector<float>& solution) const override {
        const fem::Space& space = dipoles_.space();
        const Vec3 centre = reference_centre(space.mesh().shape);
        const int corners = space.mesh().corners();
        const auto shapes = space.values(ShapeValues::Constant(corners, 1.0 / corners));
        ShapeValues own(space.per_cell());
        for (int k = 0; k < space.per_cell(); ++k) own[k] = solution[space.cell(cell)[k]];
        return {shapes.dot(own), -tensors_[cell] * (space.point(cell, centre).gradients * own)};
    }

private:
    const solve::SparseMatrix* matrix_;
    fem::CellTensors tensors_;
    fem::DipoleLoads dipoles_;
};

}  // namespace headfield::forward::cg
