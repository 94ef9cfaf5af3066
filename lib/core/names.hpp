#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"

namespace headfield {

/// Specialise as a std::array of the spellings that options and files use, in the order of the enumerators.
template <class Enum>
inline constexpr auto enum_names = nullptr;

std::string lower_case(std::string_view text);

/// "a, b, c", or "a, b and 5 more" past `most` items.
std::string listed(const std::vector<std::string>& items, std::size_t most = 8);

/// The number of letters to add, drop, change or swap with the next, to turn one word into another, in any case.
std::size_t edit_distance(std::string_view a, std::string_view b);

template <class Table>
std::vector<std::string> row_names(const Table& table) {
    std::vector<std::string> names;
    names.reserve(table.size());
    for (const auto& row : table) names.emplace_back(row.name);
    return names;
}

/// Refuses a name that no row has. `what` is a noun such as "method".
template <class Table>
const auto& row_named(const Table& table, std::string_view name, std::string_view what) {
    for (const auto& row : table) {
        if (row.name == name) return row;
    }
    refuse("unknown {} '{}'. Use one of: {}.", what, name, listed(row_names(table), table.size()));
}

template <class Enum>
std::string name_of(Enum value) {
    return enum_names<Enum>.at(static_cast<std::size_t>(value));
}

template <class Enum>
std::vector<std::string> all_names() {
    return {enum_names<Enum>.begin(), enum_names<Enum>.end()};
}

/// The enumerator spelt `name`, in any letter case.
template <class Enum>
std::optional<Enum> find_named(std::string_view name) {
    for (std::size_t i = 0; i < enum_names<Enum>.size(); ++i) {
        if (lower_case(name) == lower_case(enum_names<Enum>[i])) return static_cast<Enum>(i);
    }
    return std::nullopt;
}

/// As find_named, but refuses an unknown name. `what` is a noun such as "role".
template <class Enum>
Enum named(std::string_view name, std::string_view what) {
    if (const auto value = find_named<Enum>(name)) return *value;
    refuse("unknown {} '{}'. Use one of: {}.", what, name, listed(all_names<Enum>(), enum_names<Enum>.size()));
}

}  // namespace headfield
