#include "steps/forward/transfer_matrix.hpp"

#include "core/content_id.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "steps/revisions.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/sizes.hpp"
#include "store/transfer_writer.hpp"

namespace headfield::steps {
namespace {

/// Each thread has vectors of its own, so fewer may fit.
void fit_in_memory(const forward::SystemSize& size, double channels) {
    int threads = thread_limit();
    while (threads > 1 && !may_fit(forward::transfer_cost(size, channels, threads).bytes)) --threads;
    require_memory(
        forward::transfer_cost(size, channels, threads).bytes,
        size.patterns > 0 ? "use a coarser mesh, or leave out the correction (QUALITY = fast)" : "use a coarser mesh");
    if (threads == thread_limit()) return;
    note("the memory granted has room for {} of {} threads", threads, thread_limit());
    set_thread_limit(threads);
}

void check_solver_settings(const TransferSettings& settings, const forward::Method& method) {
    if (method.solves_in_volume() || (!settings.keep && !settings.tolerance)) return;
    refuse("{} has no effect with the method {}. Leave it out.", settings.keep ? "--keep" : "--tolerance", method.name);
}

}  // namespace

void check(const TransferSettings& settings, const Outlook& outlook) {
    const auto& method = forward::find_method(outlook.method);
    check_solver_settings(settings, method);
    check_electrodes(settings.electrodes, method);
}

std::string perform(const TransferSettings& settings) {
    auto sensors = store::read_sensors(settings.sensors);
    store::Shard shard{sensors_id(sensors), settings.shard, settings.shard_count};
    if (shard.count > std::ssize(sensors.sensors))
        refuse("--shard: {} channels cannot make {} shards. Use fewer.", sensors.sensors.size(), shard.count);
    const auto size = store::read_size(settings.system);
    const auto& method = *blaming(settings.system, [&] { return &forward::find_method(size.method); });
    check_solver_settings(settings, method);
    fit_in_memory(size, static_cast<double>(sensors.sensors.size()) / shard.count);
    const auto system = store::read_system(settings.system, store::WithMatrix::yes);

    const auto discs =
        place_electrodes(sensors, settings.sensors, settings.electrodes, system, *make_anatomy(system.head));
    // Shards with other electrodes then count as other sets.
    if (discs.diameter > 0)
        shard.sensors_id = ContentId{}.add(shard.sensors_id).add(discs.diameter).add(discs.impedance).str();
    const SensorSet whole_set = sensors;
    store::keep_shard(sensors, shard);

    auto options = system.patterns > 0 && !settings.tolerance ? forward::corrected_options(discs)
                                                              : forward::TransferOptions{.electrodes = discs};
    options.keep = settings.keep.value_or(options.keep);
    options.tolerance = settings.tolerance.value_or(options.tolerance);
    std::optional<forward::FineJob> fine;
    if (system.patterns > 0)
        blaming(settings.system, [&] { fine.emplace(system.head, whole_set, system.patterns, options); });
    const auto prepare = [&](const SensorSet& missing) {
        return blaming(settings.system, [&] { return method.prepare_transfer(system, missing, options); });
    };
    store::write_transfer(settings.output, system, sensors, shard, options, prepare, revision_of("transfer-matrix"),
                          fine ? &*fine : nullptr);
    return {};
}

}  // namespace headfield::steps
