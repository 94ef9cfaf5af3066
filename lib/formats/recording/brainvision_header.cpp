#include "formats/recording/brainvision_header.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"

namespace headfield::formats::brainvision {

Settings::Settings(std::string_view text) {
    std::string section;
    for (const auto& line : lines_of(text)) {
        const auto content = trim(line.text);
        const auto equals = content.find('=');
        if (content.starts_with('[') && content.ends_with(']')) {
            section = content.substr(1, content.size() - 2);
        } else if (!content.starts_with(';') && equals != std::string_view::npos) {
            values_.insert(lines_.emplace_back(lower_case(section + "/" + std::string{trim(content.substr(0, equals))}),
                                               trim(content.substr(equals + 1))));
        }
    }
}

std::optional<std::string> Settings::find(const std::string& key) const {
    const auto found = values_.find(lower_case(key));
    return found == values_.end() ? std::nullopt : std::optional{found->second};
}

std::string Settings::get(const std::string& key) const {
    if (auto value = find(key)) return *value;
    refuse("its header lacks {}. Export it again.", key);
}

bool Settings::is(const std::string& key, std::string_view value) const {
    return lower_case(find(key).value_or("")) == value;
}

Eigen::Index Settings::count(const std::string& key) const {
    const auto text = find(key).value_or("0");
    const double value = to_number(text).value_or(-1);
    if (value < 0 || value > 2e9 || value != std::round(value)) refuse("{} is '{}'. Give a count.", key, excerpt(text));
    return static_cast<Eigen::Index>(value);
}

std::vector<std::string> Settings::all(const std::string& start) const {
    const auto lower = lower_case(start);
    std::vector<std::string> values;
    for (const auto& [key, value] : lines_) {
        if (key.starts_with(lower)) values.push_back(value);
    }
    return values;
}

double number_in(std::string text, std::string_view what) {
    std::replace(text.begin(), text.end(), ',', '.');
    if (const auto value = to_number(text)) return *value;
    refuse("has '{}' for {}. Give a number.", excerpt(text), what);
}

std::vector<std::string> fields_of(std::string_view entry, std::size_t count) {
    std::vector<std::string> fields(1);
    for (std::size_t i = 0; i < entry.size(); ++i) {
        if (entry[i] == ',') {
            fields.emplace_back();
        } else if (entry.substr(i, 2) == "\\1") {
            fields.back() += ',';
            ++i;
        } else {
            fields.back() += entry[i];
        }
    }
    fields.resize(std::max(fields.size(), count));
    for (auto& field : fields) field = std::string{trim(field)};
    return fields;
}

std::optional<ByteSource> companion_of(const InputFile& file, std::string name) {
    name.erase(0, name.find_last_of("/\\") + 1);
    const auto own = file.name_with(name.substr(std::min(name.rfind('.'), name.size())));
    if (name.starts_with("$b")) name = own;
    if (auto bytes = file.companion_source(name)) return bytes;
    auto bytes = file.companion_source(own);
    if (bytes) note("{} is missing, so {} is read in its place", name, own);
    return bytes;
}

}  // namespace headfield::formats::brainvision
