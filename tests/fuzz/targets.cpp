// To add a reader, give it a line here and a small valid file of our own making in seeds/ (a few kB at most).
// For a format with companion files, add a line for each part, and take the other parts from the seeds folder: the
// InputFile's path lies in it.

#include "fuzz/targets.hpp"

#include <filesystem>

#include "formats/dipole_table.hpp"
#include "formats/fieldtrip_volume.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/fif/geometry.hpp"
#include "formats/freesurfer_label.hpp"
#include "formats/gmsh.hpp"
#include "formats/nifti.hpp"
#include "formats/number_grid.hpp"
#include "formats/point_table.hpp"
#include "formats/recording.hpp"
#include "formats/sensors.hpp"
#include "formats/surface.hpp"
#include "formats/tissue_table.hpp"
#include "formats/transform.hpp"
#include "formats/volume.hpp"

namespace headfield::fuzz {
namespace {

using formats::InputFile;

void sensors(const InputFile& file) {
    formats::parse_sensors(file);
}

void bids_table(const formats::SensorOptions& companions) {
    formats::parse_sensors({"sub-1_electrodes.tsv", "name x y z size\nG1 60 10 40 4\nD1 20 -5 3 4\n"}, companions);
}

void recording(const InputFile& file) {
    formats::parse_recording(file);
}

/// The seed named `main`, whose companions are seeds, but for `part`, which may be that file itself.
InputFile with_part(const InputFile& part, const std::string& main) {
    const std::filesystem::path path = part.path();
    const auto seed = formats::open_input(path.parent_path() / main);
    return {seed.path(), seed.path() == part.path() ? part.bytes() : seed.bytes(),
            [=](const std::string& name) { return name == path.filename() ? part.bytes() : seed.companion(name); }};
}

void ctf(const InputFile& part) {
    recording(with_part(part, "ctf.res4"));
    sensors(with_part(part, "ctf.res4"));
}

void brainvision(const InputFile& part) {
    recording(with_part(part, part.name_with(".vhdr")));
}

void transform(const InputFile& file) {
    formats::parse_head_to_mri(file);
}

void surface(const InputFile& file) {
    formats::parse_surfaces(file);
}

void image(const InputFile& file) {
    formats::intensities_of(formats::parse_image(file.bytes()));
}

void fieldtrip_labels(const InputFile& file) {
    formats::parse_fieldtrip_labels(file.bytes(), {{1, "scalp", Role::scalp, 1}, {2, "skull", Role::skull, 1}});
}

void gmsh(const InputFile& file) {
    formats::parse_gmsh(file);
}

}  // namespace

const std::vector<Target>& targets() {
    static const std::vector<Target> table{
        // Tables
        {"tissues.tsv", [](const InputFile& file) { formats::parse_tissues(file.bytes()); }},
        {"points.csv", [](const InputFile& file) { formats::parse_points(file.bytes()); }},
        {"dipoles.tsv", [](const InputFile& file) { formats::parse_dipoles(file.bytes()); }},

        // Volumes and geometry
        {"labels.nii", [](const InputFile& file) { formats::parse_nifti_labels(file.bytes()); }},
        {"image.mgh", image},
        {"fieldtrip-indexed.mat", fieldtrip_labels},
        {"fieldtrip-maps.mat", fieldtrip_labels},
        {"gmsh2-text.msh", gmsh},
        {"gmsh2-binary.msh", gmsh},
        {"gmsh4-text.msh", gmsh},
        {"gmsh4-binary.msh", gmsh},
        {"surface.gii", surface},
        {"surface-bem.fif", surface},
        {"text.stl", surface},
        {"binary.stl", surface},
        {"text.ply", surface},
        {"binary.ply", surface},
        {"surface.obj", surface},
        {"cortex-src.fif", [](const InputFile& file) { formats::fif::parse_source_spaces(file.bytes()); }},
        {"lh.patch.label", [](const InputFile& file) { formats::parse_freesurfer_label(file.bytes()); }},
        {"freesurfer.surf", surface},
        {"surface.off", surface},
        {"surface.tri", surface},

        // Sensors and transforms
        {"sensors.tsv", sensors},
        {"simnibs.csv", sensors},
        {"sensors-ave.fif", sensors},
        {"electrodes.elc", sensors},
        {"electrodes.bvef", sensors},
        {"electrodes.bvct", sensors},
        {"electrodes.locs", sensors},
        {"electrodes.ced", sensors},
        {"electrodes.csd", sensors},
        {"electrodes.hpts", sensors},
        {"electrodes.sfp", sensors},
        {"angles.txt", sensors},
        {"sub-1_electrodes.tsv", sensors},
        {"sub-1_coordsystem.json", [](const InputFile& file) { bids_table({.coordinate_system = file}); }},
        {"sub-1_channels.tsv", [](const InputFile& file) { bids_table({.channel_table = file}); }},
        {"mri-fiducials.fif", [](const InputFile& file) { formats::parse_fiducials(file); }},
        {"head-trans.fif", transform},
        {"transform.txt", transform},

        // Recordings
        {"recording.tsv", recording},
        {"recording-ave.fif", recording},
        {"compensated_raw.fif",
         [](const InputFile& file) {
             recording(file);
             sensors(file);
         }},
        {"ctf.res4", ctf},
        {"ctf.meg4", ctf},
        {"ctf.hc", ctf},
        {"ClassFile.cls", [](const InputFile& file) { recording(with_part(file, "ctf.res4")); }},
        {"binary.vhdr", brainvision},
        {"binary.vmrk", brainvision},
        {"ascii.vhdr", brainvision},
        {"ascii.dat", brainvision},
        {"recording.edf", recording},
        {"recording.bdf", recording},
        {"inside.set", recording},
        {"beside.set", [](const InputFile& file) { recording(with_part(file, "beside.set")); }},
        {"timelock.mat", [](const InputFile& file) { formats::parse_recording(file, {.unit = "uV"}); }},
        {"rows.csv", [](const InputFile& file) { formats::parse_recording(file, {.rate = 500}); }},
        {"names.txt", [](const InputFile& file) { formats::parse_names(file.text()); }},
        {"covariance.tsv",
         [](const InputFile& file) {
             formats::parse_covariance(file, {"Cz", "Pz"}, "uV");
         }},
        {"noise-cov.fif", [](const InputFile& file) { formats::fif::parse_covariance(file.bytes()); }},
    };
    return table;
}

}  // namespace headfield::fuzz
