#include "formats/fif/tree.hpp"

#include <algorithm>
#include <bit>
#include <map>

namespace headfield::formats::fif {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t header_size = 16;
constexpr std::size_t deepest_nesting = 64;

enum DataType : std::uint32_t {
    int16 = 2,
    int32 = 3,
    float32 = 4,
    float64 = 5,
    packed16 = 16,
    scaled16 = 23,  ///< an offset and a scale, then 16-bit integers
    dense_matrix = 0x40000000,
    element_mask = 0xffff,
};

template <class Unsigned>
Unsigned big_endian(std::string_view bytes, std::size_t index) {
    if (index >= bytes.size() / sizeof(Unsigned)) refuse_damaged("a tag is too short");
    std::uint64_t value = 0;
    for (const char byte : bytes.substr(index * sizeof(Unsigned), sizeof(Unsigned))) {
        value = value << 8U | static_cast<unsigned char>(byte);
    }
    return static_cast<Unsigned>(value);
}

template <class Value, class Unsigned>
Eigen::VectorXd array_of(std::string_view bytes) {
    Eigen::VectorXd values(bytes.size() / sizeof(Value));
    for (Eigen::Index i = 0; i < values.size(); ++i) values[i] = std::bit_cast<Value>(big_endian<Unsigned>(bytes, i));
    return values;
}

/// Every file starts with its id: tag 100 of type 31.
bool has_signature(std::string_view bytes) {
    return bytes.starts_with("\0\0\0\x64\0\0\0\x1f"sv);
}

[[noreturn]] void refuse_truncated() {
    refuse("is truncated: it ends in the middle of its contents. Copy or save it again.");
}

/// The directory after the last tag only repeats the chain, but a file that lacks part of it was cut off.
void require_whole_directory(const Block& root, const ByteSource& bytes) {
    const Tag* pointer = root.find(TagKind::directory_pointer);
    if (pointer == nullptr || pointer->integer() <= 0) return;
    const auto directory = bytes.from(std::min<std::size_t>(pointer->integer(), bytes.size()));
    if (directory.size() < header_size ||
        big_endian<std::uint32_t>(directory.head(header_size), 2) > directory.size() - header_size) {
        refuse_truncated();
    }
}

void add_tag(std::vector<Block>& open, const Tag& tag) {
    if (tag.kind == TagKind::block_start) {
        if (open.size() > deepest_nesting) refuse_damaged("its blocks are nested too deep");
        open.push_back({static_cast<BlockKind>(tag.integer())});
    } else if (tag.kind == TagKind::block_end) {
        if (open.size() == 1) refuse_damaged("a block ends that never began");
        open[open.size() - 2].children.push_back(std::move(open.back()));
        open.pop_back();
    } else {
        open.back().tags.push_back(tag);
    }
}

Block tree_of(const ByteSource& bytes, bool reads_samples) {
    if (!has_signature(bytes.head(header_size))) refuse("is not a FIF file. Check that it is the file you mean.");
    std::vector<Block> open(1);
    // A file edited in place links its tags out of order. Sound links visit no byte twice.
    std::size_t visited = 0;
    for (std::size_t at = 0; at != bytes.size();) {
        if (at + header_size > bytes.size()) refuse_truncated();
        const auto word = [header = bytes.read(at, header_size)](std::size_t index) {
            return big_endian<std::uint32_t>(header, index);
        };
        const std::size_t size = word(2);
        const auto next = static_cast<std::int32_t>(word(3));
        if (size > bytes.size() - at - header_size) refuse_truncated();
        visited += header_size + size;
        if (visited > bytes.size()) refuse_damaged("its tags are linked in a loop");
        const Tag tag{static_cast<TagKind>(word(0)), word(1), {}, bytes.part(at + header_size, size)};
        add_tag(open,
                reads_samples || (tag.kind != TagKind::buffer && tag.kind != TagKind::epoch) ? tag.loaded() : tag);
        if (next < 0) break;
        at = next > 0 ? static_cast<std::size_t>(next) : at + header_size + size;
    }
    if (open.size() > 1) refuse_truncated();
    require_whole_directory(open.front(), bytes);
    return std::move(open.front());
}

}  // namespace

Tag Tag::loaded() const {
    if (!data.empty()) return *this;
    const auto bytes = std::make_shared<const std::string>(stored.whole());
    return {kind, type, *bytes, stored, bytes};
}

std::int32_t Tag::integer(std::size_t index) const {
    return static_cast<std::int32_t>(big_endian<std::uint32_t>(data, index));
}

double Tag::real(std::size_t index) const {
    return std::bit_cast<float>(integer(index));
}

Eigen::Vector3d Tag::vector(std::size_t index) const {
    return {real(index), real(index + 1), real(index + 2)};
}

double Tag::number() const {
    const auto values = numbers();
    if (values.size() == 0) refuse_damaged("a tag is empty");
    return values[0];
}

Eigen::VectorXd Tag::numbers() const {
    switch (type) {
        case int16:
        case packed16:
            return array_of<std::int16_t, std::uint16_t>(data);
        case int32:
            return array_of<std::int32_t, std::uint32_t>(data);
        case float32:
            return array_of<float, std::uint32_t>(data);
        case float64:
            return array_of<double, std::uint64_t>(data);
        case scaled16: {
            const double offset = real(0);
            const double scale = real(1);
            return offset + scale * array_of<std::int16_t, std::uint16_t>(data.substr(8)).array();
        }
        default:
            refuse("tag {} has the data type {:#x}, not plain real numbers. Save them as real and dense.",
                   static_cast<int>(kind), type);
    }
}

bool Tag::is_matrix() const {
    return (type & ~element_mask) == dense_matrix;
}

Eigen::MatrixXd Tag::matrix() const {
    // The values come row by row, and then the counts of columns, rows and dimensions.
    constexpr std::size_t trailer_size = 12;
    if (!is_matrix() || data.size() < trailer_size) refuse_damaged("a tag is not the matrix it should be");
    const Tag trailer{kind, int32, data.substr(data.size() - trailer_size)};
    const Eigen::Index columns = trailer.integer(0);
    const Eigen::Index rows = trailer.integer(1);
    const auto values = Tag{kind, type & element_mask, data.substr(0, data.size() - trailer_size)}.numbers();
    if (trailer.integer(2) != 2 || rows < 1 || columns < 1 || rows * columns != values.size()) {
        refuse_damaged("a matrix is not of the size it declares");
    }
    return Eigen::MatrixXd::Map(values.data(), columns, rows).transpose();
}

std::string Tag::text() const {
    return decode_name(data);
}

std::vector<std::string> Tag::names(bool keeps_empty) const {
    constexpr auto escaped_colon = "{COLON}"sv;
    const auto list = text();
    std::vector<std::string> names;
    for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
        end = std::min(list.find(':', start), list.size());
        if (end == start && !keeps_empty) continue;
        auto& name = names.emplace_back(list, start, end - start);
        for (auto at = name.find(escaped_colon); at != std::string::npos; at = name.find(escaped_colon, at)) {
            name.replace(at, escaped_colon.size(), 1, ':');
        }
    }
    return names;
}

const Tag* Block::find(TagKind wanted) const {
    const auto found = std::find_if(tags.begin(), tags.end(), [&](const Tag& tag) { return tag.kind == wanted; });
    return found == tags.end() ? nullptr : &*found;
}

const Tag& Block::get(TagKind wanted) const {
    if (const Tag* tag = find(wanted)) return *tag;
    refuse_damaged(fmt::format("block {} lacks tag {}", static_cast<int>(kind), static_cast<int>(wanted)));
}

std::vector<Tag> Block::all(TagKind wanted) const {
    std::vector<Tag> found;
    std::copy_if(tags.begin(), tags.end(), std::back_inserter(found),
                 [&](const Tag& tag) { return tag.kind == wanted; });
    return found;
}

std::vector<const Block*> Block::below(BlockKind wanted) const {
    std::vector<const Block*> found;
    for (std::vector pending{this}; !pending.empty();) {
        const Block* block = pending.back();
        pending.pop_back();
        if (block != this && block->kind == wanted) found.push_back(block);
        for (auto i = block->children.size(); i > 0; --i) pending.push_back(&block->children[i - 1]);
    }
    return found;
}

bool is_fif(const InputFile& file) {
    return has_signature(file.source().head(header_size));
}

Block parse_tree(std::string_view bytes) {
    return tree_of(ByteSource{std::string{bytes}}, true);
}

Block parse_tree(const ByteSource& bytes) {
    return tree_of(bytes, false);
}

Encoding encoding_of(const Tag& tag) {
    static const std::map<std::uint32_t, NumberType> types{{int16, NumberType::int16},
                                                           {int32, NumberType::int32},
                                                           {float32, NumberType::float32},
                                                           {float64, NumberType::float64},
                                                           {packed16, NumberType::int16}};
    const std::uint32_t type = tag.is_matrix() ? tag.type & element_mask : tag.type;
    if (!types.contains(type))
        refuse("its samples have the data type {}, not plain real numbers. Save them as real.", type);
    return {types.at(type), std::endian::big};
}

void refuse_damaged(const std::string& cause) {
    refuse("is damaged: {}. Copy or save it again.", cause);
}

}  // namespace headfield::formats::fif
