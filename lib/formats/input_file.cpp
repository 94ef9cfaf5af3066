#include "formats/input_file.hpp"

#include <filesystem>

#include "core/files.hpp"
#include "formats/bytes.hpp"

namespace headfield::formats {
namespace {

namespace fs = std::filesystem;

/// Leaves out hidden ones, such as the "._" copies that macOS makes on a shared disk.
std::vector<fs::path> files_in(const fs::path& folder) {
    std::vector<fs::path> files;
    std::error_code ignored;
    for (const auto& entry : fs::directory_iterator{folder, ignored}) {
        if (entry.is_regular_file(ignored) && !entry.path().filename().string().starts_with('.')) {
            files.push_back(entry.path());
        }
    }
    return files;
}

/// A header written on Windows may spell its companion in another letter case.
std::optional<std::string> read_in(const fs::path& folder, const std::string& name) {
    std::optional<fs::path> found;
    for (const auto& path : files_in(folder)) {
        if (path.filename() == name || (!found && lower_case(path.filename().string()) == lower_case(name)))
            found = path;
    }
    if (!found) return std::nullopt;
    return fs::is_empty(*found) ? "" : read_bytes(*found);
}

std::string main_file_of(const std::string& folder) {
    auto files = files_in(folder);
    std::erase_if(files, [](const fs::path& path) { return !has_suffix(path.string(), ".res4"); });
    if (files.size() != 1) refuse_file(folder, "is a folder, but not a CTF .ds with one .res4 file. Name a file.");
    return files.front();
}

}  // namespace

std::string InputFile::name_with(const std::string& extension) const {
    return fs::path{path_}.stem().string() + extension;
}

InputFile open_input(const std::string& path) {
    std::error_code ignored;
    const auto file = fs::is_directory(path, ignored) ? main_file_of(path) : path;
    auto bytes = read_bytes(file);
    return {file, std::move(bytes),
            [folder = fs::absolute(file).parent_path()](const std::string& name) { return read_in(folder, name); }};
}

}  // namespace headfield::formats
