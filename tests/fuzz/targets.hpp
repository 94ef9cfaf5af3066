#pragma once

#include <string_view>
#include <vector>

#include "formats/bytes/input_file.hpp"

namespace headfield::fuzz {

/// One way into a reader. Whatever the bytes, it returns or throws an InputError, soon and in little memory.
struct Target {
    std::string_view reader;  ///< targets with the same one are fuzzed together
    std::string_view seed;    ///< a valid file in seeds/, whose name the reader is given too
    void (*read)(const formats::InputFile& file);
};

const std::vector<Target>& targets();

}  // namespace headfield::fuzz
