// The peer of transfer-matrix in scripts/bench: hypre's BoomerAMG-CG, one electrode at a time, as inside SimNIBS.

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>

#include <numeric>

#include "cli/tool.hpp"
#include "core/run_record.hpp"
#include "forward/method.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/transfer.hpp"

using namespace headfield;

namespace {

/// Holds hypre's objects until the process ends.
class HypreSolver {
public:
    HypreSolver(const solve::SparseMatrix& a, Index ground, double tolerance, double strength) : rows_(a.rows()) {
        std::iota(rows_.begin(), rows_.end(), 0);
        std::vector<int> lengths(a.rows());
        for (Index i = 0; i < a.rows(); ++i) lengths[i] = static_cast<int>(a.starts[i + 1] - a.starts[i]);
        auto values = a.values;
        for (auto k = a.starts[ground]; k < a.starts[ground + 1]; ++k) values[k] *= a.columns[k] == ground ? 2 : 1;

        HYPRE_IJMatrix matrix = nullptr;
        HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, a.rows() - 1, 0, a.rows() - 1, &matrix);
        HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
        HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
        HYPRE_IJMatrixInitialize(matrix);
        HYPRE_IJMatrixSetValues(matrix, a.rows(), lengths.data(), rows_.data(), a.columns.data(), values.data());
        HYPRE_IJMatrixAssemble(matrix);
        HYPRE_IJMatrixGetObject(matrix, reinterpret_cast<void**>(&matrix_));
        for (auto* vector : {&b_, &x_}) {
            HYPRE_IJVectorCreate(MPI_COMM_SELF, 0, a.rows() - 1, vector);
            HYPRE_IJVectorSetObjectType(*vector, HYPRE_PARCSR);
            HYPRE_IJVectorInitialize(*vector);
            HYPRE_IJVectorAssemble(*vector);
        }

        HYPRE_Solver amg = nullptr;
        HYPRE_BoomerAMGCreate(&amg);
        HYPRE_BoomerAMGSetCoarsenType(amg, 10);  // HMIS
        HYPRE_BoomerAMGSetStrongThreshold(amg, strength);
        HYPRE_BoomerAMGSetTol(amg, 0);
        HYPRE_BoomerAMGSetMaxIter(amg, 1);
        HYPRE_ParCSRPCGCreate(MPI_COMM_SELF, &cg_);
        HYPRE_ParCSRPCGSetTol(cg_, tolerance);
        HYPRE_ParCSRPCGSetMaxIter(cg_, 500);
        HYPRE_ParCSRPCGSetPrecond(cg_, HYPRE_BoomerAMGSolve, HYPRE_BoomerAMGSetup, amg);
        HYPRE_ParCSRPCGSetup(cg_, matrix_, parallel(b_), parallel(x_));
    }

    /// Replaces the load by the solution, and returns the iterations.
    int solve(std::vector<double>& values) const {
        const auto size = static_cast<int>(rows_.size());
        HYPRE_IJVectorSetValues(b_, size, rows_.data(), values.data());
        HYPRE_ParVectorSetConstantValues(parallel(x_), 0);
        if (HYPRE_ParCSRPCGSolve(cg_, matrix_, parallel(b_), parallel(x_)) != 0) fail("hypre did not converge.");
        HYPRE_IJVectorGetValues(x_, size, rows_.data(), values.data());
        int iterations = 0;
        HYPRE_ParCSRPCGGetNumIterations(cg_, &iterations);
        return iterations;
    }

private:
    static HYPRE_ParVector parallel(HYPRE_IJVector vector) {
        void* object = nullptr;
        HYPRE_IJVectorGetObject(vector, &object);
        return static_cast<HYPRE_ParVector>(object);
    }

    std::vector<int> rows_;
    HYPRE_ParCSRMatrix matrix_ = nullptr;
    HYPRE_IJVector b_ = nullptr;
    HYPRE_IJVector x_ = nullptr;
    HYPRE_Solver cg_ = nullptr;
};

/// Every electrode's current leaves at one node of the scalp.
class HypreJob : public forward::TransferJob {
public:
    HypreJob(const forward::System& system, const SensorSet& set, double tolerance, double strength)
        : kept_{forward::find_method("cg").prepare_transfer(system, set, {})->unknowns()}, size_{system.matrix.rows()} {
        const MeshAnatomy anatomy{system.head};
        for (const auto& sensor : set.sensors) contacts_.push_back(anatomy.scalp_point(sensor.position));
        ground_ = anatomy.scalp_point(anatomy.bounds().min()).nodes[0];
        solver_.emplace(system.matrix, ground_, tolerance, strength);
    }

    std::vector<Index> unknowns() const override { return kept_; }

    void run(const forward::RowSink& sink) const override {
        int most = 0;
        for (Index e = 0; e < std::ssize(contacts_); ++e) {
            std::vector<double> values(size_);
            values[ground_] = -1;
            for (int k = 0; k < 4 && contacts_[e].nodes[k] >= 0; ++k)
                values[contacts_[e].nodes[k]] += contacts_[e].weights[k];
            most = std::max(most, solver_->solve(values));
            Eigen::RowVectorXd row{std::ssize(kept_)};
            for (Eigen::Index k = 0; k < row.size(); ++k) row[k] = values[kept_[k]];
            sink(e, (row.array() - row.mean()).cast<float>().matrix());
        }
        note("at most {} iterations", most);
    }

private:
    std::vector<Index> kept_;
    Index size_;
    Index ground_ = 0;
    std::vector<ScalpPoint> contacts_;
    std::optional<HypreSolver> solver_;
};

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"hypre-transfer", "Compute one shard of an EEG transfer matrix with hypre."};
    const auto& inputs = tool.inputs("system.h5 and sensors.h5", {Kind::system, Kind::sensors});
    const auto& output = tool.output("The transfer matrix to write");
    const auto& number = tool.option({"--shard", "K", "Which shard, from 1"}, 1);
    const auto& count = tool.option({"--shards", "N", "Of how many"}, 1);
    const auto& tolerance = tool.option({"--tolerance", "X", "Of the preconditioned residual"}, 1e-7);
    const auto& strength = tool.option({"--strength", "X", "BoomerAMG's strong threshold"}, 0.25);

    return tool.run(argc, argv, [&] {
        MPI_Init(nullptr, nullptr);
        HYPRE_Init();
        const auto system = store::read_system(inputs.one(Kind::system), store::WithMatrix::yes);
        auto set = store::read_sensors(inputs.one(Kind::sensors));
        const store::Shard shard{sensors_id(set), number, count};
        store::keep_shard(set, shard);
        store::write_transfer(output, system, set, shard, HypreJob{system, set, tolerance, strength});
        MPI_Finalize();
    });
}
