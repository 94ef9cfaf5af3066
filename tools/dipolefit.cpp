#include "steps/inverse/dipolefit.hpp"
#include "cli/data_arguments.hpp"
#include "cli/prior_arguments.hpp"
#include "cli/tool.hpp"
#include "inverse/source_basis.hpp"

using namespace headfield;

namespace {

using inverse::Motion;
using inverse::Orientation;
using inverse::Region;

void check_options(const cli::Tool& tool, const inverse::FitSettings& settings, bool scan) {
    if (settings.count < 1) refuse("--count is {}. Give 1 or more.", settings.count);
    if (const int starts = settings.starts.value_or(1); starts < 1 || starts > 1'000'000)
        refuse("--starts is {}. Give 1 or more, up to a million; each takes a fit of its own, and 20 are many.",
               starts);
    if (scan)
        tool.forbid({"--motion", "--within", "--orientation", "--starts", "--credible", "--clusters", "--min-goodness"},
                    "with --scan");
    if (scan && settings.count > 1) refuse("--scan tries one dipole at a time. Leave out --count, or use musicscan.");
    if (settings.region != Region::cortex) tool.forbid({"--orientation"}, "without --within cortex");
    if (settings.region == Region::cortex && settings.count == 1) {
        tool.forbid({"--starts"}, "on one dipole on the cortex, where every source is tried");
    }
    if (settings.along_normals && settings.motion == Motion::rotating) {
        refuse("a dipole along the normal cannot rotate. Give --motion fixed, or leave out --orientation.");
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"dipolefit",
                   "Fit current dipoles to each chosen sample or to all together, or scan the sources for the best."};
    tool.example("dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 80:100 --credible -o dipoles.h5");
    tool.example(
        "dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 70:120 --count 2 --motion fixed -o two.h5");
    tool.example("dipolefit --scan leadfield.h5 data.h5 --time 92 -o map.h5");
    const auto& inputs = tool.inputs(
        "leadfield.h5 and data.h5; without --scan, also system.h5 and each transfer.h5; with --credible, any "
        "calibration.h5",
        {Kind::system, Kind::transfer, Kind::leadfield, Kind::data, Kind::calibration});
    const auto& output = tool.output("The dipoles to write; with --scan, the map");
    const auto& scan = tool.flag("--scan", "Map the goodness of fit over the lead field's sources, and refine nothing");
    const auto& count = tool.option({"--count", "N", "Dipoles at each sample"}, 1);
    const auto& motion =
        tool.choice("--motion", Motion::moving,
                    "Through the samples, rotating dipoles keep their position, and fixed ones their orientation too");
    const auto& region =
        tool.choice("--within", Region::skull, "Where dipoles may lie; cortex is the lead field's sources");
    const auto& orientation =
        tool.choice("--orientation", Orientation::free, "On the cortex, fixed holds each dipole to the normal");
    const auto& starts =
        tool.optional<int>({"--starts", "N", "Starting points; by default up to 3 for one dipole, and 8 for several"});
    const auto& credible = tool.flag(
        "--credible",
        "Add a 95% region that allows for the head's uncertainty too, and the best source in the grey matter");
    const cli::PriorArguments priors{tool};
    const auto& clusters =
        tool.optional<std::string>({"--clusters", "FILE", "Write the table of the clusters of single trials"});
    const auto& goodness =
        tool.optional<double>({"--min-goodness", "PERCENT", "That a trial needs to join a cluster (default: 60)"});
    const cli::DataArguments data{tool, "that of the greatest whitened power, or with --motion all"};

    return tool.run_step(argc, argv, [&] {
        const inverse::FitSettings fit{count, motion, region, orientation == Orientation::fixed, starts};
        check_options(tool, fit, scan);
        if (orientation == Orientation::loose) refuse("--orientation loose is for sourcemap. Give free or fixed.");
        if (!credible) tool.forbid({"--uncertainty"}, "without --credible");
        const auto calibration = inputs.optional(Kind::calibration);
        if (calibration && !credible) refuse_file(*calibration, "has no effect without --credible. Leave it out.");
        if (goodness && !(*goodness == 0 || (*goodness >= 1 && *goodness <= 100)))
            refuse("--min-goodness is {:g}. Give a percentage, such as 80.", *goodness);
        const auto lead_field = inputs.one(Kind::leadfield);
        const auto transfers = inputs.all(Kind::transfer);
        if (scan && (!inputs.all(Kind::system).empty() || !transfers.empty()))
            refuse("--scan reads only the lead field and the data. Leave out the system and transfer files.");
        const auto system = scan ? std::nullopt : std::optional{inputs.one(Kind::system)};
        return steps::DipoleSettings{lead_field,  inputs.one(Kind::data),
                                     output,      system,
                                     transfers,   data.choice(),
                                     fit,         credible ? std::optional{priors.choice()} : std::nullopt,
                                     calibration, goodness ? std::optional{*goodness / 100} : std::nullopt,
                                     clusters};
    });
}
