#include "chain/building/builder.hpp"

#include <algorithm>

#include "chain/settings/consistency.hpp"

namespace headfield::chain {

Builder::Builder(Settings& settings)
    : settings_{settings},
      method_{settings.has("METHOD") ? forward::find_method(settings.word("METHOD")) : forward::methods().front()},
      quality_{quality_of(settings, method_)} {
    chain_.threads = settings.word("THREADS");
    chain_.method = method_.name;
    chain_.order = quality_.order;
    read_tissues();
}

Chain Builder::build(const Words& recordings) && {
    add_labels(recordings);
    add_mesh();
    add_system();
    add_sources();
    for (const auto& recording : recordings) add_imports(recording);
    if (settings_.has("CALIBRATE")) add_calibration(recordings);
    for (const auto& recording : recordings) {
        add_lead_field(recording);
        if (settings_.has("RECORDING", recording)) add_fits(recording);
    }
    for (const auto& recording : recordings) {
        if (settings_.has("RECORDING", recording)) add_contrast(recording);
        if (settings_.has("RECORDING", recording) && has_template()) add_regions(recording);
        add_report(recording);
    }
    add_cost(recordings);
    chain_.lists["recordings"] = recordings;
    chain_.lists["system"] = {system_};
    return std::move(chain_);
}

void Builder::push(const Step& step) {
    for (const auto& output : step.outputs()) chain_.writers[output] = chain_.steps.size();
    chain_.steps.push_back(step);
}

bool Builder::is_made(const std::string& path) const {
    return chain_.writers.contains(path);
}

void Builder::add_cost(const Words& recordings) {
    Step step{"headcost", "derived/cost.tsv", std::nullopt};
    step.printing(step.result).read({mesh_file, sources_file});
    for (const auto& r : chain_.lists["solved"]) step.read({in_recording(r, "sensors.h5")});
    add_method(step);
    // Unlike any other result, this depends on the threads.
    step.value("--threads", chain_.threads);
    const auto solves_again = [&](const std::string& r) {
        return settings_.has("VARY", r) || settings_.has("CHECK", r);
    };
    if (!settings_.has("CALIBRATE") && std::ranges::none_of(recordings, solves_again))
        step.add({"--without-calibration"});
    push(step);
}

Chain build_chain(Settings& settings, const std::set<std::string>& left_out) {
    check_consistency(settings);
    Words recordings = settings.recordings();
    std::erase_if(recordings, [&](const std::string& name) { return left_out.contains(name); });
    return Builder{settings}.build(recordings);
}

}  // namespace headfield::chain
