#include "formats/matlab/matlab.hpp"

#include <matio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <span>

#include "formats/bytes/bytes.hpp"
#include "formats/matlab/matlab_check.hpp"
#include "formats/matlab/matlab_hdf5_check.hpp"

namespace headfield::formats::matlab {
namespace {

using namespace std::string_view_literals;

/// The header ends with the version and a mark of the byte order.
bool is_version_5(std::string_view bytes) {
    const auto header = bytes.substr(0, header_size);
    return header.size() == header_size && (header.ends_with("\0\1IM"sv) || header.ends_with("\1\0MI"sv));
}

bool is_version_7_3(std::string_view bytes) {
    const auto header = bytes.substr(0, header_size);
    return header.size() == header_size && (header.ends_with("\0\2IM"sv) || header.ends_with("\2\0MI"sv));
}

/// matio reads only from a path.
class ScratchFile {
public:
    explicit ScratchFile(std::string_view bytes) : path_{std::filesystem::temp_directory_path() / "headfield-XXXXXX"} {
        const int descriptor = mkstemp(path_.data());
        if (descriptor < 0) fail("cannot make {}. Set TMPDIR to a writable folder.", path_);
        close(descriptor);
        if (std::ofstream{path_, std::ios::binary}.write(bytes.data(), std::ssize(bytes)).flush()) return;
        unlink(path_.c_str());
        fail("cannot write {}. Set TMPDIR to a folder with more room.", path_);
    }
    ~ScratchFile() { unlink(path_.c_str()); }
    ScratchFile(const ScratchFile&) = delete;
    ScratchFile& operator=(const ScratchFile&) = delete;

    const char* path() const { return path_.c_str(); }

private:
    std::string path_;
};

double declared_count(const matvar_t* array) {
    if (array == nullptr || array->rank < 1 || array->dims == nullptr) return 0;
    double count = 1;
    for (int axis = 0; axis < array->rank; ++axis) count *= static_cast<double>(array->dims[axis]);
    return count;
}

std::span<matvar_t*> parts_of(const matvar_t* array) {
    const bool nests = array != nullptr && (array->class_type == MAT_C_CELL || array->class_type == MAT_C_STRUCT);
    if (!nests || array->data == nullptr) return {};
    return {static_cast<matvar_t**>(array->data), array->nbytes / sizeof(matvar_t*)};
}

double declared_bytes(const matvar_t* variable) {
    double bytes = 0;
    for (std::vector pending{variable}; !pending.empty();) {
        const matvar_t* array = pending.back();
        pending.pop_back();
        if (array == nullptr || array->class_type == MAT_C_SPARSE) continue;
        bytes += declared_count(array) * static_cast<double>(Mat_SizeOfClass(array->class_type));
        const auto parts = parts_of(array);
        pending.insert(pending.end(), parts.begin(), parts.end());
    }
    return bytes;
}

template <class Number>
Eigen::VectorXd run_of(const matvar_t& array, std::size_t first, std::size_t count) {
    if (array.data == nullptr || first + count > array.nbytes / sizeof(Number)) refuse_damaged("an array is too short");
    const auto* start = static_cast<const Number*>(array.data) + first;
    Eigen::VectorXd values(count);
    std::transform(start, start + count, values.data(), [](Number value) { return static_cast<double>(value); });
    return values;
}

/// One string for each character. They are stored as UTF-8, as UTF-16, or as bytes.
std::vector<std::string> characters_of(const matvar_t& array) {
    std::vector<std::string> characters;
    if (array.data == nullptr) return characters;
    if (Mat_SizeOf(array.data_type) == 2) {
        for (const unsigned code : std::span{static_cast<const std::uint16_t*>(array.data), array.nbytes / 2}) {
            const auto tail = [&](unsigned shift) { return static_cast<char>(0x80U | (code >> shift & 0x3fU)); };
            const bool surrogate = code >= 0xd800 && code < 0xe000;
            characters.push_back(code < 0x80 || surrogate ? std::string(1, surrogate ? '?' : static_cast<char>(code))
                                 : code < 0x800
                                     ? std::string{static_cast<char>(0xc0U | code >> 6U), tail(0)}
                                     : std::string{static_cast<char>(0xe0U | code >> 12U), tail(6), tail(0)});
        }
        return characters;
    }
    for (const char byte : std::string_view{static_cast<const char*>(array.data), array.nbytes}) {
        const bool continues = array.data_type == MAT_T_UTF8 && (static_cast<unsigned char>(byte) & 0xc0U) == 0x80;
        if (!continues || characters.empty()) characters.emplace_back();
        characters.back() += byte;
    }
    return characters;
}

}  // namespace

Value::Value(std::shared_ptr<matvar_t> part, std::string name) : part_{std::move(part)}, name_{std::move(name)} {}

std::vector<std::size_t> Value::shape() const {
    if (size() == 0) return {0, 0};
    std::vector<std::size_t> lengths(part_->dims, part_->dims + part_->rank);
    lengths.resize(std::max<std::size_t>(lengths.size(), 2), 1);
    return lengths;
}

std::size_t Value::size() const {
    const bool known = is_struct() || is_cell() || is_text() || is_numeric();
    return known ? static_cast<std::size_t>(declared_count(part_.get())) : 0;
}

bool Value::is_struct() const {
    return part_ && part_->class_type == MAT_C_STRUCT;
}

bool Value::is_cell() const {
    return part_ && part_->class_type == MAT_C_CELL;
}

bool Value::is_text() const {
    return part_ && part_->class_type == MAT_C_CHAR;
}

bool Value::is_numeric() const {
    return part_ && part_->class_type >= MAT_C_DOUBLE && part_->class_type <= MAT_C_UINT64 && part_->isComplex == 0;
}

bool Value::is_logical() const {
    return is_numeric() && part_->isLogical != 0;
}

std::vector<std::string> Value::field_names() const {
    std::vector<std::string> names;
    char* const* fields = is_struct() ? Mat_VarGetStructFieldnames(part_.get()) : nullptr;
    for (unsigned k = 0; fields != nullptr && k < Mat_VarGetNumberOfFields(part_.get()); ++k) {
        names.push_back(decode_name(fields[k] != nullptr ? fields[k] : ""));
    }
    return names;
}

std::optional<Value> Value::find(const std::string& field, std::size_t element) const {
    const auto names = field_names();
    const std::size_t place = std::find(names.begin(), names.end(), field) - names.begin();
    const auto parts = parts_of(part_.get());
    if (place == names.size() || element >= parts.size() / names.size()) return std::nullopt;
    const Value found{{part_, parts[element * names.size() + place]},
                      size() == 1 ? name_ + "." + field : fmt::format("{}({}).{}", name_, element + 1, field)};
    return found.size() == 0 ? std::nullopt : std::optional{found};
}

Value Value::get(const std::string& field, std::size_t element) const {
    if (auto found = find(field, element)) return *found;
    refuse("'{}' has no field '{}', or an empty one. Save it again with that field.", name_, field);
}

std::vector<Value> Value::cells() const {
    if (!is_cell() && size() > 0) refuse("'{}' is not a cell array. Save it as one.", name_);
    std::vector<Value> cells;
    for (matvar_t* part : parts_of(part_.get())) {
        cells.emplace_back(std::shared_ptr<matvar_t>{part_, part}, fmt::format("{}{{{}}}", name_, cells.size() + 1));
    }
    return cells;
}

std::string Value::text() const {
    if (size() == 0) return {};
    if (!is_text()) refuse("'{}' is not text. Save it as a character array.", name_);
    std::string whole;
    for (const auto& character : characters_of(*part_)) whole += character;
    return decode_name(whole);
}

std::vector<std::string> Value::texts() const {
    std::vector<std::string> rows;
    if (!is_text() || size() == 0) {
        for (const auto& cell : cells()) rows.push_back(cell.text());
        return rows;
    }
    const auto characters = characters_of(*part_);
    rows.resize(shape().front());
    for (std::size_t k = 0; k < characters.size(); ++k) rows[k % rows.size()] += characters[k];
    for (auto& row : rows) row = decode_name(trim(row));
    return rows;
}

double Value::number() const {
    if (size() != 1) refuse("'{}' is not a single number. Save it as one.", name_);
    return numbers()[0];
}

Eigen::VectorXd Value::numbers() const {
    return numbers(0, size());
}

Eigen::VectorXd Value::numbers(std::size_t first, std::size_t count) const {
    if (count == 0) return {};
    if (!is_numeric()) refuse("'{}' is not an array of real numbers. Save it as one.", name_);
    // In the order of matio's classes.
    constexpr std::array readers{run_of<double>,       run_of<float>,         run_of<std::int8_t>,
                                 run_of<std::uint8_t>, run_of<std::int16_t>,  run_of<std::uint16_t>,
                                 run_of<std::int32_t>, run_of<std::uint32_t>, run_of<std::int64_t>,
                                 run_of<std::uint64_t>};
    return readers.at(part_->class_type - MAT_C_DOUBLE)(*part_, first, count);
}

Eigen::MatrixXd Value::matrix() const {
    const auto lengths = shape();
    if (lengths[0] * lengths[1] != size()) refuse("'{}' has more than two dimensions. Save it as a matrix.", name_);
    return Eigen::MatrixXd::Map(numbers().data(), static_cast<Eigen::Index>(lengths[0]),
                                static_cast<Eigen::Index>(lengths[1]));
}

bool is_matlab(const InputFile& file) {
    return is_version_5(file.bytes()) || is_version_7_3(file.bytes());
}

std::vector<Value> parse_variables(std::string_view bytes) {
    if (!is_version_5(bytes) && !is_version_7_3(bytes)) refuse("is not a MAT-file. Save it with -v7 or -v7.3.");
    Mat_LogInitFunc("", [](int, char*) {});
    const ScratchFile scratch{is_version_5(bytes) ? std::string_view{checked_copy(bytes)} : bytes};
    // Deflate packs at best 1032 to 1, and a double may be stored as one byte.
    double room = std::min(static_cast<double>(max_file_bytes), 8 * 1032 * static_cast<double>(bytes.size()));
    if (is_version_7_3(bytes)) check_declared_size(scratch.path(), room);
    const std::unique_ptr<mat_t, int (*)(mat_t*)> file{Mat_Open(scratch.path(), MAT_ACC_RDONLY), Mat_Close};
    if (!file) refuse_damaged("it cannot be opened");

    std::vector<std::string> names;
    while (const std::shared_ptr<matvar_t> outline{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
        room -= declared_bytes(outline.get());
        if (!(room >= 0)) refuse_oversized();
        names.push_back(decode_name(outline->name != nullptr ? outline->name : ""));
    }
    Mat_Rewind(file.get());
    std::vector<Value> variables;
    variables.reserve(names.size());
    for (const auto& name : names) {
        variables.emplace_back(std::shared_ptr<matvar_t>{Mat_VarReadNext(file.get()), Mat_VarFree}, name);
    }
    return variables;
}

}  // namespace headfield::formats::matlab
