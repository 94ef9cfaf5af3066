#include "formats/bids/inheritance.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "core/files.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {
namespace {

/// All but the last part of a name: sub-01 and task-rest from sub-01_task-rest_eeg.edf.
std::set<std::string> entities_of(const std::filesystem::path& path) {
    const std::string name = path.filename();
    const auto parts = words_of(name, "_");
    return {parts.begin(), parts.end() - (parts.empty() ? 0 : 1)};
}

/// Whether a folder lies within a dataset, rather than being its root or outside any.
bool is_inner_folder(const std::filesystem::path& folder) {
    std::error_code ignored;
    const std::string name =
        std::filesystem::absolute(folder / "x", ignored).lexically_normal().parent_path().filename();
    return name == "eeg" || name == "meg" || name == "ieeg" || name.starts_with("ses-") || name.starts_with("sub-");
}

}  // namespace

std::vector<std::string> inherited_files(const std::string& recording_path, const std::string& ending) {
    std::string whole = recording_path;
    while (whole.ends_with('/')) whole.pop_back();
    const std::filesystem::path path{whole};
    const std::string name = path.filename();
    const std::string suffix = name.substr(std::min(name.rfind('_'), name.size()));
    if (!suffix.starts_with("_eeg.") && !suffix.starts_with("_meg.") && !suffix.starts_with("_ieeg.")) return {};

    // The deepest is sub-01/ses-1/eeg.
    constexpr int most_levels = 4;
    const auto own = entities_of(path);
    std::vector<std::string> files;
    auto folder = path.parent_path();
    for (int level = 0; level < most_levels; ++level) {
        auto found = find_files({folder, "", ending});
        std::erase_if(found, [&](const std::filesystem::path& other) {
            const std::string other_name = other.filename();
            return !(other_name == ending || other_name.ends_with("_" + ending)) ||
                   !std::ranges::includes(own, entities_of(other));
        });
        std::ranges::stable_sort(found, std::greater{},
                                 [](const std::string& other) { return entities_of(other).size(); });
        files.insert(files.end(), found.begin(), found.end());
        if (!is_inner_folder(folder)) break;
        folder = (folder / "..").lexically_normal();
    }
    return files;
}

}  // namespace headfield::formats
