#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "formats/matlab/matlab.hpp"

namespace headfield::formats::matlab {

/// The fields of the struct EEG, which newer versions save as variables of their own.
class Dataset {
public:
    explicit Dataset(const std::vector<Value>& variables) : variables_{&variables} {}

    std::optional<Value> find(const std::string& name) const {
        for (const auto& variable : *variables_) {
            if (variable.name() == name && variable.size() > 0) return variable;
            if (variable.name() == "EEG" && variable.size() == 1) return variable.find(name);
        }
        return std::nullopt;
    }
    Value get(const std::string& name) const {
        if (auto value = find(name)) return *value;
        refuse("the EEGLAB dataset has no '{}'. Save it again with pop_saveset.", name);
    }
    Eigen::Index count(const std::string& name) const {
        const double value = get(name).number();
        if (!(value >= 1 && value <= 2e9) || value != std::round(value))
            refuse("its {} is {:g}. Save it again.", name, value);
        return static_cast<Eigen::Index>(value);
    }

private:
    const std::vector<Value>* variables_;
};

/// A name or a type, which may be stored as a number.
inline std::string label_of(const std::optional<Value>& value) {
    if (!value) return {};
    return value->is_numeric() ? fmt::format("{}", value->number()) : std::string{trim(value->text())};
}

}  // namespace headfield::formats::matlab
