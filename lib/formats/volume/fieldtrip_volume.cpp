#include "formats/volume/fieldtrip_volume.hpp"

#include <map>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "formats/matlab/matlab.hpp"
#include "formats/surface/head_unit.hpp"
#include "formats/volume/voxels.hpp"

namespace headfield::formats {
namespace {

using matlab::Value;
using Fields = std::map<std::string, Value>;

Fields volume_fields(std::string_view bytes) {
    std::vector<Fields> candidates(1);
    for (const Value& variable : matlab::parse_variables(bytes)) {
        candidates.front().emplace(variable.name(), variable);
        if (!variable.is_struct() || variable.size() != 1) continue;
        Fields& fields = candidates.emplace_back();
        for (const auto& name : variable.field_names()) {
            if (const auto field = variable.find(name)) fields.emplace(name, *field);
        }
    }
    std::erase_if(candidates, [](const Fields& f) { return !f.contains("dim") || !f.contains("transform"); });
    if (candidates.empty())
        refuse("holds no FieldTrip volume, with dim and transform. Save ft_volumesegment's result.");
    if (candidates.size() > 1)
        refuse("holds {} FieldTrip volumes. Save the one you mean by itself.", candidates.size());
    return candidates.front();
}

double metres_per_unit(const Fields& fields, const Grid& grid) {
    if (!fields.contains("unit")) {
        const Vec3 steps = grid.voxel_to_world.linear().colwise().norm();
        const double span = steps.cwiseProduct(Vec3(grid.size[0], grid.size[1], grid.size[2])).maxCoeff();
        return metres_per(unit_of_head(span, std::nullopt, "the volume"));
    }
    const std::string unit = fields.at("unit").text();
    return unit == "dm" ? 10 * units::cm : metres_per(named<LengthUnit>(unit, "unit"));
}

Grid grid_of(const Fields& fields) {
    const auto dim = fields.at("dim").numbers();
    const auto matrix = fields.at("transform").matrix();
    if (dim.size() != 3 || !(dim.array() >= 1 && dim.array() <= longest_axis).all()) {
        refuse("its dim is not three lengths from 1 to {}. Give a three-dimensional volume.", longest_axis);
    }
    Grid grid{{static_cast<int>(dim[0]), static_cast<int>(dim[1]), static_cast<int>(dim[2])}};
    const bool is_square = matrix.rows() == 4 && matrix.cols() == 4;
    if (is_square) grid.voxel_to_world.affine() = matrix.topRows<3>();
    if (!is_square || !is_usable(grid.voxel_to_world)) refuse("its transform is not a valid 4 x 4 affine. Correct it.");
    // MATLAB counts voxels from 1.
    grid.voxel_to_world.translate(Vec3::Ones()).prescale(metres_per_unit(fields, grid));
    return grid;
}

bool fills(const Value& value, const Grid& grid) {
    const auto shape = value.shape();
    const bool is_flat = shape.size() == 2 && (shape[0] == 1 || shape[1] == 1);
    return value.is_numeric() && value.size() == grid.voxel_count() &&
           (is_flat || std::equal(shape.begin(), shape.end(), grid.size.begin(), grid.size.end(),
                                  [](std::size_t a, int b) { return std::cmp_equal(a, b); }));
}

std::vector<float> voxels_of(const Value& value, const Grid& grid) {
    if (!fills(value, grid)) refuse("{} is not of the size that dim declares. Correct one of them.", value.name());
    constexpr std::size_t run = 1U << 16U;
    std::vector<float> voxels;
    voxels.reserve(value.size());
    for (std::size_t first = 0; first < value.size(); first += run) {
        for (const double x : value.numbers(first, std::min(run, value.size() - first))) {
            voxels.push_back(std::abs(x) <= std::numeric_limits<float>::max() ? static_cast<float>(x) : 0.0F);
        }
    }
    return voxels;
}

/// The field with a list of names beside it, or one of the two that had none in old files.
std::optional<std::string> indexed_field(const Fields& fields) {
    std::vector<std::string> found;
    for (const auto& [name, value] : fields) {
        if (value.is_numeric() && (fields.contains(name + "label") || name == "seg" || name == "tissue"))
            found.push_back(name);
    }
    if (found.size() > 1) refuse("holds several indexed segmentations: {}. Remove all but one.", listed(found));
    return found.empty() ? std::nullopt : std::optional{found.front()};
}

std::string usual_name(std::string_view name) {
    static const std::map<std::string, std::string> synonyms{
        {"gray", "grey"},         {"graymatter", "grey"}, {"greymatter", "grey"}, {"gm", "grey"},
        {"whitematter", "white"}, {"wm", "white"},        {"bone", "skull"},      {"skin", "scalp"},
        {"softtissue", "scalp"},  {"background", "air"}};
    std::string plain = lower_case(name);
    std::erase_if(plain, [](char c) { return c == ' ' || c == '_' || c == '-'; });
    return synonyms.contains(plain) ? synonyms.at(plain) : plain;
}

/// By the exact name, then by another word for it, and then by the only tissue with that role.
std::optional<Label> find_label(const TissueTable& tissues, const std::string& name) {
    const std::array<std::function<bool(const Tissue&)>, 3> tests{
        [&](const Tissue& t) { return t.name == name; },
        [&](const Tissue& t) { return usual_name(t.name) == usual_name(name); },
        [&](const Tissue& t) { return name_of(t.role) == usual_name(name); }};
    for (const auto& test : tests) {
        if (std::count_if(tissues.begin(), tissues.end(), test) == 1)
            return std::find_if(tissues.begin(), tissues.end(), test)->label;
    }
    return usual_name(name) == "air" ? std::optional<Label>{0} : std::nullopt;
}

std::vector<Label> labels_named(const std::vector<std::string>& names, const TissueTable& tissues) {
    const auto has = [&](const std::string& usual) {
        return std::any_of(names.begin(), names.end(), [&](const auto& name) { return usual_name(name) == usual; });
    };
    const bool has_parts_of_brain = has("grey") && has("white") && has("csf");
    std::vector<Label> labels;
    std::vector<std::string> matches;
    std::vector<std::string> missing;
    for (const auto& name : names) {
        auto label = find_label(tissues, name);
        // FieldTrip's brain is all that the skull encloses, so what its parts leave over is fluid.
        if (!label && has_parts_of_brain && usual_name(name) == "brain") label = find_label(tissues, "csf");
        if (!label) missing.push_back("'" + name + "'");
        labels.push_back(label.value_or(0));
        matches.push_back(fmt::format("{} as {}", name, labels.back()));
    }
    if (!missing.empty()) {
        refuse("the tissue table has no tissue named {}. Add a row with each name{}.", listed(missing),
               has_parts_of_brain ? ", or use --tissues fieldtrip-5" : "");
    }
    note("the file's tissues are matched with the table's labels by name: {}", listed(matches, matches.size()));
    return labels;
}

/// FieldTrip makes up "tissue 1" and so on for a segmentation without names.
bool is_made_up(const std::string& name) {
    const std::string plain = usual_name(name);
    return plain.find_first_not_of("0123456789", plain.starts_with("tissue") ? 6 : 0) == std::string::npos;
}

LabelVolume from_indices(const Fields& fields, const std::string& field, const Grid& grid, const TissueTable& tissues) {
    const auto voxels = voxels_of(fields.at(field), grid);
    const std::string_view bytes{static_cast<const char*>(static_cast<const void*>(voxels.data())),
                                 voxels.size() * sizeof(float)};
    LabelVolume volume = labels_of({grid, bytes, NumberType::float32, std::endian::native});
    const auto names =
        fields.contains(field + "label") ? fields.at(field + "label").texts() : std::vector<std::string>{};
    if (std::all_of(names.begin(), names.end(), is_made_up)) {
        note("the segmentation does not name its tissues, so its numbers are taken as the table's labels");
        return volume;
    }
    const auto labels = labels_named(names, tissues);
    for (Label& value : volume.values) {
        if (value > labels.size())
            refuse("{} holds {}, but {}label has {} names. Add one.", field, value, field, labels.size());
        if (value > 0) value = labels[value - 1];
    }
    return volume;
}

/// Builds labels from one map after another. Probabilities come before masks, which may be filled and so cover them.
class MapMerger {
public:
    explicit MapMerger(std::size_t voxels) : voxels_(voxels) {}

    void add(const std::vector<float>& map, Label label) {
        const bool is_mask = std::all_of(map.begin(), map.end(), [](float p) { return p == 0 || p == 1; });
        const auto size = static_cast<float>(std::count(map.begin(), map.end(), 1.0F));
        for (std::size_t i = 0; i < map.size(); ++i) {
            Voxel& voxel = voxels_[i];
            if (is_mask && map[i] == 1 && size < voxel.mask_size) {
                voxel.mask_size = size;
                voxel.smallest_mask = label;
            } else if (!is_mask) {
                voxel.total += map[i];
                if (map[i] > voxel.highest) voxel.likeliest = label;
                voxel.highest = std::max(voxel.highest, map[i]);
            }
        }
    }

    std::vector<Label> labels() const {
        std::vector<Label> labels;
        labels.reserve(voxels_.size());
        for (const Voxel& voxel : voxels_)
            labels.push_back(voxel.total >= 0.5F ? voxel.likeliest : voxel.smallest_mask);
        return labels;
    }

private:
    struct Voxel {
        float total = 0;
        float highest = 0;
        float mask_size = std::numeric_limits<float>::infinity();
        Label likeliest = 0;
        Label smallest_mask = 0;
    };
    std::vector<Voxel> voxels_;
};

LabelVolume from_maps(const Fields& fields, const Grid& grid, const TissueTable& tissues) {
    std::vector<std::string> names;
    for (const auto& [name, value] : fields) {
        if (name == "anatomy" || name == "inside" || name == "mask") continue;
        if (fills(value, grid) || (value.is_numeric() && value.shape().size() == 3)) names.push_back(name);
    }
    if (names.empty()) refuse("holds a volume but no segmentation. Save ft_volumesegment's result.");
    const auto labels = labels_named(names, tissues);
    std::optional<MapMerger> merger;
    for (std::size_t m = 0; m < names.size(); ++m) {
        const auto map = voxels_of(fields.at(names[m]), grid);
        const auto [least, most] = std::minmax_element(map.begin(), map.end());
        if (*least < -0.01F || *most > 1.01F) {
            refuse("its map '{}' runs from {:g} to {:g}. Scale it to run from 0 to 1.", names[m], *least, *most);
        }
        // Only now is the declared size known to be real.
        if (!merger) merger.emplace(map.size());
        merger->add(map, labels[m]);
    }
    return {grid, merger.value().labels()};
}

}  // namespace

Grid parse_fieldtrip_grid(std::string_view bytes) {
    const Fields fields = volume_fields(bytes);
    Grid grid = grid_of(fields);
    if (std::none_of(fields.begin(), fields.end(), [&](const auto& field) { return fills(field.second, grid); })) {
        refuse("holds no array of the size that dim declares. Save a whole volume.");
    }
    return grid;
}

Volume<float> parse_fieldtrip_image(std::string_view bytes) {
    const Fields fields = volume_fields(bytes);
    const auto field = fields.contains("anatomy") ? "anatomy" : indexed_field(fields);
    if (!field) refuse("holds no anatomy. Give the MRI that was segmented.");
    const Grid grid = grid_of(fields);
    return {grid, voxels_of(fields.at(*field), grid)};
}

LabelVolume parse_fieldtrip_labels(std::string_view bytes, const TissueTable& tissues) {
    const Fields fields = volume_fields(bytes);
    const Grid grid = grid_of(fields);
    if (fields.contains("coordsys") && fields.at("coordsys").is_text()) {
        note("the anatomy's frame is FieldTrip's '{}'; give sensors and sources in it", fields.at("coordsys").text());
    }
    const auto field = indexed_field(fields);
    return field ? from_indices(fields, *field, grid, tissues) : from_maps(fields, grid, tissues);
}

}  // namespace headfield::formats
