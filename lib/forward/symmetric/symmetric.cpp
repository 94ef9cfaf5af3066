#include "forward/symmetric/symmetric.hpp"

#include <numeric>

#include "core/diagnostics.hpp"
#include "core/progress.hpp"
#include "forward/boundary/model.hpp"
#include "forward/boundary/readings.hpp"
#include "forward/finer_systems.hpp"
#include "forward/interpolated_family.hpp"
#include "forward/symmetric/equations.hpp"

namespace headfield::forward {
namespace symmetric {
namespace {

using Eigen::MatrixXd;

constexpr const char* name = "symmetric-bem";

/// The matrix A is symmetric, so a channel that reads r . x has the row z = A^-1 r.
class Job : public TransferJob {
public:
    Job(const HeadModel& head, const SensorSet& set, const FiniteElectrodes& electrodes)
        : shells_{head},
          equations_{head, shells_},
          readings_{boundary::readings(head, shells_, set.sensors, electrodes)},
          impedance_{electrodes.impedance} {}

    std::vector<Index> unknowns() const override {
        std::vector<Index> inner(equations_.inner_size());
        std::iota(inner.begin(), inner.end(), 0);
        return inner;
    }

    bool has_discs() const override { return !readings_.discs.empty(); }

    void run(const RowSink& sink) const override {
        dense::Skyline matrix = equations_.matrix();
        const Progress progress{"solving"};
        const dense::Ldl factors{std::move(matrix)};
        MatrixXd z = factors.solve(equations_.at_unknowns(readings_.values));
        if (has_discs()) z -= through_discs(factors, z);
        sink(0, z.topRows(equations_.inner_size()).transpose().cast<float>());
        note("{} channels on {} unknowns of {} surfaces", z.cols(), z.rows(), shells_.surfaces().layers.size());
    }

private:
    /// The discs draw the currents C R x from the vertices that R picks, and B gives those currents' right-hand sides.
    /// So the matrix is A + B C R, and by Woodbury's identity z loses Y (1 + C B^T Y)^-1 C B^T z, where Y = A^-1 R^T.
    MatrixXd through_discs(const dense::Ldl& factors, const MatrixXd& z) const {
        std::vector<Index> vertices;
        for (const fem::Disc& disc : readings_.discs)
            vertices.insert(vertices.end(), disc.nodes.begin(), disc.nodes.end());
        MatrixXd picks = MatrixXd::Zero(shells_.size(), std::ssize(vertices));
        for (Eigen::Index k = 0; k < picks.cols(); ++k) picks(vertices[k], k) = 1;
        const MatrixXd y = factors.solve(equations_.at_unknowns(picks));

        MatrixXd bc = equations_.injections(vertices);
        Eigen::Index first = 0;
        for (const fem::Disc& disc : readings_.discs) {
            auto own = bc.middleCols(first, disc.mean.size());
            own = dense::product(own, disc.covariance) / impedance_;
            first += own.cols();
        }
        MatrixXd small = dense::inner(bc, y);
        small.diagonal().array() += 1;
        return dense::product(y, dense::Lu{std::move(small)}.solve(dense::inner(bc, z)));
    }

    boundary::Shells shells_;
    Equations equations_;
    boundary::Readings readings_;
    double impedance_;
};

boundary::SourceTerms right_hand_sides(const HeadModel& head, const boundary::Shells& shells) {
    const Equations equations{head, shells};
    return {.count = equations.inner_size(),
            .at = [equations](const Vec3& position) { return equations.dipole(position); },
            .least_depth = 0.05};
}

System assemble(HeadModel head, int order) {
    return boundary::shell_system(name, std::move(head), order);
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    return std::make_unique<Job>(system.head, sensors, options.electrodes);
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& /*source_model*/) {
    return boundary::make_shell_model(std::move(system.head), std::move(transfer), right_hand_sides);
}

/// For three surfaces of one size. Each has twice as many triangles as vertices.
Footprint footprint(const SystemSize& size) {
    constexpr double unknowns_per_vertex = 7.0 / 3;
    constexpr double bytes_per_entry = 5.5;  // the lower half, and one pair of surfaces' integrals
    constexpr double cubed_unknowns_per_second = 1.2e11;
    const double vertices = boundary::vertices_per_node * size.nodes;
    const double unknowns = unknowns_per_vertex * vertices;
    return {.kept = vertices,
            .shared_bytes = bytes_per_entry * unknowns * unknowns,
            .dense_seconds = std::pow(unknowns, 3) / cubed_unknowns_per_second,
            .channel_seconds = 0.02};
}

}  // namespace
}  // namespace symmetric

Method symmetric_bem_method() {
    return {.name = symmetric::name,
            .source_models = {"exact"},
            .assemble = symmetric::assemble,
            .prepare_transfer = symmetric::prepare_transfer,
            .make_model = symmetric::make_model,
            .make_family = make_interpolated_family,
            .finer_system = elements_between_surfaces,
            .geometry = Geometry::shells,
            .has_discs = true,
            .footprint = symmetric::footprint,
            .fineness = 4};
}

}  // namespace headfield::forward
