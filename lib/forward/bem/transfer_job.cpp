#include "forward/bem/transfer_job.hpp"

#include <numeric>

#include "core/dense.hpp"
#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "forward/boundary/readings.hpp"

namespace headfield::forward::bem {
namespace {

using boundary::Shells;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Geselowitz's (1967) equations, collocated at the vertices, for a head with these conductivities beside them.
class Equations {
public:
    /// Column k of `angles` is the view from vertex k.
    Equations(MatrixXd angles, const VectorXd& inside, const VectorXd& outside)
        : mean_{(inside + outside) / 2}, factors_{transposed_matrix(std::move(angles), inside - outside, mean_)} {}

    /// Turns readings of the potentials into readings of the right-hand side.
    MatrixXd rows_for(MatrixXd readings) const {
        return mean_.cwiseInverse().asDiagonal() * factors_.solve(std::move(readings));
    }

private:
    /// A constant solves the equations without a source, so it is deflated (Lynn and Timlake 1968).
    static MatrixXd transposed_matrix(MatrixXd angles, const VectorXd& jump, const VectorXd& mean) {
        parallel_for(angles.cols(), 64, [&](std::ptrdiff_t k) {
            angles.col(k) = 1 / static_cast<double>(angles.cols()) - angles.col(k).array() * jump.array() / mean[k];
            angles(k, k) += 1;
        });
        return angles;
    }

    VectorXd mean_;
    dense::Lu factors_;
};

/// The skull lets little through, so the potential beyond it would be the small difference of large terms. Instead the
/// head under the skull is solved as if insulated, and then the whole for what leaks out (Hämäläinen and Sarvas 1989).
MatrixXd rows_with_isolated_skull(const Shells& shells, MatrixXd angles, const MatrixXd& readings) {
    const Layer& skull = *shells.inner_skull();
    const Index inner = skull.first + skull.count;
    const VectorXd inside = shells.inside().head(inner);
    VectorXd outside = shells.outside().head(inner);
    const double ratio = outside[skull.first] / inside[skull.first];
    outside.tail(skull.count).setZero();

    const MatrixXd deeper = angles.topRows(skull.first);
    const Equations isolated{angles.topLeftCorner(inner, inner), inside, outside};
    MatrixXd rows = ratio * Equations{std::move(angles), shells.inside(), shells.outside()}.rows_for(readings);

    MatrixXd of_isolated = readings.topRows(inner) - ((inside + outside) / 2).asDiagonal() * rows.topRows(inner);
    of_isolated.bottomRows(skull.count) -= inside[skull.first] / 2 * rows.middleRows(skull.first, skull.count);
    of_isolated.topRows(skull.first) +=
        (inside - outside).head(skull.first).asDiagonal() * dense::product(deeper, rows);
    rows.topRows(inner) += isolated.rows_for(std::move(of_isolated));
    return rows;
}

class Job : public TransferJob {
public:
    Job(const System& system, const SensorSet& set)
        : shells_{system.head}, readings_{boundary::readings(system.head, shells_, set.sensors, {}).values} {}

    std::vector<Index> unknowns() const override {
        std::vector<Index> all(shells_.size());
        std::iota(all.begin(), all.end(), 0);
        return all;
    }

    void run(const RowSink& sink) const override {
        MatrixXd angles = solid_angles();
        const Progress progress{"solving"};
        const MatrixXd rows =
            shells_.inner_skull() != nullptr
                ? rows_with_isolated_skull(shells_, std::move(angles), readings_)
                : Equations{std::move(angles), shells_.inside(), shells_.outside()}.rows_for(readings_);
        sink(0, rows.transpose().cast<float>());
        note("{} channels on {} vertices of {} surfaces", rows.cols(), rows.rows(), shells_.surfaces().layers.size());
    }

private:
    MatrixXd solid_angles() const {
        Progress progress{"solid angles", static_cast<std::size_t>(shells_.size())};
        MatrixXd angles{shells_.size(), shells_.size()};
        parallel_for(shells_.size(), 16, [&](std::ptrdiff_t vertex) {
            angles.col(vertex) = shells_.angles().from_vertex(static_cast<Index>(vertex));
            progress.advance();
        });
        return angles;
    }

    Shells shells_;
    MatrixXd readings_;
};

}  // namespace

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    require_point_electrodes(system, options);
    return std::make_unique<Job>(system, sensors);
}

}  // namespace headfield::forward::bem
