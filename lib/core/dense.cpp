#include "core/dense.hpp"

#include <dlfcn.h>

#include <cstdlib>

#include "core/error.hpp"

namespace headfield::dense {
namespace {

// OpenBLAS starts a thread for each core as it loads, unless the environment says otherwise. A linked library would
// load before any code of ours, so it is opened on first use. The variables are set before main, while that is safe.
[[maybe_unused]] const bool has_no_threads =
    setenv("OPENBLAS_NUM_THREADS", "1", 1) == 0 && setenv("OMP_NUM_THREADS", "1", 1) == 0;

// From the CBLAS standard.
constexpr int column_major = 102;
enum Form : int { plain = 111, transposed = 112 };
using Gemm = void (*)(int, Form, Form, int, int, int, double, const double*, int, const double*, int, double, double*,
                      int);

Gemm load_gemm() {
    void* library = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_LOCAL);
    void* function = library != nullptr ? dlsym(library, "cblas_dgemm") : nullptr;
    if (function == nullptr) fail("OpenBLAS cannot be loaded: {}. Install it, as scripts/setup does.", dlerror());
    return reinterpret_cast<Gemm>(function);
}

Eigen::MatrixXd multiply(const Operand& a, Form a_form, const Operand& b, Form b_form) {
    static const Gemm gemm = load_gemm();
    const auto rows = static_cast<int>(a_form == plain ? a.rows() : a.cols());
    const auto depth = static_cast<int>(a_form == plain ? a.cols() : a.rows());
    const auto columns = static_cast<int>(b_form == plain ? b.cols() : b.rows());
    if (depth != (b_form == plain ? b.rows() : b.cols())) fail("the factors of a product do not match in size.");
    if (rows == 0 || depth == 0 || columns == 0) return Eigen::MatrixXd::Zero(rows, columns);
    Eigen::MatrixXd result{rows, columns};
    gemm(column_major, a_form, b_form, rows, columns, depth, 1, a.data(), static_cast<int>(a.outerStride()), b.data(),
         static_cast<int>(b.outerStride()), 0, result.data(), rows);
    return result;
}

}  // namespace

Eigen::MatrixXd product(const Operand& a, const Operand& b) {
    return multiply(a, plain, b, plain);
}

Eigen::MatrixXd inner(const Operand& a, const Operand& b) {
    return multiply(a, transposed, b, plain);
}

Eigen::MatrixXd outer(const Operand& a, const Operand& b) {
    return multiply(a, plain, b, transposed);
}

}  // namespace headfield::dense
