#pragma once

#include <memory>
#include <string>
#include <vector>

#include "forward/forward_model.hpp"
#include "forward/system.hpp"
#include "forward/transfer.hpp"
#include "store/inputs.hpp"

namespace headfield::store {

/// Which part of a sensor set a transfer file holds.
struct Shard {
    std::string sensors_id;  ///< of the whole set, as imported
    int number = 1;
    int count = 1;
};

/// Drops the sensors of the other shards.
void keep_shard(SensorSet& set, const Shard& shard);

/// Refuses `path` unless its attribute `id` (geometry_id or system_id) is that of `system_path`.
void require_same(const std::string& id, const std::string& path, const std::string& system_path);

/// The rows of several files as one matrix: all the shards of a sensor set, or sets with distinct channel names.
forward::Transfer read_transfer(const std::vector<std::string>& paths);

/// A forward model, and what a lead field records of it.
struct LoadedModel {
    std::unique_ptr<forward::ForwardModel> model;
    SensorSet sensors;
    std::string method;
    std::string source_model;
    std::string system_id;
    bool has_discs = false;
};

/// The model of the system and transfer files among `inputs`. An empty `source_model` is the method's default.
LoadedModel read_forward_model(const Inputs& inputs, const std::string& source_model);
LoadedModel read_forward_model(const std::string& system_path, const std::vector<std::string>& transfer_paths,
                               const std::string& source_model);

}  // namespace headfield::store
