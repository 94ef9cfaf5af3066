// To add a reader, give it a line here and a small valid file of our own making in seeds/ (a few kB at most).
// For a format with companion files, add a line for each part, and take the other parts from the seeds folder: the
// InputFile's path lies in it.

#include "fuzz/targets.hpp"

#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include "formats/fif/covariance.hpp"
#include "formats/fif/geometry.hpp"
#include "formats/recording.hpp"
#include "formats/recording/bids_channels.hpp"
#include "formats/recording/event_table.hpp"
#include "formats/sensors.hpp"
#include "formats/sensors/transform.hpp"
#include "formats/surface.hpp"
#include "formats/surface/freesurfer_label.hpp"
#include "formats/surface/gmsh.hpp"
#include "formats/tables/atlas.hpp"
#include "formats/tables/dipole_table.hpp"
#include "formats/tables/injection_table.hpp"
#include "formats/tables/number_grid.hpp"
#include "formats/tables/point_table.hpp"
#include "formats/tables/subject_table.hpp"
#include "formats/tables/tissue_table.hpp"
#include "formats/volume.hpp"
#include "formats/volume/diffusion.hpp"
#include "formats/volume/fieldtrip_volume.hpp"
#include "formats/volume/nifti.hpp"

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

/// Takes the first event there is.
void trials(const InputFile& file, formats::RecordingOptions options = {}) {
    for (const auto& event : formats::parse_events(file, options)) {
        options.events = {event.name};
        options.epoch = options.baseline = std::pair{-0.01, 0.02};
        options.keeps_trials = true;
        formats::parse_recording(file, options);
        return;
    }
    recording(file);
}

/// Read once, since listing the folder takes longer than parsing.
const std::optional<std::string>& seed_beside(const InputFile& file, const std::string& name) {
    static const auto folder = formats::open_input(file.path());
    static std::map<std::string, std::optional<std::string>> known;
    // Damaged headers name files without end.
    if (known.size() > 1000) known.clear();
    const auto [entry, is_new] = known.try_emplace(name);
    if (is_new) entry->second = folder.companion(name);
    return entry->second;
}

/// The seed named `main`, whose companions are seeds, but for `part`, which may be that file itself.
InputFile with_part(const InputFile& part, const std::string& main) {
    const std::filesystem::path path = part.path();
    const auto bytes_of = [=](const std::string& name) {
        return name == path.filename() ? part.bytes() : seed_beside(part, name);
    };
    return {path.parent_path() / main, bytes_of(main).value_or(""), bytes_of};
}

void ctf(const InputFile& part) {
    recording(with_part(part, "ctf.res4"));
    sensors(with_part(part, "ctf.res4"));
}

void brainvision(const InputFile& part) {
    recording(with_part(part, part.name_with(".vhdr")));
}

/// A damaged file may fail in either way.
void marked(const InputFile& file) {
    try {
        recording(file);
    } catch (const InputError&) {
        trials(file);
        throw;
    }
    trials(file);
}

void mff(const InputFile& part) {
    const auto whole = with_part(part, "info.xml");
    // The folder has an event track, or categories in their place.
    const bool is_segmented = part.name_with(".xml") == "categories.xml";
    const auto open = [=](const std::string& name) {
        return name == "categories.xml" && !is_segmented ? std::nullopt : whole.companion_source(name);
    };
    const auto list = [](const std::string&, const std::string&) { return std::vector<std::string>{"Events_DIN.xml"}; };
    trials({whole.path(), whole.source(), {open, list}});
}

void event_table(const InputFile& file) {
    trials(with_part(file, "marked.edf"), {.event_table = formats::parse_event_table(file.text())});
}

void channel_list(const InputFile& file) {
    formats::parse_recording(with_part(file, "marked.edf"), {.channel_list = formats::parse_channel_list(file.text())});
}

void transform(const InputFile& file) {
    formats::parse_head_to_mri(file);
}

void surface(const InputFile& file) {
    formats::parse_surfaces(file);
}

void image(const InputFile& file) {
    const auto stored = formats::parse_image(file.bytes());
    formats::intensities_of(stored);
    formats::labels_of(stored);
}

void fieldtrip_labels(const InputFile& file) {
    formats::parse_fieldtrip_labels(file.bytes(), {{1, "scalp", Role::scalp, 1}, {2, "skull", Role::skull, 1}});
}

void fieldtrip_image(const InputFile& file) {
    formats::parse_fieldtrip_grid(file.bytes());
    formats::parse_fieldtrip_image(file.bytes());
}

void tensors(const InputFile& file) {
    mirrored_axis(formats::tensors_of(formats::parse_image(file.bytes()), {TensorFormat::fsl}));
}

/// The first frame serves as the FA.
void directions(const InputFile& file) {
    const auto stored = formats::parse_image(file.bytes());
    mirrored_axis(formats::tensors_of(stored, formats::intensities_of(stored), {TensorFormat::fsl}));
}

void gmsh(const InputFile& file) {
    formats::parse_gmsh(file);
}

}  // namespace

const std::vector<Target>& targets() {
    static const std::vector<Target> table{
        // Tables
        {"table", "tissues.tsv", [](const InputFile& file) { formats::parse_tissues(file.bytes()); }},
        {"table", "points.csv", [](const InputFile& file) { formats::parse_points(file.bytes()); }},
        {"table", "injections.tsv", [](const InputFile& file) { formats::parse_injections(file.bytes()); }},
        {"table", "dipoles.tsv", [](const InputFile& file) { formats::parse_dipoles(file.bytes()); }},

        {"table", "subjects.csv",
         [](const InputFile& file) {
             formats::parse_subject_table(file.text(), {"SIZE", "TIME"});
         }},
        {"table", "channels.tsv", [](const InputFile& file) { formats::parse_bad_channels(file.text()); }},
        {"atlas", "regions.txt", [](const InputFile& file) { formats::parse_region_names(file.text()); }},
        {"atlas", "talairach.xfm", [](const InputFile& file) { formats::parse_template_transform(file.text()); }},

        // Volumes and geometry
        {"nifti", "labels.nii", image},
        {"nifti", "pair.hdr",
         [](const InputFile& file) {
             image({file.path(), formats::join_nifti_pair(file.bytes(), std::string(8, 1))});
         }},
        {"mgh", "image.mgh", image},
        {"diffusion", "tensors.nii", tensors},
        {"diffusion", "directions.nii", directions},
        {"fieldtrip-volume", "fieldtrip-indexed.mat", fieldtrip_labels},
        {"fieldtrip-volume", "fieldtrip-maps.mat", fieldtrip_labels},
        {"fieldtrip-volume", "fieldtrip-indexed.mat", fieldtrip_image},
        {"gmsh", "gmsh2-text.msh", gmsh},
        {"gmsh", "gmsh2-binary.msh", gmsh},
        {"gmsh", "gmsh4-text.msh", gmsh},
        {"gmsh", "gmsh4-binary.msh", gmsh},
        {"gifti", "surface.gii", surface},
        {"fif-geometry", "surface-bem.fif", surface},
        {"stl", "text.stl", surface},
        {"stl", "binary.stl", surface},
        {"ply", "text.ply", surface},
        {"ply", "binary.ply", surface},
        {"obj", "surface.obj", surface},
        {"fif-geometry", "cortex-src.fif",
         [](const InputFile& file) { formats::fif::parse_source_spaces(file.bytes()); }},
        {"freesurfer", "lh.patch.label", [](const InputFile& file) { formats::parse_freesurfer_label(file.bytes()); }},
        {"freesurfer", "freesurfer.surf", surface},
        {"off", "surface.off", surface},
        {"tri", "surface.tri", surface},

        // Sensors and transforms
        {"sensor-table", "sensors.tsv", sensors},
        {"sensor-table", "simnibs.csv", sensors},
        {"fif-sensors", "sensors-ave.fif", sensors},
        {"elc", "electrodes.elc", sensors},
        {"bvef", "electrodes.bvef", sensors},
        {"bvef", "electrodes.bvct", sensors},
        {"eeglab-electrodes", "electrodes.locs", sensors},
        {"eeglab-electrodes", "electrodes.ced", sensors},
        {"spherical", "electrodes.csd", sensors},
        {"hpts", "electrodes.hpts", sensors},
        {"sfp", "electrodes.sfp", sensors},
        {"spherical", "angles.txt", sensors},
        {"eeglab-electrodes", "bare.ced", sensors},
        {"elp", "typed.elp", sensors},
        {"elp", "angles-as.sfp", sensors},
        {"xyz", "eeglab.xyz", sensors},
        {"xyz", "cartool.xyz", sensors},
        {"pos", "digitised.pos", sensors},
        {"sfp", "besa.sfp", sensors},
        {"vhdr-positions", "positions.vhdr", sensors},
        {"egi-positions", "coordinates.xml", sensors},
        {"matlab-positions", "chanlocs.set", sensors},
        {"matlab-positions", "elec.mat", sensors},
        {"matlab-positions", "grad.mat", sensors},
        {"matlab-positions", "channel.mat", sensors},
        {"fif-sensors", "montage-dig.fif", sensors},
        {"bids", "sub-1_electrodes.tsv", sensors},
        {"bids", "sub-1_coordsystem.json", [](const InputFile& file) { bids_table({.coordinate_system = file}); }},
        {"bids", "sub-1_channels.tsv", [](const InputFile& file) { bids_table({.channel_table = file}); }},
        {"fif-sensors", "mri-fiducials.fif", [](const InputFile& file) { formats::parse_fiducials(file); }},
        {"transform", "head-trans.fif", transform},
        {"transform", "transform.txt", transform},

        // Recordings
        {"recording-table", "recording.tsv", recording},
        {"fif-recording", "recording-ave.fif", recording},
        {"fif-recording", "compensated_raw.fif",
         [](const InputFile& file) {
             recording(file);
             sensors(file);
         }},
        {"ctf", "ctf.res4", ctf},
        {"ctf", "ctf.meg4", ctf},
        {"ctf", "ctf.hc", ctf},
        {"ctf", "ClassFile.cls", [](const InputFile& file) { recording(with_part(file, "ctf.res4")); }},
        {"brainvision", "binary.vhdr", brainvision},
        {"brainvision", "binary.vmrk", brainvision},
        {"brainvision", "ascii.vhdr", brainvision},
        {"brainvision", "ascii.dat", brainvision},
        {"edf", "recording.edf", recording},
        {"edf", "recording.bdf", recording},
        {"eeglab", "inside.set", recording},
        {"eeglab", "beside.set", [](const InputFile& file) { recording(with_part(file, "beside.set")); }},
        {"edf", "marked.edf", marked},
        {"edf", "status.bdf", marked},
        {"brainvision", "marked.vmrk", [](const InputFile& file) { marked(with_part(file, "marked.vhdr")); }},
        {"eeglab", "marked.set", marked},
        {"matlab-hdf5", "hdf5.set", marked},
        {"fif-recording", "marked_raw.fif", marked},
        {"fif-recording", "trials-epo.fif", marked},
        {"ctf", "MarkerFile.mrk", [](const InputFile& file) { formats::parse_events(with_part(file, "ctf.res4")); }},
        {"ctf", "bad.segments", [](const InputFile& file) { recording(with_part(file, "ctf.res4")); }},
        {"mff", "info.xml", mff},
        {"mff", "signal1.bin", mff},
        {"mff", "sensorLayout.xml", mff},
        {"mff", "epochs.xml", mff},
        {"mff", "Events_DIN.xml", mff},
        {"mff", "categories.xml", mff},
        {"events", "events.tsv", event_table},
        {"bids", "typed_channels.tsv", channel_list},
        {"bids", "task-x_eeg.json", [](const InputFile& file) { formats::parse_stated_reference(file.bytes()); }},
        {"timelock", "timelock.mat", [](const InputFile& file) { formats::parse_recording(file, {.unit = "uV"}); }},
        {"recording-table", "rows.csv", [](const InputFile& file) { formats::parse_recording(file, {.rate = 500}); }},
        {"recording-table", "names.txt", [](const InputFile& file) { formats::parse_names(file.text()); }},
        {"recording-table", "covariance.tsv",
         [](const InputFile& file) {
             formats::parse_covariance(file, {"Cz", "Pz"}, "uV");
         }},
        {"fif-recording", "noise-cov.fif", [](const InputFile& file) { formats::fif::parse_covariance(file.bytes()); }},
    };
    return table;
}

}  // namespace headfield::fuzz
