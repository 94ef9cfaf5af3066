// To add a reader, give it a line here and a small valid file of our own making in seeds/ (a few kB at most).
// For a format with companion files, add a line for each part, and take the other parts from the seeds folder: the
// InputFile's path lies in it.

#include "fuzz/targets.hpp"

#include "formats/dipole_table.hpp"
#include "formats/fif/covariance.hpp"
#include "formats/nifti.hpp"
#include "formats/point_table.hpp"
#include "formats/recording.hpp"
#include "formats/sensors.hpp"
#include "formats/surface.hpp"
#include "formats/tissue_table.hpp"
#include "formats/transform.hpp"

namespace headfield::fuzz {
namespace {

using formats::InputFile;

void sensors(const InputFile& file) {
    formats::parse_sensors(file);
}

void recording(const InputFile& file) {
    formats::parse_recording(file);
}

void transform(const InputFile& file) {
    formats::parse_head_to_mri(file);
}

void surface(const InputFile& file) {
    formats::parse_surface(file.bytes());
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
        {"freesurfer.surf", surface},
        {"surface.off", surface},
        {"surface.tri", surface},

        // Sensors and transforms
        {"sensors.tsv", sensors},
        {"simnibs.csv", sensors},
        {"sensors-ave.fif", sensors},
        {"head-trans.fif", transform},
        {"transform.txt", transform},

        // Recordings
        {"recording.tsv", recording},
        {"recording-ave.fif", recording},
        {"noise-cov.fif", [](const InputFile& file) { formats::fif::parse_covariance(file.bytes()); }},
    };
    return table;
}

}  // namespace headfield::fuzz
