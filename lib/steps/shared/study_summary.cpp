#include "steps/shared/study_summary.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <filesystem>
#include <map>

#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "export/dipole_rows.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/tables/table.hpp"
#include "formats/tables/table_text.hpp"
#include "store/dipoles.hpp"
#include "store/groups.hpp"

namespace headfield::steps {
namespace {

using formats::fixed;
using formats::general;
using Values = std::map<std::string, std::string>;

constexpr std::array columns{"subject",
                             "recording",
                             "status",
                             "nodes",
                             "leaks",
                             "channels",
                             "electrode_shift_mm",
                             "check_rdm",
                             "calibrated",
                             "warnings",
                             "time_ms",
                             "dipole",
                             "x_mm",
                             "y_mm",
                             "z_mm",
                             "qx_nAm",
                             "qy_nAm",
                             "qz_nAm",
                             "gof_percent",
                             "template_x_mm",
                             "template_y_mm",
                             "template_z_mm",
                             "region",
                             "region_distance_mm",
                             "cause",
                             "report"};

void add_quality(Values& values, const store::Reader& file) {
    if (file.kind() == Kind::mesh) values["nodes"] = std::to_string(file.shape("/nodes").front());
    if (file.kind() == Kind::transfer) {
        const auto sensors = store::get_sensors(file).sensors;
        values["channels"] = std::to_string(sensors.size());
        std::vector<double> shifts;
        for (const Sensor& sensor : sensors) {
            if (sensor.channel.type == SensorType::eeg) shifts.push_back(sensor.shift.norm());
        }
        if (!shifts.empty()) values["electrode_shift_mm"] = fixed(quantile(shifts, 0.5) / units::mm, 1);
    }
    if (file.has("/check") && file.shape("/check/rdm").front() > 0)
        values["check_rdm"] = fmt::format("{:.2g}", quantile(file.array<double>("/check/rdm"), 0.5));
    if (file.kind() != Kind::calibration) return;
    const auto tissues = file.strings("/estimates/tissue");
    const auto found = file.array<double>("/estimates/conductivity", {std::ssize(tissues)});
    for (std::size_t t = 0; t < tissues.size(); ++t)
        values["calibrated"] += fmt::format("{}{}={:.3g}", t > 0 ? " " : "", tissues[t], found[t]);
}

/// The dipoles of the sample that they explain best.
std::vector<Values> with_dipoles(const Values& shared, const std::string& path, const std::string& regions_path) {
    const auto fit = store::read_dipoles(path);
    const auto regions = regions_path.empty()
                             ? std::nullopt
                             : std::optional{formats::Table{formats::read_bytes(regions_path), {"region"}}};
    if (regions && regions->size() != fit.dipoles.size())
        refuse_file(regions_path, "does not fit the dipoles. Remove it.");
    const auto best = std::max_element(fit.goodness.begin(), fit.goodness.end()) - fit.goodness.begin();
    std::vector<Values> rows;
    for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
        const auto& fitted = fit.dipoles[d];
        if (fitted.sample != best) continue;
        Values& row = rows.emplace_back(shared);
        for (std::size_t c = 0; regions && c < regions->header().size(); ++c)
            row[regions->header()[c]] = regions->text(d, c);
        row["time_ms"] = general(fit.times[best] / units::ms);
        if (!fit.trials.empty()) row["trial"] = std::to_string(fit.trials[best]);
        row["dipole"] = std::to_string(fitted.number + 1);
        if (fit.uncertainty) {
            const auto cells = formats::credible_cells(fit.uncertainty->dipoles[d]);
            for (std::size_t c = 0; c < cells.size(); ++c) {
                if (cells[c] != "nan") row[formats::credible_header()[c]] = cells[c];
            }
        }
        row["gof_percent"] = fixed(100 * fit.goodness[best], 2);
        for (int axis = 0; axis < 3; ++axis) {
            row[fmt::format("{}_mm", "xyz"[axis])] = fixed(fitted.dipole.position[axis] / units::mm, 2);
            row[fmt::format("q{}_nAm", "xyz"[axis])] = general(fitted.dipole.moment[axis] / units::nAm);
        }
    }
    return rows;
}

std::vector<Values> rows_of(Values values, const std::filesystem::path& folder, const std::vector<std::string>& files) {
    std::string dipoles;
    std::string regions;
    std::int64_t warnings = 0;
    for (const auto& name : files) {
        const std::string path = folder / values["subject"] / name;
        if (name.ends_with("/report.html")) values["report"] = values["subject"] + "/" + name;
        if (name.ends_with("/leaks.tsv"))
            values["leaks"] = std::to_string(formats::lines_of(formats::read_bytes(path)).size() - 1);
        if (name.ends_with("/regions.tsv")) regions = path;
        // A warning of the atlas has no HDF5 file to keep it.
        if (name.ends_with("/regions.log") && std::filesystem::exists(path))
            warnings += formats::read_bytes(path).find(": warning: ") != std::string::npos ? 1 : 0;
        if (!name.ends_with(".h5")) continue;
        const store::Reader file{path};
        add_quality(values, file);
        warnings += file.shape("/log/warnings").front();
        if (file.kind() == Kind::dipoles) dipoles = path;
    }
    values["warnings"] = std::to_string(warnings);
    return dipoles.empty() ? std::vector{values} : with_dipoles(values, dipoles, regions);
}

}  // namespace

std::string state_line(const RecordingState& state) {
    std::string cause = state.cause;
    std::ranges::replace_if(
        cause, [](char c) { return c == '\t' || c == '\n' || c == '\r'; }, ' ');
    return fmt::format("{}\t{}\t{}\t{}\t{}\n", state.subject, state.recording, state.status, cause,
                       state.files.empty() ? "-" : fmt::format("{}", fmt::join(state.files, " ")));
}

std::vector<RecordingState> read_states(const std::string& list) {
    const std::string text = formats::decode_text(formats::read_bytes(list));
    std::vector<RecordingState> states;
    for (const auto& line : formats::lines_of(text)) {
        const auto words = formats::words_of(line.text, "\t");
        const std::vector<std::string> cells{words.begin(), words.end()};
        if (cells.size() != 5)
            refuse_file(list, "line {} has {} cells, not 5. Let the pipeline write it.", line.number, cells.size());
        const auto files = formats::words_of(cells[4]);
        states.push_back({cells[0], cells[1], cells[2], cells[3], {files.begin(), files.end()}});
    }
    return states;
}

report::StudyTable summarise_study(const std::vector<RecordingState>& states, const std::string& folder) {
    report::StudyTable study{{columns.begin(), columns.end()}, {}};
    std::vector<Values> all;
    for (const auto& [subject, recording, status, cause, files] : states) {
        Values values{{"subject", subject}, {"recording", recording}, {"status", status}, {"cause", cause}};
        std::vector rows{values};
        try {
            if (status == "done") rows = rows_of(values, folder, files);
        } catch (const InputError& error) {
            rows[0]["status"] = "failed";
            rows[0]["cause"] = error.what();
        }
        all.insert(all.end(), rows.begin(), rows.end());
    }
    for (const char* name : {"trial", "grey_x_mm", "grey_y_mm", "grey_z_mm", "grey_nAm", "grey_lower_nAm",
                             "grey_upper_nAm", "credible1_mm", "credible2_mm", "credible3_mm", "likely_regions"}) {
        if (std::ranges::any_of(all, [&](const Values& row) { return row.contains(name); }))
            study.header.emplace_back(name);
    }
    for (const Values& row : all) {
        auto& own = study.rows.emplace_back();
        for (const auto& name : study.header) own.push_back(row.contains(name) ? row.at(name) : "n/a");
    }
    return study;
}

}  // namespace headfield::steps
