#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "steps/forward/sensor_import.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"sensor-import",
                   "Bring electrodes, intracranial contacts and MEG coils into the frame of the anatomy."};
    tool.example("sensor-import sample-ave.fif mesh.h5 --trans sample-trans.fif --mri T1.mgz -o sensors.h5");
    tool.example("sensor-import captrak.bvct mesh.h5 --fiducials landmarks.tsv --refine -o sensors.h5");
    tool.example("sensor-import mesh.h5 --cap 10-10 --fiducials landmarks.tsv -o sensors.h5");
    tool.example("sensor-import contacts.tsv mesh.h5 --type seeg --reference LH8 -o sensors.h5");
    const auto& inputs = tool.inputs(
        "Sensor files (FIF, CTF, BIDS, EEGLAB, FieldTrip, Brainstorm, BrainVision, EGI, digitisers' files, tables), "
        "and "
        "optionally the mesh.h5 or system.h5 to place them on",
        {Kind::mesh, Kind::system}, cli::Foreign::accepted);
    const auto& output = tool.output("The sensors to write");
    const auto& trans = tool.optional<std::string>(
        {"--trans", "FILE", "From the sensors' frame to the MRI's: MNE's -trans.fif, or a 4 x 4 text matrix in mm"});
    const auto& fiducials = tool.optional<std::string>(
        {"--fiducials", "FILE", "Nasion, LPA, RPA and optionally inion in the MRI: MNE's -fiducials.fif, or a table"});
    const auto& fallback = tool.optional<std::string>(
        {"--fallback-fiducials", "FILE", "Those that mri2segment proposed, for sensors that nothing else places"});
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE",
         "The FreeSurfer volume in whose surface RAS those are, if the anatomy is in its scanner RAS"});
    const auto& refine = tool.flag("--refine", "Then fit the electrodes and head-shape points rigidly to the scalp");
    const auto& stretch = tool.flag("--template", "The electrodes are a maker's layout: stretch it to the head");
    const auto& cap = tool.optional<std::string>(
        {"--cap", "10-20|10-10|10-05",
         "Place a standard cap on the scalp; 10-20+ears and the like add A1, A2, M1, M2, T1, T2"});
    const auto& picks = tool.repeated({"--pick", "TYPE", "Keep only eeg, meg, ecog or seeg"});
    const auto& type =
        tool.optional<std::string>({"--type", "eeg|ecog|seeg", "Of electrodes whose file names no type"});
    const auto& references = tool.repeated(
        {"--reference", "NAME|average", "The contact against which ecog and seeg are read (default: their average)"});
    const auto& unit = tool.optional<std::string>(
        {"--unit", "m|cm|mm", "Of the positions in text files (default: the one that fits a head)"});
    const auto& max_distance_mm =
        tool.option({"--max-distance", "MM", "Refuse electrodes farther than this from the scalp"},
                    default_max_electrode_distance / units::mm);

    return tool.run_step(argc, argv, [&] {
        const auto& paths = inputs.foreign();
        if (paths.empty() && !cap)
            refuse("no sensor file is among the inputs. Add one, or --cap; --help has examples.");
        if (paths.empty()) tool.forbid({"--pick", "--type", "--unit"}, "without a sensor file");
        const auto head_path = inputs.head();
        if (!head_path) tool.forbid({"--max-distance", "--fallback-fiducials"}, "without a mesh.h5 or system.h5");
        const double max_distance = cli::length_within("--max-distance", max_distance_mm, 0.1, 100);

        formats::SensorOptions options;
        for (const auto& pick : picks) options.types.push_back(named<SensorType>(pick, "type for --pick"));
        if (unit) options.unit = named<LengthUnit>(*unit, "--unit");
        if (type) options.untyped = named<SensorType>(*type, "--type");
        if (options.untyped == SensorType::meg)
            refuse("--type is for electrodes. Give MEG rows a type in their table.");
        if (cap && !options.wants(SensorType::eeg)) refuse("--cap has no effect without --pick eeg. Drop one of them.");
        // The cap is the EEG that --pick eeg asks for, so the files need have none.
        if (cap && options.types.size() > 1) std::erase(options.types, SensorType::eeg);

        return steps::SensorSettings{.files = paths,
                                     .output = output,
                                     .head = head_path,
                                     .reading = options,
                                     .transform = trans,
                                     .fiducials = fiducials,
                                     .mri = mri,
                                     .refine = refine,
                                     .stretch = stretch,
                                     .cap = cap ? std::optional{named<CapSystem>(*cap, "--cap")} : std::nullopt,
                                     .references = references,
                                     .max_distance = max_distance,
                                     .fallback_fiducials = fallback};
    });
}
