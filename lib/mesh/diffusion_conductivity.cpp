#include "mesh/diffusion_conductivity.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "mesh/conductivity.hpp"
#include "mesh/elements/cell_sampling.hpp"
#include "mesh/elements/element.hpp"

namespace headfield {
namespace {

constexpr double conductivity_per_diffusivity = 0.736e9;  // S s/m^3

/// Visits the voxels that a cell's tensor is interpolated from. Their weights sum to 1 inside the grid.
class Resampler {
public:
    Resampler(const VolumeMesh& mesh, const Grid& grid)
        : mesh_{mesh}, grid_{grid}, to_voxels_{grid.voxel_to_world.inverse()} {}

    template <class Visit>
    void operator()(Index cell, const Visit& visit) const {
        for_each_sample(mesh_, cell, [&](const Vec3& point) {
            for_each_voxel_around(grid_, to_voxels_ * point,
                                  [&](std::size_t v, double weight) { visit(v, weight / mesh_.corners()); });
        });
    }

private:
    const VolumeMesh& mesh_;
    const Grid& grid_;
    Affine to_voxels_;
};

enum class TensorState : std::uint8_t { unused, sound, limited, indefinite };

/// Raises the eigenvalues that are too small. A tensor without a positive one says nothing, and is dropped.
TensorState repair(PackedTensor& packed, double largest_ratio) {
    const auto [values, vectors] = symmetric_eigen3(unpack_tensor(packed));
    const double least = values[0] / largest_ratio;
    if (values[2] > 0.9999 * least && least > 0) return TensorState::sound;
    packed.setZero();
    if (least > 0) packed = pack_tensor(vectors * values.cwiseMax(least).asDiagonal() * vectors.transpose());
    return values[2] > 0 ? TensorState::limited : TensorState::indefinite;
}

/// Repairs and counts only the voxels that the cells use, since those outside the brain hold noise.
void repair_used(TensorVolume& diffusion, const Resampler& resample, const std::vector<Index>& cells,
                 double largest_ratio) {
    std::vector<TensorState> states(diffusion.values.size(), TensorState::unused);
    for (const Index cell : cells) {
        resample(cell, [&](std::size_t v, double weight) {
            if (weight > 0 && states[v] == TensorState::unused && !diffusion.values[v].isZero(0))
                states[v] = TensorState::sound;
        });
    }
    parallel_for(std::ssize(states), 4096, [&](std::ptrdiff_t v) {
        if (states[v] == TensorState::sound) states[v] = repair(diffusion.values[v], largest_ratio);
    });
    const auto count = [&](TensorState state) { return std::count(states.begin(), states.end(), state); };
    const auto used = std::ssize(states) - count(TensorState::unused);
    const auto indefinite = count(TensorState::indefinite);
    if (2 * indefinite > used) {
        refuse(Problem::tensors_not_positive, "{} of its {} tensors in the tissue are not positive definite.",
               indefinite, used);
    }
    note(
        "of {} diffusion tensors in use, {} were not positive definite and are repaired, and {} more are limited to a "
        "ratio of {:g}",
        used, indefinite, count(TensorState::limited), largest_ratio);
    if (20 * indefinite > used) {
        warn("{} of {} diffusion tensors are not positive definite. Check the tensor fit and its registration.",
             indefinite, used);
    }
    if (2 * count(TensorState::limited) > used) {
        warn(Problem::tensors_too_anisotropic, "most diffusion tensors have a ratio above {:g}.", largest_ratio);
    }
}

/// Zero if most of the cell has no data.
Mat3 mean_tensor(const TensorVolume& diffusion, const Resampler& resample, Index cell) {
    Mat3 sum = Mat3::Zero();
    double covered = 0;
    resample(cell, [&](std::size_t v, double weight) {
        if (diffusion.values[v].isZero(0)) return;
        sum += weight * unpack_tensor(diffusion.values[v]);
        covered += weight;
    });
    // Not a half, on which whole layers of a mesh that follows the voxels would balance.
    return covered > 0.4 ? Mat3{sum / covered} : Mat3{Mat3::Zero()};
}

double geometric_mean(const Mat3& tensor) {
    return std::cbrt(tensor.determinant());
}

/// Files state no unit, but those in use are a thousand times apart, and tissue lies near 0.7e-9 m2/s.
double diffusivity_unit(double typical) {
    for (const auto& [name, unit] : {std::pair{"mm2/s", 1e-6}, {"um2/ms", 1e-9}, {"m2/s", 1.0}, {"um2/s", 1e-12}}) {
        if (typical * unit < 0.1e-9 || typical * unit > 4e-9) continue;
        note("the mean diffusivity of {:.3g} is taken to be in {}", typical, name);
        return unit;
    }
    refuse(Problem::diffusivity_without_unit,
           "its mean diffusivity of {:.3g} fits no unit; tissue has about 0.0007 mm2/s.", typical);
}

void check_coverage(const Tissue& tissue, double covered, const Box& uncovered) {
    if (uncovered.isEmpty()) return;
    const auto gap = fmt::format("{:.1f}% of '{}', between {} and {}", 100 * (1 - covered), tissue.name,
                                 describe(uncovered.min()), describe(uncovered.max()));
    if (covered < 0.5) {
        refuse(
            "has no tensors for {}. Register it to the anatomy; if it is a slab, fill the rest with isotropic tensors.",
            gap);
    }
    if (covered < 0.98) {
        warn("there are no diffusion tensors for {}. That part stays isotropic; check the registration.", gap);
    } else {
        note("there are no diffusion tensors for {}, which stays isotropic", gap);
    }
}

/// Turns the diffusion tensors in one tissue's cells into conductivities.
void scale_tissue(Anisotropy& field, const VolumeMesh& mesh, const Tissue& tissue, DiffusionScaling scaling) {
    std::vector<std::size_t> members;
    double whole = 0;
    double covered = 0;
    double mean = 0;
    Box uncovered;
    for (std::size_t c = 0; c < field.cells.size(); ++c) {
        if (mesh.labels[field.cells[c]] != tissue.label) continue;
        const double volume = cell_volume(mesh, field.cells[c]);
        whole += volume;
        if (field.tensors[c].isZero(0)) {
            uncovered.extend(cell_centre(mesh, field.cells[c]));
            continue;
        }
        members.push_back(c);
        covered += volume;
        mean += volume * geometric_mean(field.tensors[c]);
    }
    check_coverage(tissue, covered / whole, uncovered);
    mean /= covered;

    const double factor = scaling == DiffusionScaling::direct ? conductivity_per_diffusivity * diffusivity_unit(mean)
                                                              : tissue.conductivity / mean;
    std::vector<double> ratios(members.size());
    parallel_for(std::ssize(members), 4096, [&](std::ptrdiff_t m) {
        Mat3& tensor = field.tensors[members[m]];
        tensor *= scaling == DiffusionScaling::volume ? tissue.conductivity / geometric_mean(tensor) : factor;
        const Vec3 values = symmetric_eigen3(tensor).values;
        ratios[m] = values[0] / values[2];
    });
    note("'{}': {} cells have tensors, with a mean of {:.3g} S/m and a median ratio of {:.3g}", tissue.name,
         members.size(), factor * mean, quantile(std::move(ratios), 0.5));
}

}  // namespace

TissueTable fibrous_tissues(const HeadModel& head, const std::vector<std::string>& names) {
    const TissueTable used = tissues_in_use(head);
    TissueTable chosen;
    const auto choose = [&](const auto& matches) {
        for (const Tissue& tissue : used) {
            if (matches(tissue) && find_tissue(chosen, tissue.label) == nullptr) chosen.push_back(tissue);
        }
        return std::any_of(used.begin(), used.end(), matches);
    };
    const auto choose_role = [&](std::optional<Role> role) {
        return choose([&](const Tissue& tissue) { return tissue.role == role; });
    };
    std::vector<std::string> known;
    known.reserve(used.size());
    for (const Tissue& tissue : used) known.push_back(tissue.name);
    for (const std::string& name : names) {
        if (choose([&](const Tissue& tissue) { return tissue.name == name; })) continue;
        if (!choose_role(find_named<Role>(name))) {
            refuse(Problem::unknown_fibrous_tissue,
                   "the tissue for tensors is '{}', which the head lacks. Give a role, or one of: {}.", name,
                   listed(known, 20));
        }
    }
    if (names.empty() && !choose_role(Role::white) && !choose_role(Role::brain)) {
        refuse({Problem::no_fibrous_tissue, listed(known, 20)}, "no tissue has the role white or brain.");
    }
    for (const Tissue& tissue : chosen) {
        if (has_tangential(tissue))
            refuse(Problem::tangential_and_tensors,
                   "'{}' has both a tangential conductivity and diffusion tensors. Keep one.", tissue.name);
    }
    return chosen;
}

Anisotropy diffusion_anisotropy(const VolumeMesh& mesh, const TissueTable& tissues, TensorVolume diffusion,
                                const DiffusionOptions& options) {
    Anisotropy field;
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
        if (find_tissue(tissues, mesh.labels[cell]) != nullptr) field.cells.push_back(cell);
    }
    const Resampler resample{mesh, diffusion.grid};
    repair_used(diffusion, resample, field.cells, options.largest_ratio);
    field.tensors.resize(field.cells.size());
    parallel_for(std::ssize(field.cells), 1024,
                 [&](std::ptrdiff_t c) { field.tensors[c] = mean_tensor(diffusion, resample, field.cells[c]); });
    for (const Tissue& tissue : tissues) scale_tissue(field, mesh, tissue, options.scaling);

    Anisotropy covered;
    for (std::size_t c = 0; c < field.cells.size(); ++c) {
        if (field.tensors[c].isZero(0)) continue;
        covered.cells.push_back(field.cells[c]);
        covered.tensors.push_back(field.tensors[c]);
    }
    return covered;
}

}  // namespace headfield
