#include "store/transfer_writer.hpp"

#include <filesystem>
#include <mutex>

#include "core/content_id.hpp"
#include "core/diagnostics.hpp"
#include "core/memory.hpp"
#include "core/parallel.hpp"
#include "core/version.hpp"
#include "store/correction.hpp"
#include "store/groups.hpp"
#include "store/journal.hpp"

namespace headfield::store {
namespace {

const char* const values_name = "/transfer/value";

/// The first of a shard's patterns, and their number.
std::pair<Index, Index> patterns_of(const Shard& shard, const forward::FineJob* fine) {
    const auto all = fine != nullptr ? static_cast<Index>(fine->patterns().kinds.size()) : 0;
    const Index batches = (all + solve::lane_count - 1) / solve::lane_count;
    const auto edge = [&](int k) { return std::min(all, batches * k / shard.count * solve::lane_count); };
    return {edge(shard.number - 1), edge(shard.number) - edge(shard.number - 1)};
}

}  // namespace

void write_transfer(const std::string& path, const forward::System& system, const SensorSet& sensors,
                    const Shard& shard, const forward::TransferOptions& options, const PrepareJob& prepare,
                    int revision, forward::FineJob* fine) {
    const auto system_id = forward::system_id(system);
    const auto count = std::ssize(sensors.sensors);
    ContentId job_id;
    job_id.add(version()).add(revision).add(system_id).add(shard.sensors_id).add(shard.number).add(shard.count);
    job_id.add(name_of(options.keep)).add(options.tolerance).add(double{options.meg_leeway});
    // In the journal, the patterns' rows follow the channels'.
    const auto own_patterns = patterns_of(shard, fine);
    const Index first_pattern = own_patterns.first;
    const Index pattern_count = own_patterns.second;
    SavedRows saved{path, job_id.str(), count + pattern_count};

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
    Rows missing_patterns;
    for (Index k = 0; k < pattern_count; ++k) {
        if (!saved.has(count + k)) missing_patterns.push_back(first_pattern + k);
    }
    const auto fine_width = fine != nullptr ? std::ssize(fine->unknowns()) : 0;
    require_disk(path, 4.0 * static_cast<double>(count * std::ssize(unknowns) + pattern_count * fine_width));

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
    if (fine != nullptr) put_correction(file, fine->patterns(), fine->unknowns(), pattern_count);

    Journal journal{file.unfinished_path(), job_id.str()};
    std::mutex one_at_a_time;
    const auto put = [&](std::int64_t row, std::span<const float> values) {
        const bool is_pattern = row >= count;
        if (std::ssize(values) != (is_pattern ? fine_width : std::ssize(unknowns)))
            fail("{}: a row does not fit the matrix.", path);
        const char* name = is_pattern ? pattern_values_name : values_name;
        const auto place = is_pattern ? row - count : row;
        const std::scoped_lock lock{one_at_a_time};
        file.write_rows(name, place, 1, values.data());
        if (const auto offset = file.offset_of_row(name, place)) journal.add(row, *offset, values);
        if (place % 16 == 15) start_flush(file.unfinished_path());
    };
    const auto copy = [&] {
        for (Index row = 0; row < count + pattern_count; ++row) {
            if (saved.has(row) && !std::ranges::binary_search(missing, row)) put(row, saved.read(row));
        }
        saved.discard();
    };
    const auto sink_for = [&](const auto& numbers, std::int64_t shift) {
        return [&, shift](Index first, const forward::TransferRows& rows) {
            for (Index k = 0; k < rows.rows(); ++k)
                put(numbers[first + k] + shift, {rows.row(k).data(), static_cast<std::size_t>(rows.cols())});
        };
    };
    const auto solve = [&] {
        const auto solve_channels = [&] { job->run(sink_for(missing, 0)); };
        if (fine == nullptr) return solve_channels();
        fine->run(missing_patterns, sink_for(missing_patterns, count - first_pattern), solve_channels);
    };
    if (const auto done = pattern_count - std::ssize(missing_patterns); done > 0)
        note("resuming with {} of {} patterns done", done, pattern_count);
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
