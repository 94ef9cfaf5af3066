#include <matio.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <memory>
#include <new>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "export/mne_spaces.hpp"
#include "export/writers.hpp"

namespace headfield::formats {
namespace {

struct Free {
    void operator()(matvar_t* value) const { Mat_VarFree(value); }
};
using Value = std::unique_ptr<matvar_t, Free>;

/// Copies the data.
Value create(matio_classes kind, matio_types type, std::array<std::size_t, 2> size, const void* data, int flags = 0) {
    Value value{Mat_VarCreate(nullptr, kind, type, 2, size.data(), const_cast<void*>(data), flags)};
    if (!value) throw std::bad_alloc{};
    return value;
}

Value numbers(const Eigen::MatrixXd& matrix) {
    return create(MAT_C_DOUBLE, MAT_T_DOUBLE,
                  {static_cast<std::size_t>(matrix.rows()), static_cast<std::size_t>(matrix.cols())}, matrix.data());
}

Value rows_of(const Points& points) {
    Eigen::MatrixXd rows{points.size(), 3};
    for (Eigen::Index p = 0; p < rows.rows(); ++p) rows.row(p) = points[p];
    return numbers(rows);
}

Value text(const std::string& utf8) {
    const auto wide = std::filesystem::path{std::u8string{utf8.begin(), utf8.end()}}.u16string();
    return create(MAT_C_CHAR, MAT_T_UTF16, {1, wide.size()}, wide.data());
}

Value cells(std::vector<Value> items, std::array<std::size_t, 2> size) {
    auto array = create(MAT_C_CELL, MAT_T_CELL, size, nullptr);
    for (int i = 0; i < std::ssize(items); ++i) Mat_VarSetCell(array.get(), i, items[i].release());
    return array;
}

Value column_of(const SensorSet& set, std::string Channel::*member) {
    std::vector<Value> items;
    for (const Sensor& sensor : set.sensors) items.push_back(text(sensor.channel.*member));
    return cells(std::move(items), {set.sensors.size(), 1});
}

Value structure(const char* name) {
    std::array<std::size_t, 2> size{1, 1};
#if MATIO_VERSION >= 1530
    const char* const no_fields = nullptr;
    Value value{Mat_VarCreateStruct2(name, 2, size.data(), &no_fields)};
#else
    Value value{Mat_VarCreateStruct(name, 2, size.data(), nullptr, 0)};
#endif
    if (!value) throw std::bad_alloc{};
    return value;
}

void add(const Value& to, const char* field, Value value) {
    if (Mat_VarAddStructField(to.get(), field) != 0) throw std::bad_alloc{};
    Mat_VarSetStructFieldByName(to.get(), field, 0, value.release());
}

void save(const std::string& path, const Value& variable, mat_ft version) {
    Mat_LogInitFunc("", [](int, auto*) {});
    PendingFile pending{path};
    // matio's own header has the date. It also ignores failed writes, which only errno shows.
    const auto header = fmt::format("MATLAB {} MAT-file, written by Headfield", version == MAT_FT_MAT5 ? "5.0" : "7.3");
    errno = 0;
    mat_t* file = Mat_CreateVer(pending.path().c_str(), header.c_str(), version);
    const bool written = file != nullptr && Mat_VarWrite(file, variable.get(), MAT_COMPRESSION_NONE) == 0;
    const bool closed = file != nullptr && Mat_Close(file) == 0;
    if (!written || !closed || errno == ENOSPC || errno == EDQUOT || errno == EFBIG || errno == EIO) {
        fail("{}: cannot be written: {}. Check the disk's free space.", path, std::strerror(errno));
    }
    pending.commit();
}

}  // namespace

void write_fieldtrip(const Destination& to, const forward::LeadField& lead_field) {
    // FieldTrip lays out a grid as MNE does: the whole box with x running fastest, and a mask.
    const auto space = mne_spaces({lead_field.sources.positions, {}, lead_field.sources.spacing}).front();
    const auto count = space.points.size();
    std::vector<std::uint8_t> inside(count);
    std::vector<Value> gains(count);
    for (std::size_t v = 0; v < space.vertices.size(); ++v) {
        inside[space.vertices[v]] = 1;
        gains[space.vertices[v]] = numbers(lead_field.gain_of(space.sources[v]));
    }
    for (auto& gain : gains) {
        if (!gain) gain = numbers({});
    }

    const auto model = structure("leadfield");
    add(model, "pos", rows_of(space.points));
    add(model, "unit", text("m"));
    if (space.lattice) {
        const auto& size = space.lattice->size;
        add(model, "dim", numbers(Eigen::RowVector3d(size[0], size[1], size[2])));
    } else if (!lead_field.sources.normals.empty()) {
        add(model, "nrm", rows_of(lead_field.sources.normals));
    }
    add(model, "inside", create(MAT_C_UINT8, MAT_T_UINT8, {count, 1}, inside.data(), MAT_F_LOGICAL));
    add(model, "leadfield", cells(std::move(gains), {1, count}));
    add(model, "leadfielddimord", text("{pos}_chan_ori"));
    add(model, "label", column_of(lead_field.sensors, &Channel::name));

    // FieldTrip takes every other field for data on the sources, but leaves cfg alone.
    auto settings = structure(nullptr);
    add(settings, "chanunit", column_of(lead_field.sensors, &Channel::unit));
    add(settings, "dipoleunit", text("A*m"));
    add(model, "cfg", std::move(settings));

    constexpr double most_for_version_5 = 2e9;
    const bool large = 8 * static_cast<double>(lead_field.gain.size() + 12 * count) > most_for_version_5;
    if (large) note("the lead field takes over 2 GB, so the file has MATLAB's version 7.3");
    save(to.path, model, large ? MAT_FT_MAT73 : MAT_FT_MAT5);
}

}  // namespace headfield::formats
