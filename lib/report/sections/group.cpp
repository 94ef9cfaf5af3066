#include "report/section.hpp"

namespace headfield::report {

Section group_section(const Scene& scene) {
    Section section{"group", "Subjects"};
    for (const auto& [path, map] : scene.content.maps) {
        const auto found = scene.content.groups.find(path);
        if (found == scene.content.groups.end() || map.peaks.empty()) continue;
        const auto& [members, test] = found->second;
        const Vec3& peak = map.sources.positions[map.peaks.front()];
        std::vector<Row> rows;
        std::vector<std::string> odd;
        for (const auto& member : members) {
            if (member.stands_out) odd.push_back(member.name);
            rows.push_back({member.name, number(member.correlation, 2), number(member.size, 2),
                            number((member.peak - peak).norm() / units::mm, 0),
                            member.stands_out ? html("<b>stands out</b>") : Html{}});
        }
        section.body +=
            file_heading(path, scene.content.maps.size()) +
            (odd.empty() ? html("<p>No subject stands out.</p>")
                         : html(R"(<ul class="warnings"><li>Unlike the others: {}</li></ul>)", listed(odd, 50)));
        if (test) {
            section.body +=
                html("<p>{} of {} differ from zero at a corrected p of {}, by {} of signs.</p>",
                     grouped((test->p.array() <= group::significance_level).count()), counted(test->p.size(), "value"),
                     group::significance_level, counted(test->flips, "choice"));
        }
        section.body += table(
            {"Subject", "#Correlation with the others", "#Size over the median", "#Peak from the group's, mm", ""},
            rows);
    }
    return section;
}

}  // namespace headfield::report
