#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/matlab/eeglab_dataset.hpp"
#include "formats/sensors/matlab/matlab_sensors.hpp"
#include "formats/sensors/point_names.hpp"
#include "formats/sensors/sensor_rows.hpp"
#include "sensors/coils.hpp"

namespace headfield::formats {
namespace {

/// Brainstorm has a column for each point.
Points columns_of(const std::optional<matlab::Value>& value) {
    return value ? points_in_rows(value->matrix().transpose(), value->name()) : Points{};
}

Sensor brainstorm_coil(const matlab::Value& channels, std::size_t c, const std::string& name, bool is_planar) {
    const auto places = columns_of(channels.find("Loc", c));
    const auto normals = columns_of(channels.find("Orient", c));
    const auto weights = channels.get("Weight", c).numbers();
    if (normals.size() != places.size() || weights.size() != std::ssize(places) || places.empty())
        refuse("channel '{}' has not a direction and a weight for each point. Import the recording itself.", name);
    std::vector<CoilPoint> points;
    Points pickup;
    for (Eigen::Index k = 0; k < weights.size(); ++k) {
        points.push_back({places[k], normals[k], weights[k]});
        if (is_planar || weights[k] * normals[k].dot(normals[0]) * weights[0] >= 0) pickup.push_back(places[k]);
    }
    return coil_from_points(name, std::move(points), bounding_box(pickup).center(), is_planar);
}

/// Brainstorm brings CTF's data to the third grade, whose weights are MegRefCoef.
void subtract_references(SensorSet& set, const std::vector<Sensor>& references, const Eigen::MatrixXd& weights) {
    constexpr int grade = 3;
    const auto is_meg = [](const Sensor& sensor) { return sensor.channel.type == SensorType::meg; };
    if (weights.rows() != std::ranges::count_if(set.sensors, is_meg) || weights.cols() != std::ssize(references))
        refuse("its MegRefCoef has not a weight for each MEG channel and reference. Import the recording itself.");
    Eigen::Index row = 0;
    for (Sensor& sensor : set.sensors) {
        if (!is_meg(sensor)) continue;
        std::vector<ReferenceWeight> own;
        for (Eigen::Index r = 0; r < weights.cols(); ++r) own.push_back({references[r].channel.name, weights(row, r)});
        compensate(sensor, grade, own, references);
        ++row;
    }
    note("compensation of grade {} goes into the gains, with {} reference channels", grade, references.size());
}

void add_head_points(SensorSet& set, const matlab::Value& points) {
    const auto places = columns_of(points.find("Loc"));
    auto labels =
        points.find("Label") && points.get("Label").is_cell() ? points.get("Label").cells() : MatlabVariables{};
    for (std::size_t p = 0; p < places.size(); ++p) {
        const auto label = p < labels.size() && labels[p].is_text() ? labels[p].text() : "";
        if (!places[p].allFinite()) continue;
        if (kind_of_point(label) == PointKind::landmark) {
            add_named_point(set, label, places[p]);
        } else {
            set.digitised.push_back(places[p]);
        }
    }
    average_landmarks(set);
}

}  // namespace

std::optional<ParsedSensors> brainstorm_sensors(const InputFile& file, const MatlabVariables& variables,
                                                const SensorOptions& options) {
    const matlab::Dataset content{variables};
    const auto channels = content.find("Channel");
    if (!channels || !channels->is_struct()) return std::nullopt;
    ParsedSensors parsed{{}, LengthUnit::m};
    parsed.has_als_axes = true;
    std::vector<Sensor> references;
    Cells others;
    Cells unplaced;
    for (std::size_t c = 0; c < channels->size(); ++c) {
        const auto name = matlab::label_of(channels->find("Name", c));
        const auto type = lower_case(matlab::label_of(channels->find("Type", c)));
        if (type.starts_with("meg")) {
            if (!options.wants(SensorType::meg)) continue;
            (type == "meg ref" ? references : parsed.set.sensors)
                .push_back(brainstorm_coil(*channels, c, name, type == "meg grad"));
        } else if (!find_named<SensorType>(type) && type != "eeg ref") {
            others.push_back(name);
        } else if (const auto places = columns_of(channels->find("Loc", c));
                   !places.empty() && places[0].allFinite() && !places[0].isZero(0)) {
            add_typed_point(parsed.set, name, type, places[0]);
        } else {
            unplaced.push_back(name);
        }
    }
    report_left_out(file, others, unplaced);
    if (const auto weights = content.find("MegRefCoef"); weights && !references.empty())
        subtract_references(parsed.set, references, weights->matrix());
    if (const auto points = content.find("HeadPoints")) add_head_points(parsed.set, *points);
    return parsed;
}

}  // namespace headfield::formats
