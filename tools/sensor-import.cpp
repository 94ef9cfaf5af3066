#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/run_record.hpp"
#include "formats/sensors.hpp"
#include "formats/transform.hpp"
#include "sensors/placement.hpp"
#include "sensors/summary.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"sensor-import", "Bring EEG electrodes and MEG coils into the frame of the anatomy."};
    tool.example("sensor-import sample-ave.fif mesh.h5 --trans sample-trans.fif -o sensors.h5");
    tool.example("sensor-import electrodes.tsv --unit cm -o sensors.h5");
    const auto& inputs =
        tool.inputs("Sensor files (FIF, SimNIBS CSV, tables), and optionally the mesh.h5 or system.h5 to place them on",
                    {Kind::mesh, Kind::system}, cli::Foreign::accepted);
    const auto& output = tool.output("The sensors to write");
    const auto& trans = tool.optional<std::string>(
        {"--trans", "FILE", "From the sensors' frame to the MRI's: MNE's -trans.fif, or a 4 x 4 text matrix in mm"});
    const auto& picks = tool.repeated({"--pick", "TYPE", "Keep only eeg or meg"});
    const auto& unit = tool.optional<std::string>(
        {"--unit", "m|cm|mm", "Of the positions in text files (default: the one that fits a head)"});
    const auto& max_distance_mm =
        tool.option({"--max-distance", "MM", "Refuse electrodes farther than this from the scalp"},
                    default_max_electrode_distance / units::mm);

    return tool.run(argc, argv, [&] {
        const auto& paths = inputs.foreign();
        if (paths.empty()) refuse("no sensor file is among the inputs. Add one; --help has an example.");
        const auto head_path = inputs.head();
        if (!head_path) tool.forbid({"--max-distance"}, "without a mesh.h5 or system.h5");
        const double max_distance = cli::length_within("--max-distance", max_distance_mm, 0.1, 100);
        formats::SensorOptions options;
        for (const auto& pick : picks) options.types.push_back(named<SensorType>(pick, "type for --pick"));
        if (unit) options.unit = named<LengthUnit>(*unit, "--unit");

        const auto files = formats::read_sensors(paths, options);
        const auto to_world = trans ? std::optional{formats::read_head_to_mri(*trans)} : std::nullopt;
        auto sensors = blaming(listed(paths), [&] { return join_in_world(files, to_world); });
        if (head_path) {
            const auto head = store::read_head(*head_path);
            blaming(listed(paths), [&] { place_sensors(sensors, *make_anatomy(head), max_distance); });
        }
        note("{}, {} fiducials", describe(channels_of(sensors)), sensors.fiducials.size());
        store::write_sensors(output, sensors);
    });
}
