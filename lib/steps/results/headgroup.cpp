#include "steps/results/headgroup.hpp"

#include <algorithm>
#include <numeric>

#include "core/content_id.hpp"
#include "core/linear_algebra.hpp"
#include "core/memory.hpp"
#include "group/template_maps.hpp"
#include "signal/intervals.hpp"
#include "steps/shared/destinations.hpp"
#include "steps/shared/template_space.hpp"
#include "store/map.hpp"

namespace headfield::steps {
namespace {

using inverse::SourceMap;

/// All that is needed of the maps but their values, of which one subject's are in memory at a time.
struct Survey {
    SourceMap first = {};
    std::vector<group::Coverage> coverages = {};
    std::vector<Eigen::MatrixX2d> windows = {};
    bool is_in_template = true;
    bool has_sign = false;
};

std::string sort_of(const SourceMap& map) {
    return fmt::format("{} {}{}{}", map.method, map.contrast.empty() ? "map" : "contrast",
                       map.band ? fmt::format(" of {:g} to {:g} Hz", map.band->first, map.band->second) : "",
                       map.unit == "1" ? "" : " in " + map.unit);
}

void check_alike(const SourceMap& map, const SourceMap& first) {
    if (map.values.size() == 0) refuse("holds no frame. Leave it out.");
    if (!map.trials.empty()) refuse("has a map for each trial. Give that of the subject's average.");
    if (sort_of(map) != sort_of(first))
        refuse("is a {}, and the first a {}. Give maps that were made alike.", sort_of(map), sort_of(first));
    const auto dash = first.contrast.find(" - ");
    if (dash != std::string::npos && map.contrast != first.contrast &&
        map.contrast == first.contrast.substr(dash + 3) + " - " + first.contrast.substr(0, dash))
        refuse("is {}, and the first {}. Subtract the same way in all.", map.contrast, first.contrast);
}

Survey survey_of(const GroupSettings& settings) {
    Survey survey;
    std::map<std::string, std::string> seen;
    for (std::size_t m = 0; m < settings.maps.size(); ++m) {
        const std::string& path = settings.maps[m];
        SourceMap map = store::read_map(path);
        if (!settings.to_template.empty())
            map.template_positions = sources_in_template(map, settings.to_template[m % settings.to_template.size()]);
        if (m == 0) survey = {map, {}, {}, !map.template_positions.empty()};
        blaming(path, [&] { check_alike(map, survey.first); });
        const auto id = ContentId{}.add_bytes(map.values.data(), map.values.size() * sizeof(double)).str();
        if (!seen.emplace(id, path).second)
            refuse_file(path, "has the same values as {}. Give each subject once.", seen.at(id));
        const bool is_placed = !map.template_positions.empty();
        if (is_placed != survey.is_in_template ||
            (!is_placed && map.sources.geometry_id != survey.first.sources.geometry_id)) {
            refuse_file(is_placed ? settings.maps.front() : path,
                        "does not know its place in a template. Give --to-template once for each map, in their order.");
        }
        survey.has_sign |= inverse::is_change(map) || (map.values.minCoeff() < 0 && !inverse::is_along_normals(map));
        survey.coverages.push_back(
            group::coverage_of(is_placed ? map.template_positions : map.sources.positions, map.sources.spacing));
        survey.windows.push_back(map.windows);
    }
    if (!survey.is_in_template) note("all maps are of one head, so the group's is in that head's frame");
    return survey;
}

/// A wrong transform moves one brain off the others, and would blur the mean without any other sign.
void check_places(const Survey& survey, const Paths& paths) {
    std::vector<Box> boxes;
    std::array<std::vector<double>, 3> middles;
    for (const auto& coverage : survey.coverages) {
        boxes.push_back(bounding_box(coverage.positions));
        for (int axis = 0; axis < 3; ++axis) middles.at(axis).push_back(boxes.back().center()[axis]);
    }
    const Vec3 usual{quantile(middles[0], 0.5), quantile(middles[1], 0.5), quantile(middles[2], 0.5)};
    for (std::size_t m = 0; m < boxes.size(); ++m) {
        const double distance = (boxes[m].center() - usual).norm();
        if (distance < 12 * units::mm) continue;
        warn("the sources of {} are centred {:.0f} mm from the others'. Check its transform to the template.", paths[m],
             distance / units::mm);
    }
}

/// The first map's frames within the times of all, and within the window.
Eigen::MatrixX2d common_frames(const Survey& survey, const GroupSettings& settings) {
    const Eigen::VectorXd times = survey.first.windows.rowwise().mean();
    const auto clock = [&](Eigen::Index t) { return times[t]; };
    const auto asked =
        settings.window ? samples_within(times.size(), clock, *settings.window) : SampleRange{0, times.size()};
    if (asked.count < 1) {
        refuse_file(settings.maps.front(), "has no frame in --time. Give it in ms, from {:g} to {:g}.",
                    times.minCoeff() / units::ms, times.maxCoeff() / units::ms);
    }
    Rows kept(asked.count);
    std::iota(kept.begin(), kept.end(), asked.first);
    for (std::size_t m = 1; m < settings.maps.size(); ++m) {
        const Eigen::MatrixX2d& own = survey.windows[m];
        if (own.rows() == 1 && times.size() == 1) {
            // Each subject may have a latency of its own, and a rhythm's power has no latency.
            if (!survey.first.band && std::abs(own.mean() - times[0]) > 50 * units::ms)
                warn("{} is at {:g} ms, and the first map at {:g}.", settings.maps[m], own.mean() / units::ms,
                     times[0] / units::ms);
            continue;
        }
        const double span = own.maxCoeff() - own.minCoeff();
        const double slack = 1e-6 + span / static_cast<double>(own.rows());
        const auto lacking = std::erase_if(
            kept, [&](Eigen::Index t) { return std::abs(times[t] - own.minCoeff() - span / 2) > span / 2 + slack; });
        if (kept.empty())
            refuse_file(settings.maps[m], "has no time in common with the other maps. Make all with one --time.");
        if (lacking > 0) warn("{} frames are left out, as {} lacks their times.", lacking, settings.maps[m]);
    }
    return survey.first.windows(kept, Eigen::indexing::all);
}

std::string group_table(const SourceMap& mean, const std::optional<group::SignFlipTest>& test) {
    const auto frame = inverse::strongest_frame(mean);
    const auto unit = inverse::readable_unit(mean);
    auto table = table_row({"time_ms", "x_mm", "y_mm", "z_mm", "value", "unit", "t", "p"});
    for (const auto node : mean.peaks) {
        std::vector row{fixed(inverse::frame_time(mean, frame) / units::ms, 3)};
        for (const double x : mean.sources.positions[node]) row.push_back(fixed(x / units::mm, 2));
        row.insert(row.end(),
                   {general(mean.values(node, frame) / unit.size), unit.name,
                    test ? fixed(test->t(node, frame), 2) : "nan", test ? general(test->p(node, frame)) : "nan"});
        table += table_row(row);
    }
    return table;
}

void tell_of(const group::Statistics& statistics) {
    for (const auto& member : statistics.members) {
        if (!member.stands_out) continue;
        warn("{} stands out: its map correlates at {:.2f} with the others', and is {:.2g} times their size.",
             member.name, member.correlation, member.size);
    }
    if (!statistics.test) {
        note("the size of a source is above zero even in noise, so there is no test. Give contrasts for one.");
    } else if (statistics.test->flips * group::significance_level < 1) {
        note("{} subjects are too few for any p to reach {}", statistics.members.size(), group::significance_level);
    } else {
        note("{} values have a corrected p of at most {}; the least p is {:.3g}",
             (statistics.test->p.array() <= group::significance_level).count(), group::significance_level,
             statistics.test->p.minCoeff());
    }
}

}  // namespace

std::string perform(const GroupSettings& settings) {
    check_destinations({settings.output, settings.t_map}, settings.maps);
    const Survey survey = survey_of(settings);
    if (settings.t_map && !survey.has_sign)
        refuse("maps of a source's size have no test, and so no t. Give contrasts from sourcemap --minus.");
    check_places(survey, settings.maps);
    SourceMap mean{survey.first.method,
                   survey.first.unit,
                   group::common_grid(survey.coverages, settings.spacing),
                   {},
                   common_frames(survey, settings),
                   {}};
    const Points& nodes = mean.sources.positions;
    if (nodes.empty()) refuse("the maps' sources have no place in common. Check their transforms to the template.");
    const Eigen::VectorXd times = mean.windows.rowwise().mean();
    if (settings.window) mean.windows = Eigen::RowVector2d{mean.windows.minCoeff(), mean.windows.maxCoeff()};
    const auto count = static_cast<double>(settings.maps.size());
    require_memory((4 * count + 56) * static_cast<double>(nodes.size() * mean.windows.rows()),
                   "give --time, or a wider --grid");

    std::vector<Eigen::MatrixXf> maps;
    mean.values.setZero(std::ssize(nodes), mean.windows.rows());
    for (std::size_t m = 0; m < settings.maps.size(); ++m) {
        SourceMap map = store::read_map(settings.maps[m]);
        // Each subject's folds point their own ways.
        if (inverse::is_along_normals(map)) map.values = map.values.cwiseAbs();
        Eigen::MatrixXd values = group::at_times(map.values, map.windows.rowwise().mean(), times);
        if (settings.window) values = values.rowwise().mean().eval();
        maps.push_back(group::on_grid(survey.coverages[m], values, mean.sources, settings.smoothing));
        mean.values += maps.back().cast<double>() / count;
    }
    mean.sources.geometry_id = survey.is_in_template ? "template" : survey.first.sources.geometry_id;
    if (survey.is_in_template) mean.template_positions = nodes;
    if (!survey.is_in_template) mean.sources.transforms = survey.first.sources.transforms;
    mean.variant = fmt::format("mean of {} subjects", maps.size());
    mean.band = survey.first.band;
    mean.contrast = survey.first.contrast;
    inverse::find_peaks(mean, settings.peaks);

    group::Statistics statistics{group::compare_members(settings.names.empty() ? settings.maps : settings.names, maps,
                                                        nodes, inverse::strongest_frame(mean))};
    if (survey.has_sign) statistics.test = group::sign_flip_test(maps);
    tell_of(statistics);
    store::write_group(settings.output, mean, statistics);
    auto table = group_table(mean, statistics.test);
    if (settings.t_map && statistics.test) {
        mean.values = (statistics.test->p.array() <= group::significance_level).select(statistics.test->t, 0);
        mean.method = "t";
        mean.unit = "1";
        inverse::find_peaks(mean, settings.peaks);
        store::write_map(*settings.t_map, mean);
    }
    return table;
}

}  // namespace headfield::steps
