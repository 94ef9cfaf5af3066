#include "formats/matlab/matlab_hdf5_check.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "core/hdf5.hpp"
#include "formats/matlab/matlab_check.hpp"

namespace headfield::formats::matlab {
namespace {

/// About what matio spends on each array, even an empty one.
constexpr double array_overhead = 128;

template <class Status>
Status checked(Status status) {
    if (status < 0) refuse_damaged("it cannot be opened");
    return status;
}

/// A handle that is known to be valid.
struct Id : hdf5::Handle {
    explicit Id(hid_t id) : Handle{checked(id)} {}
};

std::vector<std::string> members_of(hid_t group) {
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

double element_count(hid_t dataset) {
    const Id space{H5Dget_space(dataset)};
    std::array<hsize_t, H5S_MAX_RANK> lengths{};
    const int rank = checked(H5Sget_simple_extent_dims(space, lengths.data(), nullptr));
    return product_of(lengths, rank);
}

/// An empty array stores its shape in place of its values.
double count_of_empty(hid_t dataset, double rank) {
    std::array<std::uint64_t, H5S_MAX_RANK> lengths{};
    if (rank > H5S_MAX_RANK) refuse_damaged("an array has no valid shape");
    checked(H5Dread(dataset, H5T_NATIVE_UINT64, H5S_ALL, H5S_ALL, H5P_DEFAULT, lengths.data()));
    return product_of(lengths, static_cast<int>(rank));
}

// NOLINTBEGIN(misc-no-recursion): arrays nest, and the depth is bounded.
class Tally {
public:
    explicit Tally(double most_bytes) : most_bytes_{most_bytes} {}

    double of_group(hid_t group, int depth) {
        double bytes = 0;
        for (const auto& name : members_of(group)) {
            // The first holds the elements of cells, and the second the innards of objects.
            if (depth == 0 && (name == "#refs#" || name == "#subsystem#")) continue;
            bytes = within_limit(bytes + of_array(Id{H5Oopen(group, name.c_str(), H5P_DEFAULT)}, depth + 1));
        }
        return bytes;
    }

private:
    double within_limit(double bytes) const {
        if (!(bytes <= most_bytes_)) refuse_oversized();
        return bytes;
    }

    /// An array counts as often as it is referred to, but is looked at once.
    double of_array(hid_t array, int depth) {
        if (depth > deepest_nesting) refuse_damaged("its arrays are nested too deep");
        hobj_ref_t address{};
        checked(H5Rcreate(&address, array, ".", H5R_OBJECT, H5I_INVALID_HID));
        if (const auto found = known_.find(address); found != known_.end()) return found->second;
        const double bytes = H5Iget_type(array) == H5I_GROUP ? of_group(array, depth) : of_dataset(array, depth);
        return known_[address] = within_limit(bytes + array_overhead);
    }

    double of_dataset(hid_t dataset, int depth) {
        const Id layout{H5Dget_create_plist(dataset)};
        if (H5Pget_external_count(layout) != 0 || H5Pget_layout(layout) == H5D_VIRTUAL) {
            refuse_damaged("an array lies in another file");
        }
        const double count = element_count(dataset);
        if (H5Aexists(dataset, "MATLAB_empty") > 0) return count_of_empty(dataset, count) * array_overhead;
        const Id type{H5Dget_type(dataset)};
        if (H5Tget_class(type) != H5T_REFERENCE) return count * static_cast<double>(H5Tget_size(type));

        within_limit(count * array_overhead);
        // A file may leave a dataset unwritten. Deflate packs at best 1032 to 1.
        if (count * sizeof(hobj_ref_t) > 1032 * static_cast<double>(H5Dget_storage_size(dataset))) refuse_oversized();
        std::vector<hobj_ref_t> parts(static_cast<std::size_t>(count));
        if (!parts.empty()) checked(H5Dread(dataset, H5T_STD_REF_OBJ, H5S_ALL, H5S_ALL, H5P_DEFAULT, parts.data()));
        double bytes = 0;
        for (const hobj_ref_t& part : parts) {
            const auto found = known_.find(part);
            bytes += found != known_.end()
                         ? found->second
                         : of_array(Id{H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &part)}, depth + 1);
        }
        return bytes;
    }

    double most_bytes_;
    std::map<hobj_ref_t, double> known_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

void check_declared_size(const char* path, double most_bytes) {
    hdf5::start();
    const Id file{H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT)};
    Tally{most_bytes}.of_group(file, 0);
}

}  // namespace headfield::formats::matlab
