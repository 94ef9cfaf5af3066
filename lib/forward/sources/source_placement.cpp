#include "forward/sources/source_placement.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/units.hpp"
#include "mesh/anatomy.hpp"
#include "mesh/source_selection.hpp"

namespace headfield::forward {
namespace {

bool occurs(const HeadModel& head, Label label) {
    if (head.spheres) return label >= 1 && label <= head.spheres->radii.size();
    return head.mesh && std::find(head.mesh->labels.begin(), head.mesh->labels.end(), label) != head.mesh->labels.end();
}

std::string names_of(const TissueTable& tissues, const std::vector<Label>& labels) {
    std::vector<std::string> names;
    names.reserve(labels.size());
    for (const Label label : labels) names.push_back("'" + tissue_of(tissues, label).name + "'");
    return listed(names);
}

/// Where each point would go if its coordinates were multiplied by `factor`.
std::vector<std::optional<Vec3>> destinations(const Anatomy& anatomy, const std::vector<Label>& labels,
                                              const Points& points, double factor = 1) {
    std::vector<std::optional<Vec3>> found(points.size());
    parallel_for(std::ssize(points), 256,
                 [&](std::ptrdiff_t i) { found[i] = anatomy.nearest_in(labels, factor * points[i], source_reach); });
    return found;
}

bool fit_when_scaled(const Anatomy& anatomy, const std::vector<Label>& labels, const Points& points, double factor) {
    const auto found = destinations(anatomy, labels, points, factor);
    return 10 * std::count(found.begin(), found.end(), std::nullopt) <= std::ssize(points);
}

double farthest_from_origin_mm(const Points& points) {
    double farthest = 0;
    for (const Vec3& point : points) farthest = std::max(farthest, point.norm());
    return farthest / units::mm;
}

[[noreturn]] void refuse_far_points(const std::string& facts, const Anatomy& anatomy, const std::vector<Label>& labels,
                                    const Points& points) {
    const double farthest_mm = farthest_from_origin_mm(points);
    if (farthest_mm > 5000)
        refuse("{} They are metres away, so their unit is probably wrong. Give the points in mm.", facts);
    if (farthest_mm > 0 && farthest_mm < 30 && fit_when_scaled(anatomy, labels, points, 10)) {
        refuse("{} They would fit if their unit were cm. Give the points in mm.", facts);
    }
    refuse(Problem::points_far, "{}", facts);
}

/// Points in a larger unit crowd around the origin, which is often inside the brain, so no distance would expose them.
void check_unit(const Points& points) {
    const double farthest_mm = farthest_from_origin_mm(points);
    if (farthest_mm > 0.002 && farthest_mm < 0.4) {
        refuse("every point is within {:.2g} mm of the origin, so their unit is probably metres. Give them in mm.",
               farthest_mm);
    }
}

/// The mean distance to the tissue, with distances beyond reach counted as the reach.
double misfit(const Anatomy& anatomy, const std::vector<Label>& labels, const Points& points) {
    const auto found = destinations(anatomy, labels, points);
    double sum = 0;
    for (std::size_t i = 0; i < points.size(); ++i)
        sum += found[i] ? (found[i].value() - points[i]).norm() : source_reach;
    return sum / static_cast<double>(points.size());
}

/// A folded cortex that is shifted by a centimetre still finds grey matter near most of its vertices, so reach alone
/// would not expose it. Whole surfaces are judged, since a small label may fit either way.
void check_frame(const Anatomy& anatomy, const std::vector<Label>& labels, const GivenSources& given) {
    Points sample;
    const auto add = [&](const Points& points) {
        for (std::size_t i = 0; i < points.size(); i += points.size() / 1000 + 1) sample.push_back(points[i]);
    };
    for (const auto& part : given.sources.surfaces) add(part.surface.vertices);
    if (sample.empty()) add(given.sources.positions);
    if (!given.other_frame || sample.size() < 100) return;
    const double here = misfit(anatomy, labels, sample);
    for (Vec3& point : sample) point = *given.other_frame * point;
    const double there = misfit(anatomy, labels, sample);
    if (there > 0.75 * here || there > here - 0.1 * units::mm) return;
    refuse("the sources miss their tissue by {:.2f} mm on average, but by only {:.2f} mm once moved by {}. {}",
           here / units::mm, there / units::mm, describe(given.other_frame->translation()), given.frame_advice);
}

/// Refuses the sources that are out of reach, or warns that they are dropped.
void report_far(const Anatomy& anatomy, const std::vector<Label>& labels, const GivenSources& given,
                const std::vector<bool>& within_reach) {
    const Points& points = given.sources.positions;
    const auto& vertices = given.sources.vertices;
    std::vector<std::string> far;
    for (std::size_t i = 0; i < points.size(); ++i) {
        if (!within_reach[i]) far.push_back(fmt::format("point {} at {}", i + 1, describe(points[i])));
    }
    if (far.empty()) return;
    const auto facts = fmt::format("{} of {} points {} outside {} by over {:g} mm. Counting from 1: {}.", far.size(),
                                   points.size(), far.size() == 1 ? "is" : "are", names_of(anatomy.tissues(), labels),
                                   source_reach / units::mm, listed(far, 5));
    // The medial wall, which is no cortex, is under a tenth of a hemisphere.
    const bool are_few = 10 * far.size() <= points.size();
    if (given.drop_far && (are_few || (vertices.empty() && far.size() < points.size()))) {
        warn("{} They are dropped.", facts);
    } else if (vertices.empty() && given.frame_advice.empty()) {
        refuse_far_points(facts, anatomy, labels, points);
    } else if (are_few) {
        refuse(Problem::few_sources_far, "{}", facts);
    } else if (given.frame_advice.empty()) {
        refuse(Problem::surface_far, "{}", facts);
    } else {
        refuse(vertices.empty() ? Problem::points_far_in_any_frame : Problems{}, "{} {}", facts, given.frame_advice);
    }
}

void report_moves(const SourceSpace& given, const Points& to, const std::string& tissue) {
    const Points& from = given.positions;
    std::vector<double> moves_mm;
    std::vector<std::string> moved;
    for (std::size_t i = 0; i < from.size(); ++i) {
        if (from[i] == to[i]) continue;
        moves_mm.push_back((to[i] - from[i]).norm() / units::mm);
        moved.push_back(fmt::format("{} ({:.2f} mm)", i + 1, moves_mm.back()));
    }
    if (moved.empty()) return;
    // A white or pial surface lies on the grey matter's edge, so about half of it always moves a little.
    if (!given.vertices.empty()) {
        const auto long_moves = std::count_if(moves_mm.begin(), moves_mm.end(), [](double mm) { return mm > 2; });
        note("moved {} of {} sources into {}, by a median of {:.2f} mm and at most {:.2f} mm", moved.size(),
             from.size(), tissue, quantile(moves_mm, 0.5), quantile(moves_mm, 1));
        if (10 * long_moves > std::ssize(from))
            warn(Problem::surface_far, "{} of {} sources moved over 2 mm.", long_moves, from.size());
        return;
    }
    warn("moved {} of {} points into {}, by a median of {:.2f} mm and at most {:.2f} mm. Counting from 1: {}.",
         moved.size(), from.size(), tissue, quantile(moves_mm, 0.5), quantile(moves_mm, 1), listed(moved));
}

}  // namespace

std::vector<Label> source_labels(const HeadModel& head, SourceTissue where) {
    const auto labels_with = [&](const auto& has_role) {
        std::vector<Label> labels;
        for (const Tissue& tissue : head.tissues) {
            if (has_role(tissue.role) && occurs(head, tissue.label)) labels.push_back(tissue.label);
        }
        return labels;
    };
    auto labels = labels_with(is_brain);
    if (labels.empty()) refuse_head_without_brain();
    if (where == SourceTissue::brain) return labels;
    labels = labels_with([](Role role) { return role == Role::grey; });
    if (labels.empty()) labels = labels_with([](Role role) { return role == Role::brain; });
    if (labels.empty()) refuse(Problem::no_grey_matter, "the head has white matter but no grey.");
    return labels;
}

SourceSpace grid_sources(const HeadModel& head, const std::vector<Label>& labels, double spacing) {
    const auto anatomy = make_anatomy(head);
    const Eigen::Vector3i first = (anatomy->bounds().min() / spacing).array().floor().cast<int>();
    const Eigen::Vector3i last = (anatomy->bounds().max() / spacing).array().ceil().cast<int>();
    std::vector<Points> slices(last.z() - first.z() + 1);
    parallel_for(std::ssize(slices), 1, [&](std::ptrdiff_t slice) {
        for (int j = first.y(); j <= last.y(); ++j) {
            for (int i = first.x(); i <= last.x(); ++i) {
                const Vec3 point = spacing * Vec3(i, j, first.z() + static_cast<int>(slice));
                const Tissue* tissue = anatomy->tissue_at(point);
                if (tissue != nullptr && std::find(labels.begin(), labels.end(), tissue->label) != labels.end()) {
                    slices[slice].push_back(point);
                }
            }
        }
    });
    SourceSpace grid{{}, {}, spacing, geometry_id(head)};
    for (const Points& slice : slices) grid.positions.insert(grid.positions.end(), slice.begin(), slice.end());
    const auto tissue = names_of(head.tissues, labels);
    if (grid.positions.empty())
        refuse("no point of a {:g} mm grid is in {}. Use a finer one.", spacing / units::mm, tissue);
    note("{} sources in {}, {:g} mm apart", grid.positions.size(), tissue, spacing / units::mm);
    return grid;
}

void drop_unmeshed(const HeadModel& head, const std::vector<Label>& labels, SourceSpace& sources) {
    const auto found = destinations(*make_anatomy(head), labels, sources.positions);
    const auto lost = std::count(found.begin(), found.end(), std::nullopt);
    if (10 * lost >= std::ssize(found)) {
        refuse(
            "{} of its cortex's {} sources are far from the mesh's. Give the labels that were meshed, and cells of "
            "4 mm or less.",
            lost, found.size());
    }
    std::vector<bool> kept(found.size());
    for (std::size_t i = 0; i < found.size(); ++i) kept[i] = found[i].has_value();
    keep_sources(sources, kept);
}

SourceSpace place_sources(const HeadModel& head, const std::vector<Label>& labels, GivenSources given) {
    SourceSpace& sources = given.sources;
    const Points& points = sources.positions;
    check_unit(points);
    const auto anatomy = make_anatomy(head);
    check_frame(*anatomy, labels, given);
    const auto tissue = names_of(head.tissues, labels);
    Points placed;
    std::vector<bool> within_reach;
    for (const auto& found : destinations(*anatomy, labels, points)) {
        within_reach.push_back(found.has_value());
        if (found) placed.push_back(*found);
    }
    report_far(*anatomy, labels, given, within_reach);
    keep_sources(sources, within_reach);
    if (const double farthest_mm = farthest_from_origin_mm(points); points.size() > 2 && farthest_mm < 12) {
        warn("every point is within {:.1f} mm of the origin. If their unit is cm, give them in mm.", farthest_mm);
    }
    report_moves(sources, placed, tissue);
    note("{} sources in {}", placed.size(), tissue);
    sources.positions = std::move(placed);
    sources.geometry_id = geometry_id(head);
    return std::move(sources);
}

}  // namespace headfield::forward
