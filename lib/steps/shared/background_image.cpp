#include "steps/shared/background_image.hpp"

#include <map>

#include "core/diagnostics.hpp"
#include "export/frames.hpp"
#include "formats/volume.hpp"

namespace headfield::steps {
namespace {

/// The share of the image's variance within the head that the tissues explain: Pearson's correlation ratio.
double agreement(const Volume<float>& image, const Affine& to_world, const VolumeMesh& mesh) {
    constexpr Index samples = 20'000;
    const Affine to_voxel = (to_world * image.grid.voxel_to_world).inverse();
    std::map<Label, Eigen::Array3d> sums;  // of 1, the value and its square
    for (Index cell = 0; cell < mesh.cell_count(); cell += mesh.cell_count() / samples + 1) {
        const Eigen::Array3i at = (to_voxel * cell_centre(mesh, cell)).array().min(1e6).max(-1e6).round().cast<int>();
        const double value =
            image.grid.contains(at[0], at[1], at[2]) ? image.values[image.grid.offset(at[0], at[1], at[2])] : 0;
        sums.try_emplace(mesh.labels[cell], 0, 0, 0).first->second += Eigen::Array3d{1, value, value * value};
    }
    const auto scatter = [](const Eigen::Array3d& sum) { return sum[2] - sum[1] * sum[1] / sum[0]; };
    Eigen::Array3d all{0, 0, 0};
    double within = 0;
    for (const auto& [label, sum] : sums) {
        all += sum;
        within += scatter(sum);
    }
    return scatter(all) > 0 ? 1 - within / scatter(all) : 0;
}

}  // namespace

Volume<float> read_background_image(const std::string& path, const Transforms& known, const HeadModel* head) {
    auto image = formats::read_image(path);
    Diagnostics unheard;
    const Affine by_centre = [&] {
        const ReportingTo quietly{&unheard};
        return formats::surface_ras_to_world(image.grid).inverse();
    }();
    const bool is_conformed = unheard.log().warnings.empty();
    Affine to_world = Affine::Identity();
    if (is_in_surface_ras(known) && is_conformed && formats::is_freesurfer_volume(path)) {
        to_world = formats::read_freesurfer_volume(path, known).scanner_to_world;
    } else {
        to_world = formats::image_to_world(path, image.grid, known);
    }
    if (head != nullptr && head->mesh) {
        constexpr double clearly = 0.1;
        const double stated = agreement(image, to_world, *head->mesh);
        const Affine other = to_world.matrix().isIdentity()
                                 ? find_transform(known, Frame::scanner_ras, Frame::world).value_or(by_centre)
                                 : Affine::Identity();
        if (agreement(image, other, *head->mesh) > stated + clearly) {
            note("{} fits the head only if moved by {}, as between scanner RAS and surface RAS, and is drawn so", path,
                 describe(other.translation() - to_world.translation()));
            to_world = other;
        }
    }
    image.grid.voxel_to_world = to_world * image.grid.voxel_to_world;
    return image;
}

}  // namespace headfield::steps
