#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "formats/text_output.hpp"
#include "inverse/scan.hpp"
#include "store/dipoles.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"
#include "store/transfer.hpp"

using namespace headfield;

namespace {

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
    cli::Tool tool{"dipolefit", "Fit a current dipole to each chosen sample, or scan the sources for the best."};
    tool.example("dipolefit system.h5 transfer.h5 leadfield.h5 data.h5 --time 80:100 -o dipoles.h5");
    tool.example("dipolefit --scan leadfield.h5 data.h5 --time 92 -o map.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5; without --scan, also system.h5 and each transfer.h5",
                                     {Kind::system, Kind::transfer, Kind::leadfield, Kind::data});
    const auto& output = tool.output("The dipoles to write; with --scan, the map");
    const auto& scan = tool.flag("--scan", "Map the goodness of fit over the lead field's sources, and refine nothing");
    const auto& count = tool.option({"--count", "N", "Dipoles per sample; this version fits 1"}, 1);
    const cli::DataOptions data_options{tool, "that of the greatest whitened power"};

    return tool.run(argc, argv, [&] {
        if (count != 1) {
            refuse("--count is {}, but this version fits one dipole per sample. For several sources use musicscan.",
                   count);
        }
        const auto path = inputs.one(Kind::leadfield);
        if (!scan) {
            store::require_same("system_id", path, inputs.one(Kind::system));
        } else if (!inputs.all(Kind::system).empty() || !inputs.all(Kind::transfer).empty()) {
            refuse("--scan reads only the lead field and the data. Leave out the system and transfer files.");
        }
        const auto lead_field = store::read_lead_field(path);
        auto data = data_options.read(inputs, lead_field.sensors);
        if (!data_options.has_time() && data.times.size() > 1) {
            inverse::keep_samples(data, {inverse::peak_sample(data)});
            note("using {:.6g} ms, where the whitened power peaks; --time chooses others", data.times[0] / units::ms);
        }
        blaming(path, [&] {
            if (scan) {
                write_scan(lead_field, data, output);
                return;
            }
            const auto loaded = store::read_forward_model(inputs, lead_field.source_model);
            inverse::require_same_sensors(lead_field.sensors, loaded.sensors);
            write_fit(inverse::fit_moving_dipole(*loaded.model, lead_field, std::move(data)), output);
        });
    });
}
