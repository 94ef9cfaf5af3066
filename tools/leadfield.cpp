#include "cli/tool.hpp"
#include "core/run_record.hpp"
#include "store/lead_field.hpp"
#include "store/sources.hpp"
#include "store/transfer.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"leadfield", "Compute the gain of every source at every channel."};
    tool.example("leadfield system.h5 sources.h5 transfer.h5 -o leadfield.h5");
    const auto& inputs =
        tool.inputs("system.h5, sources.h5 and one transfer.h5 or more", {Kind::system, Kind::sources, Kind::transfer});
    const auto& output = tool.output("The lead field to write");
    const auto& source_model = tool.optional<std::string>(
        {"--source-model", "NAME", "How a dipole enters the mesh: harmonic (default), venant or partial-integration"});

    return tool.run(argc, argv, [&] {
        const auto sources_path = inputs.one(Kind::sources);
        store::require_same("geometry_id", sources_path, inputs.one(Kind::system));
        const auto sources = store::read_sources(sources_path);
        const auto loaded = store::read_forward_model(inputs, source_model.value_or(""));
        auto gain = blaming(sources_path, [&] { return forward::gains(*loaded.model, sources.positions); });
        note("{} channels, {} sources, source model {}", gain.rows(), sources.positions.size(), loaded.source_model);
        store::write_lead_field(
            output, {loaded.sensors, sources, std::move(gain), loaded.method, loaded.source_model, loaded.system_id});
    });
}
