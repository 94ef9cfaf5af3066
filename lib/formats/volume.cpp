#include "formats/volume.hpp"

#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/bytes.hpp"
#include "formats/nifti.hpp"

namespace headfield::formats {
namespace {

/// The longest side of the box around the labelled voxels, along the volume's own axes.
double labelled_span(const LabelVolume& volume) {
    const Grid& grid = volume.grid;
    Box box;
    for (int k = 0; k < grid.size[2]; ++k) {
        for (int j = 0; j < grid.size[1]; ++j) {
            for (int i = 0; i < grid.size[0]; ++i) {
                if (volume.values[grid.offset(i, j, k)] != 0) box.extend(Vec3(i, j, k));
            }
        }
    }
    if (box.isEmpty()) refuse("every voxel is 0. Give a volume with a label for each tissue.");
    const Vec3 steps = grid.voxel_to_world.linear().colwise().norm();
    return (box.sizes() + Vec3::Ones()).cwiseProduct(steps).maxCoeff();
}

void fit_to_head_size(LabelVolume& volume) {
    const double span_mm = labelled_span(volume) / units::mm;
    // From a premature infant to a head with its shoulders.
    if (span_mm >= 40 && span_mm <= 1000) return;
    for (const double factor : {1e3, 1e-3}) {
        if (span_mm * factor < 80 || span_mm * factor > 500) continue;
        warn(
            "the volume's tissues span {:.4g} mm in the unit that it declares. Only {:.0f} mm fits a head, so that is "
            "used.",
            span_mm, span_mm * factor);
        volume.grid.voxel_to_world.prescale(factor);
        return;
    }
    refuse("its tissues span {:.4g} mm, but a head spans about 200. Correct the voxel size and unit in its header.",
           span_mm);
}

}  // namespace

LabelVolume read_label_volume(const std::string& path) {
    return blaming(path, [&] {
        LabelVolume volume = parse_nifti_labels(read_bytes(path));
        fit_to_head_size(volume);
        return volume;
    });
}

}  // namespace headfield::formats
