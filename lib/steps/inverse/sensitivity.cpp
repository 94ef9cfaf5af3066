#include "steps/inverse/sensitivity.hpp"

#include "calibration/sensitivity.hpp"
#include "core/memory.hpp"
#include "core/units.hpp"
#include "steps/shared/data.hpp"
#include "store/calibration.hpp"

namespace headfield::steps {
namespace {

store::Sweep sweep_of(const forward::ModelFamily& family, const VariedHead& head,
                      const calibration::Sensitivity& result, int count) {
    const double least = result.ranges(0, 0);
    std::vector<double> values(count);
    for (int k = 0; k < count; ++k) values[k] = least * std::pow(result.ranges(0, 1) / least, k / (count - 1.0));
    const double per_conductivity = head.parameters().front().least / least;
    return {channels_of(head.sensors()), values, [=, gains = family.gains_of(result.sources)](std::size_t k) {
                return gains(forward::Factors::Constant(1, per_conductivity * values[k]));
            }};
}

std::string influence_table(const calibration::Sensitivity& result) {
    std::vector<std::string> header{"sensors", "tissue", "first_order", "total", "largest_rdm"};
    if (!result.shifts.empty()) header.emplace_back("shift_mm");
    auto table = table_row(header);
    for (std::size_t k = 0; k < result.influences.size(); ++k) {
        const auto& [sensors, tissue, first_order, total, largest_rdm] = result.influences[k];
        std::vector row{sensors, tissue, fixed(first_order.mean(), 3), fixed(total.mean(), 3),
                        fixed(largest_rdm.maxCoeff(), 4)};
        if (!result.shifts.empty()) row.push_back(fixed(result.shifts[k % result.shifts.size()] / units::mm, 2));
        table += table_row(row);
    }
    return table;
}

}  // namespace

void check(const SensitivitySettings& settings, const Outlook& outlook) {
    check_variation(settings.variation, outlook);
    if (settings.data) check_data(*settings.data, settings.choice, outlook);
}

std::string perform(const SensitivitySettings& settings) {
    VariedHead head{settings.variation, [](Role /*role*/) { return std::pair{0.5, 1.5}; }};
    head.pick(settings.choice.types);
    const auto data =
        settings.data ? std::optional{read_measurement(*settings.data, head.sensors(), settings.choice)} : std::nullopt;
    const auto& parameters = head.parameters();
    const auto source_count = data ? 1 : std::min<std::size_t>(settings.most_sources, head.sources().positions.size());
    const auto gain_bytes = static_cast<double>(sizeof(Vec3) * head.sensors().sensors.size() * source_count);
    require_memory(static_cast<double>(parameters.size() + 3) * gain_bytes, "lower --sources");
    if (settings.sweep) require_disk(settings.output, gain_bytes * *settings.sweep, "lower --sweep");
    calibration::Sensitivity result{{}, Eigen::MatrixX2d{std::ssize(parameters), 2}};
    for (const auto& [name, labels, least, most] : parameters) {
        const double base = tissue_of(head.system().head.tissues, labels.front()).conductivity;
        result.ranges.row(std::ssize(result.tissues)) << base * least, base * most;
        result.tissues.push_back(name);
    }
    const auto family = head.make_family(false);
    auto sources = thinned(head.sources(), settings.most_sources);
    if (data) {
        auto spread = calibration::find_spread(*family, parameters, head.sources(), *data);
        sources = std::move(spread.dipole);
        result.fits = std::move(spread.fits);
        result.shifts = std::move(spread.shifts);
    }
    result.sources = sources.positions;
    result.influences = calibration::find_influences(*family, parameters, sources, settings.samples);
    result.geometry_id = geometry_id(head.system().head);
    store::write_sensitivity(
        settings.output, result,
        settings.sweep ? std::optional{sweep_of(*family, head, result, *settings.sweep)} : std::nullopt);
    return influence_table(result);
}

}  // namespace headfield::steps
