#include <map>

#include "report/section.hpp"

namespace headfield::report {

Section regions_section(const Scene& scene) {
    static const std::map<std::string, std::string> titles{
        {"time_ms", "#Time, ms"},    {"dipole", "#Dipole"},
        {"peak", "#Peak"},           {"template_x_mm", "#Template x, mm"},
        {"template_y_mm", "#y, mm"}, {"template_z_mm", "#z, mm"},
        {"region", "Region"},        {"region_distance_mm", "#From it, mm"},
        {"trial", "#Trial"},         {"likely_regions", "Likely regions"}};
    constexpr std::size_t most_shown = 12;
    Section section{"regions", "Regions"};
    for (const auto& [path, regions] : scene.content.regions) {
        std::vector<std::string> headings;
        for (const auto& name : regions.header) headings.push_back(titles.contains(name) ? titles.at(name) : name);
        std::vector<Row> rows;
        for (const auto& cells : regions.rows) rows.emplace_back(cells.begin(), cells.end());
        const Html all = table(headings, rows);
        section.body += file_heading(path, scene.content.regions.size()) +
                        (rows.size() > most_shown ? folded(counted(rows.size(), "row"), all) : all);
    }
    if (!section.body.empty()) {
        section.body +=
            html("<p>The names are those of the atlas's brain. Near a border, the subject's own may differ.</p>");
    }
    return section;
}

}  // namespace headfield::report
