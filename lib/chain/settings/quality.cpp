#include "chain/settings/quality.hpp"

#include <algorithm>

namespace headfield::chain {
namespace {

bool takes_correction(Settings& settings, const forward::Method& method) {
    const Words assembly = settings.options("STIFFNESS_ASSEMBLE_OPTIONS");
    const auto has_other_model = [&](const std::string& recording) {
        const auto* model = source_model_in(settings.options("LEADFIELD_OPTIONS", recording));
        return model != nullptr && model->name != method.source_models.front();
    };
    return method.assemble_corrected != nullptr && !settings.has("HEX") &&
           option_value(assembly, "--method").value_or(method.name) == method.name &&
           option_value(assembly, "--order").value_or("1") == "1" &&
           std::ranges::none_of(settings.recordings(), has_other_model);
}

}  // namespace

std::optional<std::string> option_value(const Words& options, const std::string& name) {
    for (std::size_t k = 0; k < options.size(); ++k) {
        if (options[k] == name) return k + 1 < options.size() ? options[k + 1] : "";
        if (options[k].starts_with(name + "=")) return options[k].substr(name.size() + 1);
    }
    return std::nullopt;
}

const forward::SourceModel* source_model_in(const Words& options) {
    const auto& models = forward::source_models();
    const auto found =
        std::ranges::find(models, option_value(options, "--source-model").value_or(""), &forward::SourceModel::name);
    return found != models.end() ? &*found : nullptr;
}

Quality quality_of(Settings& settings, const forward::Method& method) {
    const bool applies = takes_correction(settings, method);
    if (!settings.has("QUALITY")) return qualities[applies ? 0 : 1];
    const Quality& named = row_named(qualities, settings.word("QUALITY"), "quality");
    return !applies && std::string_view{named.name} == accurate_without_correction.name ? accurate_without_correction
                                                                                        : named;
}

}  // namespace headfield::chain
