#include "chain/settings/table.hpp"

#include <algorithm>

#include "forward/method.hpp"
#include "inverse/imaging/methods.hpp"

namespace headfield::chain {
namespace {

Words meshed_methods() {
    Words names;
    for (const auto& method : forward::methods()) {
        if (method.geometry != forward::Geometry::spheres) names.push_back(method.name);
    }
    return names;
}

Words quality_names() {
    return row_names(qualities);
}

Words yes_and_no() {
    return {"yes", "no"};
}

}  // namespace

std::span<const SettingRow> setting_rows() {
    using enum SettingRow::Scope;
    static constexpr SettingRow rows[]{
        {"T1", subject, "", "", nullptr, "a subject that has no SEGMENTATION, SURFACES or MESH"},
        {"T2", subject, "", "", nullptr, "a head made from T1"},
        {"PRIOR", subject, "", "", nullptr, "T1, or a warp to the template"},
        {"SET_TISSUE", subject, "", "SURFACES MESH"},
        {"CLEAR_TISSUE", subject, "", "SURFACES MESH"},
        {"SEGMENTATION", subject, "", "SURFACES"},
        {"PROBABILITIES", subject, "SEGMENTATION"},
        {"SURFACES", subject, "", "HEX CLOSE_SKULL SEGMENT2MESH_OPTIONS"},
        {"MESH", subject, "", "SEGMENTATION SURFACES SIZE HEX CLOSE_SKULL SEGMENT2MESH_OPTIONS"},
        {"MRI", subject, "", "", nullptr, "SURFACES, CORTEX or a recording"},
        {"TISSUES", subject},
        {"METHOD", subject, "", "", meshed_methods},
        {"QUALITY", subject, "", "", quality_names},
        {"SIZE", subject},
        {"HEX", subject, "", "SIZE TETMESH_OPTIONS"},
        {"CLOSE_SKULL", subject},
        {"GRID", subject, "", "POINTS"},
        {"POINTS", subject},
        {"CORTEX", subject, "", "GRID POINTS"},
        {"SPACING", subject, "CORTEX"},
        {"LABELS", subject, "CORTEX"},
        {"SKULL_ANISOTROPY", subject},
        {"SKULL_CONSTRAINT", subject, "SKULL_ANISOTROPY"},
        {"DTI", subject, "DTI_FORMAT"},
        {"FA", subject, "DTI"},
        {"DTI_FORMAT", subject, "DTI"},
        {"DTI_SCALING", subject, "DTI"},
        {"CALIBRATE", subject},
        {"CALIBRATE_ON", subject, "CALIBRATE"},
        {"INJECTIONS", subject, "CALIBRATE"},
        {"TO_TEMPLATE", subject, "", "", nullptr, "a RECORDING"},
        {"ATLAS", subject, "", "", nullptr, "a RECORDING"},
        {"ATLAS_NAMES", subject, "ATLAS", "", nullptr, "a RECORDING"},
        {"UNCERTAINTY", subject, "", "", nullptr, "a credible region or a calibration"},
        {"RECORDINGS", subject},
        {"THREADS", subject},
        {"MRI2SEGMENT_OPTIONS", subject, "", "", nullptr, "T1"},
        {"SEGMENT2MESH_OPTIONS", subject},
        {"TETMESH_OPTIONS", subject, "", "", nullptr, "a mesh that tetmesh makes"},
        {"STIFFNESS_ASSEMBLE_OPTIONS", subject},
        {"SOURCESPACE_OPTIONS", subject},
        {"CALIBRATE_OPTIONS", subject, "CALIBRATE"},

        {"SENSORS", sensors},
        {"TRANS", sensors},
        {"FIDUCIALS", sensors},
        {"CAP", sensors},
        {"RECORDING", sensors},
        {"PICK", sensors, "", "", all_names<SensorType>},
        {"CHECK", sensors},
        {"SENSOR_IMPORT_OPTIONS", sensors},
        {"TRANSFER_MATRIX_OPTIONS", sensors},
        {"LEADFIELD_OPTIONS", sensors},
        {"HEADREPORT_OPTIONS", sensors},

        {"COV", import},
        {"CONDITION", import},
        {"EVENT", import},
        {"EVENTS", import},
        {"EPOCH", import},
        {"HIGHPASS", import},
        {"LOWPASS", import},
        {"NOTCH", import},
        {"REJECT", import},
        {"RENAME", import},
        {"DROP", import},
        {"TRIALS", import, "", "", yes_and_no},
        {"BAND", import},
        {"WINDOW", import},
        {"BASELINE", import},
        {"DATA_IMPORT_OPTIONS", import},

        {"TIME", fit},
        {"MAP", fit, "", "", all_names<inverse::ImagingMethod>},
        {"CONTRAST", fit},
        {"CREDIBLE", fit, "", "", yes_and_no},
        {"VARY", fit},
        {"DIPOLEFIT_OPTIONS", fit},
        {"MUSICSCAN_OPTIONS", fit},
        {"SOURCEMAP_OPTIONS", fit, "MAP"},
        {"SENSITIVITY_OPTIONS", fit, "", "", nullptr, "VARY"},
    };
    return rows;
}

const SettingRow* find_setting(const std::string& variable) {
    const auto dot = variable.rfind('.');
    for (const SettingRow& row : setting_rows()) {
        if (variable.substr(dot + 1) == row.name &&
            (dot == std::string::npos || row.scope != SettingRow::Scope::subject))
            return &row;
    }
    return nullptr;
}

std::pair<std::string, bool> nearest_setting(const std::string& name) {
    const std::string word = lower_case(name);
    // A setting written out, as COVARIANCE, or cut short, as SEG, is nearer than its letters suggest.
    const auto distance = [&](const SettingRow& row) {
        const std::string setting = lower_case(row.name);
        const bool is_prefix =
            std::min(word.size(), setting.size()) >= 3 && (word.starts_with(setting) || setting.starts_with(word));
        const auto letters = static_cast<double>(edit_distance(word, setting));
        return is_prefix ? std::min(letters, 1.5 + letters / 100) : letters;
    };
    const SettingRow& nearest = *std::ranges::min_element(setting_rows(), {}, distance);
    return {nearest.name, distance(nearest) <= (word.size() > 7 ? 2 : 1)};
}

}  // namespace headfield::chain
