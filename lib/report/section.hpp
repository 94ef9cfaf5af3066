#pragma once

#include <string>
#include <vector>

#include "report/html.hpp"
#include "report/scene.hpp"

namespace headfield::report {

struct Section {
    std::string id;
    std::string title;
    Html body = {};                          ///< Empty if the files hold nothing for it; it is then left out.
    std::vector<std::string> findings = {};  ///< doubts, which go to the top of the page
};

// Each is in sections/, and has a line in the list in report.cpp.
Section answer_section(const Scene& scene);
Section cortex_section(const Scene& scene);
Section contacts_section(const Scene& scene);
Section group_section(const Scene& scene);
Section head_section(const Scene& scene);
Section skull_section(const Scene& scene);
Section quality_section(const Scene& scene);
Section accuracy_section(const Scene& scene);
Section leaks_section(const Scene& scene);
Section sensors_section(const Scene& scene);
Section sources_section(const Scene& scene);
Section recording_section(const Scene& scene);
Section trials_section(const Scene& scene);
Section topographies_section(const Scene& scene);
Section dipoles_section(const Scene& scene);
Section clusters_section(const Scene& scene);
Section maps_section(const Scene& scene);
Section regions_section(const Scene& scene);
Section calibration_section(const Scene& scene);
Section sensitivity_section(const Scene& scene);
Section settings_section(const Scene& scene);

/// The files' own warnings, and the findings of the other sections.
Section warnings_section(const Content& content, const std::vector<Section>& others);

/// A heading with the file's name, if the section shows several files.
inline Html file_heading(const std::string& path, std::size_t file_count) {
    return file_count > 1 ? html("<h3>{}</h3>", path) : Html{};
}

}  // namespace headfield::report
