#include "sensors/channels.hpp"

#include <map>
#include <set>

namespace headfield {
namespace {

std::string loose_key(const std::string& name) {
    auto key = lower_case(name);
    std::erase(key, ' ');
    return key;
}

}  // namespace

std::vector<std::string> names_of(const Channels& channels) {
    std::vector<std::string> names;
    for (const auto& channel : channels) names.push_back(channel.name);
    return names;
}

std::vector<int> match_names(const std::vector<std::string>& wanted, const std::vector<std::string>& available) {
    std::map<std::string, int> exact;
    std::multimap<std::string, int> loose;
    for (int i = 0; i < std::ssize(available); ++i) {
        exact.emplace(available[i], i);
        loose.emplace(loose_key(available[i]), i);
    }
    std::multiset<std::string> wanted_keys;
    for (const auto& name : wanted) wanted_keys.insert(loose_key(name));

    std::vector<int> places;
    for (const auto& name : wanted) {
        const auto key = loose_key(name);
        if (exact.contains(name)) {
            places.push_back(exact.at(name));
        } else {
            places.push_back(loose.count(key) == 1 && wanted_keys.count(key) == 1 ? loose.find(key)->second : -1);
        }
    }
    return places;
}

void check_names(const Channels& channels) {
    std::set<std::string> seen;
    for (const auto& channel : channels) {
        if (channel.name.empty()) refuse("channel {} has no name. Give it one.", seen.size() + 1);
        if (!seen.insert(channel.name).second) refuse("two channels are named '{}'. Rename or drop one.", channel.name);
    }
}

}  // namespace headfield
