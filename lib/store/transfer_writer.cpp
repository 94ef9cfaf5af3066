#include "store/transfer_writer.hpp"

#include <filesystem>
#include <mutex>

#include "core/content_id.hpp"
#include "core/diagnostics.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/version.hpp"
#include "store/groups.hpp"
#include "store/journal.hpp"

namespace headfield::store {
namespace {

const char* const values_name = "/transfer/value";

}  // namespace

void write_transfer(const std::string& path, const forward::System& system, const SensorSet& sensors,
                    const Shard& shard, const forward::TransferOptions& options, const PrepareJob& prepare,
                    int revision) {
    const auto system_id = forward::system_id(system);
    const auto count = std::ssize(sensors.sensors);
    ContentId job_id;
    job_id.add(version()).add(revision).add(system_id).add(shard.sensors_id).add(shard.number).add(shard.count);
    job_id.add(name_of(options.keep)).add(options.tolerance);
    SavedRows saved{path, job_id.str(), count};

    // A channel's row does not depend on the others in its batch. One is solved even if all are saved.
    std::vector<Index> missing;
    SensorSet rest = sensors;
    rest.sensors.clear();
    for (Index row = 0; row < count; ++row) {
        if (saved.has(row) && (row + 1 < count || !missing.empty())) continue;
        missing.push_back(row);
        rest.sensors.push_back(sensors.sensors[row]);
    }
    const auto job = prepare(rest);
    const auto unknowns = job->unknowns();
    require_disk(path, 4.0 * static_cast<double>(count * std::ssize(unknowns)));

    Writer file{path, Kind::transfer};
    file.text("method", system.method);
    file.text("geometry_id", geometry_id(system.head));
    file.text("system_id", system_id);
    file.text("sensors_id", shard.sensors_id);
    file.integer("shard", shard.number);
    file.integer("shard_count", shard.count);
    if (job->has_discs()) file.integer("disc_electrodes", 1);
    put_sensors(file, sensors);
    file.array("/transfer/unknown", unknowns);
    file.create<float>(values_name, {count, std::ssize(unknowns)}, "channel unit/A");

    Journal journal{file.unfinished_path(), job_id.str()};
    std::mutex one_at_a_time;
    const auto put = [&](Index row, std::span<const float> values) {
        if (values.size() != unknowns.size()) fail("{}: a row does not fit the matrix.", path);
        const std::scoped_lock lock{one_at_a_time};
        file.write_rows(values_name, row, 1, values.data());
        if (const auto offset = file.offset_of_row(values_name, row)) journal.add(row, *offset, values);
        if (row % 16 == 15) start_flush(file.unfinished_path());
    };
    const auto copy = [&] {
        for (Index row = 0; row < count; ++row) {
            if (!std::ranges::binary_search(missing, row)) put(row, saved.read(row));
        }
        saved.discard();
    };
    const auto solve = [&] {
        job->run([&](Index first, const forward::TransferRows& rows) {
            for (Index k = 0; k < rows.rows(); ++k) put(missing[first + k], {rows.row(k).data(), unknowns.size()});
        });
    };
    if (std::ssize(missing) < count) note("resuming with {} of {} channels done", count - std::ssize(missing), count);
    try {
        // Much of the solver's set-up leaves a core free.
        side_by_side(copy, solve);
        file.commit();
    } catch (const std::exception&) {
        if (journal.size() > 0 && std::filesystem::exists(file.unfinished_path()))
            warn("{} finished channels are kept in {}, and the same command resumes from them.", journal.size(),
                 journal.keep());
        throw;
    }
}

}  // namespace headfield::store
