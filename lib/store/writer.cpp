#include <algorithm>
#include <cerrno>
#include <cstring>

#include "core/diagnostics.hpp"
#include "core/hdf5.hpp"
#include "core/version.hpp"
#include "store/file.hpp"
#include "store/seal.hpp"

namespace headfield::store {
namespace {

using hdf5::Handle;

/// Without time stamps, a rerun writes the same bytes.
hid_t timeless(hid_t property_class) {
    const hid_t list = H5Pcreate(property_class);
    H5Pset_obj_track_times(list, false);
    return list;
}

herr_t write_attribute(hid_t object, const std::string& name, hid_t type, const void* value) {
    const Handle space{H5Screate(H5S_SCALAR)};
    if (H5Aexists(object, name.c_str()) > 0) H5Adelete(object, name.c_str());
    return H5Awrite(Handle{H5Acreate2(object, name.c_str(), type, space, H5P_DEFAULT, H5P_DEFAULT)}, type, value);
}

herr_t write_text_attribute(hid_t object, const std::string& name, const std::string& value) {
    const char* text = value.c_str();
    return write_attribute(object, name, Handle{hdf5::string_type()}, &text);
}

hid_t create_dataset(hid_t file, const std::string& name, hid_t type, const Shape& shape, hid_t properties) {
    for (auto slash = name.find('/', 1); slash != std::string::npos; slash = name.find('/', slash + 1)) {
        const auto group = name.substr(0, slash);
        if (H5Lexists(file, group.c_str(), H5P_DEFAULT) > 0) continue;
        H5Gclose(H5Gcreate2(file, group.c_str(), H5P_DEFAULT, Handle{timeless(H5P_GROUP_CREATE)}, H5P_DEFAULT));
    }
    const std::vector<hsize_t> dims{shape.begin(), shape.end()};
    const Handle space{H5Screate_simple(static_cast<int>(dims.size()), dims.data(), nullptr)};
    return H5Dcreate2(file, name.c_str(), type, space, H5P_DEFAULT, properties, H5P_DEFAULT);
}

/// Whole rows, in equal chunks of up to about 64k values. Long rows get a chunk each, since they come in any order.
std::vector<hsize_t> chunk_shape(const Shape& shape) {
    std::vector<hsize_t> chunk{shape.begin(), shape.end()};
    const auto row = hdf5::element_count(shape, 1);
    const auto most_rows = row > 1024 ? 1 : 65536 / row;
    const auto chunks = (shape[0] + most_rows - 1) / most_rows;
    chunk[0] = (shape[0] + chunks - 1) / chunks;
    return chunk;
}

/// Where the chunk that starts with a row lies in the file; empty if there is none.
ByteRange bytes_of_chunk(hid_t dataset, hsize_t row) {
    const auto [address, size] = hdf5::place_of_chunk(dataset, row);
    return size == 0 ? ByteRange{} : ByteRange{address, address + size};
}

hsize_t rows_in_chunk(hid_t dataset) {
    const auto dims = hdf5::extent(Handle{H5Dget_space(dataset)});
    return chunk_shape({dims.begin(), dims.end()}).front();
}

}  // namespace

Writer::Writer(const std::string& path, Kind kind) : path_{path}, pending_{path} {
    const Handle access{hdf5::file_access()};
    file_ = checked(H5Fcreate(pending_.path().c_str(), H5F_ACC_TRUNC, Handle{timeless(H5P_FILE_CREATE)}, access));
    text("kind", name_of(kind));
    integer("format_version", format_version);
}

Writer::~Writer() {
    if (file_ >= 0) hdf5::close_written(file_);
}

std::int64_t Writer::checked(std::int64_t status) const {
    if (status < 0) fail("{}: cannot be written: {}. Check the disk's free space.", path_, std::strerror(errno));
    return status;
}

void Writer::text(const std::string& attribute, const std::string& value) {
    checked(write_text_attribute(file_, attribute, value));
}

void Writer::number(const std::string& attribute, double value) {
    checked(write_attribute(file_, attribute, H5T_NATIVE_DOUBLE, &value));
}

void Writer::integer(const std::string& attribute, std::int64_t value) {
    checked(write_attribute(file_, attribute, H5T_NATIVE_INT64, &value));
}

template <class T>
void Writer::create(const std::string& name, const Shape& shape, const std::string& unit) {
    const Handle properties{timeless(H5P_DATASET_CREATE)};
    if (hdf5::element_count(shape) > 0) {
        const auto chunk = chunk_shape(shape);
        H5Pset_chunk(properties, static_cast<int>(chunk.size()), chunk.data());
        H5Pset_fletcher32(properties);
        if (hdf5::element_count(shape) > 100'000) large_arrays_.push_back(name);
    }
    const Handle dataset{checked(create_dataset(file_, name, hdf5::native_type<T>(), shape, properties))};
    checked(write_text_attribute(dataset, "unit", unit));
}

template <class T>
void Writer::write_rows(const std::string& name, std::int64_t first, std::int64_t count, const T* values) {
    hdf5::start();
    const Handle dataset{checked(H5Dopen2(file_, name.c_str(), H5P_DEFAULT))};
    const Handle space{H5Dget_space(dataset)};
    if (count == 0 || H5Sget_simple_extent_npoints(space) == 0) return;
    const Handle memory{hdf5::select_rows(space, first, count)};
    checked(H5Dwrite(dataset, hdf5::native_type<T>(), memory, space, H5P_DEFAULT, values));
    // Closing would flush the last chunks too, but could not report a failure.
    checked(H5Dflush(dataset));
}

void Writer::strings(const std::string& name, const std::vector<std::string>& values) {
    std::vector<const char*> pointers(values.size());
    std::transform(values.begin(), values.end(), pointers.begin(), [](const auto& value) { return value.c_str(); });
    const Handle type{hdf5::string_type()};
    const Handle properties{timeless(H5P_DATASET_CREATE)};
    const Handle dataset{checked(create_dataset(file_, name, type, {std::ssize(values)}, properties))};
    if (!values.empty()) checked(H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()));
    checked(write_text_attribute(dataset, "unit", "text"));
}

void Writer::points(const std::string& name, const Points& points, const std::string& unit) {
    array(name, points.empty() ? nullptr : points.front().data(), {std::ssize(points), 3}, unit);
}

void Writer::matrix(const std::string& name, const Eigen::MatrixXd& matrix, const std::string& unit, Shape shape) {
    if (shape.empty()) shape = {matrix.rows(), matrix.cols()};
    create<double>(name, shape, unit);
    constexpr Eigen::Index step = 16;
    for (Eigen::Index first = 0; first < matrix.rows(); first += step) {
        const Eigen::MatrixXd block = matrix.middleRows(first, std::min(step, matrix.rows() - first)).transpose();
        write_rows(name, first, block.cols(), block.data());
    }
}

std::optional<std::int64_t> Writer::offset_of_row(const std::string& name, std::int64_t row) const {
    const Handle dataset{checked(H5Dopen2(file_, name.c_str(), H5P_DEFAULT))};
    if (rows_in_chunk(dataset) != 1) return std::nullopt;
    return bytes_of_chunk(dataset, row).begin;
}

void Writer::commit() {
    const Diagnostics* sink = ReportingTo::sink();
    const auto log = sink != nullptr ? sink->log() : Diagnostics::Log{};
    text("headfield_version", version());
    text("command", sink != nullptr ? sink->caller().command : "");
    strings("/log/notes", log.notes);
    strings("/log/warnings", log.warnings);
    std::vector<ByteRange> chunks;
    for (const auto& name : large_arrays_) {
        const Handle dataset{checked(H5Dopen2(file_, name.c_str(), H5P_DEFAULT))};
        const hsize_t rows = hdf5::extent(Handle{H5Dget_space(dataset)}).front();
        for (hsize_t row = 0; row < rows; row += rows_in_chunk(dataset)) chunks.push_back(bytes_of_chunk(dataset, row));
    }
    checked(hdf5::close_written(std::exchange(file_, H5I_INVALID_HID)));
    // If another job has removed the file, the commit says so.
    if (!append_seal(pending_.path(), std::move(chunks)) && errno != ENOENT) checked(-1);
    pending_.commit();
}

#define HEADFIELD_INSTANTIATE(T)                                                           \
    template void Writer::create<T>(const std::string&, const Shape&, const std::string&); \
    template void Writer::write_rows<T>(const std::string&, std::int64_t, std::int64_t, const T*);
HEADFIELD_INSTANTIATE(double)
HEADFIELD_INSTANTIATE(float)
HEADFIELD_INSTANTIATE(std::int64_t)
HEADFIELD_INSTANTIATE(std::int32_t)
HEADFIELD_INSTANTIATE(std::uint16_t)

}  // namespace headfield::store
