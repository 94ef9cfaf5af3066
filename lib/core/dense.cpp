#include "core/dense.hpp"

#include <dlfcn.h>
#include <sched.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"

namespace headfield::dense {
namespace {

/// OpenBLAS starts a thread for each core that it sees as it loads. A linked library would load before any code of
/// ours, so it is opened on first use, by a thread that is held to one core meanwhile.
void* open_without_threads() {
    cpu_set_t granted;
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(std::max(sched_getcpu(), 0), &one);
    const bool is_held =
        sched_getaffinity(0, sizeof granted, &granted) == 0 && sched_setaffinity(0, sizeof one, &one) == 0;
    void* library = dlopen("libopenblas.so.0", RTLD_LAZY | RTLD_LOCAL);
    if (is_held) sched_setaffinity(0, sizeof granted, &granted);
    if (library == nullptr) fail("OpenBLAS cannot be loaded: {}. Install it, as scripts/setup does.", dlerror());
    if (void* limit = dlsym(library, "openblas_set_num_threads")) reinterpret_cast<void (*)(int)>(limit)(1);
    return library;
}

void* blas_function(const char* name) {
    static void* const library = open_without_threads();
    void* function = dlsym(library, name);
    if (function == nullptr) fail("OpenBLAS lacks {}. Install it, as scripts/setup does.", name);
    return function;
}

// From the CBLAS standard.
constexpr int column_major = 102;
enum Form : int { plain = 111, transposed = 112 };
using Gemm = void (*)(int, Form, Form, int, int, int, double, const double*, int, const double*, int, double, double*,
                      int);

enum Triangle : int { upper = 121, lower = 122 };
enum Diagonal : int { stored = 131, ones = 132 };
constexpr int from_the_left = 141;
using Trsm = void (*)(int, int, Triangle, Form, Diagonal, int, int, double, const double*, int, double*, int);
using Getrf = void (*)(const int*, const int*, double*, const int*, int*, int*);

template <class Function>
Function load(const char* name) {
    return reinterpret_cast<Function>(blas_function(name));
}

using Target = Eigen::Ref<Eigen::MatrixXd>;

/// c = scale a b + kept c
void accumulate(double scale, const Operand& a, Form a_form, const Operand& b, Form b_form, double kept, Target c) {
    static const auto gemm = load<Gemm>("cblas_dgemm");
    gemm(column_major, a_form, b_form, static_cast<int>(c.rows()), static_cast<int>(c.cols()),
         static_cast<int>(a_form == plain ? a.cols() : a.rows()), scale, a.data(), static_cast<int>(a.outerStride()),
         b.data(), static_cast<int>(b.outerStride()), kept, c.data(), static_cast<int>(c.outerStride()));
}

/// b = a^-1 b, for the upper triangle of `a`, or the lower with ones on its diagonal.
void divide(const Operand& a, Triangle triangle, Target b) {
    static const auto trsm = load<Trsm>("cblas_dtrsm");
    trsm(column_major, from_the_left, triangle, plain, triangle == lower ? ones : stored, static_cast<int>(b.rows()),
         static_cast<int>(b.cols()), 1, a.data(), static_cast<int>(a.outerStride()), b.data(),
         static_cast<int>(b.outerStride()));
}

void swap_rows(const std::vector<int>& pivots, Eigen::Index first, Eigen::Index count, Target columns) {
    for (auto column : columns.colwise()) {
        for (auto row = first; row < first + count; ++row) std::swap(column[row], column[pivots[row] - 1]);
    }
}

Eigen::MatrixXd multiply(const Operand& a, Form a_form, const Operand& b, Form b_form) {
    const auto rows = static_cast<int>(a_form == plain ? a.rows() : a.cols());
    const auto depth = static_cast<int>(a_form == plain ? a.cols() : a.rows());
    const auto columns = static_cast<int>(b_form == plain ? b.cols() : b.rows());
    if (depth != (b_form == plain ? b.rows() : b.cols())) fail("the factors of a product do not match in size.");
    if (rows == 0 || depth == 0 || columns == 0) return Eigen::MatrixXd::Zero(rows, columns);
    Eigen::MatrixXd result{rows, columns};
    accumulate(1, a, a_form, b, b_form, 0, result);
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

Lu::Lu(Eigen::MatrixXd matrix) : factors_{std::move(matrix)}, pivots_(factors_.rows()) {
    static const auto getrf = load<Getrf>("dgetrf_");
    constexpr int panel = 256;
    const auto size = static_cast<int>(factors_.rows());
    for (int first = 0; first < size; first += panel) {
        const int height = size - first;
        const int width = std::min(panel, height);
        int status = 0;
        getrf(&height, &width, &factors_(first, first), &size, &pivots_[first], &status);
        if (status != 0) fail("a dense matrix is singular.");
        for (int k = first; k < first + width; ++k) pivots_[k] += first;

        parallel_chunks(size, panel, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            if (begin == first) return;
            auto columns = factors_.middleCols(begin, end - begin);
            swap_rows(pivots_, first, width, columns);
            if (begin < first) return;
            divide(factors_.block(first, first, width, width), lower, columns.middleRows(first, width));
            accumulate(-1, factors_.block(first + width, first, height - width, width), plain,
                       columns.middleRows(first, width), plain, 1, columns.bottomRows(height - width));
        });
    }
}

Eigen::MatrixXd Lu::solve(Eigen::MatrixXd b) const {
    parallel_chunks(b.cols(), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        auto columns = b.middleCols(begin, end - begin);
        swap_rows(pivots_, 0, b.rows(), columns);
        divide(factors_, lower, columns);
        divide(factors_, upper, columns);
    });
    return b;
}

}  // namespace headfield::dense
