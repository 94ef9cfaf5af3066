#include "cli/tool.hpp"
#include "core/memory.hpp"
#include "core/run_record.hpp"
#include "store/head.hpp"
#include "store/lead_field.hpp"
#include "store/sizes.hpp"
#include "store/sources.hpp"
#include "store/transfer.hpp"

using namespace headfield;

namespace {

void report(const forward::ErrorEstimate& check) {
    for (const auto& [group, sources, median, high, ln_mag] : forward::summarise(check)) {
        note(
            "{}: against {}, {} sources err by an RDM of {:.2g} in the median and {:.2g} at the 95th percentile, where "
            "|lnMAG| is {:.2g}",
            group, check.reference, sources, median, high, ln_mag);
    }
}

}  // namespace

int main(int argc, char** argv) {
    cli::Tool tool{"leadfield", "Compute the gain of every source at every channel."};
    tool.example("leadfield system.h5 sources.h5 transfer.h5 -o leadfield.h5");
    const auto& inputs =
        tool.inputs("system.h5, sources.h5 and one transfer.h5 or more", {Kind::system, Kind::sources, Kind::transfer});
    const auto& output = tool.output("The lead field to write");
    const auto& source_model = tool.optional<std::string>(
        {"--source-model", "NAME",
         "How a dipole enters the mesh: harmonic (default), venant, partial-integration, "
         "whitney, subtraction or local-subtraction, as the method allows; for mixed, projected (default) or direct"});
    const forward::CheckOptions defaults;
    const auto& check = tool.flag("--check", "Estimate the elements' error, against a finer solution for a sample");
    const auto& check_sources =
        tool.option({"--check-sources", "N", "How many sources --check samples"}, defaults.sources);
    const auto& refinements =
        tool.option({"--check-refinements", "N", "1, or 2 to check the finer solution too"}, defaults.refinements);

    return tool.run(argc, argv, [&] {
        if (!check) tool.forbid({"--check-sources", "--check-refinements"}, "without --check");
        if (check_sources < 1) refuse("--check-sources is {}. Give 1 or more.", check_sources);
        if (refinements != 1 && refinements != 2) refuse("--check-refinements is {}. Give 1 or 2.", refinements);
        const auto system_path = inputs.one(Kind::system);
        const auto sources_path = inputs.one(Kind::sources);
        store::require_same("geometry_id", sources_path, system_path);
        const auto sources = store::read_sources(sources_path);
        require_memory(
            forward::lead_field_cost(store::read_size(system_path), store::count_channels(inputs.all(Kind::transfer)),
                                     store::count_sources(sources_path))
                .bytes,
            "use fewer sources");
        auto loaded = store::read_forward_model(inputs, source_model.value_or(""));
        auto gain = blaming(sources_path, [&] { return forward::gains(*loaded.model, sources.positions); });
        note("{} channels, {} sources, source model {}", gain.rows(), sources.positions.size(), loaded.source_model);
        loaded.model.reset();
        forward::LeadField field{loaded.sensors,      sources,         std::move(gain), loaded.method,
                                 loaded.source_model, loaded.system_id};
        if (check) {
            report(field.check.emplace(blaming(system_path, [&] {
                return forward::estimate_error(store::read_system(system_path, store::WithMatrix::no), field.sensors,
                                               sources, {field.source_model, check_sources, refinements});
            })));
        }
        store::write_lead_field(output, field);
    });
}
