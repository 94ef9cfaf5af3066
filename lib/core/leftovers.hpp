#pragma once

#include <string>
#include <vector>

// A job that is killed leaves its unfinished output behind. Shared file systems may have no locks, so the file's name
// tells whose it is.
namespace headfield {

/// A new name beside the destination, which ends with the destination's own.
std::string unfinished_name(const std::string& destination);

struct Leftover {
    enum class Owner { running, gone, elsewhere };
    std::string path;
    Owner owner;  ///< One on another machine counts as gone after a day without a write.
};

/// The unfinished files for a destination, with anything kept beside them under an added ending.
std::vector<Leftover> find_leftovers(const std::string& destination);

/// Removes those whose owner is gone.
void remove_leftovers(const std::string& destination);

}  // namespace headfield
