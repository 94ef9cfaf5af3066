#include "cli/prior_arguments.hpp"

#include "cli/values.hpp"

namespace headfield::cli {

PriorArguments::PriorArguments(Tool& tool)
    : words_{&tool.repeated({"--uncertainty", "NAME[=SD]",
                             "A prior's standard deviation, such as skull=0.3 or electrode=2; or cap, t1 or "
                             "template, which widen them. See docs/uncertainty.md"})} {}

inverse::PriorChoice PriorArguments::choice() const {
    inverse::PriorChoice choice;
    for (const auto& word : *words_) {
        const auto equals = word.find('=');
        if (equals == std::string::npos) {
            const auto surrogate = find_named<inverse::Surrogate>(word);
            if (!surrogate)
                refuse("--uncertainty is '{}'. Give cap, t1 or template; or NAME=SD, as in skull=0.3.", word);
            choice.surrogates.push_back(*surrogate);
            continue;
        }
        const auto& row = row_named(inverse::prior_rows, word.substr(0, equals), "prior");
        const double value = parse_number("--uncertainty", word.substr(equals + 1));
        if (!(value >= 0 && value <= row.most)) {
            refuse("--uncertainty is '{}'. Give 0 to {:g}, in {}.", word, row.most,
                   row.unit == 1           ? "natural logarithms: 0.2 is about 20%"
                   : row.unit == units::mm ? "mm"
                                           : "degrees");
        }
        choice.given[row.name] = value * row.unit;
    }
    return choice;
}

}  // namespace headfield::cli
