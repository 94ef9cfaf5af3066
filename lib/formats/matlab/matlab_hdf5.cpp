#include "formats/matlab/matlab_hdf5.hpp"

#include <algorithm>
#include <map>
#include <mutex>

#include "formats/bytes/bytes.hpp"
#include "formats/bytes/text.hpp"
#include "formats/matlab/hdf5_objects.hpp"
#include "formats/matlab/matlab_hdf5_check.hpp"

namespace headfield::formats::matlab {
namespace {

using Shared = std::shared_ptr<const Array>;

/// Empty if there is none.
std::string class_of(hid_t object) {
    if (H5Aexists(object, "MATLAB_class") <= 0) return {};
    const Id attribute{H5Aopen(object, "MATLAB_class", H5P_DEFAULT)};
    const Id type{H5Aget_type(attribute)};
    if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(Id{H5Aget_space(attribute)}) != 1) return {};
    if (H5Tis_variable_str(type) > 0) {
        char* text = nullptr;
        checked(H5Aread(attribute, type, static_cast<void*>(&text)));
        const std::unique_ptr<char, herr_t (*)(void*)> owned{text, H5free_memory};
        return text != nullptr ? text : "";
    }
    std::string text(std::min<std::size_t>(H5Tget_size(type), 1024), '\0');
    if (text.size() == H5Tget_size(type)) checked(H5Aread(attribute, type, text.data()));
    return std::string{trim(text.c_str())};
}

/// HDF5 lists a group by the alphabet. MATLAB's order is in an attribute.
std::vector<std::string> fields_of(hid_t group) {
    auto members = members_of(group);
    if (H5Aexists(group, "MATLAB_fields") <= 0) return members;
    const Id attribute{H5Aopen(group, "MATLAB_fields", H5P_DEFAULT)};
    const Id type{H5Aget_type(attribute)};
    const Id space{H5Aget_space(attribute)};
    if (H5Tget_class(type) != H5T_VLEN || H5Sget_simple_extent_npoints(space) != std::ssize(members)) return members;
    std::vector<hvl_t> names(members.size());
    if (names.empty() || H5Aread(attribute, type, names.data()) < 0) return members;
    std::vector<std::string> ordered;
    ordered.reserve(names.size());
    for (const hvl_t& name : names)
        ordered.emplace_back(name.len > 0 ? static_cast<const char*>(name.p) : "", name.len);
    H5Dvlen_reclaim(type, space, H5P_DEFAULT, names.data());
    return std::is_permutation(ordered.begin(), ordered.end(), members.begin()) ? ordered : members;
}

std::vector<std::size_t> shape_of(hid_t dataset) {
    const auto lengths = hdf5::extent(Id{H5Dget_space(dataset)});
    std::vector<std::size_t> shape{lengths.rbegin(), lengths.rend()};
    shape.resize(std::max<std::size_t>(shape.size(), 2), 1);
    return shape;
}

bool holds(hid_t dataset, H5T_class_t kind) {
    return H5Iget_type(dataset) == H5I_DATASET && H5Tget_class(Id{H5Dget_type(dataset)}) == kind;
}

Eigen::VectorXd all_numbers(hid_t dataset) {
    Eigen::VectorXd values(static_cast<Eigen::Index>(element_count(dataset)));
    if (values.size() > 0) checked(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()));
    return values;
}

/// Reads whole steps of HDF5's first axis, which is MATLAB's last.
Eigen::VectorXd run_in(hid_t dataset, std::size_t first, std::size_t count) {
    static std::mutex mutex;
    const std::lock_guard one_at_a_time{mutex};
    hdf5::start();
    const Id space{H5Dget_space(dataset)};
    const auto step = static_cast<std::size_t>(element_count(dataset)) / hdf5::extent(space).front();
    const auto steps = (first + count + step - 1) / step - first / step;
    if (steps * step > max_file_bytes) refuse_oversized();
    const Id part{hdf5::select_rows(space, first / step, steps)};
    Eigen::VectorXd values(steps * step);
    checked(H5Dread(dataset, H5T_NATIVE_DOUBLE, part, space, H5P_DEFAULT, values.data()));
    return values.segment(static_cast<Eigen::Index>(first % step), count);
}

// NOLINTBEGIN(misc-no-recursion): arrays nest, and check_declared_size has bounded the depth.
class ArrayReader {
public:
    Shared member(hid_t group, const std::string& name) { return array(Id{H5Oopen(group, name.c_str(), H5P_DEFAULT)}); }

private:
    Shared array(hid_t object) {
        const auto kind = class_of(object);
        const auto has = [&](const char* attribute) { return H5Aexists(object, attribute) > 0; };
        if (has("MATLAB_empty") || has("MATLAB_sparse") || has("MATLAB_object_decode")) return nullptr;
        if (H5Iget_type(object) == H5I_GROUP) return kind == "struct" ? structure(object) : nullptr;
        if (holds(object, H5T_REFERENCE)) {
            return std::make_shared<Array>(Array{Array::Class::cell, shape_of(object), {}, referred(object)});
        }
        if (!holds(object, H5T_INTEGER) && !holds(object, H5T_FLOAT)) return nullptr;
        return kind == "char" ? text(object) : numbers(object, kind == "logical");
    }

    std::vector<Shared> referred(hid_t dataset) {
        std::vector<Shared> parts;
        for (const hobj_ref_t& address : references_in(dataset)) {
            if (!known_.contains(address)) {
                const auto part = array(Id{H5Rdereference2(dataset, H5P_DEFAULT, H5R_OBJECT, &address)});
                known_[address] = part;
            }
            parts.push_back(known_.at(address));
        }
        return parts;
    }

    /// In an array of structs, each field is a list of references without a class.
    Shared structure(hid_t group) {
        auto result = std::make_shared<Array>(Array{Array::Class::structure, {1, 1}, fields_of(group)});
        const std::size_t width = result->fields.size();
        for (std::size_t f = 0; f < width; ++f) {
            const Id field{H5Oopen(group, result->fields[f].c_str(), H5P_DEFAULT)};
            const bool is_list = holds(field, H5T_REFERENCE) && class_of(field).empty();
            const auto elements = is_list ? referred(field) : std::vector{array(field)};
            if (f == 0 && is_list) result->shape = shape_of(field);
            if (f == 0) result->parts.resize(width * elements.size());
            if (width * elements.size() != result->parts.size()) refuse_damaged("a struct's fields differ in length");
            for (std::size_t e = 0; e < elements.size(); ++e) result->parts[e * width + f] = elements[e];
            result->fields[f] = decode_name(result->fields[f]);
        }
        return result;
    }

    static Shared text(hid_t dataset) {
        if (element_count(dataset) > static_cast<double>(max_file_bytes) / 64) refuse_oversized();
        return std::make_shared<Array>(
            Array{.kind = Array::Class::text, .shape = shape_of(dataset), .characters = [codes = all_numbers(dataset)] {
                      std::vector<std::string> characters;
                      for (const double code : codes)
                          characters.push_back(
                              character_coded(code >= 0 && code <= 0xffff ? static_cast<unsigned>(code) : '?'));
                      return characters;
                  }});
    }

    static Shared numbers(hid_t dataset, bool is_logical) {
        auto result = std::make_shared<Array>(
            Array{is_logical ? Array::Class::logical : Array::Class::numeric, shape_of(dataset)});
        if (stays_in_file(dataset)) {
            checked(H5Iinc_ref(dataset));
            result->numbers = [open = std::make_shared<Id>(dataset)](std::size_t first, std::size_t count) {
                return run_in(*open, first, count);
            };
        } else {
            result->numbers = [all = all_numbers(dataset)](std::size_t first, std::size_t count) -> Eigen::VectorXd {
                return all.segment(static_cast<Eigen::Index>(first), count);
            };
        }
        return result;
    }

    std::map<hobj_ref_t, Shared> known_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace

Variables hdf5_variables(const ByteSource& bytes) {
    std::optional<ScratchFile> copy;
    if (bytes.path().empty()) {
        copy.emplace();
        for (std::size_t at = 0; at < bytes.size(); at += most_bytes_read_at_once)
            copy->append(bytes.from(at).head(most_bytes_read_at_once));
    }
    const std::string path = copy ? copy->path() : bytes.path();
    check_declared_size(path.c_str(), room_for(bytes.size()));
    // An open dataset keeps the file open.
    const Id file{H5Fopen(path.c_str(), H5F_ACC_RDONLY, Id{unlocked_access()})};
    ArrayReader reader;
    Variables variables;
    for (const auto& name : members_of(file)) {
        if (!is_internal(name)) variables.emplace_back(decode_name(name), reader.member(file, name));
    }
    return variables;
}

}  // namespace headfield::formats::matlab
