#pragma once

#include <fmt/format.h>

#include <stdexcept>
#include <string>
#include <utility>

#include "core/problem.hpp"

namespace headfield {

/// A failure whose message lacks the remedies for its problems, which the caller adds.
class Error : public std::runtime_error {
public:
    explicit Error(const std::string& message, Problems problems = {})
        : std::runtime_error{message}, problems_{std::move(problems)} {}
    const Problems& problems() const { return problems_; }

private:
    Problems problems_;
};

/// A wrong call or bad input, which the user can mend. Tools exit with 2; with 1 on any other exception.
class InputError : public Error {
public:
    explicit InputError(const std::string& message, bool names_file = false, Problems problems = {})
        : Error{message, std::move(problems)}, names_file_{names_file} {}
    bool names_file() const { return names_file_; }

private:
    bool names_file_;
};

/// Throws an InputError. The message gives the cause and the remedy; `blaming` adds the file.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) {
    throw InputError{fmt::format(message, std::forward<Args>(args)...)};
}

/// The same, where the remedy is a setting.
template <class... Args>
[[noreturn]] void refuse(const Problems& problems, fmt::format_string<Args...> facts, Args&&... args) {
    throw InputError{fmt::format(facts, std::forward<Args>(args)...), false, problems};
}

/// Throws an InputError about a file.
template <class... Args>
[[noreturn]] void refuse_file(const std::string& file, fmt::format_string<Args...> message, Args&&... args) {
    throw InputError{file + ": " + fmt::format(message, std::forward<Args>(args)...), true};
}

/// Throws for a failure that is not the input's fault.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
    throw Error{fmt::format(message, std::forward<Args>(args)...)};
}
template <class... Args>
[[noreturn]] void fail(const Problems& problems, fmt::format_string<Args...> facts, Args&&... args) {
    throw Error{fmt::format(facts, std::forward<Args>(args)...), problems};
}

/// Runs `work` and puts `file` before any refusal that names none, so that numerical code need not know paths.
template <class Work>
decltype(auto) blaming(const std::string& file, Work&& work) {
    try {
        return std::forward<Work>(work)();
    } catch (const InputError& error) {
        if (error.names_file()) throw;
        throw InputError{file + ": " + error.what(), true, error.problems()};
    }
}

}  // namespace headfield
