#include "forward/expansion/harmonics.hpp"

#include <cmath>
#include <utility>

namespace headfield::forward::expansion {
namespace {

using Jet = Eigen::Vector4d;

Jet times(const Jet& a, const Jet& b) {
    Jet product = a[3] * b + b[3] * a;
    product[3] /= 2;
    return product;
}

/// By the recurrences of Racah's normalisation. The function of degree l and order m is in column l (l + 1) + m.
void fill(const Series& series, const Vec3& point, Eigen::Ref<Jets> jets) {
    const Vec3 p = (point - series.centre) / series.scale;
    const Jet x{1, 0, 0, p.x()};
    const Jet y{0, 1, 0, p.y()};
    const Jet z{0, 0, 1, p.z()};
    const Jet square{2 * p.x(), 2 * p.y(), 2 * p.z(), p.squaredNorm()};
    Jet cosine{0, 0, 0, 1};
    Jet sine = Jet::Zero();
    for (int m = 0; m <= series.degree; ++m) {
        const auto put = [&](int l, const Jet& height) {
            jets.col(l * (l + 1) - m) = times(height, sine);
            jets.col(l * (l + 1) + m) = times(height, cosine);
        };
        Jet before = Jet::Zero();
        Jet height{0, 0, 0, 1};
        double below = 0;
        for (int l = m; l <= series.degree; ++l) {
            put(l, height);
            const double above = std::sqrt((l + m + 1) * (l - m + 1));
            before = std::exchange(height, ((2 * l + 1) * times(z, height) - below * times(square, before)) / above);
            below = above;
        }
        const double factor = std::sqrt((2.0 * m + 1) / (2 * m + 2));
        const Jet next = factor * (times(x, cosine) - times(y, sine));
        sine = factor * (times(y, cosine) + times(x, sine));
        cosine = next;
    }
    if (series.has_pole) {
        const double inverse = 1 / square[3];
        Jet falloff;
        falloff[3] = std::sqrt(inverse);
        for (int l = 0; l <= series.degree; ++l, falloff[3] *= inverse) {
            falloff.head<3>() = -(2 * l + 1) * falloff[3] * inverse * p;
            for (int k = l * l; k < (l + 1) * (l + 1); ++k) jets.col(k) = times(jets.col(k), falloff);
        }
    }
    jets.topRows<3>() /= series.scale;
}

}  // namespace

Eigen::Index size_of(const std::vector<Series>& basis) {
    Eigen::Index size = 0;
    for (const Series& series : basis) size += series.size();
    return size;
}

Jets evaluate(const std::vector<Series>& basis, const Vec3& point) {
    Jets jets{4, size_of(basis)};
    Eigen::Index first = 0;
    for (const Series& series : basis) {
        fill(series, point, jets.middleCols(first, series.size()));
        first += series.size();
    }
    return jets;
}

}  // namespace headfield::forward::expansion
