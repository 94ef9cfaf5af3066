#include "sensors/channel_names.hpp"

#include <algorithm>
#include <cctype>
#include <map>
#include <set>

namespace headfield {
namespace {

bool is_digit(char c) {
    return std::isdigit(static_cast<unsigned char>(c)) != 0;
}

std::string without_margins(std::string_view text) {
    const auto first = text.find_first_not_of(' ');
    return first == std::string_view::npos ? ""
                                           : std::string{text.substr(first, text.find_last_not_of(" .") + 1 - first)};
}

std::string key_for(SensorType type, const std::string& name) {
    const auto key = electrode_key(name);
    if (type == SensorType::eeg) return newer_name(key);
    const auto dash = key.rfind('-');
    const bool has_system =
        dash != std::string::npos && std::all_of(key.begin() + std::ptrdiff_t(dash) + 1, key.end(), is_digit);
    return type == SensorType::meg && has_system ? key.substr(0, dash) : key;
}

}  // namespace

std::string bare_name(std::string_view name) {
    const auto lower = lower_case(name);
    for (const std::string_view kind : {"eeg", "pol", "seeg", "ecog", "ieeg"}) {
        const auto start = lower.find_first_not_of(" _:-", kind.size());
        // The number of "EEG 001" is no name by itself.
        if (lower.starts_with(kind) && start != std::string::npos && start > kind.size() && !is_digit(name[start]))
            return without_margins(name.substr(start));
    }
    const auto bare = without_margins(name);
    return bare.empty() ? std::string{name} : bare;
}

LeadName lead_named(const Channel& channel) {
    LeadName lead{bare_name(channel.name)};
    const auto dash = lead.electrode.rfind('-');
    const auto letters = lead.electrode.substr(0, lead.electrode.find_first_of("0123456789-"));
    if (channel.type != SensorType::meg && dash != std::string::npos && dash > 0 && dash + 1 < lead.electrode.size()) {
        const auto after = bare_name(lead.electrode.substr(dash + 1));
        const bool is_number = std::ranges::all_of(after, is_digit);
        // "EEG-12" is one electrode.
        if (!is_number || letters.size() < dash) {
            lead = {without_margins(lead.electrode.substr(0, dash)),
                    is_number && after.size() < 3 ? letters + after : after};
        }
    }
    if (!channel.reference.empty()) lead.reference = channel.reference;
    if (lower_case(lead.reference) == "ref") lead.reference.clear();
    return lead;
}

std::string newer_name(std::string_view name) {
    static const std::map<std::string, std::string> renamed{{"t3", "t7"}, {"t4", "t8"}, {"t5", "p7"}, {"t6", "p8"}};
    const auto lower = lower_case(name);
    return renamed.contains(lower) ? renamed.at(lower) : lower;
}

std::string electrode_key(std::string_view name) {
    auto lower = lower_case(bare_name(name));
    std::erase_if(lower, [](char c) { return c == ' ' || c == '_'; });
    if (lower.ends_with("-ref")) lower.resize(lower.size() - 4);
    std::string key;
    for (std::size_t k = 0; k < lower.size(); ++k) {
        const bool leads = lower[k] == '0' && (key.empty() || !is_digit(key.back())) && is_digit(lower[k + 1]);
        if (!leads) key += lower[k];
    }
    return key;
}

std::vector<int> match_electrodes(const std::vector<std::string>& wanted, const Channels& available) {
    auto places = match_names(wanted, names_of(available));
    std::map<std::pair<SensorType, std::string>, std::vector<int>> free;
    for (int c = 0; c < std::ssize(available); ++c) {
        if (std::ranges::count(places, c) == 0)
            free[{available[c].type, key_for(available[c].type, available[c].name)}].push_back(c);
    }
    std::map<int, std::vector<std::size_t>> claims;
    for (std::size_t w = 0; w < wanted.size(); ++w) {
        if (places[w] >= 0) continue;
        std::vector<int> found;
        for (const auto type : {SensorType::eeg, SensorType::meg, SensorType::ecog, SensorType::seeg}) {
            const auto entry = free.find({type, key_for(type, wanted[w])});
            if (entry != free.end()) found.insert(found.end(), entry->second.begin(), entry->second.end());
        }
        if (found.size() == 1) claims[found.front()].push_back(w);
    }
    for (const auto& [place, names] : claims) {
        if (names.size() == 1) places[names.front()] = place;
    }
    return places;
}

bool is_standard_site(std::string_view name) {
    static const std::set<std::string> rows{"n",   "nfp", "fp",  "afp", "af",  "aff", "f",   "ffc", "fft", "fc",
                                            "ft",  "fcc", "ftt", "c",   "t",   "ccp", "ttp", "cp",  "tp",  "cpp",
                                            "tpp", "p",   "ppo", "po",  "poo", "o",   "oi",  "i"};
    auto key = electrode_key(name);
    if (key.ends_with('h')) key.pop_back();
    const auto column = key.ends_with("10") ? 2U : 1U;
    const bool has_column = key.size() > column && (is_digit(key.back()) || key.back() == 'z');
    return is_ear_site(name) || (has_column && rows.contains(key.substr(0, key.size() - column)));
}

bool is_ear_site(std::string_view name) {
    constexpr std::array sites{"a1", "a2", "m1", "m2", "t1", "t2"};
    return std::ranges::count(sites, electrode_key(name)) > 0;
}

}  // namespace headfield
