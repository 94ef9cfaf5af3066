#include "steps/shared/destinations.hpp"

#include <algorithm>
#include <filesystem>
#include <set>

#include "core/error.hpp"
#include "core/files.hpp"

namespace headfield::steps {

void check_destinations(const std::vector<std::optional<std::string>>& outputs,
                        const std::vector<std::string>& inputs) {
    const auto place_of = [](const std::string& path) {
        return std::filesystem::weakly_canonical(std::filesystem::absolute(path));
    };
    std::set<std::filesystem::path> places;
    for (const auto& path : outputs) {
        if (!path) continue;
        require_writable(*path);
        if (!places.insert(place_of(*path)).second)
            refuse_file(*path, "is named for two outputs. Give each its own name.");
        if (std::ranges::count(inputs, place_of(*path), place_of) > 0) {
            refuse_file(*path, "is also an input. Give the output another name.");
        }
    }
}

}  // namespace headfield::steps
