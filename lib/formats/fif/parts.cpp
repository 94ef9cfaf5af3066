#include "formats/fif/parts.hpp"

#include <filesystem>
#include <set>

#include "core/diagnostics.hpp"

namespace headfield::formats::fif {
namespace {

enum class LinkRole { previous = 1, next = 2 };

/// The name that a part gives its neighbour, which may be empty.
std::optional<std::string> linked_name(const Block& root, LinkRole wanted) {
    for (const Block* link : root.below(BlockKind::linked_file)) {
        const Tag* role = link->find(TagKind::link_role);
        if (role == nullptr || role->integer() != static_cast<int>(wanted)) continue;
        const Tag* name = link->find(TagKind::link_name);
        const auto path = name != nullptr ? name->text() : "";
        return path.substr(path.find_last_of("/\\") + 1);
    }
    return std::nullopt;
}

/// BIDS counts its parts from split-01, and Neuromag calls the second NAME-1.fif.
std::string name_by_number(std::string first, std::size_t steps) {
    if (const auto at = first.find("_split-"); at != std::string::npos) {
        const auto digits = first.substr(at + 7, first.find_first_not_of("0123456789", at + 7) - at - 7);
        if (!digits.empty() && digits.size() < 6)
            return first.replace(at + 7, digits.size(),
                                 fmt::format("{:0{}}", std::stoul(digits) + steps, digits.size()));
    }
    return first.insert(std::min(first.rfind(".fif"), first.size()), fmt::format("-{}", steps));
}

}  // namespace

std::vector<Block> parts_of(const InputFile& file) {
    std::vector parts{parse_tree(file.source())};
    if (const auto before = linked_name(parts[0], LinkRole::previous))
        warn(
            "this is a later part of a split recording, and times count from its own start. Give the first part for "
            "the whole.");
    const std::string first = std::filesystem::path{file.path()}.filename();
    std::set<std::string> seen{first};
    while (const auto written = linked_name(parts.back(), LinkRole::next)) {
        // Renaming the parts leaves the old names inside them, which may be another recording's by now.
        std::string name = name_by_number(first, parts.size());
        auto bytes = file.companion_source(name);
        if (!bytes && !written->empty()) bytes = file.companion_source(name = *written);
        if (!bytes || !seen.insert(name).second) {
            warn("the recording goes on in {}, which is missing. Put it in the same folder.", name);
            break;
        }
        parts.push_back(blaming(name, [&] { return parse_tree(*bytes); }));
    }
    return parts;
}

}  // namespace headfield::formats::fif
