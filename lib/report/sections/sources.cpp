#include "core/linear_algebra.hpp"
#include "report/channel_units.hpp"
#include "report/section.hpp"
#include "report/slice.hpp"

namespace headfield::report {
namespace {

Html source_pictures(const Scene& scene, const SourceSpace& sources) {
    Html figures;
    for (const View& view : brain_slices(scene, central_source(scene, sources))) {
        Html dots;
        for (const Vec3& position : sources.positions) {
            if (std::abs(view.depth(position)) > slice_reach(sources)) continue;
            const Vec2 at = view.project(position);
            dots += html("M{:.1f} {:.1f}h0", at.x(), at.y());
        }
        figures += view_figure(view, anatomy_slice(scene, view), html(R"(<path class="sources" d="{}"/>)", dots),
                               slice_caption(view));
    }
    const auto grid = sources.spacing > 0 ? fmt::format(" on a grid of {:g} mm", sources.spacing / units::mm) : "";
    return html("<p>{}{}{}. Each slice shows those within {:.2g} mm of it.</p>{}",
                counted(sources.positions.size(), "source"), grid, sources.normals.empty() ? "" : ", with normals",
                slice_reach(sources) / units::mm, side_by_side(3, figures));
}

Html gain_picture(const Scene& scene, const forward::LeadField& lead_field, const ChannelGroup& group) {
    const ShownUnit unit = shown_unit(group);
    Eigen::VectorXd strengths{std::ssize(lead_field.sources.positions)};
    for (Eigen::Index source = 0; source < strengths.size(); ++source) {
        const double mean_square = lead_field.gain_of(source)(group.rows, Eigen::indexing::all).array().square().mean();
        strengths[source] = std::sqrt(mean_square) * 10 * units::nAm / unit.size;
    }
    const ColourScale scale{Ramp::cool, 0, quantile({strengths.begin(), strengths.end()}, 0.99)};
    const View view = brain_slices(scene, central_source(scene, lead_field.sources))[1];
    Image image = anatomy_slice(scene, view);
    paint_sources(image, view, lead_field.sources, strengths, scale);
    return html("<div>{}{}</div>", view_figure(view, image, {}, unit.group + ". " + slice_caption(view)),
                colour_bar(scale, unit.name));
}

}  // namespace

Section sources_section(const Scene& scene) {
    Section section{"sources", "Sources"};
    if (scene.content.sources) section.body = source_pictures(scene, *scene.content.sources);
    for (const auto& [path, lead_field] : scene.content.lead_fields) {
        Html figures;
        for (const auto& group : group_channels(channels_of(lead_field.sensors))) {
            figures += gain_picture(scene, lead_field, group);
        }
        section.body += html(
            "<h3>Gains in {}</h3><p>What a dipole of 10 nAm gives, as the root mean square over channels and "
            "orientations. It should change smoothly, and fall with the distance from the sensors.</p>{}",
            path, side_by_side(3, figures));
    }
    return section;
}

}  // namespace headfield::report
