#include "formats/sensors/point_names.hpp"

#include <algorithm>
#include <cctype>
#include <map>

#include "core/diagnostics.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

/// In lower case, without spaces and marks.
std::string point_key(std::string_view name) {
    auto key = lower_case(name);
    std::erase_if(key, [](unsigned char c) { return c < 0x80 && std::isalnum(c) == 0; });
    return key;
}

bool is_listed_in(std::string_view word, std::string_view list) {
    const auto words = words_of(list);
    return std::ranges::count(words, word) > 0;
}

}  // namespace

PointKind kind_of_point(std::string_view name) {
    if (is_fiducial_name(std::string{name}) || landmark_alias(name)) return PointKind::landmark;
    const auto key = point_key(name);
    const auto stem = key.substr(0, key.find_last_not_of("0123456789") + 1);
    if (is_listed_in(key, "centroid centre center origin headcentre headcenter")) return PointKind::centre;
    // A depth electrode may be named HS1, and a spare input Extra1.
    const bool is_shape = is_listed_in(stem, "headshape headshapepoint headpoint hsp shape sfh hpi coil hlc") ||
                          is_listed_in(key, "extra hpin hpil hpir hpinas hpilpa hpirpa coiln coill coilr") ||
                          (stem == "hs" && key.size() > 4);
    return is_shape ? PointKind::head_shape : PointKind::electrode;
}

std::optional<std::string> landmark_alias(std::string_view name) {
    const auto key = point_key(name);
    if (is_listed_in(key, "spmnas fidnas fidnasion nasionfid nasionpoint nasi")) return "nasion";
    if (is_listed_in(key, "spmini fidiz fidini fidinion")) return "inion";
    for (const std::string side : {"left", "right"}) {
        const auto letter = side.substr(0, 1);
        const auto after = [&](const std::string& start, std::string_view ends) {
            return key.starts_with(start) && is_listed_in(key.substr(start.size()), ends);
        };
        constexpr auto ears = "preauricular preauricularpoint periauricular periauricularpoint auricular tragus pa";
        if (key == side || after(side, ears) || after(side, "ear") || after(letter, "hj pap preauricular") ||
            after("spm" + letter, "pa") || after("fid" + letter, "pa"))
            return letter + "pa";
    }
    return std::nullopt;
}

void settle_landmarks(SensorSet& set) {
    const auto has_alias = [](const Landmark& fiducial) { return !landmark_named(fiducial.name); };
    std::vector<Landmark> aliased;
    std::ranges::copy_if(set.fiducials, std::back_inserter(aliased), has_alias);
    if (aliased.empty()) return;
    std::erase_if(set.fiducials, has_alias);
    for (const auto& [own, position] : aliased) {
        const auto name = landmark_alias(own).value_or(own);
        if (std::ranges::count(set.fiducials, name, &Landmark::name) > 0) {
            note("{} is left out, as the {} is given by its usual name too", own, name);
        } else {
            set.fiducials.push_back({name, position});
        }
    }
    adopt_nz_as_nasion(set);
}

void average_landmarks(SensorSet& set) {
    constexpr double share_of_head = 0.07;
    Points all;
    std::map<std::string, Points> by_name;
    for (const auto& [name, position] : set.fiducials) {
        all.push_back(position);
        by_name[name].push_back(position);
    }
    set.fiducials.clear();
    for (const auto& [name, places] : by_name) {
        Vec3 mean = Vec3::Zero();
        for (const Vec3& place : places) mean += place / static_cast<double>(places.size());
        set.fiducials.push_back({name, mean});
        if (bounding_box(places).sizes().norm() <= share_of_head * bounding_box(all).sizes().maxCoeff()) continue;
        warn(
            "the {} measurements of the {} differ by about a centimetre or more, and their mean is used. Remove the "
            "wrong one.",
            places.size(), name);
    }
}

}  // namespace headfield::formats
