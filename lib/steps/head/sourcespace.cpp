#include "steps/head/sourcespace.hpp"

#include "formats/volume.hpp"
#include "segment/cortex.hpp"
#include "steps/shared/memory_needs.hpp"
#include "store/head.hpp"
#include "store/sources.hpp"

namespace headfield::steps {
namespace {

/// For a grid and for a cortex from labels, it holds only the transform.
GivenSources given_sources(const SourceSettings& settings) {
    auto options = settings.reading;
    if (settings.mri) options.surface_ras_to_world = formats::read_surface_ras_to_world(*settings.mri);
    GivenSources given;
    if (settings.points) given = formats::read_point_sources(*settings.points, options);
    if (!settings.surfaces.empty()) given = formats::read_surface_sources(settings.surfaces, options);
    if ((settings.grid || settings.cortex) && options.surface_ras_to_world)
        given.sources.transforms = from_surface_ras(options.surface_ras_to_world);
    given.drop_far = settings.drop_far;
    return given;
}

}  // namespace

void check(const SourceSettings& settings, const Outlook& outlook) {
    if (outlook.reads_files) given_sources(settings);
}

std::string perform(const SourceSettings& settings) {
    auto given = given_sources(settings);
    const auto head = store::read_head(settings.head);
    const auto labels = blaming(settings.head, [&] { return forward::source_labels(head, settings.tissue); });
    if (settings.grid) require_grid_memory(head, labels, *settings.grid);
    if (const auto& path = settings.cortex) {
        auto cortex = blaming(*path, [&] {
            return segment::cortical_sources(formats::read_label_volume(*path, head.tissues), head.tissues,
                                             settings.reading.spacing.value_or(SourceSettings::usual_cortex_spacing));
        });
        blaming(*path, [&] { forward::drop_unmeshed(head, labels, cortex); });
        cortex.transforms = given.sources.transforms;
        given.sources = std::move(cortex);
    }
    // The head may know its frame where the sources do not, or know more of it.
    if (auto& known = given.sources.transforms;
        known.empty() || (is_in_surface_ras(known) && known.size() < head.transforms.size()))
        known = head.transforms;
    const auto origin = settings.surfaces.empty() ? settings.points.value_or(settings.cortex.value_or(settings.head))
                                                  : listed(settings.surfaces);
    const auto sources = blaming(origin, [&] {
        if (!settings.grid) return forward::place_sources(head, labels, std::move(given));
        auto grid = forward::grid_sources(head, labels, *settings.grid);
        grid.transforms = given.sources.transforms;
        return grid;
    });
    store::write_sources(settings.output, sources);
    return {};
}

}  // namespace headfield::steps
