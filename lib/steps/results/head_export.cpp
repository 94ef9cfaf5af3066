#include "steps/results/head_export.hpp"

#include <algorithm>

#include "export/export.hpp"
#include "store/dipoles.hpp"
#include "store/flow.hpp"
#include "store/groups.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/recording.hpp"
#include "store/sources.hpp"
#include "store/surfaces.hpp"

namespace headfield::steps {
namespace {

inverse::SourceMap read_one_map(const std::string& path, std::optional<int> trial) {
    auto map = store::read_map(path);
    if (!trial && !map.trials.empty()) refuse("has a map for each trial. Choose one with --trial.");
    return trial ? inverse::map_of_trial(map, *trial) : map;
}

inverse::SourceMap read_maps(const std::vector<std::string>& paths, std::optional<int> trial) {
    auto map = read_one_map(paths.front(), trial);
    for (const auto& path : std::span{paths}.subspan(1)) {
        blaming(path, [&] { inverse::insert_frames(map, read_one_map(path, trial)); });
    }
    return map;
}

Recording read_one_recording(const std::string& path, std::optional<int> trial) {
    auto recording = store::read_recording(path);
    if (!trial) return recording;
    const auto found = std::ranges::find(recording.trials, *trial, &SingleTrial::number);
    if (found == recording.trials.end())
        refuse("has no trial {}. Give one that data-import --keep-trials has kept.", *trial);
    recording.values = found->values;
    recording.averages = std::max(recording.averages / static_cast<int>(recording.trials.size()), 1);
    return recording;
}

formats::Exported read_exported(const store::Inputs& inputs, Kind kind, std::optional<int> trial) {
    if (trial && kind != Kind::data && kind != Kind::map)
        refuse("--trial has no effect on a {} file. Leave it out.", name_of(kind));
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
            return read_one_recording(inputs.one(kind), trial);
        case Kind::dipoles:
            return store::read_dipoles(inputs.one(kind));
        case Kind::map:
            return read_maps(inputs.all(kind), trial);
        case Kind::flow:
            return store::read_flow(inputs.one(kind));
        case Kind::calibration:
        case Kind::sensitivity:
            break;
    }
    fail("a {} file has no reader.", name_of(kind));
}

}  // namespace

std::string perform(const ExportSettings& settings) {
    const auto& exporter = formats::find_exporter(settings.output, settings.kind);
    if (settings.mri && !exporter.uses_mri)
        refuse("--mri has no effect on a {} file. Leave it out.", exporter.endings.front());
    blaming(listed(settings.inputs.all(settings.kind)), [&] {
        exporter.write({settings.output, settings.mri, settings.volume, settings.is_burnt_in},
                       read_exported(settings.inputs, settings.kind, settings.trial));
    });
    return {};
}

}  // namespace headfield::steps
