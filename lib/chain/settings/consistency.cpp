#include "chain/settings/consistency.hpp"

#include <fmt/ranges.h>
#include <algorithm>
#include <cctype>

#include "forward/method.hpp"

namespace headfield::chain {
namespace {

using Scope = SettingRow::Scope;

void check_choices(const Settings& settings, const SettingRow& row, const std::string& recording) {
    const Words known = row.choices();
    const std::string text = settings.written(row.name, recording);
    // The tools take a recording's in any letter case.
    const Words words = plain_words(row.scope == Scope::subject ? text : lower_case(text));
    const auto is_known = [&](const std::string& word) { return std::ranges::count(known, word) > 0; };
    if (std::ranges::all_of(words, is_known) && (words.size() == 1 || row.scope != Scope::subject)) return;
    const auto choice =
        row.scope == Scope::subject ? fmt::format("{}", fmt::join(known, " or ")) : "from " + joined_words(known);
    refuse("{} is {}. Choose {}", settings.holder(row.name, recording), text, choice);
}

void check_row(const Settings& settings, const SettingRow& row, const std::string& recording) {
    if (!settings.has(row.name, recording)) return;
    if (row.choices != nullptr) check_choices(settings, row, recording);
    if (row.scope >= Scope::import && !settings.has("RECORDING", recording)) return;
    for (const auto& other : plain_words(row.needs)) {
        if (!settings.has(other, recording)) refuse("{} needs {}. Set that too", row.name, other);
    }
    for (const auto& other : plain_words(row.excludes)) {
        if (settings.has(other, recording)) refuse("{} and {} are both set. Keep one", row.name, other);
    }
}

void check_method(const Settings& settings, const Words& recordings) {
    using enum forward::Geometry;
    const auto& method =
        settings.has("METHOD") ? forward::find_method(settings.written("METHOD")) : forward::methods().front();
    const bool is_quadratic = settings.has("QUALITY") &&
                              row_named(qualities, settings.written("QUALITY"), "quality").needs_quadratic_elements();
    const auto forbid = [&](const char* name, bool is_set) {
        if (is_set) refuse("{} has no meaning with METHOD = {}. Unset it", name, method.name);
    };
    if (is_quadratic && settings.has("HEX"))
        refuse("QUALITY = {} needs tetrahedra. Unset HEX or choose {}", settings.written("QUALITY"), qualities[1].name);
    if (method.geometry == voxels && !settings.has("HEX") && !settings.has("MESH"))
        refuse("METHOD = {} needs voxels. Set HEX", method.name);
    if (method.geometry == labels && !settings.has_labels() && !settings.has("SURFACES"))
        refuse("METHOD = {} needs SEGMENTATION or T1 or SURFACES", method.name);
    forbid("PROBABILITIES", settings.has("PROBABILITIES") && method.geometry != labels);
    for (const auto& recording : recordings)
        forbid("CHECK", method.finer_system == nullptr && settings.has("CHECK", recording));
    forbid("QUALITY", is_quadratic && method.highest_order < 2);
    if (method.geometry != shells && method.geometry != labels) return;
    forbid("HEX", settings.has("HEX"));
    forbid("SIZE", settings.has("SIZE") && !settings.has_labels() && method.geometry == shells);
}

void check_automatic(const Settings& settings, const Words& recordings) {
    const auto check = [&](const char* name, const std::string& recording) {
        if (settings.is_automatic(name, recording) && !settings.has_labels())
            refuse("{} = auto needs SEGMENTATION or T1. Name a file", name);
    };
    check("CORTEX", {});
    check("TO_TEMPLATE", {});
    for (const auto& recording : recordings) check("FIDUCIALS", recording);
    if (settings.is_automatic("CORTEX") && settings.has("LABELS"))
        refuse("LABELS needs FreeSurfer's surfaces as CORTEX. Unset it");
    if (settings.has("ATLAS") && !settings.has("TO_TEMPLATE") && !settings.has_t1())
        refuse("ATLAS needs TO_TEMPLATE. Set that too");
}

void check_recording_names(const Settings& settings, const Words& recordings) {
    const std::set<std::string> names{recordings.begin(), recordings.end()};
    if (names.size() != recordings.size()) refuse("RECORDINGS repeats a name");
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || c == '_' || c == '.' || c == '+' || c == '-';
    };
    for (const auto& name : recordings) {
        if (std::ranges::all_of(name, is_plain) && !name.starts_with('.') && name != "all" && name != "head" &&
            name != "clean")
            continue;
        refuse("RECORDINGS takes names of letters and digits other than all and head and clean; not {}", name);
    }
    for (const auto& entry : settings.variables()) {
        const std::string& variable = entry.first;
        const auto dot = variable.rfind('.');
        if (dot == std::string::npos || !names.contains(variable.substr(0, dot)) || find_setting(variable) != nullptr)
            continue;
        const std::string nearest = nearest_setting(variable.substr(dot + 1)).first;
        refuse("{} is no setting of a recording. {}", variable,
               find_setting("." + nearest) != nullptr ? "The nearest is " + nearest
                                                      : nearest + " is one of the whole subject");
    }
}

void check_recording(const Settings& settings, const std::string& recording) {
    if (!settings.has("SENSORS", recording) && !settings.has("CAP", recording))
        refuse("recording {0} has no sensors. Set SENSORS or {0}.SENSORS or CAP", recording);
    const std::string check = settings.written("CHECK", recording);
    if (check != "yes" && check.find_first_not_of("0123456789") != std::string::npos)
        refuse("CHECK is {}. Give yes or a number of sources; or leave it empty", check);
    for (const SettingRow& row : setting_rows()) {
        if (row.scope != Scope::subject) check_row(settings, row, recording);
    }
}

}  // namespace

void check_consistency(Settings& settings) {
    if (!settings.has_head()) refuse("there is no head. Set SEGMENTATION or SURFACES or MESH or T1");
    if (!settings.has("TISSUES") && !settings.has_t1()) refuse("TISSUES is not set. Name the tissue table");
    for (const SettingRow& row : setting_rows()) {
        if (row.scope == Scope::subject) check_row(settings, row, {});
    }
    const Words recordings = settings.recordings();
    check_method(settings, recordings);
    check_automatic(settings, recordings);
    check_recording_names(settings, recordings);
    for (const auto& recording : recordings) check_recording(settings, recording);
}

}  // namespace headfield::chain
