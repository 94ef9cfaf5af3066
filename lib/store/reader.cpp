#include <algorithm>
#include <array>
#include <cmath>
#include <filesystem>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/hdf5.hpp"
#include "core/memory.hpp"
#include "store/file.hpp"
#include "store/seal.hpp"

namespace headfield::store {
namespace {

using hdf5::Handle;

/// The open file, or a negative id if it is not HDF5.
hid_t open_file(const std::string& path) {
    if (auto* sink = ReportingTo::sink()) sink->add_file(path);
    require_readable(path);
    if (std::filesystem::is_regular_file(path) && has_broken_seal(path))
        refuse_file(path, "is damaged: it fails its checksum. Copy or make it again.");
    const Handle access{hdf5::file_access()};
    if (H5Fis_hdf5(path.c_str()) <= 0) return H5I_INVALID_HID;
    const hid_t file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, access);
    if (file < 0) refuse_file(path, "is truncated or damaged. Copy or make it again.");
    return file;
}

std::optional<std::string> read_text(hid_t object, const std::string& name) {
    const Handle attribute{H5Aopen(object, name.c_str(), H5P_DEFAULT)};
    if (H5Sget_simple_extent_npoints(Handle{H5Aget_space(attribute)}) != 1) return std::nullopt;
    char* text = nullptr;
    if (H5Aread(attribute, Handle{hdf5::string_type()}, &text) < 0) return std::nullopt;
    std::string value{text != nullptr ? text : ""};
    H5free_memory(text);
    return value;
}

std::optional<Kind> read_kind(hid_t file, const std::string& path) {
    if (file < 0 || H5Aexists(file, "format_version") <= 0) return std::nullopt;
    const auto name = read_text(file, "kind");
    if (!name) return std::nullopt;
    const auto kind = find_named<Kind>(*name);
    if (!kind) refuse_file(path, "is of kind '{}', which this Headfield does not know. Upgrade Headfield.", *name);
    return kind;
}

std::string describe_shape(const Shape& shape) {
    std::string text;
    for (const auto length : shape)
        text += (text.empty() ? "" : " x ") + (length == any ? "N" : std::to_string(length));
    return text;
}

}  // namespace

std::optional<Kind> kind_of(const std::string& path) {
    return read_kind(Handle{open_file(path)}, path);
}

Reader::Reader(std::string path) : path_{std::move(path)}, file_{open_file(path_)} {
    const Handle until_checked{file_};
    const auto kind = read_kind(file_, path_);
    if (!kind) refuse_file(path_, "is not a Headfield file. Give one that a Headfield tool wrote.");
    kind_ = *kind;
    if (const double found = number("format_version"); found > format_version) {
        refuse_file(path_, "has format version {}, and this Headfield reads up to {}. Upgrade Headfield.", found,
                    format_version);
    }
    H5Iinc_ref(file_);
}

Reader::Reader(std::string path, Kind expected) : Reader{std::move(path)} {
    if (kind_ != expected) refuse_file(path_, "is a {} file. Give a {} file.", name_of(kind_), name_of(expected));
}

Reader::~Reader() {
    H5Fclose(file_);
}

void Reader::require(bool holds, const std::string& what) const {
    if (!holds) refuse_file(path_, "is damaged: {}. Copy or make it again.", what);
}

bool Reader::has_attribute(const std::string& name) const {
    return H5Aexists(file_, name.c_str()) > 0;
}

std::string Reader::text(const std::string& attribute) const {
    const auto value = read_text(file_, attribute);
    require(value.has_value(), "it lacks the text attribute " + attribute);
    return *value;
}

double Reader::number(const std::string& attribute) const {
    const Handle handle{H5Aopen(file_, attribute.c_str(), H5P_DEFAULT)};
    double value = 0;
    require(H5Sget_simple_extent_npoints(Handle{H5Aget_space(handle)}) == 1 &&
                H5Aread(handle, H5T_NATIVE_DOUBLE, &value) >= 0,
            "it lacks the numeric attribute " + attribute);
    return value;
}

std::vector<std::pair<std::string, std::string>> Reader::attributes() const {
    std::vector<std::pair<std::string, std::string>> found;
    const auto collect = [](hid_t root, const char* name, const H5A_info_t*, void* list) -> herr_t {
        const Handle handle{H5Aopen(root, name, H5P_DEFAULT)};
        auto value = read_text(root, name);
        if (double number = 0; !value && H5Sget_simple_extent_npoints(Handle{H5Aget_space(handle)}) == 1 &&
                               H5Aread(handle, H5T_NATIVE_DOUBLE, &number) >= 0) {
            value = fmt::format("{}", number);
        }
        if (value) static_cast<decltype(found)*>(list)->emplace_back(name, *value);
        return 0;
    };
    require(H5Aiterate2(file_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &found) >= 0,
            "its attributes cannot be listed");
    return found;
}

bool Reader::has(const std::string& name) const {
    for (auto slash = name.find('/', 1);; slash = name.find('/', slash + 1)) {
        const htri_t exists = H5Lexists(file_, name.substr(0, slash).c_str(), H5P_DEFAULT);
        require(exists >= 0, name + " cannot be looked up");
        if (exists == 0 || slash == std::string::npos) return exists > 0;
    }
}

Shape Reader::shape(const std::string& name) const {
    const Handle dataset{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)};
    require(dataset >= 0, "it lacks the dataset " + name);
    const auto dims = hdf5::extent(Handle{H5Dget_space(dataset)});
    require(!dims.empty(), name + " is not an array");
    // Even compressed by another program, a dataset cannot be thousands of times the size of its file.
    const double count = std::accumulate(dims.begin(), dims.end(), 1.0, std::multiplies<double>{});
    require(count <= 2000 * static_cast<double>(std::filesystem::file_size(path_)), name + " is larger than the file");
    return {dims.begin(), dims.end()};
}

Shape Reader::checked_shape(const std::string& name, const Shape& expected, double value_bytes) const {
    auto found = shape(name);
    const auto fits = [](std::int64_t length, std::int64_t wanted) { return wanted == any || length == wanted; };
    require(std::equal(found.begin(), found.end(), expected.begin(), expected.end(), fits),
            fmt::format("{} is {}, not {}", name, describe_shape(found), describe_shape(expected)));
    const double bytes = value_bytes * static_cast<double>(hdf5::element_count(found));
    if (bytes > 1e8) require_memory(bytes, fmt::format("make {} with a smaller {}", path_, name));
    return found;
}

std::string Reader::unit(const std::string& name) const {
    return read_text(Handle{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)}, "unit").value_or("");
}

std::vector<std::string> Reader::datasets() const {
    std::vector<std::string> names;
    const auto collect = [](hid_t group, const char* name, const H5L_info_t*, void* list) -> herr_t {
        if (Handle{H5Dopen2(group, name, H5P_DEFAULT)} >= 0) {
            static_cast<std::vector<std::string>*>(list)->push_back(std::string{"/"} + name);
        }
        return 0;
    };
    require(H5Lvisit(file_, H5_INDEX_NAME, H5_ITER_INC, collect, &names) >= 0, "its contents cannot be listed");
    return names;
}

template <class T>
void Reader::read_rows(const std::string& name, std::int64_t first, std::int64_t count, T* into) const {
    const auto size = count * hdf5::element_count(shape(name), 1);
    if (size == 0) return;
    const Handle dataset{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)};
    const Handle space{H5Dget_space(dataset)};
    const Handle memory{hdf5::select_rows(space, first, count)};
    require(H5Dread(dataset, hdf5::native_type<T>(), memory, space, H5P_DEFAULT, into) >= 0,
            name + " cannot be read, or fails its checksum");
    if constexpr (std::is_floating_point_v<T>) {
        require(std::all_of(into, into + size, [](T value) { return std::isfinite(value); }),
                name + " holds values that are not finite");
    }
}

template <class T>
std::vector<T> Reader::array(const std::string& name, const Shape& expected) const {
    const auto found = checked_shape(name, expected, sizeof(T));
    std::vector<T> values(hdf5::element_count(found));
    read_rows(name, 0, found[0], values.data());
    return values;
}

std::vector<std::string> Reader::strings(const std::string& name, std::int64_t expected) const {
    std::vector<char*> pointers(checked_shape(name, {expected})[0]);
    if (pointers.empty()) return {};
    const Handle dataset{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)};
    require(H5Dread(dataset, Handle{hdf5::string_type()}, H5S_ALL, H5S_ALL, H5P_DEFAULT, pointers.data()) >= 0,
            name + " cannot be read as text");
    std::vector<std::string> values;
    for (char* text : pointers) {
        values.emplace_back(text != nullptr ? text : "");
        H5free_memory(text);
    }
    return values;
}

Points Reader::points(const std::string& name, std::int64_t expected) const {
    Points points(checked_shape(name, {expected, 3})[0]);
    if (!points.empty()) read_rows(name, 0, std::ssize(points), points.front().data());
    return points;
}

Eigen::MatrixXd Reader::matrix(const std::string& name, const Shape& expected) const {
    const auto found = checked_shape(name, expected);
    Eigen::MatrixXd matrix{found[0], hdf5::element_count(found, 1)};
    constexpr Eigen::Index step = 16;
    for (Eigen::Index first = 0; first < matrix.rows(); first += step) {
        Eigen::MatrixXd block{matrix.cols(), std::min(step, matrix.rows() - first)};
        read_rows(name, first, block.cols(), block.data());
        matrix.middleRows(first, block.cols()) = block.transpose();
    }
    return matrix;
}

std::optional<RowPlaces> Reader::places_of_rows(const std::string& name) const {
    const auto dims = shape(name);
    const Handle dataset{H5Dopen2(file_, name.c_str(), H5P_DEFAULT)};
    const Handle properties{H5Dget_create_plist(dataset)};
    std::array<hsize_t, 2> chunk{};
    void* handle = nullptr;
    const bool is_plain =
        dims.size() == 2 && H5Tequal(Handle{H5Dget_type(dataset)}, H5T_NATIVE_FLOAT) > 0 &&
        H5Pget_chunk(properties, 2, chunk.data()) == 2 && chunk[0] == 1 && chunk[1] == static_cast<hsize_t>(dims[1]) &&
        H5Pget_nfilters(properties) == 1 &&
        H5Pget_filter2(properties, 0, nullptr, nullptr, nullptr, 0, nullptr, nullptr) == H5Z_FILTER_FLETCHER32 &&
        H5Pget_driver(Handle{H5Fget_access_plist(file_)}) == H5FD_SEC2 &&
        H5Fget_vfd_handle(file_, H5P_DEFAULT, &handle) >= 0;
    hsize_t user_block = 0;
    if (!is_plain || H5Pget_userblock(Handle{H5Fget_create_plist(file_)}, &user_block) < 0 || user_block > 0)
        return std::nullopt;
    RowPlaces places{*static_cast<const int*>(handle), {}};
    for (std::int64_t row = 0; row < dims[0]; ++row) {
        const auto [address, size] = hdf5::place_of_chunk(dataset, row);
        if (size == 0) return std::nullopt;
        places.offsets.push_back(static_cast<std::int64_t>(address));
    }
    return places;
}

#define HEADFIELD_INSTANTIATE(T)                                                      \
    template std::vector<T> Reader::array<T>(const std::string&, const Shape&) const; \
    template void Reader::read_rows<T>(const std::string&, std::int64_t, std::int64_t, std::add_pointer_t<T>) const;
HEADFIELD_INSTANTIATE(double)
HEADFIELD_INSTANTIATE(float)
HEADFIELD_INSTANTIATE(std::int64_t)
HEADFIELD_INSTANTIATE(std::int32_t)
HEADFIELD_INSTANTIATE(std::uint16_t)
#undef HEADFIELD_INSTANTIATE

}  // namespace headfield::store
