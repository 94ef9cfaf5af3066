#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "core/memory.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/text_output.hpp"
#include "inverse/dipole_fit.hpp"
#include "inverse/scan.hpp"
#include "store/dipoles.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/sizes.hpp"
#include "store/transfer.hpp"

using namespace headfield;
using inverse::Motion;
using inverse::Orientation;
using inverse::Region;

namespace {

void check_options(const cli::Tool& tool, const inverse::FitSettings& settings, bool scan) {
    if (settings.count < 1) refuse("--count is {}. Give 1 or more.", settings.count);
    if (settings.starts.value_or(1) < 1) refuse("--starts is {}. Give 1 or more.", settings.starts.value_or(1));
    if (scan) tool.forbid({"--motion", "--within", "--orientation", "--starts"}, "with --scan");
    if (scan && settings.count > 1) refuse("--scan tries one dipole at a time. Leave out --count, or use musicscan.");
    if (settings.region != Region::cortex) tool.forbid({"--orientation"}, "without --within cortex");
    if (settings.region == Region::cortex && settings.count == 1) {
        tool.forbid({"--starts"}, "on one dipole on the cortex, where every source is tried");
    }
    if (settings.along_normals && settings.motion == Motion::rotating) {
        refuse("a dipole along the normal cannot rotate. Give --motion fixed, or leave out --orientation.");
    }
}

void check_data(const inverse::Measurement& data, const inverse::FitSettings& settings) {
    if (settings.motion != Motion::moving && data.times.size() == 1) {
        refuse("--motion has no effect on one sample. Give --time A:B, or leave it out.");
    }
    // A dipole has six parameters.
    if (const auto most = (data.whitened.rows() - 1) / 6; settings.count > most) {
        refuse("--count is {}, but channels of rank {} allow {} at most.", settings.count, data.whitened.rows(), most);
    }
}

void write_scan(const forward::LeadField& lead_field, const inverse::Measurement& data, const std::string& output) {
    const auto map = inverse::goal_function_scan(lead_field, data);
    store::write_map(output, map);
    const auto source = map.peaks.front();
    const auto sample = inverse::peak_sample(data);
    const auto dipole = inverse::dipole_at(lead_field, data, source, sample);
    cli::print_row(formats::dipole_header("source"));
    cli::print_row(formats::dipole_row(data.times[sample], dipole, map.values(source, 0), std::to_string(source + 1)));
}

void write_fit(const inverse::DipoleFit& fit, const std::string& output) {
    store::write_dipoles(output, fit);
    fmt::print("{}", formats::dipole_table_text(fit));
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"dipolefit",
                   "Fit current dipoles to each chosen sample or to all together, or scan the sources for the best."};
    tool.example("dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 80:100 -o dipoles.h5");
    tool.example(
        "dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 70:120 --count 2 --motion fixed -o two.h5");
    tool.example("dipolefit --scan leadfield.h5 data.h5 --time 92 -o map.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5; without --scan, also system.h5 and each transfer.h5",
                                     {Kind::system, Kind::transfer, Kind::leadfield, Kind::data});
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
    const cli::DataOptions data_options{tool, "that of the greatest whitened power, or with --motion all"};

    return tool.run(argc, argv, [&] {
        const inverse::FitSettings settings{count, motion, region, orientation == Orientation::fixed, starts};
        check_options(tool, settings, scan);
        const auto path = inputs.one(Kind::leadfield);
        if (!scan) {
            store::require_same("system_id", path, inputs.one(Kind::system));
            require_memory(forward::fit_cost(store::read_size(inputs.one(Kind::system)), store::count_channels({path}),
                                             store::count_sources(path))
                               .bytes,
                           "use a coarser mesh or --scan");
        } else if (!inputs.all(Kind::system).empty() || !inputs.all(Kind::transfer).empty()) {
            refuse("--scan reads only the lead field and the data. Leave out the system and transfer files.");
        }
        const auto lead_field = store::read_lead_field(path);
        auto data = data_options.read(inputs, lead_field.sensors);
        if (!data_options.has_time() && motion == Motion::moving && data.times.size() > 1) {
            inverse::keep_samples(data, {inverse::peak_sample(data)});
            note("using {:.6g} ms, where the whitened power peaks; --time chooses others", data.times[0] / units::ms);
        }
        blaming(inputs.one(Kind::data), [&] { check_data(data, settings); });
        blaming(path, [&] {
            if (scan) {
                write_scan(lead_field, data, output);
                return;
            }
            const auto loaded = store::read_forward_model(inputs, lead_field.source_model);
            inverse::require_same_sensors(lead_field.sensors, loaded.sensors);
            inverse::check_same_gains(lead_field, *loaded.model, loaded.sensors);
            write_fit(inverse::fit_dipoles(*loaded.model, lead_field, std::move(data), settings), output);
        });
    });
}
