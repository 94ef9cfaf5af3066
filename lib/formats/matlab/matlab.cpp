#include "formats/matlab/matlab.hpp"

#include <matio.h>

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <span>

#include "formats/bytes/bytes.hpp"
#include "formats/matlab/matlab_check.hpp"
#include "formats/matlab/matlab_hdf5.hpp"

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
            characters.push_back(character_coded(code));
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

// NOLINTNEXTLINE(misc-no-recursion): arrays nest, and checked_copy has bounded the depth.
std::shared_ptr<const Array> array_from(const std::shared_ptr<matvar_t>& part, const std::vector<Array>& left_in_file) {
    if (declared_count(part.get()) == 0) return nullptr;
    auto array = std::make_shared<Array>();
    array->shape.assign(part->dims, part->dims + part->rank);
    array->shape.resize(std::max<std::size_t>(array->shape.size(), 2), 1);
    for (matvar_t* inner : parts_of(part.get())) array->parts.push_back(array_from({part, inner}, left_in_file));
    if (part->class_type == MAT_C_CELL) array->kind = Array::Class::cell;
    if (part->class_type == MAT_C_STRUCT) {
        array->kind = Array::Class::structure;
        char* const* fields = Mat_VarGetStructFieldnames(part.get());
        for (unsigned k = 0; fields != nullptr && k < Mat_VarGetNumberOfFields(part.get()); ++k)
            array->fields.push_back(decode_name(fields[k] != nullptr ? fields[k] : ""));
    }
    if (part->class_type == MAT_C_CHAR) {
        array->kind = Array::Class::text;
        array->characters = [part] { return characters_of(*part); };
    }
    if (part->class_type < MAT_C_DOUBLE || part->class_type > MAT_C_UINT64 || part->isComplex != 0) return array;

    // In the order of matio's classes.
    constexpr std::array readers{run_of<double>,       run_of<float>,         run_of<std::int8_t>,
                                 run_of<std::uint8_t>, run_of<std::int16_t>,  run_of<std::uint16_t>,
                                 run_of<std::int32_t>, run_of<std::uint32_t>, run_of<std::int64_t>,
                                 run_of<std::uint64_t>};
    array->kind = part->isLogical != 0 ? Array::Class::logical : Array::Class::numeric;
    array->numbers = [part, reader = readers.at(part->class_type - MAT_C_DOUBLE)](
                         std::size_t first, std::size_t count) { return reader(*part, first, count); };
    if (part->class_type == MAT_C_UINT32 && declared_count(part.get()) == 2) {
        const auto pair = array->numbers(0, 2);
        const auto place = static_cast<std::size_t>(pair[1]);
        if (pair[0] == stand_in_mark && place < left_in_file.size()) *array = left_in_file[place];
    }
    return array;
}

Variables version_5_variables(const ByteSource& bytes) {
    Mat_LogInitFunc("", [](int, auto*) {});
    std::vector<Array> left_in_file;
    // matio reads only from a path.
    ScratchFile scratch;
    scratch.append(checked_copy(bytes, left_in_file));
    const std::unique_ptr<mat_t, int (*)(mat_t*)> file{Mat_Open(scratch.path(), MAT_ACC_RDONLY), Mat_Close};
    if (!file) refuse_damaged("it cannot be opened");

    double room = room_for(bytes.size());
    Variables variables;
    while (const std::shared_ptr<matvar_t> outline{Mat_VarReadNextInfo(file.get()), Mat_VarFree}) {
        room -= declared_bytes(outline.get());
        if (!(room >= 0)) refuse_oversized();
        variables.emplace_back(decode_name(outline->name != nullptr ? outline->name : ""), nullptr);
    }
    Mat_Rewind(file.get());
    for (auto& variable : variables)
        variable.second = array_from({Mat_VarReadNext(file.get()), Mat_VarFree}, left_in_file);
    return variables;
}

}  // namespace

std::string character_coded(unsigned code) {
    const auto tail = [&](unsigned shift) { return static_cast<char>(0x80U | (code >> shift & 0x3fU)); };
    if (code < 0x80) return {static_cast<char>(code)};
    if (code < 0x800) return {static_cast<char>(0xc0U | code >> 6U), tail(0)};
    if (code >= 0xd800 && code < 0xe000) return "?";
    return {static_cast<char>(0xe0U | code >> 12U), tail(6), tail(0)};
}

Value::Value(const std::shared_ptr<matvar_t>& part, std::string name) : Value{std::move(name), array_from(part, {})} {}

Value::Value(std::string name, std::shared_ptr<const Array> array)
    : array_{array ? std::move(array) : std::make_shared<const Array>()}, name_{std::move(name)} {}

std::vector<std::size_t> Value::shape() const {
    return size() == 0 ? std::vector<std::size_t>{0, 0} : array_->shape;
}

std::size_t Value::size() const {
    if (array_->kind == Array::Class::other) return 0;
    return std::accumulate(array_->shape.begin(), array_->shape.end(), std::size_t{1}, std::multiplies{});
}

bool Value::is_struct() const {
    return array_->kind == Array::Class::structure;
}

bool Value::is_cell() const {
    return array_->kind == Array::Class::cell;
}

bool Value::is_text() const {
    return array_->kind == Array::Class::text;
}

bool Value::is_numeric() const {
    return array_->kind == Array::Class::numeric || is_logical();
}

bool Value::is_logical() const {
    return array_->kind == Array::Class::logical;
}

std::vector<std::string> Value::field_names() const {
    return array_->fields;
}

std::optional<Value> Value::find(const std::string& field, std::size_t element) const {
    const auto& names = array_->fields;
    const std::size_t place = std::find(names.begin(), names.end(), field) - names.begin();
    if (place == names.size() || element >= array_->parts.size() / names.size()) return std::nullopt;
    const Value found{size() == 1 ? name_ + "." + field : fmt::format("{}({}).{}", name_, element + 1, field),
                      array_->parts[element * names.size() + place]};
    return found.size() == 0 ? std::nullopt : std::optional{found};
}

Value Value::get(const std::string& field, std::size_t element) const {
    if (auto found = find(field, element)) return *found;
    refuse("'{}' has no field '{}', or an empty one. Save it again with that field.", name_, field);
}

std::vector<Value> Value::cells() const {
    if (!is_cell() && size() > 0) refuse("'{}' is not a cell array. Save it as one.", name_);
    std::vector<Value> cells;
    for (const auto& part : array_->parts) cells.emplace_back(fmt::format("{}{{{}}}", name_, cells.size() + 1), part);
    return cells;
}

std::string Value::text() const {
    if (size() == 0) return {};
    if (!is_text()) refuse("'{}' is not text. Save it as a character array.", name_);
    std::string whole;
    for (const auto& character : array_->characters()) whole += character;
    return decode_name(whole);
}

std::vector<std::string> Value::texts() const {
    std::vector<std::string> rows;
    if (!is_text() || size() == 0) {
        for (const auto& cell : cells()) rows.push_back(cell.text());
        return rows;
    }
    const auto characters = array_->characters();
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
    if (first + count > size()) refuse_damaged("an array is too short");
    return array_->numbers(first, count);
}

Eigen::MatrixXd Value::matrix() const {
    const auto lengths = shape();
    if (lengths[0] * lengths[1] != size()) refuse("'{}' has more than two dimensions. Save it as a matrix.", name_);
    return Eigen::MatrixXd::Map(numbers().data(), static_cast<Eigen::Index>(lengths[0]),
                                static_cast<Eigen::Index>(lengths[1]));
}

bool is_matlab(const InputFile& file) {
    const auto header = file.source().head(header_size);
    return is_version_5(header) || is_version_7_3(header);
}

std::vector<Value> parse_variables(const ByteSource& bytes) {
    const auto header = bytes.head(header_size);
    if (!is_version_5(header) && !is_version_7_3(header)) refuse("is not a MAT-file. Save it with -v7 or -v7.3.");
    std::vector<Value> values;
    for (const auto& [name, array] : is_version_5(header) ? version_5_variables(bytes) : hdf5_variables(bytes))
        values.emplace_back(name, array);
    return values;
}

std::vector<Value> parse_variables(std::string_view bytes) {
    return parse_variables(ByteSource{std::string{bytes}});
}

}  // namespace headfield::formats::matlab
