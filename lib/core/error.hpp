#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>
#include <utility>

namespace headfield {

/// A wrong call or bad input, which the user can mend. Tools exit with 2; with 1 on any other exception.
class InputError : public std::runtime_error {
public:
    explicit InputError(const std::string& message, bool names_file = false)
        : std::runtime_error{message}, names_file_{names_file} {}
    bool names_file() const { return names_file_; }

private:
    bool names_file_;
};

/// Throws an InputError. The message gives the cause and the remedy; `blaming` adds the file.
template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) {
    throw InputError{fmt::format(message, std::forward<Args>(args)...)};
}

/// Throws an InputError about a file.
template <class... Args>
[[noreturn]] void refuse_file(const std::string& file, fmt::format_string<Args...> message, Args&&... args) {
    throw InputError{file + ": " + fmt::format(message, std::forward<Args>(args)...), true};
}

/// Throws for a failure that is not the input's fault.
template <class... Args>
[[noreturn]] void fail(fmt::format_string<Args...> message, Args&&... args) {
    throw std::runtime_error{fmt::format(message, std::forward<Args>(args)...)};
}

/// Runs `work` and puts `file` before any refusal that names none, so that numerical code need not know paths.
template <class Work>
decltype(auto) blaming(const std::string& file, Work&& work) {
    try {
        return std::forward<Work>(work)();
    } catch (const InputError& error) {
        if (error.names_file()) throw;
        refuse_file(file, "{}", error.what());
    }
}

}  // namespace headfield
