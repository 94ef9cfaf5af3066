#include "cli/tool.hpp"
#include "cli/values.hpp"
#include "formats/point_table.hpp"
#include "forward/source_placement.hpp"
#include "store/head.hpp"
#include "store/sources.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"sourcespace", "Place sources in a head, on a grid or at given points."};
    tool.example("sourcespace mesh.h5 --grid 4 -o sources.h5");
    tool.example("sourcespace system.h5 --points cortex.tsv -o sources.h5");
    const auto& inputs = tool.inputs("mesh.h5 or system.h5", {Kind::mesh, Kind::system});
    const auto& output = tool.output("The sources to write");
    const auto& grid_mm = tool.optional<double>({"--grid", "MM", "Spacing of a grid through the world's origin"});
    const auto& points = tool.optional<std::string>({"--points", "FILE", "Table of x y z in mm, optionally nx ny nz"});
    const auto& where = tool.choice("--in", forward::SourceTissue::grey, "The tissue in which sources lie");

    return tool.run(argc, argv, [&] {
        const auto head_path = inputs.head();
        if (!head_path) refuse("no head is given. Name a mesh.h5 or a system.h5.");
        if (grid_mm.has_value() == points.has_value()) refuse("give either --grid MM or --points FILE.");
        const double spacing = grid_mm ? cli::length_within("--grid", *grid_mm, 0.5, 50) : 0;
        const auto given = points ? formats::read_points(*points) : forward::SourceSpace{};

        const auto head = store::read_head(*head_path);
        const auto labels = blaming(*head_path, [&] { return forward::source_labels(head, where); });
        const auto sources = blaming(points.value_or(*head_path), [&] {
            return points ? forward::place_sources(head, labels, given) : forward::grid_sources(head, labels, spacing);
        });
        store::write_sources(output, sources);
    });
}
