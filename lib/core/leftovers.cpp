#include "core/leftovers.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <random>

#include "core/content_id.hpp"

namespace headfield {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view prefix = ".part-";
constexpr std::size_t field = 8;

/// Containers may share a host's name, but not its process numbers.
std::string this_machine() {
    std::array<char, 256> host{};
    gethostname(host.data(), host.size() - 1);
    std::error_code ignored;
    return ContentId{}
        .add(host.data())
        .add(fs::read_symlink("/proc/self/ns/pid", ignored).string())
        .str()
        .substr(0, field);
}

bool is_running(pid_t process) {
    if (kill(process, 0) != 0 && errno == ESRCH) return false;
    // One that was killed stays listed until its parent asks.
    std::string status;
    std::getline(std::ifstream{fmt::format("/proc/{}/stat", process)}, status);
    return status.find(") Z ") == std::string::npos;
}

Leftover::Owner owner_of(const fs::path& path, const std::string& tag) {
    if (tag.starts_with(this_machine())) {
        const auto process = static_cast<pid_t>(std::stoul(tag.substr(field, field), nullptr, 16));
        return is_running(process) ? Leftover::Owner::running : Leftover::Owner::gone;
    }
    std::error_code error;
    const auto written = fs::last_write_time(path, error);
    const bool is_old = !error && fs::file_time_type::clock::now() - written > std::chrono::hours{24};
    return is_old ? Leftover::Owner::gone : Leftover::Owner::elsewhere;
}

}  // namespace

std::string unfinished_name(const std::string& destination) {
    const fs::path target{destination};
    return target.parent_path() / fmt::format("{}{}{:08x}{:08x}-{}", prefix, this_machine(), getpid(),
                                              std::random_device{}(), target.filename().string());
}

std::vector<Leftover> find_leftovers(const std::string& destination) {
    const fs::path target = fs::absolute(destination);
    const std::string own = "-" + target.filename().string();
    std::vector<Leftover> found;
    std::error_code error;
    for (fs::directory_iterator entry{target.parent_path(), error}; !error && entry != fs::directory_iterator{};
         entry.increment(error)) {
        const std::string name = entry->path().filename();
        const std::size_t end = prefix.size() + 3 * field;
        if (!name.starts_with(prefix) || name.find_first_not_of("0123456789abcdef", prefix.size()) != end) continue;
        const std::string rest = name.substr(end);
        if (rest != own && rest != own + ".rows" && rest != own + ".kept") continue;
        found.push_back({entry->path(), owner_of(entry->path(), name.substr(prefix.size()))});
    }
    std::ranges::sort(found, {}, &Leftover::path);
    return found;
}

void remove_leftovers(const std::string& destination) {
    for (const auto& [path, owner] : find_leftovers(destination)) {
        if (owner == Leftover::Owner::gone) std::remove(path.c_str());
    }
}

}  // namespace headfield
