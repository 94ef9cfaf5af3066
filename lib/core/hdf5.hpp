#pragma once

#include <hdf5.h>

#include <atomic>
#include <cstdint>
#include <functional>
#include <numeric>
#include <type_traits>
#include <utility>
#include <vector>

// The one wrapper of HDF5, for Headfield's own files and MATLAB's.
namespace headfield::hdf5 {

/// HDF5 1.14 keeps the identifier of a dataset that it freed but could not write out, as on a full disk. Closing any
/// file that is open for writing then crashes.
inline std::atomic<bool> has_dangling_dataset{false};

/// Negative on failure.
inline herr_t close_written(hid_t file) {
    return has_dangling_dataset ? -1 : H5Fclose(file);
}

/// Owns an identifier of any class. A negative one marks a failed call, and makes calls that take it fail too.
class Handle {
public:
    explicit Handle(hid_t id) : id_{id} {}
    ~Handle() {
        if (id_ < 0) return;
        const bool is_dataset = H5Iget_type(id_) == H5I_DATASET;
        if (H5Idec_ref(id_) < 0 && is_dataset && H5Iis_valid(id_) > 0) has_dangling_dataset = true;
    }
    Handle(const Handle&) = delete;
    Handle& operator=(const Handle&) = delete;
    operator hid_t() const { return id_; }

private:
    hid_t id_;
};

template <class T>
hid_t native_type() {
    if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
    if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
    if constexpr (std::is_same_v<T, std::int64_t>) return H5T_NATIVE_INT64;
    if constexpr (std::is_same_v<T, std::int32_t>) return H5T_NATIVE_INT32;
    return H5T_NATIVE_UINT16;
}

inline hid_t string_type() {
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, H5T_VARIABLE);
    H5Tset_cset(type, H5T_CSET_UTF8);
    return type;
}

/// Precedes every use, on each thread. Faults are then ours to report.
inline void start() {
    // HDF5's own exit handler crashes on a file that could not be closed, such as one on a full disk.
    [[maybe_unused]] static const herr_t once = H5dont_atexit();
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

/// Files are renamed into place and never changed, so they need no locks, which many cluster file systems lack.
inline hid_t file_access() {
    start();
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_file_locking(access, false, true);
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18);
    return access;
}

inline std::vector<hsize_t> extent(hid_t space) {
    std::vector<hsize_t> dims(std::max(H5Sget_simple_extent_ndims(space), 0));
    H5Sget_simple_extent_dims(space, dims.data(), nullptr);
    return dims;
}

/// Selects steps along the first axis of `space`, and returns a memory space of that shape.
inline hid_t select_rows(hid_t space, hsize_t first, hsize_t count) {
    auto dims = extent(space);
    if (dims.empty()) return H5I_INVALID_HID;
    std::vector<hsize_t> start(dims.size());
    start[0] = first;
    dims[0] = count;
    H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, dims.data(), nullptr);
    return H5Screate_simple(static_cast<int>(dims.size()), dims.data(), nullptr);
}

/// The address and the size of the chunk that starts with a row. The size is 0 if there is none.
inline std::pair<haddr_t, hsize_t> place_of_chunk(hid_t dataset, hsize_t row) {
    std::vector<hsize_t> start(extent(Handle{H5Dget_space(dataset)}).size());
    start[0] = row;
    unsigned filters = 0;
    haddr_t address = 0;
    hsize_t size = 0;
    if (H5Dget_chunk_info_by_coord(dataset, start.data(), &filters, &address, &size) < 0) return {};
    return {address, size};
}

inline std::int64_t element_count(const std::vector<std::int64_t>& shape, std::size_t from_axis = 0) {
    return std::accumulate(shape.begin() + static_cast<std::ptrdiff_t>(from_axis), shape.end(), std::int64_t{1},
                           std::multiplies{});
}

}  // namespace headfield::hdf5
