#include "cli/destinations.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/files.hpp"
#include "core/run_record.hpp"
#include "formats/nifti.hpp"
#include "formats/text_output.hpp"
#include "mesh/sphere_surface.hpp"
#include "sensors/phantom_sensors.hpp"

using namespace headfield;

namespace {

using TextFiles = std::vector<std::pair<std::string, std::string>>;

int sensor_count(const std::string& option, int count) {
    if (count < 2 || count > 5000) refuse("{} is {}. Give a number from 2 to 5000.", option, count);
    return count;
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"headphantom", "Make the label volume of concentric spheres, or of a generated head."};
    tool.example("headphantom --spheres 78,80,86,92 --surfaces shell -o seg.nii.gz");
    tool.example("headphantom --head --tissue-table tissues.tsv --cap cap.tsv --helmet helmet.tsv -o seg.nii.gz");
    const auto& output = tool.output("The label volume to write, as .nii.gz or .nii");
    const auto& radii = tool.optional<std::string>({"--spheres", "R,...", "Radii in mm, from the inside out"});
    const auto& head = tool.flag("--head", "A head of five tissues with a folded cortex");
    const auto& voxel_mm = tool.option({"--voxel", "MM", "Side of a voxel"}, 1.0);
    const auto& seed = tool.option({"--seed", "N", "Which head to generate"}, 1);
    const auto& prefix = tool.optional<std::string>({"--surfaces", "PREFIX", "Write the spheres as PREFIX1.off, ..."});
    const auto& edge_mm = tool.option({"--edge", "MM", "Mean edge length of those surfaces"}, 2.0);
    const auto& table = tool.optional<std::string>({"--tissue-table", "FILE", "Write the tissue table"});
    const auto& cap = tool.optional<std::string>({"--cap", "FILE", "Write an electrode cap as a sensor table"});
    const auto& electrodes = tool.option({"--electrodes", "N", "Electrodes in the cap"}, 64);
    const auto& helmet = tool.optional<std::string>({"--helmet", "FILE", "Write an MEG helmet as a sensor table"});
    const auto& magnetometers = tool.option({"--magnetometers", "N", "Magnetometers in the helmet"}, 102);

    return tool.run(argc, argv, [&] {
        if (head == radii.has_value()) refuse("give either --spheres R,... or --head.");
        if (head) tool.forbid({"--surfaces", "--edge"}, "with --head");
        if (!head) tool.forbid({"--seed"}, "with --spheres");
        if (!prefix) tool.forbid({"--edge"}, "without --surfaces");
        if (!cap) tool.forbid({"--electrodes"}, "without --cap");
        if (!helmet) tool.forbid({"--magnetometers"}, "without --helmet");
        const double voxel = cli::length_within("--voxel", voxel_mm, 0.25, 10);
        const double edge = cli::length_within("--edge", edge_mm, 0.3, 50);
        const Spheres spheres = radii ? cli::parse_spheres(*radii, std::nullopt) : Spheres{};
        const Phantom phantom = head ? head_phantom(seed) : sphere_phantom(spheres);

        TextFiles files;
        if (table) {
            const auto tissues = head ? head_phantom_tissues() : sphere_phantom_tissues(spheres.radii.size());
            files.emplace_back(*table, formats::tissue_table_text(tissues));
        }
        if (cap) {
            const auto sensors = electrode_cap(phantom, sensor_count("--electrodes", electrodes));
            files.emplace_back(*cap, formats::sensor_table_text(sensors));
        }
        if (helmet) {
            const auto sensors = meg_helmet(phantom, sensor_count("--magnetometers", magnetometers));
            files.emplace_back(*helmet, formats::sensor_table_text(sensors));
        }
        for (std::size_t k = 0; prefix && k < spheres.radii.size(); ++k) {
            const Surface surface = sphere_surface(spheres.centre, spheres.radii[k], edge);
            files.emplace_back(fmt::format("{}{}.off", *prefix, k + 1), formats::off_text(surface));
        }
        formats::require_nifti_name(output);
        std::vector<std::optional<std::string>> outputs{output};
        for (const auto& [path, text] : files) outputs.emplace_back(path);
        cli::check_destinations(outputs);

        const LabelVolume volume = sample_labels(phantom, voxel);
        formats::write_nifti(output, volume);
        for (const auto& [path, text] : files) write_file(path, text);
        note("{} x {} x {} voxels of {} mm", volume.grid.size[0], volume.grid.size[1], volume.grid.size[2], voxel_mm);
    });
}
