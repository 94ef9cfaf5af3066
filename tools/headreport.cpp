#include "steps/results/headreport.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headreport", "Show a head model and its results on one self-contained HTML page."};
    tool.example("headreport mesh.h5 sensors.h5 -o report.html");
    tool.example("headreport derived/*.h5 derived/main/*.h5 --mri T1.nii.gz -o report.html");
    const auto& inputs = tool.inputs("Any of Headfield's files that belong to one head", store::all_kinds());
    const auto& output = tool.output("The page to write");
    const auto& mri = tool.optional<std::string>(
        {"--mri", "FILE", "A NIfTI or MGH image of the subject, on which to draw the results"});
    const auto& fiducials =
        tool.optional<std::string>({"--fiducials", "FILE", "Those of the anatomy, to draw on the scalp"});
    const auto& regions = tool.repeated({"--regions", "FILE", "A table from headatlas"});

    return tool.run_step(argc, argv, [&] {
        if (!has_suffix(output, ".html") && !has_suffix(output, ".htm")) {
            refuse_file(output, "a report is a web page. End its name with .html.");
        }
        return steps::ReportSettings{inputs, output, mri, fiducials, regions};
    });
}
