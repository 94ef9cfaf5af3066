// A peer of transfer-matrix in scripts/bench: dune-istl's CG with aggregation multigrid, as inside DUNEuro.

#include <dune/istl/bcrsmatrix.hh>
#include <dune/istl/paamg/amg.hh>
#include <dune/istl/solvers.hh>
#include <memory>

#include "peer.hpp"

using namespace headfield;

namespace {

using Matrix = Dune::BCRSMatrix<Dune::FieldMatrix<double, 1, 1>>;
using Vector = Dune::BlockVector<Dune::FieldVector<double, 1>>;
using Operator = Dune::MatrixAdapter<Matrix, Vector, Vector>;
using Smoother = Dune::SeqSSOR<Matrix, Vector, Vector>;
using Multigrid = Dune::Amg::AMG<Operator, Vector, Smoother>;

peer::Solve set_up(const solve::SparseMatrix& a, double tolerance) {
    const auto matrix = std::make_shared<Matrix>(a.rows(), a.rows(), a.values.size(), Matrix::row_wise);
    for (auto row = matrix->createbegin(); row != matrix->createend(); ++row) {
        for (auto k = a.starts[row.index()]; k < a.starts[row.index() + 1]; ++k) row.insert(a.columns[k]);
    }
    for (Index i = 0; i < a.rows(); ++i) {
        for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) (*matrix)[i][a.columns[k]] = a.values[k];
    }
    const auto product = std::make_shared<Operator>(matrix);
    Dune::Amg::CoarsenCriterion<Dune::Amg::SymmetricCriterion<Matrix, Dune::Amg::FirstDiagonal>> criterion{15, 200};
    criterion.setDefaultValuesIsotropic(3);
    criterion.setNoPreSmoothSteps(1);
    criterion.setNoPostSmoothSteps(1);
    criterion.setDebugLevel(0);
    const auto multigrid = std::make_shared<Multigrid>(*product, criterion, Multigrid::SmootherArgs{});
    return [product, multigrid, tolerance](Eigen::MatrixXd& values) {
        Vector load(values.size());
        Vector solution(values.size());
        for (Eigen::Index i = 0; i < values.size(); ++i) load[i] = values(i);
        solution = 0;
        Dune::InverseOperatorResult result;
        Dune::CGSolver<Vector>{*product, *multigrid, tolerance, 1000, 0}.apply(solution, load, result);
        if (!result.converged) fail("dune-istl did not converge.");
        for (Eigen::Index i = 0; i < values.size(); ++i) values(i) = solution[i];
    };
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"istl-transfer", "Compute one shard of an EEG transfer matrix with dune-istl."};
    const auto& tolerance = tool.option({"--tolerance", "X", "Of the residual"}, 1e-7);
    return peer::run(tool, argc, argv, 1, [&](const solve::SparseMatrix& a) { return set_up(a, tolerance); });
}
