#include "steps/results/headreport.hpp"

#include <algorithm>

#include "formats/volume.hpp"
#include "report/report.hpp"
#include "steps/shared/report_content.hpp"

namespace headfield::steps {

void check(const ReportSettings& settings, const Outlook& outlook) {
    if (settings.mri && outlook.reads_files) formats::read_image(*settings.mri);
}

std::string perform(const ReportSettings& settings) {
    const auto report = report::make_report(read_report_content(settings.inputs, settings.mri));
    const auto* sink = ReportingTo::sink();
    const auto told = sink != nullptr ? sink->log().warnings : std::vector<std::string>{};
    for (const auto& finding : report.findings) {
        if (std::ranges::count(told, finding) == 0) warn("{}", finding);
    }
    write_file(settings.output, report.page);
    return {};
}

}  // namespace headfield::steps
