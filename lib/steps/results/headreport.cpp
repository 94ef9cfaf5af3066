#include "steps/results/headreport.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/sensors.hpp"
#include "formats/sensors/transform.hpp"
#include "formats/tables/table.hpp"
#include "formats/volume.hpp"
#include "report/anonymity.hpp"
#include "report/picture.hpp"
#include "steps/shared/report_content.hpp"

namespace headfield::steps {
namespace {

report::RegionTable read_regions(const std::string& path) {
    const std::string text = formats::decode_text(formats::read_bytes(path));
    // A map may have no peak.
    if (formats::lines_of(text).size() == 1 && formats::Table::has_header(text, {"region"})) return {};
    const formats::Table table{text, {"region"}};
    report::RegionTable regions{table.header(), {table.size(), formats::Cells{}}};
    for (std::size_t row = 0; row < table.size(); ++row) {
        for (std::size_t column = 0; column < regions.header.size(); ++column)
            regions.rows[row].push_back(table.text(row, column));
    }
    return regions;
}

/// The result that has a place for each row of a table. Among several, the table's name must start with its own.
std::string result_named_by(const report::Content& content, const std::string& path, const report::RegionTable& table) {
    namespace fs = std::filesystem;
    const auto has = [&](const char* column) { return std::ranges::count(table.header, column) > 0; };
    std::vector<std::string> fitting;
    for (const auto& [name, fit] : content.fits) {
        if (has("dipole") && fit.dipoles.size() == table.rows.size()) fitting.push_back(name);
    }
    for (const auto& [name, map] : content.maps) {
        if (has("peak") && !has("trial") && map.peaks.size() == table.rows.size()) fitting.push_back(name);
    }
    if ((has("dipole") ? content.fits.size() : content.maps.size()) > 1) {
        std::erase_if(fitting, [&](const fs::path& name) {
            return name.parent_path() / (name.stem().string() + "-regions.tsv") != path;
        });
    }
    return fitting.size() == 1 ? fitting.front() : "";
}

/// The pipeline keeps a recording's files in SUBJECT/derived/RECORDING.
std::string title_from_folders(const report::Content& content) {
    std::set<std::string> titles;
    for (const auto& file : content.files) {
        const auto folder = std::filesystem::absolute(file.path).lexically_normal().parent_path();
        if (folder.parent_path().filename() != "derived") continue;
        titles.insert(folder.parent_path().parent_path().filename().string() + " · " + folder.filename().string());
    }
    return listed({titles.begin(), titles.end()}, 3);
}

void check_time(const report::Content& content, double time) {
    std::vector<double> ends;
    for (const auto& [path, fit] : content.fits) ends.insert(ends.end(), fit.times.begin(), fit.times.end());
    for (const auto& [path, map] : content.maps)
        ends.insert(ends.end(), {map.windows.minCoeff(), map.windows.maxCoeff()});
    if (ends.empty()) refuse("--time has no effect without dipoles or a map. Leave it out.");
    const auto [first, last] = std::ranges::minmax(ends);
    if (time < first - 5 * units::ms || time > last + 5 * units::ms)
        refuse("--time is outside the results. Give it in ms, from {:g} to {:g}.", first / units::ms, last / units::ms);
}

}  // namespace

void check(const ReportSettings& settings, const Outlook& outlook) {
    if (settings.mri && outlook.reads_files) formats::read_image(*settings.mri);
}

report::Content content_of(const ReportSettings& settings) {
    auto content = read_report_content(settings.inputs, settings.mri);
    if (settings.fiducials) content.landmarks = landmarks_of(formats::read_fiducials(*settings.fiducials));
    for (const auto& path : settings.regions) {
        auto regions = blaming(path, [&] { return read_regions(path); });
        regions.result = result_named_by(content, path, regions);
        content.regions.push_back({path, regions});
    }
    auto& chosen = content.presentation = settings.presentation;
    if (chosen.time) check_time(content, *chosen.time);
    if (chosen.place && content.fits.empty() && content.maps.empty())
        refuse("--at has no effect without dipoles or a map. Leave it out.");
    if (chosen.hides_face) report::remove_paths(content);
    if (!chosen.hides_face && chosen.title.empty()) chosen.title = title_from_folders(content);
    return content;
}

std::string perform(const ReportSettings& settings) {
    const auto content = content_of(settings);
    const auto report =
        settings.picture ? report::make_picture(content, *settings.picture) : report::make_report(content);
    const auto* sink = ReportingTo::sink();
    const auto told = sink != nullptr ? sink->log().warnings : std::vector<std::string>{};
    for (const auto& finding : report.findings) {
        if (std::ranges::count(told, finding) == 0) warn("{}", finding);
    }
    if (has_suffix(settings.output, ".png")) {
        report::write_as_png(settings.output, report.page);
    } else {
        write_file(settings.output, report.page);
    }
    return {};
}

}  // namespace headfield::steps
