#pragma once

#include <memory>
#include <optional>

#include "forward/fem/dipoles.hpp"
#include "forward/flow.hpp"
#include "forward/system.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "sensors/sensor_set.hpp"
#include "solve/aggregation.hpp"

namespace headfield::forward {

/// A method's unknowns, for one direct solve instead of a transfer matrix.
class FlowElements {
public:
    /// Unknowns, each with the current that enters there.
    using Shares = std::vector<std::pair<Index, float>>;

    struct Sample {
        double potential;
        Vec3 current_density;
    };

    virtual ~FlowElements() = default;
    virtual const MeshAnatomy& anatomy() const = 0;
    virtual SourceLoad dipole(const Vec3& position) const = 0;
    virtual Shares electrode(const Sensor& sensor) const = 0;
    virtual std::vector<float> solve(const Shares& load) const = 0;
    virtual Sample at(Index cell, const std::vector<float>& solution) const = 0;

protected:
    static constexpr double tolerance = 1e-7;
    static std::vector<float> solve_once(const solve::SparseMatrix& matrix,
                                         std::optional<solve::Coarsening> first_level, const Shares& load);
};

template <class Elements>
std::unique_ptr<FlowElements> make_flow_elements(const System& system, const std::string& source_model) {
    return std::make_unique<Elements>(system, source_model);
}

/// What drives a flow.
struct Drive {
    std::vector<std::pair<Vec3, Vec3>> dipoles;       ///< position and moment
    std::vector<std::pair<Sensor, double>> currents;  ///< into electrodes that are placed on the head; they sum to zero
};

/// Refuses a method or source model that has no potential of its own in the volume. An empty `source_model` is the
/// method's default.
Flow solve_flow(System system, const std::string& source_model, const Drive& drive);

}  // namespace headfield::forward
