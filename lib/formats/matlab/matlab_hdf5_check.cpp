#include "formats/matlab/matlab_hdf5_check.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include "formats/matlab/hdf5_objects.hpp"

namespace headfield::formats::matlab {
namespace {

/// About what is spent on each array, even an empty one.
constexpr double array_overhead = 128;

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
    Tally(double most_bytes, double file_bytes) : most_bytes_{most_bytes}, file_bytes_{file_bytes} {}

    double of_group(hid_t group, int depth) {
        double bytes = 0;
        for (const auto& name : members_of(group)) {
            if (depth == 0 && is_internal(name)) continue;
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
        if (count > densest_packing * file_bytes_) refuse_oversized();
        if (H5Tget_class(type) != H5T_REFERENCE) return stays_in_file(dataset) ? 0 : count * sizeof(double);

        within_limit(count * array_overhead);
        // A file may leave a dataset unwritten.
        if (count * sizeof(hobj_ref_t) > densest_packing * static_cast<double>(H5Dget_storage_size(dataset)))
            refuse_oversized();
        double bytes = 0;
        for (const hobj_ref_t& part : references_in(dataset)) {
            const auto found = known_.find(part);
            bytes += found != known_.end()
                         ? found->second
                         : of_array(Id{H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &part)}, depth + 1);
        }
        return bytes;
    }

    double most_bytes_;
    double file_bytes_;
    std::map<hobj_ref_t, double> known_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

void check_declared_size(const char* path, double most_bytes) {
    const Id file{H5Fopen(path, H5F_ACC_RDONLY, Id{unlocked_access()})};
    hsize_t size = 0;
    checked(H5Fget_filesize(file, &size));
    Tally{most_bytes, static_cast<double>(size)}.of_group(file, 0);
}

}  // namespace headfield::formats::matlab
