#include "store/recording.hpp"

#include <algorithm>

#include "store/groups.hpp"

namespace headfield::store {
namespace {

void put_covariance(Writer& file, const std::string& group, const std::optional<Covariance>& covariance) {
    if (!covariance) return;
    file.strings(group + "/name", covariance->names);
    file.matrix(group + "/matrix", covariance->matrix, "product of channel units");
    file.array(group + "/degrees_of_freedom", std::vector{covariance->degrees_of_freedom});
}

std::optional<Covariance> get_covariance(const Reader& file, const std::string& group) {
    if (!file.has(group)) return std::nullopt;
    const auto names = file.strings(group + "/name");
    return Covariance{names, file.matrix(group + "/matrix", {std::ssize(names), std::ssize(names)}),
                      file.array<std::int32_t>(group + "/degrees_of_freedom", {1}).front()};
}

/// Patterns are stored over the recording's channels, with zeros where a projector names none.
void put_projectors(Writer& file, const Recording& recording) {
    const auto names = names_of(recording.channels);
    Eigen::MatrixXd patterns = Eigen::MatrixXd::Zero(std::ssize(recording.projectors), std::ssize(names));
    for (Eigen::Index p = 0; p < patterns.rows(); ++p) {
        const auto& projector = recording.projectors[p];
        const auto places = match_names(projector.names, names);
        for (Eigen::Index k = 0; k < std::ssize(places); ++k) {
            if (places[k] >= 0) patterns(p, places[k]) = projector.pattern[k];
        }
    }
    file.strings("/projectors/description", column(recording.projectors, &Projector::description));
    file.matrix("/projectors/pattern", patterns, "1");
}

std::vector<Projector> get_projectors(const Reader& file, const std::vector<std::string>& names) {
    const auto descriptions = file.strings("/projectors/description");
    const auto patterns = file.matrix("/projectors/pattern", {std::ssize(descriptions), std::ssize(names)});
    std::vector<Projector> projectors;
    for (Eigen::Index p = 0; p < patterns.rows(); ++p) projectors.push_back({descriptions[p], names, patterns.row(p)});
    return projectors;
}

void put_trials(Writer& file, const Recording& recording) {
    if (!recording.trial_log.empty()) {
        file.strings("/trial_log/outcome",
                     column(recording.trial_log, [](const TrialRecord& t) { return name_of(t.outcome); }));
        file.array("/trial_log/onset", column(recording.trial_log, &TrialRecord::onset), "s");
    }
    if (recording.trials.empty()) return;
    file.array("/trials/number", column(recording.trials, &SingleTrial::number));
    file.create<double>("/trials/data",
                        {std::ssize(recording.trials), recording.values.rows(), recording.values.cols()},
                        "channel unit");
    for (std::int64_t k = 0; k < std::ssize(recording.trials); ++k) {
        const Eigen::MatrixXd by_channel = recording.trials[k].values.transpose();
        file.write_rows("/trials/data", k, 1, by_channel.data());
    }
}

void get_trials(const Reader& file, Recording& recording) {
    if (file.has("/trial_log")) {
        const auto onsets = file.array<double>("/trial_log/onset");
        for (const auto& name : file.strings("/trial_log/outcome", std::ssize(onsets))) {
            const auto outcome = find_named<TrialOutcome>(name);
            file.require(outcome.has_value(), "the outcome of a trial is unknown");
            recording.trial_log.push_back({outcome.value_or(TrialOutcome::kept), onsets[recording.trial_log.size()]});
        }
    }
    if (!file.has("/trials")) return;
    const auto numbers = file.array<std::int32_t>("/trials/number");
    file.require(
        file.shape("/trials/data") == Shape{std::ssize(numbers), recording.values.rows(), recording.values.cols()},
        "its trials have not the shape of their average");
    Eigen::MatrixXd by_channel{recording.values.cols(), recording.values.rows()};
    for (const int number : numbers) {
        file.read_rows("/trials/data", std::ssize(recording.trials), 1, by_channel.data());
        recording.trials.push_back({number, by_channel.transpose()});
    }
}

void put_preparation(Writer& file, const Recording& recording) {
    if (!recording.filter.empty()) file.text("filter", recording.filter);
    if (recording.meg_rank) file.integer("meg_rank", *recording.meg_rank);
    if (recording.baseline) {
        file.number("baseline_from", recording.baseline->first);
        file.number("baseline_to", recording.baseline->second);
    }
    if (recording.spectrum.density.size() == 0) return;
    file.array("/spectrum/step", std::vector{recording.spectrum.step}, "Hz");
    file.matrix("/spectrum/density", recording.spectrum.density, "channel unit squared per Hz");
}

void get_preparation(const Reader& file, Recording& recording) {
    if (file.has_attribute("filter")) recording.filter = file.text("filter");
    if (file.has_attribute("meg_rank")) recording.meg_rank = static_cast<int>(file.number("meg_rank"));
    if (file.has_attribute("baseline_from"))
        recording.baseline = {file.number("baseline_from"), file.number("baseline_to")};
    if (!file.has("/spectrum")) return;
    recording.spectrum = {file.array<double>("/spectrum/step", {1}).front(),
                          file.matrix("/spectrum/density", {recording.values.rows(), any})};
}

}  // namespace

void write_recording(const std::string& path, const Recording& recording) {
    Writer file{path, Kind::data};
    file.text("condition", recording.condition);
    file.integer("averages", recording.averages);
    put_channels(file, recording.channels);
    std::vector<std::int32_t> bad;
    for (const int place : match_names(names_of(recording.channels), recording.bad)) bad.push_back(place >= 0 ? 1 : 0);
    file.array("/channels/bad", bad);
    file.array("/time", recording.times, "s");
    file.matrix("/data", recording.values, "channel unit");
    put_projectors(file, recording);
    put_covariance(file, "/noise_covariance", recording.noise);
    put_covariance(file, "/data_covariance", recording.data_covariance);
    if (const auto& band = recording.band) {
        file.array("/band/frequency", std::vector{band->low, band->high}, "Hz");
        file.array("/band/time", std::vector{band->from, band->to}, "s");
    }
    put_covariance(file, "/band/covariance", recording.band_covariance);
    put_covariance(file, "/band/baseline_covariance", recording.baseline_band_covariance);
    put_trials(file, recording);
    put_preparation(file, recording);
    file.commit();
}

Recording read_recording(const std::string& path) {
    const Reader file{path, Kind::data};
    Recording recording{get_channels(file), file.array<double>("/time"), {}};
    const auto names = names_of(recording.channels);
    recording.values = file.matrix("/data", {std::ssize(names), std::ssize(recording.times)});
    const auto bad = file.array<std::int32_t>("/channels/bad", {std::ssize(names)});
    for (std::size_t c = 0; c < names.size(); ++c) {
        if (bad[c] != 0) recording.bad.push_back(names[c]);
    }
    recording.condition = file.text("condition");
    recording.averages = static_cast<int>(file.number("averages"));
    file.require(recording.averages >= 1 && recording.values.size() > 0, "it has no samples");
    recording.projectors = get_projectors(file, names);
    recording.noise = get_covariance(file, "/noise_covariance");
    recording.data_covariance = get_covariance(file, "/data_covariance");
    if (file.has("/band")) {
        const auto hertz = file.array<double>("/band/frequency", {2});
        const auto times = file.array<double>("/band/time", {2});
        recording.band = {hertz[0], hertz[1], times[0], times[1]};
        recording.band_covariance = get_covariance(file, "/band/covariance");
        recording.baseline_band_covariance = get_covariance(file, "/band/baseline_covariance");
    }
    get_trials(file, recording);
    get_preparation(file, recording);
    return recording;
}

}  // namespace headfield::store
