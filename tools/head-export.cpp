#include "cli/tool.hpp"
#include "formats/export/export.hpp"
#include "store/dipoles.hpp"
#include "store/flow.hpp"
#include "store/groups.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/recording.hpp"
#include "store/sources.hpp"
#include "store/surfaces.hpp"

using namespace headfield;

namespace {

inverse::SourceMap read_maps(const std::vector<std::string>& paths) {
    auto map = store::read_map(paths.front());
    for (const auto& path : std::span{paths}.subspan(1)) {
        blaming(path, [&] { inverse::insert_frames(map, store::read_map(path)); });
    }
    return map;
}

formats::Exported read(const store::Inputs& inputs, Kind kind) {
    switch (kind) {
        case Kind::surfaces:
            return store::read_surfaces(inputs.one(kind));
        case Kind::mesh:
        case Kind::system:
            return store::read_head(inputs.one(kind));
        case Kind::sensors:
        case Kind::transfer:
            return store::get_sensors(store::Reader{inputs.one(kind)});
        case Kind::sources:
            return store::read_sources(inputs.one(kind));
        case Kind::leadfield:
            return store::read_lead_field(inputs.one(kind));
        case Kind::data:
            return store::read_recording(inputs.one(kind));
        case Kind::dipoles:
            return store::read_dipoles(inputs.one(kind));
        case Kind::map:
            return read_maps(inputs.all(kind));
        case Kind::flow:
            return store::read_flow(inputs.one(kind));
        case Kind::calibration:
        case Kind::sensitivity:
            break;
    }
    fail("a {} file has no reader.", name_of(kind));
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"head-export",
                   "Write one of Headfield's files for MNE, FieldTrip, ParaView, Gmsh or a spreadsheet."};
    tool.example("head-export leadfield.h5 -o sample-fwd.fif");
    tool.example("head-export music.h5 --mri T1.nii.gz -o music.nii.gz");
    tool.example("head-export mesh.h5 -o mesh.vtu");
    std::vector<Kind> kinds;
    std::string help = "The file to write, whose ending chooses the format";
    for (std::size_t k = 0; k < enum_names<Kind>.size(); ++k) {
        if (formats::endings_for(static_cast<Kind>(k)).empty()) continue;
        kinds.push_back(static_cast<Kind>(k));
        help += fmt::format("\n  {}: {}", name_of(kinds.back()), formats::endings_for(kinds.back()));
    }
    const auto& inputs = tool.inputs("One file of any kind, or several maps to join in time", kinds);
    const auto& output = tool.output(help);
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "For NIfTI, the volume whose voxels to fill; for -fwd.fif, FreeSurfer's T1.mgz"});

    return tool.run(argc, argv, [&] {
        std::erase_if(kinds, [&](Kind kind) { return inputs.all(kind).empty(); });
        if (kinds.empty()) refuse("no file is given. Name the .h5 file to export.");
        const auto paths = inputs.all(kinds.front());
        if (kinds.size() > 1) {
            refuse_file(paths.front() + ", " + inputs.all(kinds[1]).front(),
                        "are of different kinds. Give only the one to export, which holds all that is needed.");
        }
        const auto& exporter = formats::find_exporter(output, kinds.front());
        if (!exporter.uses_mri) tool.forbid({"--mri"}, "on a " + exporter.endings.front() + " file");
        blaming(listed(paths), [&] { exporter.write({output, mri}, read(inputs, kinds.front())); });
    });
}
