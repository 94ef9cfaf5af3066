#include "report/answers.hpp"

#include <algorithm>

#include "formats/tables/table.hpp"
#include "inverse/uncertainty/probability_map.hpp"
#include "report/moments.hpp"

namespace headfield::report {
namespace {

using inverse::DipoleFit;

/// What headatlas said of one result.
class Naming {
public:
    Naming(const Content& content, const std::string& path) {
        for (const auto& [name, regions] : content.regions) {
            if (regions.result == path) table_ = &regions;
        }
    }

    /// Empty if it is not known.
    std::string cell(std::size_t row, const std::string& column) const {
        if (table_ == nullptr || row >= table_->rows.size()) return {};
        const auto found = std::ranges::find(table_->header, column);
        const std::string text = found == table_->header.end() ? "" : table_->rows[row][found - table_->header.begin()];
        return text == "n/a" ? "" : text;
    }

    std::optional<Vec3> place(std::size_t row) const {
        Vec3 position;
        for (int axis = 0; axis < 3; ++axis) {
            const std::string text = cell(row, fmt::format("template_{}_mm", "xyz"[axis]));
            if (!formats::looks_numeric(text)) return std::nullopt;
            position[axis] = std::strtod(text.c_str(), nullptr) * units::mm;
        }
        return position;
    }

private:
    const RegionTable* table_ = nullptr;
};

/// Without a template, a head that is turned in the scanner leaves the side open further from the middle.
std::string side_of(const Scene& scene, const Vec3& position, const std::optional<Vec3>& in_template) {
    const auto axes = head_axes(scene.content.sensors);
    const Vec3 offset = position - scene.centre;
    const double x = in_template ? in_template->x() : offset.dot(axes ? Vec3{axes->col(0)} : Vec3::UnitX());
    const double doubt = in_template ? 3 * units::mm : 5 * units::mm + (axes ? 0.1 : 0.25) * offset.norm();
    return std::abs(x) < doubt ? "Near the midline" : x < 0 ? "Left" : "Right";
}

std::string place_text(const Scene& scene, const Vec3& position, const std::optional<Vec3>& in_template,
                       const std::string& region) {
    return side_of(scene, position, in_template) + (region.empty() ? "" : ": " + region);
}

std::string coordinates(const Vec3& position) {
    const Vec3 x = position / units::mm;
    return fmt::format("{}, {}, {} mm", number(x[0], 1), number(x[1], 1), number(x[2], 1));
}

std::string frame_text(const Transforms& known) {
    return is_in_surface_ras(known) ? "FreeSurfer's surface RAS" : "the anatomy's RAS frame";
}

std::string semi_axes_text(const Mat3& axes) {
    const Vec3 lengths = axes.colwise().norm() / units::mm;
    return fmt::format("semi-axes of {:.1f}, {:.1f} and {:.1f} mm", lengths[0], lengths[1], lengths[2]);
}

Mark mark_of(const DipoleFit& fit, std::size_t d, Eigen::Index frame) {
    const auto& fitted = fit.dipoles[d];
    return {fitted.dipole.position,
            series_colour(fitted.number + 1),
            4.5,
            frame,
            fitted.dipole.moment.normalized(),
            fit.uncertainty ? fit.uncertainty->dipoles[d].axes : Mat3::Zero()};
}

void describe_dipole(Answer& answer, const Scene& scene, const DipoleFit& fit, std::size_t d, const Naming& naming) {
    const auto& fitted = fit.dipoles[d];
    const auto* credible = fit.uncertainty ? &fit.uncertainty->dipoles[d] : nullptr;
    const auto in_template = naming.place(d);
    answer.position = fitted.dipole.position;
    answer.place = place_text(scene, answer.position, in_template, naming.cell(d, "region"));
    auto& facts = answer.facts;
    if (credible != nullptr && credible->grey) {
        const auto& grey = *credible->grey;
        facts.emplace_back(
            "Likeliest in the grey matter",
            fmt::format("{}, with {:.1f} nAm (95%: {:.1f} to {:.1f})", coordinates(grey.dipole.position),
                        grey.dipole.moment.norm() / units::nAm, grey.lower / units::nAm, grey.upper / units::nAm));
    }
    facts.emplace_back("Likely regions", naming.cell(d, "likely_regions"));
    facts.emplace_back("Fit at " + sample_text(fit, fitted.sample),
                       fmt::format("{} in {}; goodness {:.1f}%", coordinates(answer.position),
                                   frame_text(fit.transforms), 100 * fit.goodness[fitted.sample]));
    if (in_template) facts.emplace_back("In the template", coordinates(*in_template));
    if (credible != nullptr) {
        facts.emplace_back("95% credible region", "The yellow outline, with " + semi_axes_text(credible->axes));
    } else if (fit.has_confidence()) {
        facts.emplace_back("95% for noise alone",
                           semi_axes_text(fitted.confidence) + ". The head's errors add to that.");
    }
}

void describe_clusters(Answer& answer, const Scene& scene, const DipoleFit& fit, const inverse::Clustering& clustering,
                       const Naming& naming) {
    for (int c = 1; c <= std::ssize(clustering.clusters); ++c) {
        const inverse::Cluster& cluster = clustering.clusters[c - 1];
        std::map<std::string, int> votes;
        Vec3 sum = Vec3::Zero();
        int placed = 0;
        for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
            if (clustering.numbers[d] != c) continue;
            ++votes[naming.cell(d, "region")];
            const auto place = naming.place(d);
            sum += place.value_or(Vec3::Zero());
            placed += place ? 1 : 0;
        }
        const auto in_template = placed > 0 ? std::optional<Vec3>{sum / placed} : std::nullopt;
        const auto most = std::ranges::max_element(votes, {}, &std::pair<const std::string, int>::second);
        const auto place = place_text(scene, cluster.centroid, in_template, most == votes.end() ? "" : most->first);
        const auto count = fmt::format("{} of {} trials", cluster.count, inverse::best_samples(fit).size());
        if (c > 1) {
            answer.facts.emplace_back(fmt::format("Cluster {}", c), fmt::format("{}; {}", place, count));
            continue;
        }
        answer.title = "Largest cluster";
        answer.place = place;
        answer.position = cluster.centroid;
        answer.facts = {
            {"Centre of " + count, coordinates(cluster.centroid) + " in " + frame_text(fit.transforms)},
            {"In the template", in_template ? coordinates(*in_template) : ""},
            {"Scatter", fmt::format("{:.1f} mm, without the head's uncertainty", cluster.scatter.norm() / units::mm)}};
    }
}

Answer answer_of_fit(const Scene& scene, const std::string& path, const DipoleFit& fit) {
    const Presentation& chosen = scene.content.presentation;
    const bool has_frames = fit.motion == inverse::Motion::moving && fit.trials.empty();
    auto sample = std::ranges::max_element(fit.goodness) - fit.goodness.begin();
    if (chosen.time && has_frames)
        (Eigen::ArrayXd::Map(fit.times.data(), std::ssize(fit.times)) - *chosen.time).abs().minCoeff(&sample);
    Answer answer{"Dipole", {}, Vec3::Zero(), {}, {}, has_frames ? sample : 0};
    for (const double time : has_frames ? fit.times : std::vector{fit.times[sample]})
        answer.frames.push_back(time_text(time));

    const Naming naming{scene.content, path};
    const auto best = inverse::best_samples(fit);
    const auto strongest = strongest_dipoles(fit);
    for (std::size_t d = 0; d < fit.dipoles.size(); ++d) {
        const auto& fitted = fit.dipoles[d];
        const bool stays = fit.trials.empty() && !has_frames;
        const bool is_told = stays ? std::ranges::count(strongest, &fitted) > 0 : fitted.sample == sample;
        if (fit.trials.empty() && (has_frames || is_told)) {
            answer.marks.push_back(mark_of(fit, d, has_frames ? fitted.sample : 0));
        } else if (!fit.trials.empty() && std::ranges::binary_search(best, fitted.sample)) {
            answer.marks.push_back(
                {fitted.dipole.position, series_colour(fit.clustering ? fit.clustering->numbers[d] : 1), 3});
        }
        if (is_told && answer.facts.empty()) {
            describe_dipole(answer, scene, fit, d, naming);
        } else if (is_told) {
            const Vec3& position = fitted.dipole.position;
            answer.facts.emplace_back(
                fmt::format("Dipole {}", fitted.number + 1),
                place_text(scene, position, naming.place(d), naming.cell(d, "region")) + "; " + coordinates(position));
        }
    }
    if (!fit.trials.empty()) answer.title = "Best single trial";
    if (fit.clustering && !fit.trials.empty()) describe_clusters(answer, scene, fit, *fit.clustering, naming);
    if (auto probabilities = inverse::probability_map(fit); probabilities && !probabilities->values.isZero(0)) {
        // Each sample has its own likeliest source, however sure another sample is.
        for (auto frame : probabilities->values.colwise()) frame /= std::max(frame.maxCoeff(), 1e-300);
        answer.own_map = std::make_shared<const inverse::SourceMap>(std::move(*probabilities));
        answer.map.emplace(*answer.own_map, Presentation{.threshold = chosen.threshold}, answer.frame);
    }
    return answer;
}

Answer answer_of_map(const Scene& scene, const std::string& path, const inverse::SourceMap& map) {
    const ShownMap shown{map, scene.content.presentation};
    Eigen::Index source = 0;
    shown.values.cwiseAbs().maxCoeff(&source);
    const Naming naming{scene.content, path};
    const auto row = static_cast<std::size_t>(std::ranges::find(map.peaks, source) - map.peaks.begin());
    const auto in_template = map.template_positions.empty() ? naming.place(row) : map.template_positions[source];
    const Vec3& position = map.sources.positions[source];
    Answer answer{map.method == "music" ? "MUSIC" : quantity_of(map),
                  place_text(scene, position, in_template, naming.cell(row, "region")),
                  position,
                  {{"Contrast", map.contrast}},
                  {},
                  shown.frame,
                  {},
                  shown};
    for (const auto window : map.windows.rowwise()) {
        answer.frames.push_back(window[0] == window[1] ? time_text(window[0])
                                                       : time_text(window[0]) + " to " + time_text(window[1]));
    }
    answer.facts.emplace_back(
        "Peak " + interval_text(map.windows(shown.frame, 0), map.windows(shown.frame, 1)),
        fmt::format("{:.3g} at {} in {}", shown.values[source], coordinates(position),
                    map.sources.geometry_id == "template" ? "the template" : frame_text(map.sources.transforms)));
    if (in_template && map.sources.geometry_id != "template")
        answer.facts.emplace_back("In the template", coordinates(*in_template));
    if (row < map.peak_areas.size())
        answer.facts.emplace_back("Area",
                                  fmt::format("about {:.0f} cm²", map.peak_areas[row] / std::pow(units::cm, 2)));
    if (const auto found = scene.content.groups.find(path); found != scene.content.groups.end()) {
        const auto& [members, test] = found->second;
        answer.title = fmt::format("{}, mean of {}", answer.title, counted(members.size(), "subject"));
        if (test) {
            answer.facts.emplace_back("Test", fmt::format("t = {:.1f}, corrected p = {:.2g}",
                                                          test->t(source, shown.frame), test->p(source, shown.frame)));
        }
    }
    return answer;
}

Html drawn(const View& view, const Mark& mark) {
    if (std::abs(view.depth(mark.position)) > mark_reach + (mark.axes.transpose() * view.toward_eye()).norm())
        return {};
    Html marks;
    if (!mark.axes.isZero(0)) marks += ellipse(view, mark.position, mark.axes, "credible");
    if (!mark.direction.isZero(0))
        marks += stroke(view, mark.position, mark.position + view.side / 10 * mark.direction, "moment");
    return marks + dot(view, mark.position, mark.radius, mark.colour, mark.name);
}

}  // namespace

std::vector<Answer> answers_of(const Scene& scene) {
    const Content& content = scene.content;
    std::vector<Answer> answers;
    const auto add_maps = [&](bool contrasts, bool scans) {
        for (const auto& [path, map] : content.maps) {
            if (map.contrast.empty() != contrasts && is_scan(map) == scans)
                answers.push_back(answer_of_map(scene, path, map));
        }
    };
    add_maps(true, false);
    for (const auto& [path, fit] : content.fits) answers.push_back(answer_of_fit(scene, path, fit));
    add_maps(false, false);
    add_maps(false, true);
    for (Answer& answer : answers) {
        std::erase_if(answer.facts, [](const auto& fact) { return fact.second.empty(); });
        for (const Sensor& sensor : content.sensors.sensors) {
            if (!is_contact(sensor.channel.type)) continue;
            answer.marks.insert(
                answer.marks.begin(),
                {.position = sensor.position, .colour = white, .radius = 2, .name = sensor.channel.name});
        }
    }
    return answers;
}

Html answer_slices(const Scene& scene, const Answer& answer, const Vec3& point) {
    Html figures;
    for (const View& view : brain_slices(scene, point)) {
        Image image = anatomy_slice(scene, view);
        if (answer.map) answer.map->paint(image, view);
        Html marks = crosshair(view, point);
        for (const Mark& mark : answer.marks) {
            if (mark.frame == Mark::every_frame || mark.frame == answer.frame) marks += drawn(view, mark);
        }
        figures += view_figure(view, image, marks, slice_caption(view));
    }
    return html(R"(<div class="slices">{}</div><div class="keys">{}</div>)", side_by_side(3, figures),
                answer.map ? answer.map->key() : Html{});
}

}  // namespace headfield::report
