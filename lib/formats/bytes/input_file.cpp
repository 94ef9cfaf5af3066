#include "formats/bytes/input_file.hpp"

#include <algorithm>
#include <filesystem>

#include "core/files.hpp"
#include "formats/bytes/bytes.hpp"

namespace headfield::formats {
namespace {

namespace fs = std::filesystem;

/// A header written on Windows may spell its companion in another letter case.
std::optional<std::string> read_in(const fs::path& folder, const std::string& name) {
    const auto found = find_files({folder, name});
    if (found.empty()) return std::nullopt;
    const std::string path =
        std::ranges::count(found, (folder / name).string()) > 0 ? (folder / name).string() : found.front();
    return has_sidecar(path) && fs::is_empty(path) ? "" : read_bytes(path);
}

std::string main_file_of(const std::string& folder) {
    const auto files = find_files({folder, "", ".res4"});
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
            [folder = fs::path{file}.parent_path()](const std::string& name) { return read_in(folder, name); }};
}

}  // namespace headfield::formats
