#include "store/inputs.hpp"

#include <algorithm>
#include <filesystem>

#include "store/file.hpp"

namespace headfield::store {

std::vector<Kind> all_kinds() {
    std::vector<Kind> kinds(enum_names<Kind>.size());
    for (std::size_t k = 0; k < kinds.size(); ++k) kinds[k] = static_cast<Kind>(k);
    return kinds;
}

Inputs::Inputs(const std::vector<std::string>& paths, const std::vector<Kind>& accepted, bool accept_foreign,
               const std::map<std::string, std::optional<Kind>>& planned) {
    std::vector<std::string> names(accepted.size());
    std::transform(accepted.begin(), accepted.end(), names.begin(), name_of<Kind>);
    const auto remedy =
        names.empty() ? "See --help for what it reads." : "It reads these kinds: " + listed(names, 12) + ".";
    for (const auto& path : paths) {
        std::error_code ignored;
        const bool is_folder = accept_foreign && std::filesystem::is_directory(path, ignored);
        const auto kind = planned.contains(path) ? planned.at(path) : is_folder ? std::nullopt : kind_of(path);
        if (kind && std::find(accepted.begin(), accepted.end(), *kind) == accepted.end()) {
            refuse_file(path, "is a {} file, for which this tool has no use. {}", name_of(*kind), remedy);
        }
        if (kind) {
            own_.emplace_back(*kind, path);
        } else if (accept_foreign && !has_suffix(path, ".h5")) {
            foreign_.push_back(path);
        } else {
            refuse_file(path, "is not a Headfield file, or is damaged. {}", remedy);
        }
    }
}

std::vector<std::string> Inputs::all(Kind kind) const {
    std::vector<std::string> paths;
    for (const auto& [found, path] : own_) {
        if (found == kind) paths.push_back(path);
    }
    return paths;
}

std::optional<std::string> Inputs::optional(Kind kind) const {
    const auto paths = all(kind);
    if (paths.size() > 1) refuse_file(listed(paths), "each is a {} file. Give only one.", name_of(kind));
    if (paths.empty()) return std::nullopt;
    return paths.front();
}

std::string Inputs::one(Kind kind) const {
    if (auto path = optional(kind)) return *path;
    refuse("no {0} file is among the inputs. Add {0}.h5; --help has an example.", name_of(kind));
}

std::optional<std::string> Inputs::head() const {
    const auto mesh = optional(Kind::mesh);
    const auto system = optional(Kind::system);
    if (mesh && system) refuse_file(*mesh + ", " + *system, "each holds a head. Give only one.");
    return mesh ? mesh : system;
}

}  // namespace headfield::store
