#include "signal/preparation.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "sensors/channel_names.hpp"

namespace headfield {
namespace {

bool is_bad(const Recording& recording, const std::string& name) {
    return std::find(recording.bad.begin(), recording.bad.end(), name) != recording.bad.end();
}

void add_bad(Recording& recording, const std::string& name) {
    if (!is_bad(recording, name)) recording.bad.push_back(name);
}

void add_projector(Recording& recording, const Projector& projector) {
    const auto places = match_names(projector.names, names_of(recording.channels));
    const auto same = [&](const Projector& other) {
        return other.names == projector.names && other.pattern.isApprox(projector.pattern, 1e-6);
    };
    if (std::any_of(places.begin(), places.end(), [](int place) { return place >= 0; }) &&
        std::none_of(recording.projectors.begin(), recording.projectors.end(), same)) {
        recording.projectors.push_back(projector);
    }
}

void check_covariance(const Covariance& covariance) {
    for (Eigen::Index i = 0; i < covariance.matrix.rows(); ++i) {
        for (Eigen::Index j = 0; j <= i; ++j) {
            const auto& matrix = covariance.matrix;
            const double limit = 1.001 * std::sqrt(matrix(i, i)) * std::sqrt(matrix(j, j));
            if (std::isfinite(limit) && std::abs(matrix(i, j)) <= limit) continue;
            refuse("the entry for '{}' and '{}' is {:.4g}, which no covariance can hold. Compute it again.",
                   covariance.names[i], covariance.names[j], matrix(i, j));
        }
    }
}

}  // namespace

void mark_bad(Recording& recording, const std::vector<std::string>& names) {
    const auto known = names_of(recording.channels);
    for (const auto& name : names) {
        const int place = match_electrodes({name}, recording.channels).front();
        if (place < 0) {
            refuse({Problem::unknown_bad_channel, listed(known)}, "has no channel '{}' to mark as bad.", name);
        }
        add_bad(recording, known[place]);
    }
}

Covariance adopt_covariance(Recording& recording, const CovarianceFile& file) {
    const auto names = names_of(recording.channels);
    for (const int place : match_electrodes(file.bad, recording.channels)) {
        if (place >= 0) add_bad(recording, names[place]);
    }
    for (const auto& projector : file.projectors) add_projector(recording, projector);

    Covariance covariance{{}, {}, file.covariance.degrees_of_freedom};
    std::vector<int> rows;
    std::vector<std::string> lacking;
    auto places = match_names(names, file.covariance.names);
    const auto by_electrode = match_electrodes(file.covariance.names, recording.channels);
    for (int k = 0; k < std::ssize(by_electrode); ++k) {
        if (by_electrode[k] >= 0 && places[by_electrode[k]] < 0) places[by_electrode[k]] = k;
    }
    for (std::size_t c = 0; c < names.size(); ++c) {
        if (places[c] >= 0) {
            covariance.names.push_back(names[c]);
            rows.push_back(places[c]);
        } else if (!is_bad(recording, names[c])) {
            lacking.push_back(names[c]);
        }
    }
    if (rows.empty()) {
        refuse("is for the channels {}, but the recording has {}. Give this recording's covariance.",
               listed(file.covariance.names, 3), listed(names, 3));
    }
    if (!lacking.empty()) warn("the covariance lacks {}, so no fit can use them with it.", listed(lacking, 4));
    covariance.matrix = file.covariance.matrix(rows, rows);
    check_covariance(covariance);
    return covariance;
}

void close_gaps(Recording& recording) {
    std::vector<std::string> empty;
    for (Eigen::Index c = 0; c < recording.values.rows(); ++c) {
        const auto& name = recording.channels[c].name;
        auto row = recording.values.row(c).array();
        if (!row.isFinite().any() && !is_bad(recording, name)) {
            empty.push_back(name);
            add_bad(recording, name);
        }
        for (Eigen::Index t = 0; t < row.size(); ++t) {
            if (std::isfinite(row[t])) continue;
            if (!is_bad(recording, name)) {
                refuse({Problem::value_missing, name}, "channel '{}' has no value at {:g} ms.", name,
                       recording.times[t] / units::ms);
            }
            row[t] = 0;
        }
    }
    for (auto& trial : recording.trials) trial.values = trial.values.array().isFinite().select(trial.values, 0);
    if (recording.bad.size() == recording.channels.size()) refuse("every channel is bad or empty. Keep at least one.");
    if (!empty.empty()) warn("marked as bad, because they have no values: {}.", listed(empty));
}

}  // namespace headfield
