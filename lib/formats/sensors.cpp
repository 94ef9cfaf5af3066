#include "formats/sensors.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/ctf/sensors.hpp"
#include "formats/egi/coordinates.hpp"
#include "formats/fif/digitiser.hpp"
#include "formats/fif/sensors.hpp"
#include "formats/fif/tree.hpp"
#include "formats/recording/brainvision.hpp"
#include "formats/sensors/asa.hpp"
#include "formats/sensors/bare_points.hpp"
#include "formats/sensors/besa.hpp"
#include "formats/sensors/bids.hpp"
#include "formats/sensors/brainvision.hpp"
#include "formats/sensors/eeglab.hpp"
#include "formats/sensors/hpts.hpp"
#include "formats/sensors/matlab/matlab_sensors.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/polhemus.hpp"
#include "formats/sensors/sensor_table.hpp"
#include "formats/sensors/sfp.hpp"
#include "formats/sensors/simnibs_csv.hpp"
#include "formats/sensors/spherical.hpp"
#include "formats/sensors/unread_positions.hpp"
#include "sensors/coregistration/template_fit.hpp"

namespace headfield::formats {
namespace {

enum class Unit { metres, any };

/// A list of electrodes names no types, and may be a maker's sphere.
enum class Content { typed, electrodes };

struct SensorFormat {
    const char* name;
    bool (*recognises)(const InputFile&);
    ParsedSensors (*parse)(const InputFile&, const SensorOptions&);
    Unit unit;
    Content content = Content::typed;
};

ParsedSensors parse_any_table(const InputFile& file, const SensorOptions& options) {
    return is_bids_electrodes(file, options) ? parse_bids_electrodes(file, options) : parse_sensor_table(file, options);
}

/// The first that recognises a file reads it, so the plain table comes last.
constexpr std::array sensor_formats{
    SensorFormat{"FIF", fif::is_fif, fif::parse_sensors, Unit::metres},
    SensorFormat{"CTF .ds", ctf::is_ctf, ctf::parse_sensors, Unit::metres},
    SensorFormat{"EEGLAB, FieldTrip, Brainstorm", matlab::is_matlab, parse_matlab_sensors, Unit::any,
                 Content::electrodes},
    SensorFormat{"EGI", egi::has_coordinates, egi::parse_coordinates, Unit::any, Content::electrodes},
    SensorFormat{".vhdr", is_brainvision, parse_brainvision_coordinates, Unit::any, Content::electrodes},
    SensorFormat{".bvef, .bvct", is_xml, parse_brainvision_electrodes, Unit::any, Content::electrodes},
    SensorFormat{".elc", is_asa_electrodes, parse_asa_electrodes, Unit::any, Content::electrodes},
    SensorFormat{".locs", is_eeglab_polar, parse_eeglab_polar, Unit::any, Content::electrodes},
    SensorFormat{".ced", is_eeglab_table, parse_eeglab_table, Unit::any, Content::electrodes},
    SensorFormat{".csd", is_csd, parse_csd, Unit::any, Content::electrodes},
    SensorFormat{"SimNIBS CSV", is_simnibs_csv, parse_simnibs_csv, Unit::any},
    SensorFormat{"theta and phi", is_angle_table, parse_angle_table, Unit::any, Content::electrodes},
    SensorFormat{".elp", is_besa_angles, parse_besa_angles, Unit::any, Content::electrodes},
    SensorFormat{".hpts", is_hpts, parse_hpts, Unit::any, Content::electrodes},
    SensorFormat{".pos", is_polhemus, parse_polhemus, Unit::any, Content::electrodes},
    SensorFormat{".sfp", is_sfp, parse_sfp, Unit::any, Content::electrodes},
    SensorFormat{".xyz", is_bare_points, parse_bare_points, Unit::any, Content::electrodes},
    SensorFormat{"a text table", is_text_file, parse_any_table, Unit::any},
};

void find_layout(ParsedSensors& parsed, const SensorFormat& format) {
    const auto& sensors = parsed.set.sensors;
    const auto is_eeg = [](const Sensor& sensor) { return sensor.channel.type == SensorType::eeg; };
    const auto is_unit = [](const Sensor& sensor) { return std::abs(sensor.position.norm() - 1) < 0.02; };
    if (sensors.empty() || format.unit == Unit::metres || !std::all_of(sensors.begin(), sensors.end(), is_eeg)) return;
    if (std::all_of(sensors.begin(), sensors.end(), is_unit)) {
        parsed.layout = Layout::unit_sphere;
    } else if (format.content == Content::electrodes && common_radius(parsed.set)) {
        parsed.layout = Layout::sphere;
    }
}

/// FIF lists each electrode twice, as a channel and as a digitised point.
void add_electrodes_to_digitised(SensorSet& set) {
    std::set<std::array<double, 3>> known;
    for (const Vec3& point : set.digitised) known.insert({point.x(), point.y(), point.z()});
    for (const auto& sensor : set.sensors) {
        const Vec3& point = sensor.position;
        if (sensor.channel.type == SensorType::eeg && !known.contains({point.x(), point.y(), point.z()})) {
            set.digitised.push_back(point);
        }
    }
}

void check_fiducial_names(const SensorSet& set) {
    std::map<std::string, Vec3> seen;
    for (const auto& [name, position] : set.fiducials) {
        if (seen.emplace(name, position).first->second != position)
            refuse("gives two places for the {}. Keep one.", name);
    }
}

struct Outcome {
    ParsedSensors parsed;
    bool took_unit;
};

std::pair<const SensorFormat&, ParsedSensors> parse_known_format(const InputFile& file, const SensorOptions& options) {
    const SensorFormat* format = nullptr;
    try {
        if (!fif::is_fif(file) && !ctf::is_ctf(file) && !matlab::is_matlab(file)) refuse_misleading_positions(file);
        // A flat grid of contacts looks like angles and a radius.
        const bool has_contacts = options.untyped && is_contact(*options.untyped);
        format = has_contacts && is_sfp(file) && is_besa_angles(file) ? &row_named(sensor_formats, ".sfp", "format")
                                                                      : &format_of(file, sensor_formats);
        return {*format, format->parse(file, options)};
    } catch (const InputError&) {
        if (format == nullptr || format == &sensor_formats.back()) refuse_unread_positions(file);
        throw;
    }
}

/// Converters write electrodes into FIF in cm or mm, and may leave the digitised points in metres.
void mend_fif_unit(SensorSet& set, std::optional<LengthUnit> declared) {
    if (std::ranges::any_of(set.sensors, [](const Sensor& sensor) { return !sensor.coil.empty(); })) {
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        if (choose_length_unit(set, std::nullopt, declared) != LengthUnit::m)
            refuse("its positions are not all in metres. Write it again, or import its MEG alone with --pick meg.");
        return;
    }
    const double scale = metres_per(choose_length_unit(set, std::nullopt, declared));
    const auto mend = [&](Vec3& point) { point *= point.norm() > 0.5 ? scale : 1; };
    for (auto& sensor : set.sensors) mend(sensor.position);
    for (auto& fiducial : set.fiducials) mend(fiducial.position);
    std::ranges::for_each(set.digitised, mend);
}

Outcome parse_in_metres(const InputFile& file, const SensorOptions& options) {
    auto [format, parsed] = parse_known_format(file, options);
    auto& set = parsed.set;
    parsed.path = file.path();
    settle_landmarks(set);
    check_names(channels_of(set));
    if (format.unit == Unit::any) check_fiducial_names(set);
    if (format.content == Content::electrodes && options.untyped) {
        for (auto& sensor : set.sensors) {
            if (sensor.channel.type == SensorType::eeg) sensor.channel.type = *options.untyped;
        }
        parsed.has_untyped = true;
    }
    find_layout(parsed, format);
    const bool has_size = parsed.layout != Layout::unit_sphere;
    if (has_size && !parsed.is_in_metres && (!set.sensors.empty() || set.fiducials.size() > 2)) {
        if (format.unit == Unit::metres) {
            mend_fif_unit(set, parsed.declared_unit);
        } else {
            move_sensors(
                set, Affine{Eigen::Scaling(metres_per(choose_length_unit(set, options.unit, parsed.declared_unit)))});
        }
    }
    add_electrodes_to_digitised(set);
    std::erase_if(set.sensors, [&](const Sensor& sensor) { return !options.wants(sensor.channel.type); });
    return {std::move(parsed), has_size && format.unit == Unit::any};
}

}  // namespace

bool SensorOptions::wants(SensorType type) const {
    return types.empty() || std::find(types.begin(), types.end(), type) != types.end();
}

SensorFile parse_sensors(const InputFile& file, const SensorOptions& options) {
    auto outcome = parse_in_metres(file, options);
    return std::move(static_cast<SensorFile&>(outcome.parsed));
}

std::vector<SensorFile> read_sensors(const std::vector<std::string>& paths, const SensorOptions& options) {
    auto tables = paths;
    std::optional<InputFile> sidecar;
    if (const auto json =
            std::find_if(tables.begin(), tables.end(), [](const auto& p) { return has_suffix(p, ".json"); });
        json != tables.end()) {
        if (tables.size() == 1) refuse_file(*json, "holds no sensors. Give the electrodes.tsv that it describes.");
        sidecar.emplace(*json, read_bytes(*json));
        tables.erase(json);
    }
    std::vector<SensorFile> files;
    std::set<SensorType> found;
    bool unit_used = false;
    bool type_used = false;
    for (const auto& path : tables) {
        auto own = options;
        own.coordinate_system = sidecar;
        find_bids_companions(path, own);
        auto outcome = blaming(path, [&] { return parse_in_metres(open_input(path), own); });
        const auto& sensors = outcome.parsed.set.sensors;
        // A head shape may go with the sensors of another file.
        const bool adds_shape = tables.size() > 1 && !outcome.parsed.set.digitised.empty();
        if (sensors.empty() && options.types.empty() && !adds_shape) {
            refuse_file(path, "has no EEG or MEG sensor with a position. Give a file with the positions.");
        }
        for (const auto& sensor : sensors) found.insert(sensor.channel.type);
        unit_used = unit_used || outcome.took_unit;
        type_used = type_used || outcome.parsed.has_untyped;
        files.push_back(std::move(static_cast<SensorFile&>(outcome.parsed)));
    }
    if (!tables.empty() && found.empty() && options.types.empty())
        refuse_file(listed(paths), "there is no EEG or MEG sensor with a position. Give a file with the positions.");
    for (const auto type : options.types) {
        if (found.contains(type)) continue;
        refuse_file(listed(paths), "there is no {0} sensor with a position. Drop --pick {0}.", name_of(type));
    }
    if (options.unit && !unit_used) refuse_file(listed(paths), "--unit has no effect on this format. Drop it.");
    if (options.untyped && !type_used)
        refuse_file(listed(paths), "--type has no effect, since every sensor has one. Drop it.");
    return files;
}

Fiducials parse_fiducials(const InputFile& file) {
    const bool is_fif = fif::is_fif(file);
    const auto content = is_fif ? SensorFile{fif::digitised_below(fif::parse_tree(file.bytes()), Frame::surface_ras)}
                                : parse_sensors(file);
    const auto fiducials = find_fiducials(content.set);
    if (!fiducials || content.frame == Frame::head || content.layout == Layout::unit_sphere) {
        refuse(
            "has no nasion, LPA and RPA in the frame of the MRI. Give MNE's -fiducials.fif, or a table of name, x, y "
            "and z.");
    }
    return *fiducials;
}

Fiducials read_fiducials(const std::string& path) {
    return blaming(path, [&] { return parse_fiducials({path, read_bytes(path)}); });
}

std::optional<std::string> landmark_named(std::string_view name) {
    static const std::map<std::string, std::string> spellings{
        {"nasion", "nasion"}, {"nas", "nasion"}, {"nz", "nasion"}, {"fidnz", "nasion"},
        {"lpa", "lpa"},       {"fidt9", "lpa"},  {"rpa", "rpa"},   {"fidt10", "rpa"},
        {"inion", "inion"},   {"ini", "inion"},  {"iz", "inion"}};
    const auto found = spellings.find(lower_case(name));
    return found == spellings.end() ? std::nullopt : std::optional{found->second};
}

}  // namespace headfield::formats
