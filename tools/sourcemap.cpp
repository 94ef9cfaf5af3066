#include "steps/inverse/sourcemap.hpp"
#include "cli/data_arguments.hpp"
#include "cli/tool.hpp"

using namespace headfield;

namespace {

void check_options(const cli::Tool& tool, const inverse::ImagingSettings& settings) {
    const auto& method = inverse::row_of(settings.method);
    const auto why = "with --method " + name_of(settings.method);
    if (!method.takes_snr) tool.forbid({"--snr"}, why);
    if (!method.takes_depth) tool.forbid({"--depth"}, why);
    if (!method.takes_data_covariance) tool.forbid({"--loading", "--against-baseline"}, why);
    if (settings.orientation != inverse::Orientation::loose) {
        tool.forbid({"--loose"}, "without --orientation loose");
    } else if (!method.takes_snr) {
        refuse("--orientation loose is for the minimum norms. Give free or fixed {}.", why);
    }
    if (!(settings.loose > 0 && settings.loose <= 1))
        refuse("--loose is {}. Give a share above 0 and up to 1, such as 0.2.", settings.loose);
    if (!(settings.snr >= 1e-3 && settings.snr <= 1e4)) {
        refuse("--snr is {}. Give a ratio of amplitudes such as 3, not dB.", settings.snr);
    }
    if (!(settings.depth >= 0 && settings.depth <= 1))
        refuse("--depth is {}. Give an exponent from 0 to 1.", settings.depth);
    if (!(settings.loading >= 0 && settings.loading <= 1)) {
        refuse("--loading is {}. Give a share from 0 to 1, such as 0.05.", settings.loading);
    }
    if (settings.peaks < 1) refuse("--count is {}. Give 1 or more.", settings.peaks);
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"sourcemap", "Estimate the activity at every source and sample, or the power of a rhythm."};
    tool.example("sourcemap leadfield.h5 data.h5 --method dspm --time 50:150 -o map.h5");
    tool.example("sourcemap leadfield.h5 alpha.h5 --method dics --against-baseline -o map.h5");
    tool.example("sourcemap leadfield.h5 faces.h5 --minus houses.h5 --method dspm -o contrast.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5", {Kind::leadfield, Kind::data});
    const auto& output = tool.output("The map to write");
    const inverse::ImagingSettings usual;
    const auto& method = tool.required<std::string>(
        {"--method", "NAME", listed(all_names<inverse::ImagingMethod>(), 99) + "; docs/source-maps.md compares them"});
    const auto& orientation =
        tool.choice("--orientation", usual.orientation,
                    "fixed holds each source to its normal, as cmem does by default, and loose near it");
    const auto& loose =
        tool.option({"--loose", "SHARE", "The variance across the normal, as a share of that along it"}, usual.loose);
    const auto& against_baseline =
        tool.flag("--against-baseline", "Give a band's power in dB relative to the baseline's");
    const auto& snr =
        tool.option({"--snr", "RATIO", "The ratio of amplitudes to assume; a lower one smooths more"}, usual.snr);
    const auto& depth =
        tool.option({"--depth", "EXPONENT", "Of the weights that favour deep sources; 0 for none"}, usual.depth);
    const auto& loading = tool.option(
        {"--loading", "SHARE", "For lcmv and dics, add this share of the data's mean variance to each"}, usual.loading);
    const auto& count = tool.option({"--count", "N", "The most peaks to print"}, usual.peaks);
    const auto& minus = tool.optional<std::string>(
        {"--minus", "FILE", "Another condition's data.h5 or map: give how much stronger each source is than there"});
    const auto& to_template = tool.optional<std::string>(
        {"--to-template", "FILE", "As for headatlas. The map then knows its place in the template, for headgroup."});
    const cli::DataArguments data{tool, "all"};

    return tool.run_step(argc, argv, [&] {
        const inverse::ImagingSettings imaging{named<inverse::ImagingMethod>(method, "method"),
                                               orientation,
                                               snr,
                                               depth,
                                               loading,
                                               count,
                                               loose,
                                               against_baseline};
        check_options(tool, imaging);
        return steps::MapSettings{inputs.one(Kind::leadfield),
                                  inputs.one(Kind::data),
                                  output,
                                  data.choice(),
                                  imaging,
                                  inverse::row_of(imaging.method).finds_extent && !tool.given("--orientation"),
                                  minus,
                                  to_template};
    });
}
