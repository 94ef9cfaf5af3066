#include "steps/results/headreport.hpp"
#include "cli/tool.hpp"
#include "cli/values.hpp"

using namespace headfield;

namespace {

report::PictureChoice parse_picture(const std::string& text) {
    const auto colon = text.find(':');
    if (colon == std::string::npos) return {text};
    const std::string numbers = text.substr(colon + 1);
    const auto dash = numbers.find('-');
    const int first = cli::parse_integer("--picture", numbers.substr(0, dash));
    const int last = dash == std::string::npos ? first : cli::parse_integer("--picture", numbers.substr(dash + 1));
    if (first < 1 || last < first) refuse("--picture is {}. Count from 1, as in cortex:1-3.", text);
    return {text.substr(0, colon), first, last};
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"headreport", "Show results and their head model on one self-contained HTML page, or as a figure."};
    tool.example("headreport derived/*.h5 derived/main/*.h5 --mri T1.nii.gz -o report.html");
    tool.example("headreport mesh.h5 map.h5 --picture cortex --time 92 --threshold 0.5 -o figure.png");
    const auto& inputs = tool.inputs("Any of Headfield's files that belong to one head", store::all_kinds());
    const auto& output = tool.output("The page to write, or a figure as .png or .svg");
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "A NIfTI or MGH image of the subject, on which to draw the results"});
    const auto& fiducials =
        tool.optional<std::string>({"--fiducials", "FILE", "Those of the anatomy, to draw on the scalp"});
    const auto& regions = tool.repeated({"--regions", "FILE", "A table from headatlas"});
    const auto& title =
        tool.optional<std::string>({"--title", "TEXT", "The page's heading; by default the subject and the recording"});
    const auto& at = tool.optional<std::string>({"--at", "X,Y,Z", "Where the answer's slices cross, in mm"});
    const auto& time = tool.optional<double>({"--time", "MS", "The time to show; by default the best or strongest"});
    const auto& threshold =
        tool.optional<double>({"--threshold", "SHARE", "Colour the sources that reach this share of a map's peak"});
    const auto& picture = tool.optional<std::string>(
        {"--picture", "SECTION[:N[-M]]", "For a figure: a section such as answer, cortex or clusters, or part of one"});
    const auto& no_script = tool.flag("--no-script", "Write a smaller page without a script, whose slices do not move");
    const auto& anonymous = tool.flag("--anonymous", "Leave out the face, the paths and the commands");

    return tool.run_step(argc, argv, [&] {
        const bool is_figure = has_suffix(output, ".png") || has_suffix(output, ".svg");
        if (!is_figure && !has_suffix(output, ".html") && !has_suffix(output, ".htm"))
            refuse_file(output, "is neither a page nor a figure. End its name with .html, .png or .svg.");
        if (is_figure) tool.forbid({"--no-script", "--title"}, "on a figure");
        if (!is_figure) tool.forbid({"--picture"}, "on a page");
        if (threshold && !(*threshold >= 0 && *threshold <= 0.99))
            refuse("--threshold is {}. Give a share from 0 to 0.99, such as 0.5.", *threshold);
        const report::Presentation presentation{title.value_or(""),
                                                at ? std::optional{cli::parse_position("--at", *at)} : std::nullopt,
                                                time ? std::optional{*time * units::ms} : std::nullopt,
                                                threshold,
                                                !no_script && !is_figure,
                                                anonymous};
        return steps::ReportSettings{inputs,
                                     output,
                                     mri,
                                     fiducials,
                                     regions,
                                     presentation,
                                     is_figure ? std::optional{parse_picture(picture.value_or(""))} : std::nullopt};
    });
}
