#pragma once

#include <Eigen/Core>
#include <functional>
#include <map>
#include <vector>

#include "sensors/channel_groups.hpp"
#include "signal/fourier.hpp"
#include "signal/intervals.hpp"

namespace headfield {

/// Samples x channels.
using SampleBlock = Eigen::Ref<Eigen::MatrixXd>;

/// Fills a block with the samples of one trial from `first` on. Threads may call it side by side.
using BlockReader = std::function<void(Eigen::Index trial, Eigen::Index first, const Rows& channels, SampleBlock into)>;

/// Samples that are read as they are needed.
struct Stream {
    BlockReader read;
    Eigen::Index samples;                 ///< in a trial; a continuous recording is one trial
    std::vector<Eigen::Index> cuts = {};  ///< Rising. Each is a sample that does not follow the one before it in time.
    bool is_segmented = false;            ///< whether it holds epochs or an average

    /// The run without a cut that holds a sample.
    SampleRange stretch_at(Eigen::Index sample) const;
};

struct Excerpt {
    Eigen::Index trial;
    SampleRange samples;
};

/// 32 MiB of doubles.
inline constexpr Eigen::Index usual_block_values = Eigen::Index{1} << 22U;

/// Some channels of a stream, through a filter. Each stretch is filtered on its own, and is continued past its ends as
/// in MNE: by its image through the end point, or in a segmented stream by the end's value. A missing value takes
/// with it all those that the filter would mix it into.
class FilteredStream {
public:
    /// About `block_values` numbers are held at once, before the filter and again after it.
    FilteredStream(const Stream& stream, Rows channels, Eigen::VectorXd taps,
                   Eigen::Index block_values = usual_block_values);

    Eigen::Index channels() const { return std::ssize(channels_); }
    /// The samples that are best asked for at once.
    Eigen::Index block_length() const { return block_length_; }

    /// Channels x samples.
    void read(const Excerpt& part, Eigen::Ref<Eigen::MatrixXd> into);

    /// Calls visit(k, samples x channels) for each part in turn. Excerpts that are near each other are read together,
    /// and the rest of the stream is not read.
    void for_each(const std::vector<Excerpt>& excerpts,
                  const std::function<void(std::size_t, const Eigen::Ref<const Eigen::MatrixXd>&)>& visit);

private:
    struct Response {
        Fourier fourier;
        Eigen::VectorXd gains;  ///< real, since the taps are symmetric
    };

    void fill(Eigen::Index trial, Eigen::Index first, SampleBlock into);
    void fill_within(SampleRange stretch, Eigen::Index trial, Eigen::Index first, SampleBlock into);
    void fill_unfiltered(Eigen::Index trial, Eigen::Index first, const Rows& channels, SampleBlock into) const;
    const Response& response_for(Eigen::Index samples);

    const Stream* stream_;
    Rows channels_;
    Eigen::VectorXd taps_;
    Eigen::Index block_values_;
    Eigen::Index block_length_;
    std::map<Eigen::Index, Response> responses_;
    Eigen::VectorXd unfiltered_;  ///< kept, to spare the system's clearing it for every block
};

}  // namespace headfield
