#pragma once

#include "formats/matlab/matlab.hpp"
#include "signal/stream.hpp"

namespace headfield::formats {

/// Reads an array of channels x samples x trials.
inline BlockReader matlab_reader(const matlab::Value& array, Eigen::Index channels, Eigen::Index samples) {
    return [=](Eigen::Index trial, Eigen::Index first, const Rows& wanted, SampleBlock into) {
        constexpr Eigen::Index samples_at_once = 2048;
        for (Eigen::Index done = 0; done < into.rows(); done += samples_at_once) {
            const auto count = std::min(samples_at_once, into.rows() - done);
            const auto values = array.numbers((trial * samples + first + done) * channels, count * channels);
            into.middleRows(done, count) =
                Eigen::MatrixXd::Map(values.data(), channels, count)(wanted, Eigen::indexing::all).transpose();
        }
    };
}

}  // namespace headfield::formats
