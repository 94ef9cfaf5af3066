#pragma once

#include <algorithm>
#include <array>

#include "mesh/elements/element.hpp"
#include "mesh/head_model.hpp"

namespace headfield::test {

/// The four shells of 78, 80, 86 and 92 mm, as a closed-form head.
inline HeadModel four_shells() {
    return {{{1, "brain", Role::brain, 0.33},
             {2, "csf", Role::csf, 1.79},
             {3, "skull", Role::skull, 0.01},
             {4, "scalp", Role::scalp, 0.43}},
            std::nullopt,
            Spheres{Vec3::Zero(), {0.078, 0.080, 0.086, 0.092}}};
}

/// The same shells as a cubic lattice blown up into a ball, with 11 * `fineness` layers. It needs no mesher.
inline HeadModel four_shell_mesh(CellShape shape, int fineness) {
    const std::array<int, 5> layers{0, 8 * fineness, 9 * fineness, 10 * fineness, 11 * fineness};
    const std::array radii{0.0, 0.078, 0.080, 0.086, 0.092};
    const int n = layers.back();
    const auto shell = [&](double layer) {
        return std::max<int>(1,
                             static_cast<int>(std::lower_bound(layers.begin(), layers.end(), layer) - layers.begin()));
    };
    const auto node = [&](const Eigen::Vector3i& p) {
        return ((p.z() + n) * (2 * n + 1) + p.y() + n) * (2 * n + 1) + p.x() + n;
    };
    const auto each_point = [&](int end, const auto& visit) {
        for (int k = -n; k < end; ++k) {
            for (int j = -n; j < end; ++j) {
                for (int i = -n; i < end; ++i) visit(Eigen::Vector3i{i, j, k});
            }
        }
    };

    VolumeMesh mesh{shape, {}, {}, {}};
    each_point(n + 1, [&](const Eigen::Vector3i& p) {
        const double layer = p.cwiseAbs().maxCoeff();
        const int s = shell(layer);
        const double radius =
            radii[s - 1] + (radii[s] - radii[s - 1]) * (layer - layers[s - 1]) / (layers[s] - layers[s - 1]);
        const Vec3 on_cube = p.cast<double>() / std::max(layer, 1.0);
        const Vec3 on_sphere = (on_cube.array() * std::numbers::pi / 4).tan().matrix().normalized();
        const double roundness = std::min(1.0, radius / radii[1]);
        mesh.nodes.emplace_back(radius * (roundness * on_sphere + (1 - roundness) * 0.8 * on_cube));
    });
    each_point(n, [&](const Eigen::Vector3i& p) {
        const auto label = static_cast<Label>(shell((p.cast<double>().array() + 0.5).abs().maxCoeff()));
        if (shape == CellShape::hexahedron) {
            for (const int c : {0, 1, 3, 2, 4, 5, 7, 6})
                mesh.cells.push_back(node(p + Eigen::Vector3i{c % 2, c / 2 % 2, c / 4}));
            mesh.labels.push_back(label);
            return;
        }
        // Six tetrahedra, one for each path from the cube's innermost corner to its outermost.
        std::array axes{0, 1, 2};
        do {
            Eigen::Vector3i corner = p + (p.array() < 0).cast<int>().matrix();
            mesh.cells.push_back(node(corner));
            for (const int axis : axes) {
                corner[axis] += p[axis] < 0 ? -1 : 1;
                mesh.cells.push_back(node(corner));
            }
            mesh.labels.push_back(label);
            if (cell_volume(mesh, mesh.cell_count() - 1) < 0) std::swap(mesh.cells.end()[-1], mesh.cells.end()[-2]);
        } while (std::next_permutation(axes.begin(), axes.end()));
    });
    sort_spatially(mesh);
    return {four_shells().tissues, std::move(mesh)};
}

}  // namespace headfield::test
