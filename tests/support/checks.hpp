#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>

#include <string>

#include "core/error.hpp"

namespace headfield::test {

/// Use as EXPECT_TRUE(refuses([&] { ... }, "part of the message")), with or without its problem.
template <class Work>
testing::AssertionResult refuses(const Work& work, const std::string& part, const Problems& problems = {}) {
    try {
        work();
    } catch (const InputError& error) {
        for (const auto& expected : problems.entries) {
            const auto is_it = [&](const auto& entry) {
                return entry.problem == expected.problem && entry.detail == expected.detail;
            };
            if (std::ranges::none_of(error.problems().entries, is_it))
                return testing::AssertionFailure() << "the refusal names another problem: " << error.what();
        }
        if (std::string{error.what()}.find(part) != std::string::npos) return testing::AssertionSuccess();
        return testing::AssertionFailure() << "the refusal lacks '" << part << "': " << error.what();
    }
    return testing::AssertionFailure() << "nothing was refused";
}

/// A new folder, removed with its contents at the end of the test.
class ScratchFolder {
public:
    ScratchFolder() : path_{std::filesystem::temp_directory_path() / "headfield-XXXXXX"} {
        if (mkdtemp(path_.data()) == nullptr) fail("cannot make {}", path_);
    }
    ~ScratchFolder() {
        std::error_code ignored;
        std::filesystem::remove_all(path_, ignored);
    }
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;

    std::string operator/(const std::string& name) const { return path_ + "/" + name; }

private:
    std::string path_;
};

}  // namespace headfield::test
