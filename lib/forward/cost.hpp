#pragma once

#include <string>

// Estimates from the sizes alone. `scripts/bench methods` sets them beside what is measured.
namespace headfield::forward {

struct SystemSize {
    std::string method;
    int order = 1;
    double nodes = 0;
    double cells = 0;
    int corners = 0;
};

struct Cost {
    double bytes;
    double seconds;  ///< on cores like those of docs/speed.md
    double output_bytes;
};

Cost assembly_cost(const SystemSize& size);
Cost transfer_cost(const SystemSize& size, double channels, int threads);
Cost lead_field_cost(const SystemSize& size, double channels, double sources);
Cost fit_cost(const SystemSize& size, double channels, double sources);

/// For one tissue over its default range.
Cost calibration_cost(const SystemSize& size, double channels, double sources, int threads);

}  // namespace headfield::forward
