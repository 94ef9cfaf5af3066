// The peer of transfer-matrix in scripts/bench: hypre's BoomerAMG-CG, one electrode at a time, as inside SimNIBS.

#include <HYPRE.h>
#include <HYPRE_parcsr_ls.h>
#include <mpi.h>

#include <numeric>

#include "peer.hpp"

using namespace headfield;

namespace {

/// Holds hypre's objects until the process ends.
class HypreSolver {
public:
    HypreSolver(const solve::SparseMatrix& a, double tolerance, double strength) : rows_(a.rows()) {
        std::iota(rows_.begin(), rows_.end(), 0);
        std::vector<int> lengths(a.rows());
        for (Index i = 0; i < a.rows(); ++i) lengths[i] = static_cast<int>(a.starts[i + 1] - a.starts[i]);

        HYPRE_IJMatrix matrix = nullptr;
        HYPRE_IJMatrixCreate(MPI_COMM_SELF, 0, a.rows() - 1, 0, a.rows() - 1, &matrix);
        HYPRE_IJMatrixSetObjectType(matrix, HYPRE_PARCSR);
        HYPRE_IJMatrixSetRowSizes(matrix, lengths.data());
        HYPRE_IJMatrixInitialize(matrix);
        HYPRE_IJMatrixSetValues(matrix, a.rows(), lengths.data(), rows_.data(), a.columns.data(), a.values.data());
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

    void operator()(Eigen::MatrixXd& values) const {
        const auto size = static_cast<int>(rows_.size());
        HYPRE_IJVectorSetValues(b_, size, rows_.data(), values.data());
        HYPRE_ParVectorSetConstantValues(parallel(x_), 0);
        if (HYPRE_ParCSRPCGSolve(cg_, matrix_, parallel(b_), parallel(x_)) != 0) fail("hypre did not converge.");
        HYPRE_IJVectorGetValues(x_, size, rows_.data(), values.data());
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

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"hypre-transfer", "Compute one shard of an EEG transfer matrix with hypre."};
    const auto& tolerance = tool.option({"--tolerance", "X", "Of the preconditioned residual"}, 1e-7);
    const auto& strength = tool.option({"--strength", "X", "BoomerAMG's strong threshold"}, 0.25);
    MPI_Init(nullptr, nullptr);
    HYPRE_Init();
    const int status = peer::run(tool, argc, argv, 1, [&](const solve::SparseMatrix& a) {
        return HypreSolver{a, tolerance, strength};
    });
    MPI_Finalize();
    return status;
}
