#include "signal/rereferencing.hpp"

#include <algorithm>
#include <map>

#include "core/diagnostics.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/channel_names.hpp"

namespace headfield {
namespace {

/// The reference that most of the EEG has, or else the unnamed one if any channel has that.
std::optional<std::string> common_reference(const Recording& recording) {
    std::map<std::string, int> counts;
    int all = 0;
    for (const auto& channel : recording.channels) {
        if (channel.type != SensorType::eeg) continue;
        ++counts[electrode_key(lead_named(channel).reference)];
        ++all;
    }
    for (const auto& [reference, count] : counts) {
        if (2 * count > all) return reference;
    }
    return all == 0 || counts.contains("") ? std::optional<std::string>{""} : std::nullopt;
}

bool warn_if_montage(const Recording& recording) {
    if (common_reference(recording)) return false;
    warn(Problem::leads_have_no_reference,
         "the reference is not changed, since each lead has its own, which the fits allow for.");
    return true;
}

/// Without the leads that have another reference.
Rows eeg_rows(const Recording& recording, bool good_only) {
    const auto bad = match_names(names_of(recording.channels), recording.bad);
    const auto common = common_reference(recording);
    Rows rows;
    for (Eigen::Index c = 0; c < std::ssize(bad); ++c) {
        const Channel& channel = recording.channels[c];
        if (channel.type != SensorType::eeg || electrode_key(lead_named(channel).reference) != common) continue;
        if (!good_only || bad[c] < 0) rows.push_back(c);
    }
    if (rows.empty()) refuse("has no good EEG channel, so a reference has no effect. Drop it.");
    return rows;
}

/// The rows of those of `names` that a covariance has.
Rows rows_in(const Covariance& covariance, const std::vector<std::string>& names) {
    const auto places = match_names(names, covariance.names);
    Rows rows{places.begin(), places.end()};
    std::erase(rows, -1);
    return rows;
}

void subtract_mean(Eigen::MatrixXd& values, const Rows& rows, const Rows& references) {
    const Eigen::RowVectorXd mean = values(references, Eigen::indexing::all).colwise().mean();
    for (const auto row : rows) values.row(row) -= mean;
}

}  // namespace

void add_reference_channel(Recording& recording, const std::string& name) {
    if (warn_if_montage(recording)) return;
    const auto key = electrode_key(name);
    const auto is_against_it = [&](const Channel& channel) {
        return electrode_key(lead_named(channel).reference) == key;
    };
    if (!key.empty() && key != common_reference(recording) && std::ranges::any_of(recording.channels, is_against_it))
        return warn(Problem::reference_exists,
                    "'{}' is not added, since only some leads are against it, which the fits allow for.", name);
    const int place = match_electrodes({name}, recording.channels).front();
    if (place >= 0 && recording.values.row(place).isZero(0)) return;
    if (name.empty() || place >= 0) {
        refuse(Problem::reference_exists, "has the channel '{}' already, or it is no name.", name);
    }
    for (const bool good_only : {true, false}) {
        const Eigen::MatrixXd eeg = recording.values(eeg_rows(recording, good_only), Eigen::indexing::all);
        if (eeg.colwise().sum().norm() < 1e-3 * eeg.norm()) {
            refuse(Problem::against_average_already,
                   "its EEG sums to zero, so it is against its average and not against '{}'.", name);
        }
    }
    const auto count = std::ssize(recording.channels) + 1;
    const auto common = lead_named(recording.channels[eeg_rows(recording, false).front()]).reference;
    recording.channels.push_back({.name = name, .reference = common});
    const auto add_row = [&](Eigen::MatrixXd& values) {
        values.conservativeResizeLike(Eigen::MatrixXd::Zero(count, values.cols()));
    };
    change_values(recording, add_row);
    add_row(recording.spectrum.density);
    for (auto* covariance : covariances_of(recording)) {
        if (!*covariance) continue;
        auto& [names, matrix, freedom] = **covariance;
        names.push_back(name);
        matrix.conservativeResizeLike(Eigen::MatrixXd::Zero(std::ssize(names), std::ssize(names)));
    }
}

void rereference(Recording& recording, const std::vector<std::string>& names) {
    if (warn_if_montage(recording)) return;
    const auto all = names_of(recording.channels);
    const auto eeg = eeg_rows(recording, false);
    auto references = eeg_rows(recording, true);
    if (const auto others = std::ranges::count(recording.channels, SensorType::eeg, &Channel::type) - std::ssize(eeg);
        others > 0)
        warn("{} leads keep their own references, which the fits allow for.", others);
    if (names.size() != 1 || lower_case(names.front()) != "average") {
        const auto good = picked(all, references);
        Rows chosen;
        for (const auto& name : names) {
            const int place = match_electrodes({name}, picked(recording.channels, references)).front();
            if (place < 0) {
                refuse({Problem::unknown_reference_channel, listed(good)}, "has no good EEG channel '{}'.", name);
            }
            chosen.push_back(references[place]);
        }
        references = chosen;
    }
    change_values(recording, [&](Eigen::MatrixXd& values) { subtract_mean(values, eeg, references); });
    for (const auto row : eeg) {
        // The electrode that its name gives is no longer its reference.
        if (!lead_named(recording.channels[row]).reference.empty()) recording.channels[row].reference = "common";
    }
    for (auto* covariance : covariances_of(recording)) {
        if (!*covariance) continue;
        auto& known = **covariance;
        const auto own_references = rows_in(known, picked(all, references));
        if (own_references.size() != references.size()) {
            refuse(Problem::covariance_lacks_reference, "the covariance lacks a channel of the reference.");
        }
        for (int side = 0; side < 2; ++side) {
            subtract_mean(known.matrix, rows_in(known, picked(all, eeg)), own_references);
            known.matrix.transposeInPlace();
        }
    }
}

}  // namespace headfield
