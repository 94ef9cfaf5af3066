#include "store/summary.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <map>

#include "core/units.hpp"
#include "store/groups.hpp"

namespace headfield::store {
namespace {

void add_count(Summary& rows, const Reader& file, const std::string& key, const std::string& dataset) {
    if (!file.has(dataset)) return;
    const Shape shape = file.shape(dataset);
    file.require(!shape.empty(), dataset + " is not an array");
    rows.emplace_back(key, std::to_string(shape.front()));
}

std::string in_mm(const std::vector<double>& lengths) {
    std::string text;
    for (const double length : lengths) text += fmt::format("{}{:.6g}", text.empty() ? "" : ",", length / units::mm);
    return text;
}

void add_lengths(Summary& rows, const Reader& file, const std::string& key, const std::string& dataset) {
    if (file.has(dataset)) rows.emplace_back(key, in_mm(file.array<double>(dataset)));
}

void add_bounds(Summary& rows, const Reader& file, const std::string& key, const std::string& dataset) {
    if (!file.has(dataset)) return;
    const Box box = bounding_box(file.points(dataset));
    if (box.isEmpty()) return;
    rows.emplace_back(key + "_min_mm", in_mm({box.min().begin(), box.min().end()}));
    rows.emplace_back(key + "_max_mm", in_mm({box.max().begin(), box.max().end()}));
}

void add_head(Summary& rows, const Reader& file) {
    add_count(rows, file, "nodes", "/nodes");
    add_bounds(rows, file, "nodes", "/nodes");
    add_count(rows, file, "cells", "/cells");
    std::map<Label, std::size_t> cells;
    if (file.has("/cells")) {
        rows.emplace_back("cell_shape", file.shape("/cells").back() == 8 ? "hexahedron" : "tetrahedron");
        for (const Label label : file.array<Label>("/labels")) ++cells[label];
    }
    add_count(rows, file, "triangles", "/triangles");
    add_count(rows, file, "anisotropic_cells", "/anisotropy/cell");
    add_count(rows, file, "matrix_entries", "/matrix/data");
    add_lengths(rows, file, "sphere_radii_mm", "/spheres/radii");
    add_lengths(rows, file, "sphere_centre_mm", "/spheres/centre");
    if (!file.has("/tissues")) return;
    for (const Tissue& tissue : get_tissues(file)) {
        auto text =
            fmt::format("{} {}: role {}, {} S/m", tissue.label, tissue.name, name_of(tissue.role), tissue.conductivity);
        if (tissue.tangential) text += fmt::format(", tangential {} S/m", *tissue.tangential);
        if (!cells.empty()) text += fmt::format(", {} cells", cells[tissue.label]);
        rows.emplace_back("tissue", text);
    }
}

void add_channels(Summary& rows, const Reader& file) {
    if (!file.has("/channels")) return;
    const Channels channels = get_channels(file);
    rows.emplace_back("channels", std::to_string(channels.size()));
    std::map<SensorType, int> counts;
    for (const Channel& channel : channels) ++counts[channel.type];
    for (const auto& [type, count] : counts) rows.emplace_back(name_of(type) + "_channels", std::to_string(count));
    if (!file.has("/channels/bad")) return;
    const auto bad = file.array<std::int32_t>("/channels/bad", {std::ssize(channels)});
    for (std::size_t c = 0; c < channels.size(); ++c) {
        if (bad[c] != 0) rows.emplace_back("bad_channel", channels[c].name);
    }
}

void add_time(Summary& rows, const Reader& file) {
    if (!file.has("/time")) return;
    const auto times = file.array<double>("/time");
    rows.emplace_back("samples", std::to_string(times.size()));
    if (times.empty()) return;
    rows.emplace_back("time_ms", fmt::format("{:.6g}:{:.6g}", times.front() / units::ms, times.back() / units::ms));
}

void add_log(Summary& rows, const Reader& file, const std::string& key, const std::string& dataset) {
    if (!file.has(dataset)) return;
    for (const auto& line : file.strings(dataset)) rows.emplace_back(key, line);
}

}  // namespace

Summary summarise_file(const std::string& path) {
    const Reader file{path};
    Summary rows = file.attributes();
    const auto rank = [](const std::string& key) {
        constexpr std::array first{"kind", "format_version", "headfield_version", "command"};
        return std::find(first.begin(), first.end(), key) - first.begin();
    };
    std::stable_sort(rows.begin(), rows.end(), [&](auto& a, auto& b) { return rank(a.first) < rank(b.first); });

    add_log(rows, file, "warning", "/log/warnings");
    add_log(rows, file, "note", "/log/notes");
    add_head(rows, file);
    add_channels(rows, file);
    add_time(rows, file);
    add_count(rows, file, "projectors", "/projectors/description");
    add_count(rows, file, "sources", "/sources/position");
    add_bounds(rows, file, "sources", "/sources/position");
    add_lengths(rows, file, "grid_mm", "/sources/spacing");
    for (const auto& name : file.datasets()) {
        const auto unit = file.unit(name);
        rows.emplace_back(
            name, fmt::format("{}", fmt::join(file.shape(name), " x ")) + (unit.empty() ? "" : " [" + unit + "]"));
    }
    return rows;
}

}  // namespace headfield::store
