// A peer of transfer-matrix in scripts/bench: CHOLMOD's supernodal Cholesky factor, in METIS's ordering.

#include <Eigen/CholmodSupport>
#include <memory>

#include "peer.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"cholmod-transfer", "Compute an EEG transfer matrix with CHOLMOD."};
    return peer::run(tool, argc, argv, 128, [](const solve::SparseMatrix& a) {
        using Matrix = Eigen::SparseMatrix<double, Eigen::ColMajor, SuiteSparse_long>;
        const std::vector<SuiteSparse_long> columns{a.columns.begin(), a.columns.end()};
        const auto factor = std::make_shared<Eigen::CholmodSupernodalLLT<Matrix>>();
        factor->cholmod().nmethods = 1;
        factor->cholmod().method[0].ordering = CHOLMOD_METIS;
        factor->compute(Eigen::Map<const Matrix>{a.rows(), a.rows(), std::ssize(columns), a.starts.data(),
                                                 columns.data(), a.values.data()});
        if (factor->info() != Eigen::Success) fail("CHOLMOD failed.");
        return [factor](Eigen::MatrixXd& values) { values = factor->solve(values).eval(); };
    });
}
