#include "segment/unified/smooth_field.hpp"

#include "core/units.hpp"
#include "image/sampling.hpp"

namespace headfield::segment {
namespace {

template <int N>
using Knots = Eigen::Matrix<float, N, Eigen::Dynamic>;

/// Minus the Laplacian, times the square of the spacing, with free ends.
template <int N>
Knots<N> second_differences(const Grid& grid, const Knots<N>& u) {
    Knots<N> result(N, u.cols());
    const std::array<std::ptrdiff_t, 3> strides{1, grid.size[0], std::ptrdiff_t{grid.size[0]} * grid.size[1]};
    parallel_for(grid.size[2], 8, [&](std::ptrdiff_t k) {
        for_each_voxel({grid.size[0], grid.size[1], 1}, [&](int i, int j, int /*plane*/) {
            const std::array<std::ptrdiff_t, 3> at{i, j, k};
            const std::ptrdiff_t v = i + j * strides[1] + k * strides[2];
            Eigen::Matrix<float, N, 1> sum = 6 * u.col(v);
            for (int axis = 0; axis < 3; ++axis) {
                sum -= u.col(at[axis] > 0 ? v - strides[axis] : v) +
                       u.col(at[axis] + 1 < grid.size[axis] ? v + strides[axis] : v);
            }
            result.col(v) = sum;
        });
    });
    return result;
}

}  // namespace

template <int N>
void improve(Field<N>& u, const std::vector<KnotTerms<N>>& terms, const Stiffness& stiffness, double longest) {
    using Block = Eigen::Matrix<float, N, N>;
    const auto count = std::ssize(terms);
    const double cell = voxel_volume(u.grid) / std::pow(units::mm, 3);
    const double h = std::cbrt(voxel_volume(u.grid));
    const auto membrane = static_cast<float>(cell * stiffness.membrane / std::pow(h, 2));
    const auto bending = static_cast<float>(cell * stiffness.bending / std::pow(h, 4));
    const auto times_k = [&](const Knots<N>& x) -> Knots<N> {
        return second_differences<N>(u.grid, membrane * x + bending * second_differences<N>(u.grid, x));
    };

    // Conjugate gradients, preconditioned by the diagonal blocks. The next step makes up for an early end.
    Eigen::Map<Knots<N>> values{u.values.front().data(), N, count};
    Knots<N> residual = -times_k(values);
    std::vector<Block> inverses(count);
    for (std::ptrdiff_t v = 0; v < count; ++v) {
        residual.col(v) += terms[v].gradient;
        inverses[v] = (terms[v].curvature + (6 * membrane + 42 * bending) * Block::Identity()).inverse();
    }
    Knots<N> step = Knots<N>::Zero(N, count);
    Knots<N> direction = step;
    Knots<N> preconditioned(N, count);
    double previous = 1;
    double first = 0;
    for (int round = 0; round < 40; ++round) {
        for (std::ptrdiff_t v = 0; v < count; ++v) preconditioned.col(v) = inverses[v] * residual.col(v);
        const double size = residual.cwiseProduct(preconditioned).sum();
        if (round == 0) first = size;
        if (size <= 1e-4 * first) break;
        direction = preconditioned + static_cast<float>(size / previous) * direction;
        previous = size;
        Knots<N> image = times_k(direction);
        for (std::ptrdiff_t v = 0; v < count; ++v) image.col(v) += terms[v].curvature * direction.col(v);
        const auto length = static_cast<float>(size / direction.cwiseProduct(image).sum());
        step += length * direction;
        residual -= length * image;
    }
    for (std::ptrdiff_t v = 0; v < count; ++v)
        values.col(v) += step.col(v) / std::max(step.col(v).norm() / static_cast<float>(longest), 1.0F);
}

template void improve<1>(Field<1>&, const std::vector<KnotTerms<1>>&, const Stiffness&, double);
template void improve<3>(Field<3>&, const std::vector<KnotTerms<3>>&, const Stiffness&, double);

void unfold(Field<3>& u, const Mat3& linear) {
    constexpr float least_growth = 0.25F;
    const Grid& grid = u.grid;
    const Eigen::Matrix3f edges = (linear * grid.voxel_to_world.linear()).cast<float>();
    const float usual = edges.determinant();
    const std::array strides{grid.offset(1, 0, 0), grid.offset(0, 1, 0), grid.offset(0, 0, 1)};
    const auto is_crushed = [&](std::size_t v) {
        for (unsigned corner = 0; corner < 8; ++corner) {
            Eigen::Matrix3f sides = edges;
            for (unsigned a = 0; a < 3; ++a) {
                const std::size_t upper = (corner >> a & 1U) != 0 ? v + strides.at(a) : v;
                sides.col(a) += u.values[upper] - u.values[upper - strides.at(a)];
            }
            if (sides.determinant() / usual < least_growth) return true;
        }
        return false;
    };
    bool has_moved = true;
    for (int sweep = 0; sweep < 20 && has_moved; ++sweep) {
        has_moved = false;
        for_each_voxel({grid.size[0] - 2, grid.size[1] - 2, grid.size[2] - 2}, [&](int i, int j, int k) {
            const std::size_t v = grid.offset(i + 1, j + 1, k + 1);
            if (!is_crushed(v)) return;
            u.values[v] /= 2;
            for (const std::size_t stride : strides) u.values[v] += (u.values[v - stride] + u.values[v + stride]) / 12;
            has_moved = true;
        });
    }
}

}  // namespace headfield::segment
