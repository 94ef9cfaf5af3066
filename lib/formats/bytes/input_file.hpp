#pragma once

#include <functional>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/names.hpp"
#include "formats/bytes/text.hpp"

namespace headfield::formats {

/// Gives the bytes of a file in the same folder, by its name; nothing if there is none.
using Companions = std::function<std::optional<std::string>(const std::string& name)>;

/// A file in memory whose format is yet to be found. The path serves formats that go by extension or have companions.
class InputFile {
public:
    InputFile(std::string path, std::string bytes, Companions companions = {})
        : path_{std::move(path)}, bytes_{std::move(bytes)}, companions_{std::move(companions)} {}

    const std::string& path() const { return path_; }
    const std::string& bytes() const { return bytes_; }

    std::optional<std::string> companion(const std::string& name) const {
        return companions_ ? companions_(name) : std::nullopt;
    }
    /// This file's name with another extension, such as ".hc".
    std::string name_with(const std::string& extension) const;

    /// Decoded once, however many formats look at it. Refuses a binary file.
    const std::string& text() const {
        if (!text_) text_ = decode_text(bytes_);
        return *text_;
    }

private:
    std::string path_;
    std::string bytes_;
    Companions companions_;
    mutable std::optional<std::string> text_;
};

/// Reads a file, whose companions are then read from its folder. A CTF .ds folder gives its .res4 file.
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
    return is_text(file.bytes());
}

}  // namespace headfield::formats
