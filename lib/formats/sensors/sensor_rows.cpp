#include "formats/sensors/sensor_rows.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"

namespace headfield::formats {

bool is_fiducial_name(const std::string& name) {
    return landmark_named(name) && lower_case(name) != "nz" && lower_case(name) != "iz";
}

bool is_summary_row(const std::string& name) {
    constexpr std::array words{"total",   "totals", "subtotal", "grand total", "sum",    "mean",
                               "average", "summe",  "gesamt",   "mittelwert",  "moyenne"};
    const auto key = lower_case(name.substr(0, name.find(':')));
    if (std::find(words.begin(), words.end(), key) == words.end()) return false;
    warn("left out the row '{}', as a spreadsheet's summary. If it is a sensor, rename it.", excerpt(name));
    return true;
}

void add_named_point(SensorSet& set, const std::string& name, const Vec3& position) {
    if (is_fiducial_name(name)) {
        set.fiducials.push_back({landmark_named(name).value_or(name), position});
    } else if (lower_case(name) == "headshape") {
        set.digitised.push_back(position);
    } else {
        set.sensors.push_back({{name}, position});
    }
}

void adopt_nz_as_nasion(SensorSet& set) {
    const auto has = [&](const char* name) {
        return std::any_of(set.fiducials.begin(), set.fiducials.end(), [&](const auto& f) { return f.name == name; });
    };
    const auto nz = std::find_if(set.sensors.begin(), set.sensors.end(),
                                 [](const Sensor& sensor) { return lower_case(sensor.channel.name) == "nz"; });
    if (nz == set.sensors.end() || has("nasion") || !has("lpa") || !has("rpa")) return;
    set.fiducials.push_back({"nasion", nz->position});
    set.sensors.erase(nz);
}

Vec3 besa_direction(double theta, double phi) {
    const double polar = theta * units::degree;
    const double azimuth = phi * units::degree;
    return {std::sin(polar) * std::cos(azimuth), std::sin(polar) * std::sin(azimuth), std::cos(polar)};
}

bool has_numbers(const Cells& cells, std::size_t first, std::size_t end) {
    if (cells.size() < end) return false;
    const auto chosen = std::span{cells}.subspan(first, end - first);
    return std::all_of(chosen.begin(), chosen.end(), looks_numeric);
}

bool has_extension(const InputFile& file, const std::string& extension) {
    return has_suffix(file.path(), extension) || has_suffix(file.path(), extension + ".gz");
}

}  // namespace headfield::formats
