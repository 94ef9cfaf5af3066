#include "steps/forward/headcost.hpp"

#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"
#include "forward/method.hpp"
#include "store/groups.hpp"
#include "store/sizes.hpp"

namespace headfield::steps {
namespace {

/// In a corrected system each contact is a pattern of its own.
forward::SystemSize with_contacts(forward::SystemSize size, const std::string& sensors) {
    if (size.patterns == 0) return size;
    const Channels channels = store::get_channels(store::Reader{sensors});
    size.patterns += static_cast<int>(std::ranges::count_if(channels, is_contact, &Channel::type));
    return size;
}

}  // namespace

std::string perform(const CostSettings& settings) {
    auto size = store::read_size(settings.head);
    size.method = forward::find_method(settings.method.value_or(size.method)).name;
    size.order = settings.order.value_or(size.order);
    size.patterns = settings.patterns.value_or(size.patterns);
    const double sources = settings.sources ? store::count_sources(*settings.sources) : 0;

    auto table = table_row({"tool", "memory_mb", "seconds", "disk_mb"});
    const auto add = [&](const char* tool, const forward::Cost& cost) {
        table += table_row({tool, fixed(std::ceil(cost.bytes / 1e6), 0), fixed(std::ceil(cost.seconds), 0),
                            fixed(std::ceil(cost.output_bytes / 1e6), 0)});
    };
    add("stiffness-assemble", forward::assembly_cost(size));
    for (const auto& path : settings.sensors) {
        const double channels = store::count_channels({path});
        const double share = std::ceil(channels / settings.shards);
        add("transfer-matrix", forward::transfer_cost(with_contacts(size, path), share, thread_limit()));
        add("leadfield", forward::lead_field_cost(size, channels, sources));
        add("dipolefit", forward::fit_cost(size, channels, sources));
        if (settings.with_calibration)
            add("calibrate", forward::calibration_cost(size, channels, sources, thread_limit()));
    }
    return table;
}

}  // namespace headfield::steps
