#include "steps/forward/dipolesim.hpp"

#include "core/memory.hpp"
#include "formats/tables/dipole_table.hpp"
#include "store/recording.hpp"
#include "store/sizes.hpp"
#include "store/transfer.hpp"

namespace headfield::steps {

std::string perform(const SimulationSettings& settings) {
    const auto dipoles = formats::read_dipoles(settings.dipoles);
    const auto& sampling = settings.sampling;
    const double rows = store::count_channels(settings.transfers) + 3 * static_cast<double>(dipoles.size());
    require_memory(sizeof(double) * rows * (sampling.last - sampling.first) * sampling.rate,
                   "shorten --time, or lower --rate");
    const auto loaded = store::read_forward_model(settings.system, settings.transfers, settings.source_model);
    auto recording =
        blaming(settings.dipoles, [&] { return inverse::simulate(*loaded.model, dipoles, settings.sampling); });
    if (settings.snr) blaming(settings.dipoles, [&] { inverse::add_noise(recording, *settings.snr, settings.seed); });
    note("{} channels, {} samples", recording.values.rows(), recording.values.cols());
    store::write_recording(settings.output, recording);
    return {};
}

}  // namespace headfield::steps
