#include "formats/surface/gmsh.hpp"

#include <limits>
#include <map>

#include "core/diagnostics.hpp"
#include "formats/bytes/value_stream.hpp"

namespace headfield::formats {
namespace {

constexpr std::string_view signature = "$MeshFormat";
constexpr auto int32 = NumberType::int32;
constexpr auto float64 = NumberType::float64;

struct ElementType {
    int dimension;
    int nodes;
    int corners;  ///< 0 unless it can be a cell
};

ElementType element_type(std::int64_t number) {
    static constexpr std::array<ElementType, 31> types{{
        {1, 2, 0},  {2, 3, 0},  {2, 4, 0},  {3, 4, 4},  {3, 8, 8},  {3, 6, 0},  {3, 5, 0},  {1, 3, 0},
        {2, 6, 0},  {2, 9, 0},  {3, 10, 4}, {3, 27, 8}, {3, 18, 0}, {3, 14, 0}, {0, 1, 0},  {2, 8, 0},
        {3, 20, 8}, {3, 15, 0}, {3, 13, 0}, {2, 9, 0},  {2, 10, 0}, {2, 12, 0}, {2, 15, 0}, {2, 15, 0},
        {2, 21, 0}, {1, 4, 0},  {1, 5, 0},  {1, 6, 0},  {3, 20, 4}, {3, 35, 4}, {3, 56, 4},
    }};
    if (number < 1 || number > std::ssize(types)) {
        refuse("has elements of Gmsh's type {}, which is not read. Save a mesh of first order.", number);
    }
    const ElementType type = types[number - 1];
    if (type.dimension == 3 && type.corners == 0) refuse("has prisms or pyramids. Mesh it with tetrahedra only.");
    return type;
}

struct Tags {
    std::int64_t physical = 0;
    std::int64_t elementary = 0;
};

class Parser {
public:
    explicit Parser(std::string_view bytes) : in_{bytes} {}

    VolumeMesh parse() {
        read_format();
        // Results may follow the elements, and are of no use here.
        for (auto section = in_.word(); section != "$Elements"; section = in_.word()) {
            if (section.empty()) refuse("has no $Elements section, so it may be truncated. Save it again from Gmsh.");
            if (!section.starts_with('$')) in_.refuse_here("should begin a section");
            if (section == "$PartitionedEntities") refuse("is partitioned. Save it from Gmsh in one piece.");
            in_.line();
            const std::string end = "$End" + std::string{section.substr(1)};
            if (section == "$Nodes") {
                is_version_4_ ? read_node_blocks() : read_node_list();
            } else if (section == "$Entities" && is_version_4_) {
                read_entities();
            } else {
                in_.skip_past(end);
                continue;
            }
            in_.expect(end);
        }
        in_.line();
        sort_node_tags();
        is_version_4_ ? read_element_blocks() : read_element_list();
        in_.expect("$EndElements");
        choose_labels();
        return std::move(mesh_);
    }

private:
    void read_format() {
        in_.expect(signature);
        const double version = in_.number(float64);
        is_version_4_ = version == 4.1;
        if (!is_version_4_ && !(version >= 2 && version < 3)) {
            refuse("is in version {:g} of Gmsh's format. Save it as version 2.2 or 4.1.", version);
        }
        const bool binary = in_.integer(int32) != 0;
        const auto word_size = in_.integer(int32);
        in_.line();
        if (binary) {
            if (word_size != 8 && (word_size != 4 || !is_version_4_)) in_.refuse_here("has an unknown size of number");
            size_type_ = word_size == 8 ? NumberType::uint64 : NumberType::uint32;
            order_ = in_.rest().starts_with('\1') ? std::endian::little : std::endian::big;
            in_.set_binary(order_);
            if (in_.integer(int32) != 1) in_.refuse_here("lacks the mark of its byte order");
        }
        in_.expect("$EndMeshFormat");
    }

    void skip(NumberType type, std::int64_t count) {
        for (; count > 0; --count) in_.number(type);
    }

    /// Version 2 gives counts in text, even in a binary file.
    Index count_line(std::size_t values_each) {
        in_.set_binary(std::nullopt);
        const Index count = in_.count(int32, values_each);
        in_.line();
        in_.set_binary(order_);
        return count;
    }

    void read_entities() {
        std::array<Index, 4> counts{};
        for (Index& count : counts) count = in_.count(size_type_, 5);
        for (int dimension = 0; dimension < 4; ++dimension) {
            for (Index entity = 0; entity < counts[dimension]; ++entity) {
                const auto tag = in_.integer(int32);
                skip(float64, dimension == 0 ? 3 : 6);
                const Index groups = in_.count(size_type_, 1);
                if (dimension == 3 && groups > 1) {
                    refuse("volume {} is in {} physical groups, so its tissue is unclear. Keep one.", tag, groups);
                }
                if (dimension == 3 && groups == 1) {
                    physical_of_volume_[tag] = std::abs(in_.integer(int32));
                } else {
                    skip(int32, groups);
                }
                if (dimension > 0) skip(int32, in_.count(size_type_, 1));
            }
        }
    }

    void read_node_tag(NumberType type) {
        node_tags_.emplace_back(in_.integer(type), static_cast<Index>(node_tags_.size()));
    }

    void read_node_list() {
        for (Index left = count_line(4); left > 0; --left) {
            read_node_tag(int32);
            mesh_.nodes.push_back(in_.position(float64));
        }
    }

    /// The totals and the range of tags that follow the count only repeat what the blocks say.
    Index block_count() {
        const Index blocks = in_.count(size_type_, 4);
        skip(size_type_, 3);
        return blocks;
    }

    void read_node_blocks() {
        for (Index blocks = block_count(); blocks > 0; --blocks) {
            const auto dimension = in_.integer(int32);
            skip(int32, 1);
            const bool parametric = in_.integer(int32) != 0;
            const Index count = in_.count(size_type_, 4);
            for (Index node = 0; node < count; ++node) read_node_tag(size_type_);
            for (Index node = 0; node < count; ++node) {
                mesh_.nodes.push_back(in_.position(float64));
                if (parametric) skip(float64, dimension);
            }
        }
    }

    void sort_node_tags() {
        if (node_tags_.empty()) refuse("has no nodes before its elements. Save it again from Gmsh.");
        std::sort(node_tags_.begin(), node_tags_.end());
        const auto twice = std::adjacent_find(node_tags_.begin(), node_tags_.end(),
                                              [](const auto& a, const auto& b) { return a.first == b.first; });
        if (twice != node_tags_.end()) refuse("has two nodes numbered {}. Save it again from Gmsh.", twice->first);
    }

    Index node_tagged(std::int64_t tag) const {
        // Most files number their nodes without gaps.
        const auto guess = std::clamp<std::int64_t>(tag - node_tags_.front().first, 0, std::ssize(node_tags_) - 1);
        if (node_tags_[guess].first == tag) return node_tags_[guess].second;
        const auto found = std::lower_bound(node_tags_.begin(), node_tags_.end(), std::pair{tag, Index{0}});
        if (found != node_tags_.end() && found->first == tag) return found->second;
        in_.refuse_here(fmt::format("names node {}, which the file lacks", tag));
    }

    void read_element_nodes(const ElementType& type, const Tags& tags, NumberType number_type) {
        if (type.corners > 0) {
            if (!tags_.empty() && type.corners != mesh_.corners()) {
                refuse("mixes tetrahedra and hexahedra. Mesh it with one of them only.");
            }
            mesh_.shape = static_cast<CellShape>(type.corners);
            has_curved_cells_ = has_curved_cells_ || type.nodes > type.corners;
            tags_.push_back(tags);
        }
        for (int k = 0; k < type.corners; ++k) mesh_.cells.push_back(node_tagged(in_.integer(number_type)));
        skip(number_type, type.nodes - type.corners);
    }

    Tags read_tags(Index count) {
        Tags tags;
        if (count > 0) tags.physical = in_.integer(int32);
        if (count > 1) tags.elementary = in_.integer(int32);
        skip(int32, count - 2);
        return tags;
    }

    void read_element_list() {
        // In binary, elements of one type share a header. In text, each has its own, after its number.
        for (Index left = count_line(4); left > 0;) {
            if (!order_) skip(int32, 1);
            const ElementType type = element_type(in_.integer(int32));
            const Index run = order_ ? in_.count(int32, 2) : 1;
            if (run > left) in_.refuse_here("has more elements than it declares");
            const Index tag_count = in_.count(int32, 1);
            for (Index element = 0; element < run; ++element) {
                if (order_) skip(int32, 1);
                read_element_nodes(type, read_tags(tag_count), int32);
            }
            left -= run;
        }
    }

    void read_element_blocks() {
        for (Index blocks = block_count(); blocks > 0; --blocks) {
            skip(int32, 1);
            const auto entity = in_.integer(int32);
            const ElementType type = element_type(in_.integer(int32));
            const Tags tags{physical_of_volume_[entity], entity};
            for (Index left = in_.count(size_type_, 2); left > 0; --left) {
                skip(size_type_, 1);
                read_element_nodes(type, tags, size_type_);
            }
        }
    }

    void choose_labels() {
        if (tags_.empty()) refuse("has no tetrahedra. Mesh its volumes in Gmsh, or export its surfaces as STL.");
        if (has_curved_cells_) note("cells of higher order are read by their corners, with straight edges");
        const bool physical = std::any_of(tags_.begin(), tags_.end(), [](const Tags& t) { return t.physical != 0; });
        if (!physical) note("the mesh has no physical tags, so its elementary tags are the labels");
        for (const Tags& tags : tags_) {
            const auto tag = physical ? tags.physical : tags.elementary;
            if (tag < 0 || tag > std::numeric_limits<Label>::max()) {
                refuse("has cells with the tag {}, but labels run from 0 to 65535. Renumber the tissues.", tag);
            }
            mesh_.labels.push_back(static_cast<Label>(tag));
        }
    }

    ValueStream in_;
    bool is_version_4_ = false;
    std::optional<std::endian> order_;
    NumberType size_type_ = NumberType::uint64;
    std::map<std::int64_t, std::int64_t> physical_of_volume_;
    std::vector<std::pair<std::int64_t, Index>> node_tags_;
    std::vector<Tags> tags_;
    bool has_curved_cells_ = false;
    VolumeMesh mesh_;
};

}  // namespace

bool is_gmsh(const InputFile& file) {
    return starts_with_word(file, signature);
}

VolumeMesh parse_gmsh(const InputFile& file) {
    return Parser{file.bytes().starts_with(signature) ? file.bytes() : file.text()}.parse();
}

}  // namespace headfield::formats
