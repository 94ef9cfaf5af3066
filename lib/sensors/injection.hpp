#pragma once

#include <string>
#include <vector>

namespace headfield {

/// A current through two electrodes, and the potentials at others against any one reference.
struct Injection {
    std::string source;
    std::string sink;
    double current;
    std::vector<std::string> names;
    std::vector<double> potentials;
};

}  // namespace headfield
