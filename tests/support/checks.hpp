#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>

#include "core/error.hpp"

namespace headfield::test {

/// Use as EXPECT_TRUE(refuses([&] { ... }, "part of the message")), with or without its problem.
template <class Work>
testing::AssertionResult refuses(const Work& work, const std::string& part,
                                 std::optional<Problem> problem = std::nullopt) {
    try {
        work();
    } catch (const InputError& error) {
        if (problem && std::ranges::count(error.problems().entries, *problem, &Problems::Entry::problem) == 0)
            return testing::AssertionFailure() << "the refusal names another problem: " << error.what();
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
