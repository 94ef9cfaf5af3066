#pragma once

#include "head/tissues.hpp"
#include "image/volume.hpp"
#include "mesh/source_space.hpp"
#include "sensors/sensor_set.hpp"
#include "store/file.hpp"

// The groups that several kinds of file share.
namespace headfield::store {

/// /tissues
void put_tissues(Writer& file, const TissueTable& tissues);
TissueTable get_tissues(const Reader& file);

/// /channels
void put_channels(Writer& file, const Channels& channels);
Channels get_channels(const Reader& file);

/// `group`/from, to and matrix
void put_transforms(Writer& file, const std::string& group, const Transforms& transforms);
Transforms get_transforms(const Reader& file, const std::string& group);

/// /channels and /sensors
void put_sensors(Writer& file, const SensorSet& set);
SensorSet get_sensors(const Reader& file);

/// /volume
void put_volume(Writer& file, const LabelVolume& labels);
LabelVolume get_volume(const Reader& file);

/// From GROUP/vertices and GROUP/triangles.
Surface get_surface(const Reader& file, const std::string& group);

/// /sources, and the attribute geometry_id
void put_sources(Writer& file, const SourceSpace& sources);
SourceSpace get_sources(const Reader& file);

/// One member of each item, as a column to store.
template <class Item, class Member>
auto column(const std::vector<Item>& items, const Member& member) {
    std::vector<std::decay_t<std::invoke_result_t<Member, const Item&>>> values;
    values.reserve(items.size());
    for (const auto& item : items) values.push_back(std::invoke(member, item));
    return values;
}

}  // namespace headfield::store
