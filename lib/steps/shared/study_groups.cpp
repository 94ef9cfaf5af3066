#include "steps/shared/study_groups.hpp"

#include <filesystem>
#include <map>

#include "core/content_id.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "steps/results/headatlas.hpp"
#include "steps/results/headgroup.hpp"
#include "steps/results/headreport.hpp"
#include "steps/revisions.hpp"
#include "store/file.hpp"

namespace headfield::steps {
namespace {

const std::string groups_folder = "derived/group";

/// By the path of the output without its ending.
std::map<std::string, GroupSettings> groups_among(const std::vector<RecordingState>& states) {
    std::map<std::string, GroupSettings> groups;
    for (const auto& state : states) {
        for (const auto& name : state.files) {
            if (!name.ends_with("/map.h5") && !name.ends_with("/contrast.h5")) continue;
            const std::string path = state.subject + "/" + name;
            try {
                const store::Reader file{path};
                if (!file.has("/sources/template_position") || file.has("/trial")) continue;
            } catch (const InputError&) {
                continue;  // The study's table tells of it.
            }
            const std::string stem =
                groups_folder + "/" + state.recording + "/" + std::filesystem::path{name}.stem().string();
            groups[stem].output = stem + ".h5";
            groups[stem].maps.push_back(path);
            groups[stem].names.push_back(state.subject);
        }
    }
    std::erase_if(groups, [](const auto& entry) { return entry.second.maps.size() < 2; });
    return groups;
}

std::string key_of(const std::string& stem, const GroupSettings& settings, const TemplateFiles& files) {
    ContentId id;
    for (const char* tool : {"headgroup", "headatlas", "headreport"}) id.add(revision_of(tool));
    for (const auto& path : settings.maps) id.add(path).add(file_stamp(path));
    for (const auto& path : {files.mri, files.atlas, files.names}) id.add(file_stamp(path.value_or("")));
    for (const char* end : {".h5", ".tsv", "-regions.tsv", ".html"}) id.add(file_stamp(stem + end));
    return id.str() + "\n";
}

/// Gives its part of the study's page.
std::string make_group(const std::string& stem, const GroupSettings& settings, const TemplateFiles& files) {
    std::filesystem::create_directories(std::filesystem::path{stem}.parent_path());
    Diagnostics told{
        {"headgroup", "headgroup " + listed(settings.maps, settings.maps.size()), Diagnostics::Echo::warnings}};
    write_file(stem + ".tsv", run(settings, told).table);
    Diagnostics unheard;
    const ReportingTo quietly{&unheard};
    write_file(stem + "-regions.tsv", perform(AtlasSettings{settings.output, {}, files.atlas, files.names}));
    ReportSettings page{
        {{settings.output}, {Kind::map}, false}, stem + ".html", files.mri, {}, {stem + "-regions.tsv"}};
    page.presentation = {.title = "Group · " + stem.substr(groups_folder.size() + 1)};
    std::string overview = report::group_overview(content_of(page)).str();
    page.presentation.has_script = true;
    perform(page);
    return overview;
}

void remove_all_but(const std::vector<report::StudyGroup>& groups) {
    namespace fs = std::filesystem;
    if (!fs::is_directory(groups_folder)) return;
    for (const auto& folder : fs::directory_iterator{groups_folder}) {
        for (const std::string name : {"map", "contrast"}) {
            const std::string stem = folder.path() / name;
            if (!fs::exists(stem + ".origin") ||
                std::ranges::count(groups, stem + ".html", &report::StudyGroup::report) > 0)
                continue;
            for (const char* end : {".h5", ".tsv", "-regions.tsv", ".html", ".origin"}) fs::remove(stem + end);
        }
    }
}

}  // namespace

std::vector<report::StudyGroup> make_groups(const std::vector<RecordingState>& states, const TemplateFiles& mni) {
    const auto is_in_mni = [&](const std::string& subject) {
        return std::ranges::any_of(states, [&](const RecordingState& state) {
            return state.subject == subject && std::ranges::count(state.files, in_mni_space) > 0;
        });
    };
    std::vector<report::StudyGroup> groups;
    for (const auto& [stem, settings] : groups_among(states)) {
        const std::string name = stem.substr(groups_folder.size() + 1);
        const TemplateFiles files = std::ranges::all_of(settings.names, is_in_mni) ? mni : TemplateFiles{};
        // It holds the key, and then the overview.
        const std::string origin = stem + ".origin";
        try {
            std::string kept = file_stamp(origin).empty() ? "" : formats::read_bytes(origin);
            if (!kept.starts_with(key_of(stem, settings, files))) {
                const std::string overview = make_group(stem, settings, files);
                write_file(origin, kept = key_of(stem, settings, files) + overview);
            }
            groups.push_back({name, stem + ".html", report::Html::trusted(kept.substr(kept.find('\n') + 1))});
        } catch (const std::runtime_error& error) {
            warn("the group's {} cannot be made: {}", name, error.what());
            groups.push_back({name, {}, report::html(R"(<ul class="warnings"><li>{}</li></ul>)", error.what())});
        }
    }
    remove_all_but(groups);
    return groups;
}

std::string gathered_courses(const std::vector<RecordingState>& states) {
    std::string table;
    for (const auto& state : states) {
        for (const auto& name : state.files) {
            if (!name.ends_with("/courses.tsv")) continue;
            const std::string text = formats::read_bytes(state.subject + "/" + name);
            const auto lines = formats::lines_of(text);
            if (lines.front().text.ends_with("trial")) continue;
            if (table.empty()) table = fmt::format("subject\trecording\t{}\n", lines.front().text);
            std::string start = table_row({state.subject, state.recording});
            start.back() = '\t';
            for (const auto& line : std::span{lines}.subspan(1)) table.append(start).append(line.text).push_back('\n');
        }
    }
    return table;
}

}  // namespace headfield::steps
