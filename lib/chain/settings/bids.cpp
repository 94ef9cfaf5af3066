#include "chain/settings/bids.hpp"

#include <glob.h>

#include <algorithm>
#include <filesystem>

#include "core/error.hpp"
#include "core/files.hpp"

namespace headfield::chain {
namespace {

/// Sorted. The pattern may have alternatives in braces.
Words paths_like(const std::string& pattern) {
    glob_t found{};
    glob(pattern.c_str(), GLOB_BRACE | GLOB_NOSORT, nullptr, &found);
    Words paths{found.gl_pathv, found.gl_pathv + found.gl_pathc};
    globfree(&found);
    std::ranges::sort(paths);
    return paths;
}

std::string just_one(const Words& paths, const std::string& setting) {
    if (paths.size() > 1) refuse("{} could be any of {}. Set it", setting, joined_words(paths));
    return paths.empty() ? "" : paths.front();
}

Words label_volumes(const std::string& id) {
    Words paths = paths_like("{,../derivatives/*/" + id + "/}{,ses-*/}anat/*_dseg.nii{,.gz}");
    // One that names a space is in a template's.
    std::erase_if(paths, [](const std::string& path) { return path.find("_space-") != std::string::npos; });
    return paths;
}

Words t1_images() {
    Words paths = paths_like("{,ses-*/}anat/*_T1w.nii{,.gz}");
    std::erase_if(paths, [](const std::string& path) {
        return path.find("_space-") != std::string::npos || path.find("_part-phase") != std::string::npos;
    });
    return paths;
}

/// The first part of a split recording stands for them all.
bool is_later_part(const std::string& path) {
    const auto at = path.rfind("_split-");
    if (at == std::string::npos || path.find('/', at) != std::string::npos) return false;
    const auto number = path.find_first_not_of('0', at + std::string_view{"_split-"}.size());
    return number != std::string::npos && path.compare(number, 2, "1_") != 0 && path[number] != '_';
}

Words recording_files() {
    Words paths = paths_like(
        "{,ses-*/}{{eeg/*_eeg,meg/*_meg,ieeg/*_ieeg}.{vhdr,edf,bdf,set,fif,ds,mff},{eeg,meg,ieeg}/*_ave.fif{,.gz}}");
    std::erase_if(paths, [](const std::string& path) {
        return is_later_part(path) || path.ends_with("_acq-crosstalk_meg.fif") ||
               path.ends_with("_acq-calibration_meg.fif");
    });
    return paths;
}

std::string recording_name(const std::string& path, const std::string& id) {
    std::string name = std::filesystem::path{path}.filename();
    name = name.substr(0, name.find('.'));
    return name.starts_with(id + "_") ? name.substr(id.size() + 1) : name;
}

}  // namespace

std::map<std::string, std::string> find_in_bids(const Settings& settings, const std::string& id) {
    std::map<std::string, std::string> found;
    if (!settings.has_head()) {
        found["SEGMENTATION"] = just_one(label_volumes(id), "SEGMENTATION");
        if (found["SEGMENTATION"].empty()) found["T1"] = just_one(t1_images(), "T1");
    }

    const Words files = recording_files();
    Words recordings = plain_words(settings.written("RECORDINGS"));
    if (recordings.empty() && !settings.has("RECORDING") && !settings.has("main.RECORDING")) {
        for (const auto& path : files) recordings.push_back(recording_name(path, id));
        found["RECORDINGS"] = joined_words(recordings);
    }
    for (const auto& recording : recordings.empty() ? Words{"main"} : recordings) {
        const auto own = [&](const char* name) { return recording + "." + name; };
        const auto is_open = [&](const char* name, const char* other) {
            return !settings.variables().contains(own(name)) && !settings.has(name) && !settings.has(other) &&
                   !settings.has(own(other));
        };
        const bool is_named = !is_open("RECORDING", "RECORDING");
        Words fitting = files;
        std::erase_if(fitting, [&](const std::string& path) {
            return is_named ? path != settings.written("RECORDING", recording) : recording_name(path, id) != recording;
        });
        // Names that make cannot use are refused later.
        if (fitting.empty() || recording.find_first_of("$#:=\\") != std::string::npos) continue;

        const std::string path = just_one(fitting, own("RECORDING"));
        const auto beside = [&](const char* name, const char* ending) {
            return just_one(find_files({std::filesystem::path{path}.parent_path(), "", ending}), name);
        };
        const bool has_sensors = path.ends_with(".fif") || path.ends_with(".fif.gz") || path.ends_with(".ds");
        if (!is_named) found[own("RECORDING")] = path;
        if (is_open("SENSORS", "CAP"))
            found[own("SENSORS")] = has_sensors ? path : beside("SENSORS", "_electrodes.tsv");
        if (is_open("TRANS", "FIDUCIALS")) found[own("TRANS")] = beside("TRANS", "_trans.fif");
    }
    return found;
}

}  // namespace headfield::chain
