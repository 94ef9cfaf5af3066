#include "steps/forward/leadfield.hpp"

#include "core/memory.hpp"
#include "forward/correction/expected_error.hpp"
#include "forward/method.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/sizes.hpp"
#include "store/sources.hpp"
#include "store/transfer.hpp"

namespace headfield::steps {
namespace {

void note_errors(const forward::ErrorEstimate& check) {
    for (const auto& [group, sources, median, high, ln_mag] : forward::summarise(check)) {
        note(
            "{}: against {}, {} sources err by an RDM of {:.2g} in the median and {:.2g} at the 95th percentile, where "
            "|lnMAG| is {:.2g}",
            group, check.reference, sources, median, high, ln_mag);
    }
}

}  // namespace

void check(const LeadFieldSettings& settings, const Outlook& outlook) {
    const auto& method = forward::find_method(outlook.method);
    const auto& model = forward::find_source_model(forward::choose_source_model(method, settings.source_model));
    forward::require_order(model, outlook.order);
    if (settings.error_check) forward::require_finer_system(method);
}

std::string perform(const LeadFieldSettings& settings) {
    store::require_same("geometry_id", settings.sources, settings.system);
    const auto sources = store::read_sources(settings.sources);
    const auto cost =
        forward::lead_field_cost(store::read_size(settings.system), store::count_channels(settings.transfers),
                                 store::count_sources(settings.sources));
    require_memory(cost.bytes, "use fewer sources, as with a larger --grid or --spacing in sourcespace");
    if (auto finer = store::read_size(settings.system);
        settings.error_check && finer.order == 1 && finer.patterns == 0 && finer.corners == 4) {
        finer.order = 2;
        require_memory(cost.output_bytes + forward::transfer_cost(finer, 1, 1).bytes, "leave out --check");
    }
    auto loaded = store::read_forward_model(settings.system, settings.transfers, settings.source_model);

    auto gain = blaming(settings.sources, [&] { return forward::gains(*loaded.model, sources.positions); });
    note("{} channels, {} sources, source model {}", gain.rows(), sources.positions.size(), loaded.source_model);
    loaded.model.reset();

    forward::LeadField field{loaded.sensors,      sources,         std::move(gain), loaded.method,
                             loaded.source_model, loaded.system_id};
    auto system = store::read_system(settings.system, store::WithMatrix::no);
    const bool is_corrected = forward::is_corrected_with(system, field.source_model);
    field.expected_errors = forward::ErrorGauge{system, is_corrected}.errors_of(field);
    forward::warn_of_coarse_meg(field);
    if (auto options = settings.error_check) {
        options->source_model = field.source_model;
        note_errors(field.check.emplace(blaming(settings.system, [&] {
            // A sample of the channels would have other patterns. The reference has point electrodes.
            const auto* own = system.patterns > 0 && !loaded.has_discs ? &field.gain : nullptr;
            return forward::estimate_error(std::move(system), field.sensors, sources, *options, own);
        })));
    }
    store::write_lead_field(settings.output, field);
    return {};
}

}  // namespace headfield::steps
