#include "steps/results/headreport.hpp"

#include <algorithm>

#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/sensors/transform.hpp"
#include "formats/tables/table.hpp"
#include "formats/volume.hpp"
#include "report/report.hpp"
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

}  // namespace

void check(const ReportSettings& settings, const Outlook& outlook) {
    if (settings.mri && outlook.reads_files) formats::read_image(*settings.mri);
}

std::string perform(const ReportSettings& settings) {
    auto content = read_report_content(settings.inputs, settings.mri);
    if (settings.fiducials) content.landmarks = landmarks_of(formats::read_fiducials(*settings.fiducials));
    for (const auto& path : settings.regions)
        content.regions.push_back({path, blaming(path, [&] { return read_regions(path); })});
    const auto report = report::make_report(content);
    const auto* sink = ReportingTo::sink();
    const auto told = sink != nullptr ? sink->log().warnings : std::vector<std::string>{};
    for (const auto& finding : report.findings) {
        if (std::ranges::count(told, finding) == 0) warn("{}", finding);
    }
    write_file(settings.output, report.page);
    return {};
}

}  // namespace headfield::steps
