#include "core/dense.hpp"

#include <dlfcn.h>
#include <sched.h>

#include <algorithm>
#include <cmath>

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
enum Hand : int { from_the_left = 141, from_the_right = 142 };
using Trsm = void (*)(int, Hand, Triangle, Form, Diagonal, int, int, double, const double*, int, double*, int);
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

/// b = a^-1 b or b a^-1, for the upper triangle of `a`, or the lower with ones on its diagonal.
void divide(const Operand& a, Triangle triangle, Target b, Form form = plain, Hand hand = from_the_left) {
    static const auto trsm = load<Trsm>("cblas_dtrsm");
    trsm(column_major, hand, triangle, form, triangle == lower ? ones : stored, static_cast<int>(b.rows()),
         static_cast<int>(b.cols()), 1, a.data(), static_cast<int>(a.outerStride()), b.data(),
         static_cast<int>(b.outerStride()));
}

constexpr int panel = 256;

/// L D L^T of a small square.
void factor_in_place(Target a) {
    for (Eigen::Index k = 0; k < a.cols(); ++k) {
        if (!std::isnormal(a(k, k))) fail("a dense matrix is singular.");
        for (Eigen::Index j = k + 1; j < a.cols(); ++j)
            a.col(j).tail(a.rows() - j) -= a(j, k) / a(k, k) * a.col(k).tail(a.rows() - j);
        a.col(k).tail(a.rows() - k - 1) /= a(k, k);
    }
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

Skyline::Skyline(const std::vector<Eigen::Index>& ends) : panels_((ends.size() + panel - 1) / panel) {
    parallel_chunks(std::ssize(ends), panel, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        panels_[begin / panel].setZero(ends[end - 1] - begin, end - begin);
    });
}

void Skyline::add(Eigen::Index row, Eigen::Index column, double scale, const Operand& block) {
    parallel_for(block.cols(), panel, [&](std::ptrdiff_t k) {
        const Eigen::Index own = column + k;
        const Eigen::Index first = std::max(row, own);
        const Eigen::Index count = row + block.rows() - first;
        if (count <= 0) return;
        panels_[own / panel].col(own % panel).segment(first - own / panel * panel, count) +=
            scale * block.col(k).tail(count);
    });
}

Ldl::Ldl(Skyline matrix) : panels_{std::move(matrix.panels_)} {
    for (std::size_t p = 0; p < panels_.size(); ++p) {
        const Eigen::Index width = panels_[p].cols();
        auto square = panels_[p].topRows(width);
        auto below = panels_[p].bottomRows(panels_[p].rows() - width);
        factor_in_place(square);
        Eigen::MatrixXd times_d{below.rows(), width};
        parallel_chunks(below.rows(), panel, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            auto rows = below.middleRows(begin, end - begin);
            divide(square, lower, rows, transposed, from_the_right);
            times_d.middleRows(begin, end - begin) = rows;
            for (Eigen::Index k = 0; k < width; ++k) rows.col(k) /= square(k, k);
        });
        parallel_chunks(below.rows(), panel, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            const Eigen::Index height = below.rows() - begin;
            accumulate(-1, below.bottomRows(height), plain, times_d.middleRows(begin, end - begin), transposed, 1,
                       panels_[p + 1 + begin / panel].topLeftCorner(height, end - begin));
        });
    }
}

Eigen::MatrixXd Ldl::solve(Eigen::MatrixXd b) const {
    parallel_chunks(b.cols(), 64, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        const auto sweep = [&](Eigen::Index p, Form form) {
            const Eigen::MatrixXd& l = panels_[p];
            const Eigen::Index rest = l.rows() - l.cols();
            auto own = b.block(p * panel, begin, l.cols(), end - begin);
            auto later = b.block(p * panel + l.cols(), begin, rest, end - begin);
            if (form == transposed) own.array().colwise() /= l.diagonal().array();
            if (form == transposed && rest > 0) accumulate(-1, l.bottomRows(rest), form, later, plain, 1, own);
            divide(l.topRows(l.cols()), lower, own, form);
            if (form == plain && rest > 0) accumulate(-1, l.bottomRows(rest), form, own, plain, 1, later);
        };
        for (Eigen::Index p = 0; p < std::ssize(panels_); ++p) sweep(p, plain);
        for (Eigen::Index p = std::ssize(panels_) - 1; p >= 0; --p) sweep(p, transposed);
    });
    return b;
}

}  // namespace headfield::dense
