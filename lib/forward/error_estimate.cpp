#include "forward/error_estimate.hpp"

#include <algorithm>
#include <numeric>

#include "core/linear_algebra.hpp"
#include "core/random.hpp"
#include "core/units.hpp"
#include "forward/comparison.hpp"
#include "forward/correction/fine_job.hpp"
#include "forward/method.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::forward {
namespace {

constexpr Eigen::Index channels_per_group = 32;

/// Up to `wanted` of the numbers below `count`, in rising order.
Rows sample_of(Eigen::Index count, Eigen::Index wanted) {
    Rows all(count);
    std::iota(all.begin(), all.end(), 0);
    Random random{1};
    wanted = std::min(wanted, count);
    for (Eigen::Index k = 0; k < wanted; ++k) std::swap(all[k], all[k + random.bits() % (count - k)]);
    all.resize(wanted);
    std::ranges::sort(all);
    return all;
}

std::vector<Label> labels_at(const HeadModel& head, const Points& positions) {
    const auto anatomy = make_anatomy(head);
    std::vector<Label> labels;
    for (const Vec3& position : positions) {
        const Tissue* tissue = anatomy->tissue_at(position);
        labels.push_back(tissue != nullptr ? tissue->label : 0);
    }
    return labels;
}

/// A source on an interface, or within the bulge of a curved face, would change its tissue with the cells. It moves
/// just enough to keep the one in `labels`.
Eigen::MatrixXd solved_gains(System system, const std::string& source_model, const LeadField& sample,
                             const std::vector<Label>& labels) {
    const Method& method = find_method(system.method);
    const Keep keep = find_source_model(source_model).needs_all_unknowns() ? Keep::all : Keep::brain;
    auto transfer = solve_transfer(system, sample.sensors, {keep, system.patterns > 0 ? 1e-5 : 1e-6});
    system.matrix = {};
    const auto model = method.make_model(std::move(system), std::move(transfer), source_model);
    Points positions = sample.sources.positions;
    for (std::size_t s = 0; s < positions.size(); ++s)
        positions[s] = model->anatomy().nearest_in({labels[s]}, positions[s], 2 * units::mm).value_or(positions[s]);
    return model->gains(positions);
}

}  // namespace

std::string group_name(const ChannelGroup& group) {
    return fmt::format("{} ({})", name_of(group.type), group.unit);
}

void require_finer_system(const Method& method) {
    if (method.finer_system != nullptr) return;
    refuse(Problem::nothing_to_check, "the method {} {}.", method.name,
           method.geometry == Geometry::spheres ? "is exact, so there is nothing to check"
                                                : "has no finer form to check against");
}

ErrorEstimate estimate_error(System system, const SensorSet& sensors, const SourceSpace& sources,
                             const CheckOptions& options, const Eigen::MatrixXd* gains) {
    const Method& method = find_method(system.method);
    require_finer_system(method);
    LeadField sample{{}, {}, {}, method.name, options.source_model};
    const Rows chosen = sample_of(std::ssize(sources.positions), options.sources);
    sample.sources.positions = picked(sources.positions, chosen);
    if (!sources.normals.empty()) sample.sources.normals = picked(sources.normals, chosen);
    Points focus = sample.sources.positions;
    Rows channels;
    for (const auto& group : group_channels(channels_of(sensors))) {
        for (const auto row : picked(group.rows, sample_of(std::ssize(group.rows), channels_per_group))) {
            channels.push_back(row);
            sample.sensors.sensors.push_back(sensors.sensors[row]);
            if (group.type != SensorType::meg) focus.push_back(sensors.sensors[row].position);
        }
    }

    const auto labels = labels_at(system.head, sample.sources.positions);

    // The finer ones come first, since those may be refused.
    ErrorEstimate estimate{"", options.refinements};
    std::vector<LeadField> fields(options.refinements + 1, sample);
    System last = system;
    for (int step = 1; step <= options.refinements; ++step) {
        auto [finer, description] = find_method(last.method).finer_system(last, focus);
        estimate.reference += (step > 1 ? ", then " : "") + description;
        last = {finer.method, finer.head, {}, finer.order, finer.patterns};
        fields[step].gain =
            solved_gains(std::move(finer), find_method(last.method).source_models.front(), sample, labels);
    }
    if (gains != nullptr) {
        Rows columns;
        for (const auto source : chosen) columns.insert(columns.end(), {3 * source, 3 * source + 1, 3 * source + 2});
        fields[0].gain = (*gains)(channels, columns);
    } else {
        HeadModel head = std::move(system.head);
        fields[0].gain = solved_gains(assemble_like(system, std::move(head)), options.source_model, sample, labels);
    }

    const auto errors = compare(fields.front(), fields.back());
    const auto last_step = options.refinements > 1 ? compare(fields.end()[-2], fields.back()) : errors;
    for (std::size_t g = 0; g < errors.size(); ++g) {
        for (std::size_t s = 0; s < chosen.size(); ++s) {
            const auto& error = errors[g].sources[s];
            if (!error) continue;
            estimate.samples.push_back({static_cast<Index>(chosen[s]), group_name({errors[g].type, errors[g].unit, {}}),
                                        error->rdm, error->ln_mag, last_step[g].sources[s].value_or(*error).rdm});
        }
    }
    return estimate;
}

std::vector<ErrorSummary> summarise(const ErrorEstimate& estimate) {
    std::vector<ErrorSummary> summaries;
    for (auto sample = estimate.samples.begin(); sample != estimate.samples.end();) {
        const std::string& group = sample->group;
        std::vector<double> rdm;
        std::vector<double> ln_mag;
        for (; sample != estimate.samples.end() && sample->group == group; ++sample) {
            rdm.push_back(sample->rdm);
            ln_mag.push_back(std::abs(sample->ln_mag));
        }
        summaries.push_back({group, rdm.size(), quantile(rdm, 0.5), quantile(rdm, 0.95), quantile(ln_mag, 0.95)});
    }
    return summaries;
}

}  // namespace headfield::forward
