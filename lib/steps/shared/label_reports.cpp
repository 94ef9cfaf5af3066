#include "steps/shared/label_reports.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/tables/table_text.hpp"
#include "formats/tables/text_output.hpp"

namespace headfield::steps {

using units::mm;

std::vector<LabelLeak> report_leaks(const LabelVolume& labels, const TissueTable& tissues) {
    auto sides = find_skull_sides(labels, tissues);
    if (!sides) return {};
    divide_passages(*sides, labels, tissues);
    auto leaks = find_label_leaks(labels, *sides);
    std::size_t corners = 0;
    for (const LabelLeak& found : leaks) corners += found.corners.size();
    note("leaks in the labels: {}, at {} corners of voxels", leaks.size(), corners);
    for (const LabelLeak& found : std::span{leaks}.first(std::min<std::size_t>(leaks.size(), 3))) {
        note("{} meets {} at {}, {:.1f} mm wide", tissue_of(tissues, found.leak.inside).name,
             tissue_of(tissues, found.leak.outside).name, describe(found.leak.position), found.width / mm);
    }
    return leaks;
}

std::string leak_table_text(const std::vector<LabelLeak>& leaks, const TissueTable& tissues) {
    auto text =
        formats::table_row({"inside", "outside", "nodes", "width_mm", "extent_mm", "area_mm2", "x_mm", "y_mm", "z_mm"});
    for (const auto& [leak, corners, voxels, width] : leaks) {
        std::vector row{tissue_of(tissues, leak.inside).name, tissue_of(tissues, leak.outside).name,
                        std::to_string(corners.size()),       formats::fixed(width / mm, 1),
                        formats::fixed(leak.extent / mm, 1),  formats::fixed(leak.area / (mm * mm), 1)};
        formats::append_vector(row, leak.position / mm, 1);
        text += formats::table_row(row);
    }
    return text;
}

std::string change_table_text(const std::vector<Change>& changes, const TissueTable& tissues) {
    auto text = formats::table_row({"flaw", "from", "to", "volume_mm3", "x_mm", "y_mm", "z_mm"});
    for (const auto& [flaw, from, to, volume, centre] : changes) {
        std::vector<std::string> row{name_of(flaw), label_name(tissues, from), label_name(tissues, to),
                                     formats::fixed(volume / cubic_mm, 2)};
        formats::append_vector(row, centre / mm, 1);
        text += formats::table_row(row);
    }
    return text;
}

}  // namespace headfield::steps
