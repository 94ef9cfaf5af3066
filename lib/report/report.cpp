#include "report/report.hpp"

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/version.hpp"
#include "report/section.hpp"
#include "report/style.hpp"
#include "sensors/summary.hpp"

namespace headfield::report {
namespace {

// The results come first, and then what they rest on.
constexpr std::array section_makers{
    clusters_section,  dipoles_section, regions_section,      maps_section,    calibration_section, sensitivity_section,
    recording_section, trials_section,  topographies_section, head_section,    skull_section,       quality_section,
    accuracy_section,  leaks_section,   sensors_section,      sources_section, settings_section};

std::string overview(const Scene& scene) {
    const Content& content = scene.content;
    std::string text = counted(content.files.size(), "file");
    if (scene.mesh != nullptr) text += " · " + counted(scene.mesh->nodes.size(), "node");
    if (!content.sensors.sensors.empty()) text += " · " + describe(channels_of(content.sensors));
    if (content.sources) text += " · " + counted(content.sources->positions.size(), "source");
    for (const auto& [path, recording] : content.recordings) {
        if (!recording.condition.empty()) text += " · " + recording.condition;
    }
    return text;
}

Html page_of(const Scene& scene, const std::vector<Section>& sections) {
    Html links;
    Html body;
    for (const Section& section : sections) {
        if (section.body.empty()) continue;
        links += html("<a href=\"#{}\">{}</a>", section.id, section.title);
        body += html("<section id=\"{}\"><h2>{}</h2>\n{}</section>\n", section.id, section.title, section.body);
    }
    return page("Headfield report", overview(scene),
                html(R"(<nav>{}</nav>
<main>
{}</main>
<footer>Drawn by Headfield {}. Positions are in the anatomy's frame. The letters L, R, A, P, S and I mark left, right,
anterior, posterior, superior and inferior, taking x to point right, y forward and z up.</footer>
)",
                     links, body, version()));
}

}  // namespace

Report make_report(const Content& content) {
    const Scene scene = make_scene(content);
    std::vector<Section> sections(section_makers.size());
    parallel_for(std::ssize(sections), 1, [&](std::ptrdiff_t s) { sections[s] = section_makers.at(s)(scene); });
    sections.insert(sections.begin(), warnings_section(content, sections));
    return {page_of(scene, sections).str(), sections.front().findings};
}

}  // namespace headfield::report
