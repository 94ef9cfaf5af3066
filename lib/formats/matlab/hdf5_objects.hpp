#pragma once

#include <array>
#include <numeric>
#include <string>
#include <vector>

#include "core/hdf5.hpp"
#include "formats/matlab/array.hpp"
#include "formats/matlab/matlab_check.hpp"

// The groups and datasets of a MAT-file of version 7.3. Each function refuses a damaged one.
namespace headfield::formats::matlab {

template <class Status>
Status checked(Status status) {
    if (status < 0) refuse_damaged("it cannot be opened");
    return status;
}

/// A handle that is known to be valid.
struct Id : hdf5::Handle {
    explicit Id(hid_t id) : Handle{checked(id)} {}
};

inline std::vector<std::string> members_of(hid_t group) {
    std::vector<std::string> names;
    const auto add = [](hid_t, const char* name, const H5L_info_t* link, void* list) -> herr_t {
        static_cast<std::vector<std::string>*>(list)->emplace_back(name);
        return link->type == H5L_TYPE_HARD ? 0 : -1;
    };
    checked(H5Literate(group, H5_INDEX_NAME, H5_ITER_NATIVE, nullptr, add, &names));
    return names;
}

template <class Lengths>
double product_of(const Lengths& lengths, int rank) {
    return std::accumulate(lengths.begin(), lengths.begin() + rank, 1.0,
                           [](double product, auto length) { return product * static_cast<double>(length); });
}

inline double element_count(hid_t dataset) {
    const Id space{H5Dget_space(dataset)};
    std::array<hsize_t, H5S_MAX_RANK> lengths{};
    const int rank = checked(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
    return product_of(lengths, rank);
}

inline std::vector<hobj_ref_t> references_in(hid_t dataset) {
    std::vector<hobj_ref_t> parts(static_cast<std::size_t>(element_count(dataset)));
    if (!parts.empty()) checked(H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, parts.data()));
    return parts;
}

inline bool stays_in_file(hid_t dataset) {
    return element_count(dataset) * sizeof(double) > most_bytes_read_at_once;
}

/// The first holds the elements of cells, and the second the innards of objects.
inline bool is_internal(const std::string& variable) {
    return variable == "#refs#" || variable == "#subsystem#";
}

/// Raw data often lie on a disk that is read-only or has no locks.
inline hid_t unlocked_access() {
    hdf5::start();
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_file_locking(access, false, true);
    return access;
}

}  // namespace headfield::formats::matlab
