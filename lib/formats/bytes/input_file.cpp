#include "formats/bytes/input_file.hpp"

#include <algorithm>
#include <filesystem>

#include "core/files.hpp"

namespace headfield::formats {
namespace {

namespace fs = std::filesystem;

/// A header written on Windows may spell its companion in another letter case.
std::optional<ByteSource> open_in(const fs::path& folder, const std::string& name) {
    const auto found = find_files({folder, name});
    if (found.empty()) return std::nullopt;
    const std::string path =
        std::ranges::count(found, (folder / name).string()) > 0 ? (folder / name).string() : found.front();
    return has_sidecar(path) && fs::is_empty(path) ? ByteSource{} : ByteSource::open(path);
}

std::string main_file_of(const std::string& folder) {
    const auto files = find_files({folder, "", ".res4"});
    if (files.size() == 1) return files.front();
    if (const auto info = find_files({folder, "info.xml"}); info.size() == 1) return info.front();
    refuse_file(folder, "is a folder, but not a CTF .ds with one .res4 file, or an .mff with info.xml. Name a file.");
}

}  // namespace

InputFile::InputFile(std::string path, std::string bytes, Companions companions)
    : path_{std::move(path)}, source_{std::move(bytes)} {
    if (!companions) return;
    folder_.open = [companions = std::move(companions)](const std::string& name) {
        auto found = companions(name);
        return found ? std::optional{ByteSource{std::move(*found)}} : std::nullopt;
    };
}

std::string InputFile::name_with(const std::string& extension) const {
    return fs::path{path_}.stem().string() + extension;
}

InputFile open_input(const std::string& path) {
    std::error_code ignored;
    const auto file = fs::is_directory(path, ignored) ? main_file_of(path) : path;
    const auto folder = fs::path{file}.parent_path();
    const auto list = [folder](const std::string& start, const std::string& end) {
        auto names = find_files({folder, start, end});
        for (auto& name : names) name = fs::path{name}.filename();
        return names;
    };
    return {file, ByteSource::open(file), {[folder](const std::string& name) { return open_in(folder, name); }, list}};
}

}  // namespace headfield::formats
