// A peer of transfer-matrix in scripts/bench: PARDISO's Cholesky factor, from the MKL that pypardiso installs.

#include <dlfcn.h>

#include "peer.hpp"

using namespace headfield;

namespace {

class Pardiso {
public:
    Pardiso(const solve::SparseMatrix& a, const std::string& library) : size_{a.rows()} {
        void* handle = dlopen(library.c_str(), RTLD_NOW | RTLD_GLOBAL);
        if (handle == nullptr) refuse_file(library, "cannot be loaded. Name MKL's libmkl_rt.");
        pardiso_ = reinterpret_cast<Function>(dlsym(handle, "pardiso"));
        for (Index i = 0; i < size_; ++i) {
            for (auto k = a.starts[i]; k < a.starts[i + 1]; ++k) {
                if (a.columns[k] < i) continue;
                columns_.push_back(a.columns[k]);
                values_.push_back(a.values[k]);
            }
            starts_.push_back(static_cast<int>(columns_.size()));
        }
        settings_[0] = 1;   // not the defaults, which refine each solution
        settings_[1] = 3;   // METIS on all threads
        settings_[34] = 1;  // indices from 0
        call(12, 0, nullptr, nullptr);
    }

    void operator()(Eigen::MatrixXd& values) {
        Eigen::MatrixXd solutions{values.rows(), values.cols()};
        call(33, static_cast<int>(values.cols()), values.data(), solutions.data());
        values.swap(solutions);
    }

private:
    using Function = void (*)(void*, const int*, const int*, const int*, const int*, const int*, const double*,
                              const int*, const int*, int*, const int*, int*, const int*, double*, double*, int*);

    void call(int phase, int count, double* loads, double* solutions) {
        const int one = 1;
        const int positive_definite = 2;
        const int silent = 0;
        int error = 0;
        pardiso_(state_.data(), &one, &one, &positive_definite, &phase, &size_, values_.data(), starts_.data(),
                 columns_.data(), nullptr, &count, settings_.data(), &silent, loads, solutions, &error);
        if (error != 0) fail("PARDISO failed with error {}.", error);
    }

    Function pardiso_ = nullptr;
    int size_;
    std::vector<int> starts_{0};
    std::vector<int> columns_;
    std::vector<double> values_;
    std::array<void*, 64> state_{};
    std::array<int, 64> settings_{};
};

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"pardiso-transfer", "Compute an EEG transfer matrix with PARDISO."};
    const auto& library = tool.required<std::string>({"--library", "FILE", "MKL's libmkl_rt"});
    return peer::run(tool, argc, argv, 128, [&](const solve::SparseMatrix& a) { return Pardiso{a, library}; });
}
