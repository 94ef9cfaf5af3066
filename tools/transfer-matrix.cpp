#include "cli/electrode_options.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "core/content_id.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/run_record.hpp"
#include "forward/method.hpp"
#include "store/head.hpp"
#include "store/sensors.hpp"
#include "store/sizes.hpp"
#include "store/transfer_writer.hpp"

using namespace headfield;

namespace {

store::Shard parse_shard(const std::string& text, const SensorSet& set) {
    const auto slash = text.find('/');
    if (slash == std::string::npos) refuse("--shard: '{}' has no slash. Write K/N, such as 1/4.", text);
    const int number = cli::parse_integer("--shard", text.substr(0, slash));
    const int count = cli::parse_integer("--shard", text.substr(slash + 1));
    if (number < 1 || number > count) refuse("--shard: there is no shard {}. K counts from 1 to N.", text);
    if (count > std::ssize(set.sensors))
        refuse("--shard: {} channels cannot make {} shards. Use fewer.", set.sensors.size(), count);
    return {sensors_id(set), number, count};
}

/// Each thread has vectors of its own, so fewer may fit.
void fit_in_memory(const forward::SystemSize& size, double channels) {
    int threads = thread_limit();
    while (threads > 1 && !may_fit(forward::transfer_cost(size, channels, threads).bytes)) --threads;
    require_memory(forward::transfer_cost(size, channels, threads).bytes, "use a coarser mesh");
    if (threads == thread_limit()) return;
    note("the memory granted has room for {} of {} threads", threads, thread_limit());
    set_thread_limit(threads);
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"transfer-matrix", "Solve the head once for each EEG and MEG channel."};
    tool.example("transfer-matrix system.h5 sensors.h5 -o transfer.h5");
    const auto& inputs = tool.inputs("system.h5 and sensors.h5", {Kind::system, Kind::sensors});
    const auto& output = tool.output("The transfer matrix to write");
    const forward::TransferOptions defaults;
    const auto& keep = tool.choice("--keep", defaults.keep, "Store the nodes inside the skull, or all");
    const auto& shard_text =
        tool.option<std::string>({"--shard", "K/N", "Solve only part K of N of the channels"}, "1/1");
    const auto& tolerance =
        tool.option({"--tolerance", "X", "Relative error at which the solver stops"}, defaults.tolerance);
    const cli::ElectrodeOptions electrode_options{tool};

    return tool.run(argc, argv, [&] {
        if (tolerance < 1e-9 || tolerance > 1e-3)
            refuse("--tolerance is {}. Give a value from 1e-9 to 1e-3.", tolerance);
        const auto system_path = inputs.one(Kind::system);
        const auto sensors_path = inputs.one(Kind::sensors);
        auto sensors = store::read_sensors(sensors_path);
        auto shard = parse_shard(shard_text, sensors);
        fit_in_memory(store::read_size(system_path), static_cast<double>(sensors.sensors.size()) / shard.count);
        const auto system = store::read_system(system_path, store::WithMatrix::yes);
        const auto& method = *blaming(system_path, [&] { return &forward::find_method(system.method); });
        if (!method.solves_in_volume()) tool.forbid({"--keep", "--tolerance"}, "with the method " + system.method);

        const auto electrodes = electrode_options.place(sensors, sensors_path, system, *make_anatomy(system.head));
        // Shards with other electrodes then count as other sets.
        if (electrodes.diameter > 0)
            shard.sensors_id =
                ContentId{}.add(shard.sensors_id).add(electrodes.diameter).add(electrodes.impedance).str();
        store::keep_shard(sensors, shard);
        const forward::TransferOptions options{keep, tolerance, electrodes};
        store::write_transfer(output, system, sensors, shard, options, [&](const SensorSet& missing) {
            return blaming(system_path, [&] { return method.prepare_transfer(system, missing, options); });
        });
    });
}
