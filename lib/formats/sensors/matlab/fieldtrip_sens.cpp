#include <algorithm>
#include <cctype>

#include "core/diagnostics.hpp"
#include "formats/matlab/eeglab_dataset.hpp"
#include "formats/recording/signals.hpp"
#include "formats/sensors/matlab/matlab_sensors.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

using matlab::Value;

std::optional<Value> first_field(const Value& owner, std::initializer_list<const char*> fields) {
    for (const char* field : fields) {
        if (auto found = owner.find(field)) return found;
    }
    return std::nullopt;
}

bool is_grad(const Value& sens) {
    return first_field(sens, {"coilori", "ori"}).has_value();
}

/// The first of each kind within a variable. The header's are older than the data's own.
std::vector<Value> sens_within(const Value& variable) {
    std::vector<Value> found;
    const auto offer = [&](const std::optional<Value>& sens) {
        if (!sens || !sens->find("label") || !first_field(*sens, {"elecpos", "coilpos", "chanpos", "pnt"})) return;
        if (std::ranges::none_of(found, [&](const Value& other) { return is_grad(other) == is_grad(*sens); }))
            found.push_back(*sens);
    };
    offer(variable);
    for (const auto& owner : {std::optional{variable}, variable.find("hdr")}) {
        for (const char* field : {"grad", "elec"}) offer(owner ? owner->find(field) : std::nullopt);
    }
    return found;
}

/// One for each label.
Cells sens_texts(const Value& sens, const char* field, std::size_t count) {
    auto texts = sens.find(field) ? sens.get(field).texts() : Cells{};
    texts.resize(count);
    return texts;
}

Points sens_points(const Value& sens, std::initializer_list<const char*> fields) {
    const auto value = first_field(sens, fields);
    return value ? points_in_rows(value->matrix(), value->name()) : Points{};
}

/// As it declares, unless that fits no head.
double sens_unit(const Value& sens, const SensorOptions& options) {
    SensorSet set;
    for (const Vec3& point : sens_points(sens, {"elecpos", "chanpos", "coilpos", "pnt"})) {
        if (point.allFinite()) set.sensors.push_back({{"", options.untyped.value_or(SensorType::eeg)}, point});
    }
    if (set.sensors.empty()) return 1;
    const auto on_unit_sphere = [](const Sensor& sensor) { return std::abs(sensor.position.norm() - 1) < 0.02; };
    if (!is_grad(sens) && std::ranges::all_of(set.sensors, on_unit_sphere)) return 1;
    const auto declared = find_named<LengthUnit>(matlab::label_of(sens.find("unit")));
    return metres_per(choose_length_unit(set, options.unit, declared));
}

void add_elec(SensorSet& set, const InputFile& file, const Value& elec, double unit) {
    const auto labels = elec.get("label").texts();
    const auto types = sens_texts(elec, "chantype", labels.size());
    const auto positions = sens_points(elec, {"elecpos", "pnt", "chanpos"});
    if (positions.size() != labels.size()) {
        refuse("'{}' has {} electrodes and {} channels, so a montage was applied. Save it as it was before.",
               elec.name(), positions.size(), labels.size());
    }
    Cells others;
    Cells unplaced;
    for (std::size_t c = 0; c < labels.size(); ++c) {
        if (is_other_signal(types[c])) {
            others.push_back(labels[c]);
        } else if (positions[c].allFinite()) {
            add_typed_point(set, labels[c], types[c], unit * positions[c]);
        } else {
            unplaced.push_back(labels[c]);
        }
    }
    report_left_out(file, others, unplaced);
}

/// Without types, the references of CTF and 4D differ from the head's channels by their names.
bool is_reference_coil(const std::string& type, const std::string& name, const std::string& system) {
    if (type.starts_with("ref") || type.starts_with("meg")) return type.find("ref") != std::string::npos;
    if (system.starts_with("ctf")) return !name.starts_with('M');
    return (system.starts_with("bti") || system.starts_with("4d")) && !name.starts_with('A');
}

/// Channels x coils.
Eigen::MatrixXd coil_weights(const Value& grad, Eigen::Index channels, Eigen::Index coils) {
    const auto fields = grad.field_names();
    const bool is_absent = std::ranges::count(fields, "tra") == 0;
    if (is_absent && channels == coils) return Eigen::MatrixXd::Identity(channels, coils);
    Eigen::MatrixXd weights = grad.find("tra") ? grad.get("tra").matrix() : Eigen::MatrixXd{};
    if (weights.rows() != channels || weights.cols() != coils)
        refuse("'{}.tra' is sparse, or has not a weight for each channel and coil. Save it as full(tra).", grad.name());
    return weights;
}

int balance_grade(const Value& grad) {
    const auto balance = grad.find("balance");
    for (const char* field : {"current", "previous"}) {
        const auto steps = balance ? balance->find(field) : std::nullopt;
        for (const auto& step : steps ? steps->texts() : Cells{}) {
            if (step == "G1BR" || step == "G2BR" || step == "G3BR") return step[1] - '0';
        }
    }
    return 0;
}

/// A channel reads sum_k tra(c, k) B(coilpos_k) . coilori_k, which includes any compensation.
void add_grad(SensorSet& set, const Value& grad, double unit) {
    const auto labels = grad.get("label").texts();
    const auto types = sens_texts(grad, "chantype", labels.size());
    const auto units = sens_texts(grad, "chanunit", labels.size());
    const auto coils = sens_points(grad, {"coilpos", "pnt"});
    const auto normals = sens_points(grad, {"coilori", "ori"});
    const auto centres = sens_points(grad, {"chanpos"});
    if (normals.size() != coils.size() || coils.empty())
        refuse("'{}' has not a direction for each coil. Save it again after ft_datatype_sens.", grad.name());
    const auto weights = coil_weights(grad, std::ssize(labels), std::ssize(coils));
    const auto system = lower_case(matlab::label_of(grad.find("type")));
    for (Eigen::Index c = 0; c < std::ssize(labels); ++c) {
        if (is_reference_coil(types[c], labels[c], system)) continue;
        const SignalUnit* reading = find_unit(units[c]);
        std::vector<CoilPoint> points;
        for (Eigen::Index k = 0; k < weights.cols(); ++k) {
            const double weight = weights(c, k) * (reading != nullptr ? reading->scale : 1);
            if (weight != 0) points.push_back({unit * coils[k], normals[k], weight});
        }
        if (points.empty()) refuse("channel '{}' has no coil. Import the recording itself.", labels[c]);
        const bool has_centre = centres.size() == labels.size() && centres[c].allFinite();
        const Vec3 centre = has_centre ? Vec3{unit * centres[c]} : points.front().position;
        const bool is_planar = types[c] == "megplanar" || units[c].find('/') != std::string::npos;
        if (is_planar && points.size() > 8) {
            refuse("the planar gradiometers of '{}' are mixed by a montage. Save it as it was before.", grad.name());
        }
        set.sensors.push_back(coil_from_points(labels[c], std::move(points), centre, is_planar));
        set.sensors.back().channel.compensation = balance_grade(grad);
    }
}

void add_sens_fiducials(SensorSet& set, const Value& sens, double unit) {
    const auto fid = sens.find("fid");
    if (!fid || !fid->find("label") || !set.fiducials.empty()) return;
    const auto labels = fid->get("label").texts();
    const auto positions = sens_points(*fid, {"pos", "pnt"});
    for (std::size_t f = 0; f < std::min(labels.size(), positions.size()); ++f) {
        if (positions[f].allFinite()) add_typed_point(set, labels[f], "fid", unit * positions[f]);
    }
}

}  // namespace

std::optional<ParsedSensors> fieldtrip_sensors(const InputFile& file, const MatlabVariables& variables,
                                               const SensorOptions& options) {
    std::vector<Value> all;
    for (const Value& variable : variables) {
        for (const Value& sens : sens_within(variable)) {
            const auto other = std::ranges::find(all, is_grad(sens), is_grad);
            if (other == all.end()) {
                all.push_back(sens);
            } else if (sens_points(sens, {"chanpos", "elecpos", "pnt"}) !=
                       sens_points(*other, {"chanpos", "elecpos", "pnt"})) {
                refuse("holds both '{}' and '{}', which differ. Save one of them.", other->name(), sens.name());
            }
        }
    }
    if (all.empty()) return std::nullopt;
    ParsedSensors parsed{{}, LengthUnit::m};
    parsed.is_in_metres = true;
    std::string frame;
    for (const Value& sens : all) {
        if (is_grad(sens) && !options.wants(SensorType::meg)) continue;
        if (!is_grad(sens) && options.types == std::vector{SensorType::meg}) continue;
        const double unit = sens_unit(sens, options);
        is_grad(sens) ? add_grad(parsed.set, sens, unit) : add_elec(parsed.set, file, sens, unit);
        add_sens_fiducials(parsed.set, sens, unit);
        const auto own = lower_case(matlab::label_of(sens.find("coordsys")));
        if (!own.empty() && !frame.empty() && own != frame)
            refuse("its elec and grad are in different frames, {} and {}. Import each by itself, with --pick.", frame,
                   own);
        if (!own.empty()) frame = own;
    }
    adopt_nz_as_nasion(parsed.set);
    parsed.has_als_axes =
        std::ranges::count(std::array{"ctf", "4d", "bti", "eeglab", "yokogawa", "als", "dewar"}, frame) > 0;
    if (frame == "neuromag" || frame == "itab") parsed.frame = Frame::head;
    if (frame == "dewar" && parsed.set.fiducials.empty())
        warn(
            "the coils are in the dewar's frame, and the file does not say where the head was. Give the grad in the "
            "head's.");
    return parsed;
}

}  // namespace headfield::formats
