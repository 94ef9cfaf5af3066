#include "formats/fif/coils.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "formats/ctf/resources.hpp"
#include "formats/sensors/coil_table.hpp"

namespace headfield::formats::fif {
namespace {

Sensor coil_of(const ChannelInfo& info, const std::string& name) {
    const CoilDesign* design = find_coil(info.coil_type);
    if (design == nullptr) {
        refuse("channel '{}' has the unknown coil type {}. Add it to data/coils.tsv and rebuild, or drop the channel.",
               name, info.coil_type);
    }
    auto sensor = make_meg_sensor(name, *design, info.position, info.axes);
    // MNE labels 4D's reference gradiometers T/m, though they read a plain difference.
    const bool is_4d_reference = design->is_reference && info.coil_type / 1000 == 4;
    if (sensor.channel.unit != info.channel.unit && !is_4d_reference) {
        refuse("channel '{}' is in {}, but its coil type {} measures {}. Correct one of them.", name, info.channel.unit,
               info.coil_type, sensor.channel.unit);
    }
    return sensor;
}

/// CTF's weights go by a code of four letters, and other systems' by the grade itself.
const Block& weights_of_grade(const Block& info, int grade) {
    for (const Block* block : info.below(BlockKind::compensation)) {
        const int kind = block->get(TagKind::compensation_kind).integer();
        if (kind == grade || ctf::grade_coded(kind) == grade) return *block;
    }
    refuse(
        "has compensation of grade {}, but not its weights, which are lost when the reference channels are dropped. "
        "Import the sensors from the file as it was before, at the same grade.",
        grade);
}

/// These systems subtract their references without saying so in the file.
void warn_of_lost_weights(const std::vector<ChannelInfo>& channels) {
    const auto is_4d_or_kit = [](const ChannelInfo& channel) {
        return channel.is_reference && (channel.coil_type / 1000 == 4 || channel.coil_type / 1000 == 6);
    };
    if (std::none_of(channels.begin(), channels.end(), is_4d_or_kit)) return;
    warn(
        "the file has 4D or KIT reference channels, but applies no weights. If they were subtracted from the data, "
        "the gains lack that.");
}

}  // namespace

void CoilMaker::load(int grade) {
    grade_ = grade;
    if (grade == 0) {
        warn_of_lost_weights(*channels_);
        return;
    }
    const auto& block = weights_of_grade(*info_, grade);
    const auto nested = block.below(BlockKind::named_matrix);
    const auto& table = nested.empty() ? block : *nested.front();
    const auto rows = table.get(TagKind::row_names).names();
    const auto columns = table.get(TagKind::column_names).names();
    const auto matrix = table.get(TagKind::compensation_weights).matrix();
    if (matrix.rows() != std::ssize(rows) || matrix.cols() != std::ssize(columns)) {
        refuse_damaged("the compensation has not a weight for each of its channels");
    }

    // Unless they are calibrated, the weights apply to the stored integers.
    const Tag* calibrated = block.find(TagKind::compensation_calibrated);
    std::map<std::string, double> scales;
    for (const auto& channel : *channels_) {
        if (calibrated == nullptr || calibrated->integer() == 0) {
            scales[channel.short_name] = channel.range * channel.calibration;
        }
        if (channel.is_reference && std::find(columns.begin(), columns.end(), channel.short_name) != columns.end()) {
            references_.push_back(coil_of(channel, channel.short_name));
        }
    }
    const auto scale = [&](const std::string& name) { return scales.contains(name) ? scales.at(name) : 1.0; };
    for (Eigen::Index r = 0; r < matrix.rows(); ++r) {
        for (Eigen::Index c = 0; c < matrix.cols(); ++c) {
            weights_[rows[r]].push_back({columns[c], matrix(r, c) * scale(rows[r]) / scale(columns[c])});
        }
    }
    note("compensation of grade {} goes into the gains, with {} reference channels", grade, columns.size());
}

Sensor CoilMaker::sensor_for(const ChannelInfo& channel) {
    const int grade = channel.channel.compensation;
    if (!grade_) load(grade);
    if (grade != grade_) refuse("its MEG channels differ in their grade of compensation. Give them all the same.");
    auto sensor = coil_of(channel, channel.channel.name);
    if (grade == 0) return sensor;
    if (!weights_.contains(channel.short_name)) {
        refuse("has no weights of grade {} for '{}'. Drop the channel.", grade, channel.channel.name);
    }
    compensate(sensor, grade, weights_.at(channel.short_name), references_);
    return sensor;
}

}  // namespace headfield::formats::fif
