#include "store/transfer.hpp"

#include <algorithm>

#include "forward/method.hpp"
#include "store/correction.hpp"
#include "store/groups.hpp"
#include "store/head.hpp"
#include "store/stacked_rows.hpp"

namespace headfield::store {
namespace {

struct Part {
    std::string path;
    Shard shard;
};

/// Sets in the order of their first file, each with its shards complete and in order.
std::vector<Part> ordered_parts(const std::vector<std::string>& paths) {
    std::vector<std::vector<Part>> sets;
    for (const auto& path : paths) {
        const Reader file{path, Kind::transfer};
        const Part part{path,
                        {file.text("sensors_id"), static_cast<int>(file.number("shard")),
                         static_cast<int>(file.number("shard_count"))}};
        const auto same = [&](const auto& set) { return set.front().shard.sensors_id == part.shard.sensors_id; };
        const auto set = std::find_if(sets.begin(), sets.end(), same);
        (set == sets.end() ? sets.emplace_back() : *set).push_back(part);
    }
    std::vector<Part> parts;
    for (const auto& set : sets) {
        const int count = set.front().shard.count;
        for (const auto& part : set) {
            if (part.shard.count == count) continue;
            refuse_file(part.path, "is one of {} shards, but {} is one of {} for the same sensors. Give one series.",
                        part.shard.count, set.front().path, count);
        }
        for (int number = 1; number <= count; ++number) {
            std::vector<std::string> holders;
            for (const auto& part : set) {
                if (part.shard.number != number) continue;
                holders.push_back(part.path);
                parts.push_back(part);
            }
            if (holders.size() > 1) refuse_file(listed(holders), "hold the same channels. Give each only once.");
            if (holders.empty()) {
                refuse_file(set.front().path,
                            "shard {0}/{1} of its sensors is missing. Add the file from "
                            "transfer-matrix --shard {0}/{1}.{2}",
                            number, count, sets.size() > 1 ? " Some of the files given are for other sensors." : "");
            }
        }
    }
    return parts;
}

void append(SensorSet& all, const SensorSet& more) {
    all.sensors.insert(all.sensors.end(), more.sensors.begin(), more.sensors.end());
    if (all.fiducials.empty()) all.fiducials = more.fiducials;
    all.is_standard = all.is_standard || more.is_standard;
    if (all.digitised.empty()) all.digitised = more.digitised;
    for (const auto& transform : more.transforms) {
        if (!find_transform(all.transforms, transform.from, transform.to)) all.transforms.push_back(transform);
    }
}

}  // namespace

void keep_shard(SensorSet& set, const Shard& shard) {
    const auto edge = [&](int k) { return set.sensors.begin() + std::ssize(set.sensors) * k / shard.count; };
    set.sensors = {edge(shard.number - 1), edge(shard.number)};
}

void require_same(const std::string& id, const std::string& path, const std::string& system_path) {
    const Reader file{path};
    const Reader system{system_path};
    if (file.text(id) == system.text(id)) return;
    const bool same_geometry = file.text("geometry_id") == system.text("geometry_id");
    refuse_file(path, "was made for {} than {}. Make it again from that file.",
                same_geometry ? "other conductivities or another method" : "another head", system_path);
}

forward::Transfer read_transfer(const std::vector<std::string>& paths) {
    const auto parts = ordered_parts(paths);
    forward::Transfer transfer;
    std::vector<Eigen::Index> starts{0};
    std::vector<std::shared_ptr<Reader>> files;
    for (const auto& part : parts) {
        const Reader& file = *files.emplace_back(std::make_shared<Reader>(part.path));
        append(transfer.sensors, get_sensors(file));
        blaming(part.path, [&] { check_names(channels_of(transfer.sensors)); });
        transfer.has_discs = transfer.has_discs || file.has_attribute("disc_electrodes");
        auto unknowns = file.array<Index>("/transfer/unknown");
        if (starts.size() > 1 && unknowns != transfer.unknowns) {
            refuse_file(part.path, "keeps other nodes than {}. Make both with the same --keep.", parts.front().path);
        }
        transfer.unknowns = std::move(unknowns);
        starts.push_back(std::ssize(transfer.sensors.sensors));
        file.require(
            file.shape("/transfer/value") == Shape{starts.back() - starts.end()[-2], std::ssize(transfer.unknowns)},
            "its matrix does not fit its channels");
    }

    transfer.read_rows = row_reader(files, "/transfer/value");
    transfer.read_columns = column_reader(files, "/transfer/value");
    for (std::size_t first = 0; first < parts.size(); first += parts[first].shard.count) {
        const auto shards = std::span{files}.subspan(first, parts[first].shard.count);
        if (auto correction = get_correction(shards, starts[first + shards.size()] - starts[first])) {
            correction->first_channel = static_cast<Index>(starts[first]);
            transfer.corrections.push_back(std::move(*correction));
        }
    }
    return transfer;
}

LoadedModel read_forward_model(const Inputs& inputs, const std::string& source_model) {
    return read_forward_model(inputs.one(Kind::system), inputs.all(Kind::transfer), source_model);
}

LoadedModel read_forward_model(const std::string& system_path, const std::vector<std::string>& paths,
                               const std::string& source_model) {
    if (paths.empty()) refuse("no transfer file is among the inputs. Make one with transfer-matrix, and add it.");
    for (const auto& path : paths) require_same("system_id", path, system_path);

    const Reader file{system_path};
    const auto& method = *blaming(system_path, [&] { return &forward::find_method(file.text("method")); });
    LoadedModel loaded{{}, {}, method.name, forward::choose_source_model(method, source_model), file.text("system_id")};
    auto transfer = read_transfer(paths);
    loaded.sensors = transfer.sensors;
    loaded.has_discs = transfer.has_discs;
    loaded.model = blaming(listed(paths), [&] {
        return method.make_model(read_system(system_path, WithMatrix::no), std::move(transfer), loaded.source_model);
    });
    return loaded;
}

}  // namespace headfield::store
