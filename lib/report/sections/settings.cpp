#include "report/colour.hpp"
#include "report/section.hpp"

namespace headfield::report {
namespace {

Html conductivities(const Scene& scene) {
    const auto& [path, head] = *scene.content.head;
    std::vector<Row> rows;
    for (const Tissue& tissue : head.tissues) {
        const auto value = tissue.tangential
                               ? fmt::format("{:g} radial, {:g} tangential", tissue.conductivity, *tissue.tangential)
                               : fmt::format("{:g}", tissue.conductivity);
        rows.push_back({swatch(tissue_colour(head.tissues, tissue)) + tissue.name, name_of(tissue.role), value});
    }
    const auto tensors = head.anisotropy.cells.size();
    return html("<h3>Conductivities</h3><p>From {}.{}{}</p>{}", path,
                scene.content.head_is_system
                    ? ""
                    : " A mesh keeps those with which it was made; add system.h5 to see those in use.",
                tensors > 0 ? " A tensor replaces the tissue's value in " + counted(tensors, "cell") + "." : "",
                table({"Tissue", "Role", "#Conductivity, S/m"}, rows));
}

Html file_record(const FileRecord& file) {
    Html notes;
    for (const auto& note : file.notes) notes += html("<li>{}</li>", note);
    std::vector<Row> rows;
    rows.reserve(file.attributes.size());
    for (const auto& [name, value] : file.attributes) rows.push_back({name, value});
    return html("<h3>{}<span class=\"kind\">{}</span></h3><pre>{}</pre><ul class=\"notes\">{}</ul>{}", file.path,
                file.kind, file.command, notes, folded("Attributes", table({"Name", "Value"}, rows)));
}

}  // namespace

Section settings_section(const Scene& scene) {
    Section section{"settings", "Settings"};
    if (scene.content.head) section.body = conductivities(scene);
    for (const FileRecord& file : scene.content.files) {
        if (!file.attributes.empty()) section.body += file_record(file);
    }
    return section;
}

}  // namespace headfield::report
