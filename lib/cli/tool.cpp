#include "cli/tool.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <csignal>
#include <cstdio>
#include <filesystem>

#include "chain/handover.hpp"
#include "chain/words.hpp"
#include "cli/help_text.hpp"
#include "cli/remedies.hpp"
#include "cli/values.hpp"
#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/parallel.hpp"
#include "core/version.hpp"

namespace headfield::cli {
namespace {

template <class T>
T parse_value(const std::string& option, const std::string& text) {
    if constexpr (std::is_same_v<T, int>) {
        return parse_integer(option, text);
    } else if constexpr (std::is_same_v<T, double>) {
        return parse_number(option, text);
    } else {
        return text;
    }
}

/// The command as a shell would take it again.
std::string command_line(const std::string& tool, const std::vector<std::string>& arguments) {
    std::string command = tool;
    for (const auto& argument : arguments) command += " " + chain::for_shell(argument);
    return command;
}

void check_output(const std::string& output, const std::vector<std::string>& other_values) {
    require_writable(output);
    for (const auto& value : other_values) {
        std::error_code ignored;
        if (std::filesystem::equivalent(value, output, ignored)) {
            refuse_file(output, "is both an input and the output. Choose another name after -o.");
        }
    }
}

}  // namespace

struct Tool::State {
    CLI::App app;
    std::string examples = {};
    std::vector<std::string> paths = {};
    std::vector<std::string> words = {};
    std::vector<Kind> kinds = {};
    Foreign foreign = Foreign::refused;
    store::Inputs inputs = {};
    std::optional<std::string> output = {};
    std::vector<std::string> values = {};  // of every other option
    std::optional<steps::Outlook> outlook = {};
    std::optional<Diagnostics> diagnostics = {};

    /// Declares an option of one value, which `assign` stores in what the result refers to.
    template <class Stored, class Assign>
    std::pair<const Stored&, CLI::Option*> add(const Option& option, Stored initial, Assign assign) {
        const auto stored = std::make_shared<Stored>(std::move(initial));
        const auto callback = [this, stored, assign](const CLI::results_t& texts) {
            for (const auto& text : texts) assign(*stored, text);
            values.insert(values.end(), texts.begin(), texts.end());
            return true;
        };
        return {*stored, app.add_option(option.name, callback, option.help)->type_name(option.value)};
    }

    template <class T, class Stored>
    std::pair<const Stored&, CLI::Option*> add_single(const Option& option, Stored initial) {
        return add(option, std::move(initial), [name = option.name](Stored& stored, const std::string& text) {
            stored = parse_value<T>(name, text);
        });
    }
};

Tool::Tool(const std::string& name, const std::string& summary) : state_{new State{CLI::App{summary, name}}} {
    state_->app.formatter(std::make_shared<HelpText>());
    state_->app.option_defaults()->group("Options");
    state_->app.set_help_flag();  // run() adds it again, so that the common options come last
}

Tool::~Tool() = default;

void Tool::example(const std::string& command) {
    state_->examples += "\n  " + command;
    state_->app.footer("Example:" + state_->examples);
}

const store::Inputs& Tool::inputs(const std::string& help, std::vector<Kind> kinds, Foreign foreign) {
    state_->kinds = std::move(kinds);
    state_->foreign = foreign;
    state_->app.add_option("FILE", state_->paths, help)->type_name("");
    return state_->inputs;
}

const std::vector<std::string>& Tool::words(const std::string& name, const std::string& help) {
    state_->app.add_option(name, state_->words, help)->type_name("");
    return state_->words;
}

const std::string& Tool::output(const std::string& help) {
    auto& output = state_->output.emplace();
    state_->app.add_option("-o,--output", output, help)->type_name("FILE")->required();
    return output;
}

template <class T>
const T& Tool::option(const Option& option, T fallback) {
    const auto shown = fmt::format("{}", fallback);
    const auto [value, added] = state_->add_single<T>(option, std::move(fallback));
    added->default_str(shown);
    return value;
}

template <class T>
const std::optional<T>& Tool::optional(const Option& option) {
    return state_->add_single<T>(option, std::optional<T>{}).first;
}

template <class T>
const T& Tool::required(const Option& option) {
    const auto [value, added] = state_->add_single<T>(option, T{});
    added->required();
    return value;
}

const std::vector<std::string>& Tool::repeated(const Option& option) {
    const auto [values, added] =
        state_->add({option.name, option.value, option.help + " (repeat for more)"}, std::vector<std::string>{},
                    [](auto& stored, const std::string& text) { stored.push_back(text); });
    added->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    return values;
}

const bool& Tool::flag(const std::string& name, const std::string& help) {
    const auto value = std::make_shared<bool>(false);
    state_->app.add_flag_callback(
        name, [value] { *value = true; }, help);
    return *value;
}

void Tool::add_choice(const std::string& name, const std::vector<std::string>& choices, const std::string& fallback,
                      const std::string& help, const std::function<void(const std::string&)>& assign) {
    const auto checked = [=](bool&, const std::string& text) {
        const auto same = [&](const std::string& choice) { return lower_case(choice) == lower_case(text); };
        if (std::none_of(choices.begin(), choices.end(), same)) {
            refuse("{} cannot be '{}'. Use one of: {}.", name, text, listed(choices, choices.size()));
        }
        assign(text);
    };
    state_->add({name, CLI::detail::join(choices, "|"), help}, false, checked).second->default_str(fallback);
}

bool Tool::given(const std::string& name) const {
    return state_->app.count(name) > 0;
}

void Tool::forbid(const std::vector<std::string>& names, const std::string& why) const {
    for (const auto& name : names) {
        if (given(name)) refuse("{} has no effect {}. Leave it out.", name, why);
    }
}

const steps::Outlook* Tool::outlook() const {
    return state_->outlook ? &*state_->outlook : nullptr;
}

Diagnostics& Tool::diagnostics() {
    return *state_->diagnostics;
}

int Tool::run(int argc, char** argv, const std::function<void()>& work) {
    auto& app = state_->app;
    const auto& threads = optional<int>({"--threads", "N", "Cores to use; by default, all that are granted"});
    const auto& quiet = flag("--quiet", "Print only results, warnings and errors");
    app.set_help_flag("-h,--help", "Print this help");
    app.set_version_flag("--version", app.get_name() + " (Headfield) " + version(), "Print the version");
    for (const char* name : {"--threads", "--quiet", "--help", "--version"})
        app.get_option(name)->group("Common options");
    std::string outlook_text;
    app.add_option(chain::outlook_option, outlook_text)->group("");

    const auto report = [&](const std::string& message, int status) {
        fmt::print(stderr, "{}: {}\n", app.get_name(), message);
        return status;
    };
    // A file size limit then fails the write, which removes the partial file, instead of killing the process.
    std::signal(SIGXFSZ, SIG_IGN);

    try {
        app.parse(argc, argv);
        if (threads && *threads < 1) refuse("--threads is {}. Give 1 or more.", *threads);
        set_thread_limit(threads.value_or(granted_threads()));
        const auto echo = quiet ? Diagnostics::Echo::warnings : Diagnostics::Echo::everything;
        const ReportingTo reporting{&state_->diagnostics.emplace(Diagnostics::Caller{
            app.get_name(), command_line(app.get_name(), {argv + 1, argv + argc}), echo, with_remedies})};
        const chain::DependencyWriter tell_pipeline{diagnostics()};
        if (!outlook_text.empty()) state_->outlook = chain::parse_outlook(outlook_text);
        state_->inputs = {state_->paths, state_->kinds, state_->foreign == Foreign::accepted,
                          state_->outlook.value_or(steps::Outlook{}).planned};
        if (state_->output && !state_->outlook) {
            state_->values.insert(state_->values.end(), state_->paths.begin(), state_->paths.end());
            check_output(*state_->output, state_->values);
        }
        work();
        if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) fail("standard output cannot be written.");
        return 0;
    } catch (const CLI::Success& request) {
        return app.exit(request);
    } catch (const CLI::ParseError& error) {
        return report(fmt::format("{}. See {} --help.", error.what(), app.get_name()), 2);
    } catch (const InputError& error) {
        return report(with_remedies(error.what(), error.problems()), 2);
    } catch (const Error& error) {
        return report(with_remedies(error.what(), error.problems()), 1);
    } catch (const std::bad_alloc&) {
        return report("out of memory. Grant more, use fewer --threads, or ask for less.", 1);
    } catch (const std::exception& error) {
        return report(error.what(), 1);
    }
}

template const std::string& Tool::option(const Option&, std::string);
template const int& Tool::option(const Option&, int);
template const double& Tool::option(const Option&, double);
template const std::optional<std::string>& Tool::optional(const Option&);
template const std::optional<int>& Tool::optional(const Option&);
template const std::optional<double>& Tool::optional(const Option&);
template const std::string& Tool::required(const Option&);
template const int& Tool::required(const Option&);
template const double& Tool::required(const Option&);

}  // namespace headfield::cli
