#include "report/report.hpp"

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/version.hpp"
#include "report/picture.hpp"
#include "report/section.hpp"
#include "report/style.hpp"
#include "sensors/summary.hpp"

namespace headfield::report {
namespace {

// The results come first, and then what they rest on.
constexpr std::array section_makers{answer_section,       group_section,       clusters_section,  cortex_section,
                                    dipoles_section,      regions_section,     maps_section,      contacts_section,
                                    calibration_section,  sensitivity_section, recording_section, trials_section,
                                    topographies_section, head_section,        skull_section,     quality_section,
                                    accuracy_section,     leaks_section,       sensors_section,   sources_section,
                                    settings_section};

/// The warnings follow the answer.
std::vector<Section> sections_of(const Scene& scene) {
    std::vector<Section> sections(section_makers.size());
    parallel_for(std::ssize(sections), 1, [&](std::ptrdiff_t s) { sections[s] = section_makers.at(s)(scene); });
    sections.insert(sections.begin() + 1, warnings_section(scene.content, sections));
    return sections;
}

std::string overview(const Scene& scene) {
    const Content& content = scene.content;
    std::string text = content.presentation.title.empty() ? counted(content.files.size(), "file") : "Headfield report";
    for (const auto& [path, recording] : content.recordings) {
        if (!recording.condition.empty()) text += " · " + recording.condition;
        if (recording.averages > 1) text += " · " + counted(recording.averages, "trial");
    }
    if (!content.sensors.sensors.empty()) text += " · " + describe(channels_of(content.sensors));
    if (scene.mesh != nullptr) text += " · " + counted(scene.mesh->nodes.size(), "node");
    if (content.sources) text += " · " + counted(content.sources->positions.size(), "source");
    return text;
}

Html page_of(const Scene& scene, const std::vector<Section>& sections) {
    std::size_t warnings = sections[1].findings.size();
    for (const FileRecord& file : scene.content.files) warnings += file.warnings.size();
    Html links;
    Html body;
    for (const Section& section : sections) {
        if (section.body.empty()) continue;
        links += section.id == "warnings" && warnings > 0
                     ? html(R"(<a class="alert" href="#warnings">{}</a>)", counted(warnings, "warning"))
                     : html("<a href=\"#{}\">{}</a>", section.id, section.title);
        body += html("<section id=\"{}\"><h2>{}</h2>\n{}</section>\n", section.id, section.title, section.body);
    }
    const Presentation& chosen = scene.content.presentation;
    return page(chosen.title.empty() ? "Headfield report" : chosen.title, overview(scene),
                html(R"(<nav>{}</nav>
<main>
{}</main>
<footer>Drawn by Headfield {}. Positions are in the anatomy's frame. The letters L, R, A, P, S and I mark left, right,
anterior, posterior, superior and inferior, taking x to point right, y forward and z up.</footer>
)",
                     links, body, version()),
                chosen.has_script && !sections.front().body.empty());
}

}  // namespace

Report make_report(const Content& content) {
    const Scene scene = make_scene(content);
    const auto sections = sections_of(scene);
    return {page_of(scene, sections).str(), sections[1].findings};
}

Report make_picture(const Content& content, const PictureChoice& choice) {
    const auto sections = sections_of(make_scene(content));
    std::vector<std::string> pictured;
    for (const Section& section : sections) {
        if (section.body.str().find("<figure>") == std::string::npos) continue;
        if (choice.section.empty() || section.id == choice.section)
            return {picture_of(section.body, choice.first, choice.last), sections[1].findings};
        pictured.push_back(section.id);
    }
    refuse("these files give no picture '{}'. Choose one of: {}.", choice.section, listed(pictured, pictured.size()));
}

Html group_overview(const Content& content) {
    const Scene scene = make_scene(content);
    return answer_section(scene).body + group_section(scene).body;
}

}  // namespace headfield::report
