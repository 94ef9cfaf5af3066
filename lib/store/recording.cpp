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
    return recording;
}

}  // namespace headfield::store
