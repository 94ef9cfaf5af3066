#include "chain/building/labelling.hpp"

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include "chain/words.hpp"
#include "core/error.hpp"
#include "core/files.hpp"
#include "steps/shared/prior_file.hpp"

namespace headfield::chain {
namespace {

bool needs_warp(const Settings& settings, const Words& recordings) {
    const bool has_prior = settings.has("PRIOR") || !file_stamp(steps::cached_prior_path()).empty();
    const auto needs_fiducials = [&](const std::string& r) {
        const bool has_bare_cap = settings.has("CAP", r) && !settings.has("FIDUCIALS", r) &&
                                  !settings.has("SENSORS", r) && !settings.has("SENSOR_IMPORT_OPTIONS", r);
        return settings.is_automatic("FIDUCIALS", r) || (has_bare_cap && has_prior);
    };
    return settings.has_t1() || settings.is_automatic("TO_TEMPLATE") ||
           std::ranges::any_of(recordings, needs_fiducials);
}

void add_masks(Step& step, Settings& settings, const char* name, const char* option) {
    for (const auto& text : settings.list(name)) {
        const auto at = text.find('=');
        if (at == std::string::npos)
            refuse("{} has '{}'. Give a tissue and a mask, as in skull=flap.nii.gz", name, text);
        step.files.push_back(with_home(text.substr(at + 1)));
        step.value(option, text.substr(0, at + 1) + step.files.back());
    }
}

}  // namespace

std::optional<Step> labelling_step(Settings& settings, const Words& recordings) {
    const bool warps = needs_warp(settings, recordings);
    if (!settings.has_labels() || (!warps && !settings.has("SET_TISSUE") && !settings.has("CLEAR_TISSUE")))
        return std::nullopt;
    Step step{"mri2segment", made_labels, std::nullopt};
    if (settings.has_t1()) step.file("--t1", {settings.file("T1")}).file("--t2", {settings.file("T2")});
    step.file("--labels", {settings.file("SEGMENTATION")});
    add_masks(step, settings, "CLEAR_TISSUE", "--clear");
    add_masks(step, settings, "SET_TISSUE", "--set");
    if (warps) {
        step.side_outputs = {made_warp, "derived/from-template.nii.gz", made_fiducials};
        step.file("--prior", {settings.file("PRIOR")});
        step.add({"--warp", made_warp, "--inverse-warp", step.side_outputs[1], "--fiducials", made_fiducials});
    }
    return step.printing("derived/volumes.tsv");
}

std::optional<AtlasFiles> usual_atlas() {
    const char* named = std::getenv("MRICRON_TEMPLATES");
    const std::string folder = named != nullptr && *named != '\0' ? named : "/usr/share/mricron/templates";
    AtlasFiles files{folder + "/aal.nii.gz", folder + "/aal.nii.txt"};
    return file_stamp(files.labels).empty() ? std::nullopt : std::optional{files};
}

bool is_usual_atlas(const std::string& path) {
    const auto atlas = usual_atlas();
    std::error_code unreadable;
    return atlas && std::filesystem::file_size(path, unreadable) == std::filesystem::file_size(atlas->labels) &&
           text_in(path) == text_in(atlas->labels);
}

}  // namespace headfield::chain
