#include "steps/head/headphantom.hpp"

#include "core/memory.hpp"
#include "formats/tables/text_output.hpp"
#include "formats/volume/nifti.hpp"
#include "mesh/surface/sphere_surface.hpp"
#include "sensors/phantom_sensors.hpp"
#include "steps/shared/destinations.hpp"

namespace headfield::steps {

std::string perform(const PhantomSettings& settings) {
    const auto& spheres = settings.spheres;
    const Phantom phantom = spheres ? sphere_phantom(*spheres) : head_phantom(settings.seed);
    std::vector<std::pair<std::string, std::string>> files;
    if (settings.tissue_table) {
        const auto tissues = spheres ? sphere_phantom_tissues(spheres->radii.size()) : head_phantom_tissues();
        files.emplace_back(*settings.tissue_table, formats::tissue_table_text(tissues));
    }
    if (settings.cap)
        files.emplace_back(*settings.cap, formats::sensor_table_text(electrode_cap(phantom, settings.electrodes)));
    if (settings.helmet)
        files.emplace_back(*settings.helmet, formats::sensor_table_text(meg_helmet(phantom, settings.magnetometers)));
    for (std::size_t k = 0; settings.surface_prefix && spheres && k < spheres->radii.size(); ++k) {
        const Surface surface = sphere_surface(spheres->centre, spheres->radii[k], settings.edge);
        files.emplace_back(fmt::format("{}{}.off", *settings.surface_prefix, k + 1), formats::off_text(surface));
    }
    formats::require_nifti_name(settings.output);
    std::vector<MaybePath> outputs{settings.output};
    for (const auto& [path, text] : files) outputs.emplace_back(path);
    check_destinations(outputs);

    // The labels, and two copies of them as bytes.
    require_memory((sizeof(Label) + 2) * phantom.bounds.volume() / std::pow(settings.voxel, 3), "raise --voxel");
    const LabelVolume volume = sample_labels(phantom, settings.voxel);
    formats::write_nifti(settings.output, volume);
    for (const auto& [path, text] : files) write_file(path, text);
    const auto [x, y, z] = volume.grid.size;
    note("{} x {} x {} voxels of {:g} mm", x, y, z, settings.voxel / units::mm);
    return {};
}

}  // namespace headfield::steps
