#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/names.hpp"
#include "formats/bytes/byte_source.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {

/// Gives the bytes of a file in the same folder, by its name; nothing if there is none.
using Companions = std::function<std::optional<std::string>(const std::string& name)>;

/// The files beside one.
struct Folder {
    /// Nothing if there is no file of that name.
    std::function<std::optional<ByteSource>(const std::string& name)> open = {};
    /// The names that start and end so.
    std::function<std::vector<std::string>(const std::string& start, const std::string& end)> list = {};
};

/// A file whose format is yet to be found. The path serves formats that go by extension or have companions.
class InputFile {
public:
    InputFile(std::string path, std::string bytes, Companions companions = {});
    InputFile(std::string path, ByteSource source, Folder folder)
        : path_{std::move(path)}, source_{std::move(source)}, folder_{std::move(folder)} {}

    const std::string& path() const { return path_; }
    /// For formats that may be too large to hold.
    const ByteSource& source() const { return source_; }
    /// All of it, read once.
    const std::string& bytes() const {
        if (!bytes_) bytes_ = source_.whole();
        return *bytes_;
    }

    std::optional<ByteSource> companion_source(const std::string& name) const {
        return folder_.open ? folder_.open(name) : std::nullopt;
    }
    std::optional<std::string> companion(const std::string& name) const {
        const auto found = companion_source(name);
        return found ? std::optional{found->whole()} : std::nullopt;
    }
    std::vector<std::string> companions_like(const std::string& start, const std::string& end) const {
        return folder_.list ? folder_.list(start, end) : std::vector<std::string>{};
    }
    /// This file's name with another extension, such as ".hc".
    std::string name_with(const std::string& extension) const;

    /// Decoded once, however many formats look at it. Refuses a binary file.
    const std::string& text() const {
        if (!text_) text_ = decode_text(bytes());
        return *text_;
    }

private:
    std::string path_;
    ByteSource source_;
    Folder folder_;
    mutable std::optional<std::string> bytes_;
    mutable std::optional<std::string> text_;
};

/// Opens a file, whose companions are then read from its folder. A CTF .ds folder gives its .res4 file, and EGI's .mff
/// its info.xml.
InputFile open_input(const std::string& path);

/// The first of `formats` whose `recognises` accepts the file. Refuses, with their `name`s, if there is none.
template <class Formats>
const auto& format_of(const InputFile& file, const Formats& formats) {
    std::vector<std::string> names;
    for (const auto& format : formats) {
        if (format.recognises(file)) return format;
        names.emplace_back(format.name);
    }
    refuse("is in none of the formats read here: {}. Export it as one of them.", listed(names, names.size()));
}

inline bool is_text_file(const InputFile& file) {
    return is_text(file.source().head(4096));
}

}  // namespace headfield::formats
