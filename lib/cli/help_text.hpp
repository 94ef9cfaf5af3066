#pragma once

#include <CLI/App.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "core/error.hpp"

namespace headfield::cli {

/// CLI11's own layout differs between its versions, and the man pages are made from this one.
class HelpText : public CLI::Formatter {
public:
    std::string make_help(const CLI::App* app, std::string name, CLI::AppFormatMode /*mode*/) const override {
        std::string usage = name + " [OPTIONS]";
        std::vector<std::pair<std::string, std::string>> sections;
        for (const CLI::Option* option : app->get_options()) {
            if (option->get_group().empty()) continue;
            const bool is_positional = option->get_positional();
            if (is_positional) usage += " " + make_option_usage(option);
            const std::string title = is_positional ? "Positionals" : option->get_group();
            auto section = std::ranges::find(sections, title, &decltype(sections)::value_type::first);
            if (section == sections.end())
                section = sections.insert(is_positional ? sections.begin() : section, {title, ""});
            section->second += row(option);
        }
        std::string text = fmt::format("{}\nUsage: {}\n", app->get_description(), usage);
        for (const auto& [title, rows] : sections) text += fmt::format("\n{}:\n{}", title, rows);
        return text + "\n" + app->get_footer() + "\n";
    }

private:
    std::string row(const CLI::Option* option) const {
        constexpr std::size_t width = 32;
        std::string call = make_option_name(option, option->get_positional()) + make_option_opts(option);
        call.erase(call.find_last_not_of(' ') + 1);
        const std::string gap =
            call.size() + 2 > width ? "\n" + std::string(width + 2, ' ') : std::string(width - call.size(), ' ');
        return "  " + call + gap + option->get_description() + "\n";
    }
};

}  // namespace headfield::cli
