#include <string>
#include <vector>

#include "cli/data_options.hpp"
#include "cli/results.hpp"
#include "core/run_record.hpp"
#include "core/units.hpp"
#include "inverse/imaging.hpp"
#include "store/lead_field.hpp"
#include "store/map.hpp"

using namespace headfield;
using inverse::ImagingMethod;

namespace {

void check_options(const cli::Tool& tool, const inverse::ImagingSettings& settings) {
    const auto why = "with --method " + name_of(settings.method);
    tool.forbid({settings.method == ImagingMethod::lcmv ? "--snr" : "--loading"}, why);
    if (settings.method == ImagingMethod::lcmv || settings.method == ImagingMethod::eloreta)
        tool.forbid({"--depth"}, why);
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

void print_peaks(const inverse::SourceMap& map) {
    const auto frame = inverse::strongest_frame(map);
    const auto unit = inverse::readable_unit(map);
    cli::print_row({"time_ms", "x_mm", "y_mm", "z_mm", "value", "unit", "source"});
    for (const auto source : map.peaks) {
        std::vector row{cli::fixed(inverse::frame_time(map, frame) / units::ms, 3)};
        for (const double x : map.sources.positions[source]) row.push_back(cli::fixed(x / units::mm, 2));
        row.insert(row.end(),
                   {cli::general(map.values(source, frame) / unit.size), unit.name, std::to_string(source + 1)});
        cli::print_row(row);
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"sourcemap", "Estimate the activity at every source and sample, by a minimum norm or a beamformer."};
    tool.example("sourcemap leadfield.h5 data.h5 --method dspm --time 50:150 -o map.h5");
    const auto& inputs = tool.inputs("leadfield.h5 and data.h5", {Kind::leadfield, Kind::data});
    const auto& output = tool.output("The map to write");
    const inverse::ImagingSettings usual;
    const auto& method =
        tool.required<std::string>({"--method", "NAME", "mne (minimum norm), dspm, sloreta, eloreta or lcmv"});
    const auto& orientation = tool.choice("--orientation", usual.orientation, "fixed holds each source to its normal");
    const auto& snr =
        tool.option({"--snr", "RATIO", "The ratio of amplitudes to assume; a lower one smooths more"}, usual.snr);
    const auto& depth =
        tool.option({"--depth", "EXPONENT", "Of the weights that favour deep sources; 0 for none"}, usual.depth);
    const auto& loading = tool.option(
        {"--loading", "SHARE", "For lcmv, add this share of the data's mean variance to each"}, usual.loading);
    const auto& count = tool.option({"--count", "N", "The most peaks to print"}, usual.peaks);
    const cli::DataOptions data_options{tool, "all"};

    return tool.run(argc, argv, [&] {
        const inverse::ImagingSettings settings{
            named<ImagingMethod>(method, "method"), orientation, snr, depth, loading, count};
        check_options(tool, settings);
        const auto path = inputs.one(Kind::leadfield);
        const auto lead_field = store::read_lead_field(path);
        const auto data = data_options.read(inputs, lead_field.sensors);
        if (settings.method == ImagingMethod::lcmv) {
            blaming(inputs.one(Kind::data), [&] { inverse::check_data_covariance(data); });
        }
        const auto map = blaming(path, [&] { return inverse::source_image(lead_field, data, settings); });
        if (map.unit == "1" && !data.has_noise_covariance) {
            warn("without a noise covariance the scale of a {} map is arbitrary. Import one with data-import --cov.",
                 map.method);
        }
        store::write_map(output, map);
        print_peaks(map);
    });
}
