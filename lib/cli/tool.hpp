#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "steps/step.hpp"
#include "store/inputs.hpp"

namespace headfield::cli {

/// An option as --help shows it: {"--size", "MM", "Edge length near the cortex"}.
struct Option {
    std::string name;
    std::string value;
    std::string help;
};

/// Whether a tool also takes other programs' files as positional arguments.
enum class Foreign { refused, accepted };

/// A command: declare its arguments, then run it. The references returned hold their values once `work` starts.
/// T is std::string, int or double.
class Tool {
public:
    Tool(const std::string& name, const std::string& summary);
    ~Tool();
    Tool(const Tool&) = delete;
    Tool& operator=(const Tool&) = delete;

    /// Adds a command line to the end of --help.
    void example(const std::string& command);

    /// The positional files, in any order.
    const store::Inputs& inputs(const std::string& help, std::vector<Kind> kinds, Foreign foreign = Foreign::refused);

    /// Positional arguments that are no files.
    const std::vector<std::string>& words(const std::string& name, const std::string& help);

    /// The required -o. It is checked before `work` starts, and may not be one of the other arguments.
    const std::string& output(const std::string& help);

    template <class T>
    const T& option(const Option& option, T fallback);
    template <class T>
    const std::optional<T>& optional(const Option& option);
    template <class T>
    const T& required(const Option& option);
    const std::vector<std::string>& repeated(const Option& option);
    const bool& flag(const std::string& name, const std::string& help);

    template <class Enum>
    const Enum& choice(const std::string& name, Enum fallback, const std::string& help) {
        const auto value = std::make_shared<Enum>(fallback);
        add_choice(name, all_names<Enum>(), name_of(fallback), help,
                   [value](const std::string& text) { *value = *find_named<Enum>(text); });
        return *value;
    }

    bool given(const std::string& name) const;

    /// Refuses any of these options, since one without effect is an error. `why` ends "NAME has no effect ...".
    void forbid(const std::vector<std::string>& names, const std::string& why) const;

    /// Parses, runs `work`, reports any error, and returns the exit status.
    int run(int argc, char** argv, const std::function<void()>& work);

    /// The same for a step, whose settings `settle` makes from the options. For the pipeline, it only checks them.
    template <class Settle>
    int run_step(int argc, char** argv, const Settle& settle) {
        return run(argc, argv, [&] {
            const auto settings = settle();
            if (const steps::Outlook* known = outlook()) {
                if constexpr (requires { check(settings, *known); }) check(settings, *known);
                return;
            }
            fmt::print("{}", steps::run(settings, diagnostics()).table);
        });
    }

private:
    /// Null, unless the pipeline asks for a check.
    const steps::Outlook* outlook() const;
    Diagnostics& diagnostics();
    void add_choice(const std::string& name, const std::vector<std::string>& choices, const std::string& fallback,
                    const std::string& help, const std::function<void(const std::string&)>& assign);

    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace headfield::cli
