#pragma once

#include <array>
#include <span>
#include <string>

#include "chain/words.hpp"

namespace headfield::chain {

/// One of the pipeline's settings. docs/pipeline.md describes them.
struct SettingRow {
    /// Each scope after `subject` may be given for one recording, as NAME.SETTING.
    enum class Scope {
        subject,
        sensors,
        import,  ///< needs a RECORDING that is not imported already
        fit,     ///< needs a RECORDING
    };

    const char* name;
    Scope scope;
    const char* needs = "";     ///< settings without each of which it is refused
    const char* excludes = "";  ///< settings with any of which it is refused
    Words (*choices)() = nullptr;
    const char* used_with = "";  ///< ends "It is used only with ...", where that is not plain
};

std::span<const SettingRow> setting_rows();

/// Of SETTING or RECORDING.SETTING; null if it is neither.
const SettingRow* find_setting(const std::string& variable);

/// The setting that is spelt most like a name, and whether it is so alike that it was probably meant.
std::pair<std::string, bool> nearest_setting(const std::string& name);

struct Quality {
    const char* name;
    const char* size_mm;  ///< empty for the mesher's default
    int order;
    int patterns = 0;                  ///< of the correction
    const char* surface_size_mm = "";  ///< from closed surfaces, which have no folds; empty for `size_mm`

    bool needs_quadratic_elements() const { return order > 1 || patterns > 0; }
};

/// The default first. Where the correction does not apply, the default is the second.
inline constexpr std::array qualities{Quality{"corrected", "1.6", 1, 16, "1.5"}, Quality{"fast", "", 1},
                                      Quality{"standard", "2.25", 2}, Quality{"accurate", "1.25", 1, 32, "1.4"}};

/// For a source model that takes no correction.
inline constexpr Quality accurate_without_correction{"accurate", "1.4", 2};

}  // namespace headfield::chain
