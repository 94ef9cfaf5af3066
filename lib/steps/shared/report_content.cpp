#include "steps/shared/report_content.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "report/scene.hpp"
#include "steps/shared/background_image.hpp"
#include "store/calibration.hpp"
#include "store/dipoles.hpp"
#include "store/groups.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/recording.hpp"
#include "store/surfaces.hpp"

namespace headfield::steps {
namespace {

/// Of the maps of single trials, the strongest.
report::FromFile<inverse::SourceMap> shown_map(const std::string& path) {
    auto map = store::read_map(path);
    if (map.trials.empty()) return {path, std::move(map)};
    const int trial = map.trials[inverse::strongest_frame(map)];
    return {fmt::format("{}, its strongest trial ({})", path, trial), inverse::map_of_trial(map, trial)};
}

using report::Content;

report::FileRecord read_record(const store::Reader& file) {
    auto attributes = file.attributes();
    std::erase_if(attributes, [](const auto& entry) { return entry.first == "kind" || entry.first == "command"; });
    const auto lines = [&](const char* name) {
        return file.has(name) ? file.strings(name) : std::vector<std::string>{};
    };
    return {file.path(), name_of(file.kind()), file.has_attribute("command") ? file.text("command") : "",
            attributes,  lines("/log/notes"),  lines("/log/warnings")};
}

/// The first file that has the attribute, paired with each that has another value of it.
std::vector<std::pair<std::string, std::string>> disagreements(const Content& content, const std::string& attribute) {
    std::vector<std::pair<std::string, std::string>> pairs;
    std::optional<report::FromFile<std::string>> first;
    for (const auto& file : content.files) {
        for (const auto& [name, value] : file.attributes) {
            if (name != attribute) continue;
            if (!first) first = {file.path, value};
            if (value != first->value) pairs.emplace_back(first->path, file.path);
        }
    }
    return pairs;
}

[[noreturn]] void refuse_other_head(const std::string& path, const std::string& other) {
    refuse_file(path, "belongs to another head than {}. Make a report for each.", other);
}

/// Surfaces have no id, so their labels are compared with a sample of the cells.
bool could_give(const Interfaces& interfaces, const HeadModel& head) {
    if (!head.mesh) return false;
    const VolumeMesh& mesh = *head.mesh;
    int tried = 0;
    int agreeing = 0;
    for (Index cell = 0; cell < mesh.cell_count(); cell += 1 + mesh.cell_count() / 5000, ++tried) {
        const auto agrees = [&](const Vec3& p) { return report::label_at(interfaces.labels, p) == mesh.labels[cell]; };
        const auto corner_agrees = [&](Index node) { return agrees(mesh.nodes[node]); };
        if (agrees(cell_centre(mesh, cell)) || std::ranges::any_of(mesh.cell(cell), corner_agrees)) ++agreeing;
    }
    return agreeing >= 0.9 * tried;
}

void read_geometry(Content& content, const store::Inputs& inputs) {
    for (const Kind kind : {Kind::system, Kind::mesh}) {
        const auto paths = inputs.all(kind);
        if (content.head || paths.empty()) continue;
        content.head = {paths.front(), store::read_head(paths.front())};
        content.head_is_system = kind == Kind::system;
    }
    if (const auto path = inputs.optional(Kind::surfaces)) {
        content.interfaces = {*path, store::read_surfaces(*path)};
        if (content.head && !could_give(content.interfaces->value, content.head->value)) {
            refuse_other_head(*path, content.head->path);
        }
    }
}

void add_sensors(Content& content, const store::Reader& file) {
    const SensorSet more = store::get_sensors(file);
    auto& sensors = content.sensors.sensors;
    if (content.sensors.fiducials.empty()) content.sensors.fiducials = more.fiducials;
    const auto places = match_names(names_of(channels_of(more)), names_of(channels_of(content.sensors)));
    std::vector<std::string> elsewhere;
    for (std::size_t s = 0; s < places.size(); ++s) {
        const Sensor& sensor = more.sensors[s];
        if (places[s] < 0) {
            sensors.push_back(sensor);
        } else if (const Sensor& known = sensors[places[s]];
                   (known.position - known.shift - sensor.position + sensor.shift).norm() > units::mm) {
            elsewhere.push_back(sensor.channel.name);
        }
    }
    if (elsewhere.empty()) return;
    content.findings.push_back(
        fmt::format("{} has sensors in other places than those drawn, which are from another file: {}.", file.path(),
                    listed(elsewhere, 5)));
}

void read_results(Content& content, const store::Inputs& inputs) {
    for (const auto& path : inputs.all(Kind::leadfield))
        content.lead_fields.push_back({path, store::read_lead_field(path)});
    for (const auto& path : inputs.all(Kind::data)) content.recordings.push_back({path, store::read_recording(path)});
    for (const auto& path : inputs.all(Kind::dipoles)) {
        content.fits.push_back({path, store::read_dipoles(path)});
        if (content.fits.back().value.dipoles.empty()) refuse_file(path, "holds no dipole. Leave it out.");
    }
    for (const auto& path : inputs.all(Kind::map)) {
        content.maps.push_back(shown_map(path));
        if (content.maps.back().value.values.size() == 0) refuse_file(path, "holds no frame. Leave it out.");
        if (auto statistics = store::read_group_statistics(path)) content.groups[path] = std::move(*statistics);
    }
    for (const auto& path : inputs.all(Kind::calibration))
        content.calibrations.push_back({path, store::read_calibration(path)});
    for (const auto& path : inputs.all(Kind::sensitivity))
        content.sensitivities.push_back({path, store::read_sensitivity(path)});
}

Transforms known_frames(const Content& content) {
    Transforms known = content.sources ? content.sources->transforms : Transforms{};
    const auto add = [&](const Transforms& more) { known.insert(known.end(), more.begin(), more.end()); };
    if (content.head) add(content.head->value.transforms);
    for (const auto& fit : content.fits) add(fit.value.transforms);
    for (const auto& map : content.maps) add(map.value.sources.transforms);
    return known;
}

}  // namespace

Content read_report_content(const store::Inputs& inputs, const std::optional<std::string>& mri) {
    Content content;
    for (const Kind kind : store::all_kinds()) {
        for (const auto& path : inputs.all(kind)) content.files.push_back(read_record(store::Reader{path}));
    }
    if (content.files.empty()) refuse("no file is given. Name any of Headfield's .h5 files; --help has an example.");
    for (const auto& [first, other] : disagreements(content, "geometry_id")) refuse_other_head(other, first);
    for (const auto& [first, other] : disagreements(content, "system_id")) {
        content.findings.push_back(
            fmt::format("{} was made with other conductivities or another method than {}.", other, first));
    }

    read_geometry(content, inputs);
    read_results(content, inputs);
    // Those that were solved for come first, as they lie on the head.
    for (const Kind kind : {Kind::leadfield, Kind::transfer, Kind::sensors, Kind::dipoles, Kind::map}) {
        for (const auto& path : inputs.all(kind)) add_sensors(content, store::Reader{path});
    }
    for (const Kind kind : {Kind::leadfield, Kind::sources}) {
        const auto paths = inputs.all(kind);
        if (!content.sources && !paths.empty()) content.sources = store::get_sources(store::Reader{paths.front()});
    }
    if (mri)
        content.mri = {
            *mri, read_background_image(*mri, known_frames(content), content.head ? &content.head->value : nullptr)};
    if (const auto* sink = ReportingTo::sink())
        std::ranges::copy(sink->log().warnings, std::back_inserter(content.findings));
    return content;
}

}  // namespace headfield::steps
