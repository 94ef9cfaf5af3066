#include "signal/stream.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"

namespace headfield {
namespace {

/// Fills `padded` with the samples `wanted`, of which `known` holds those from `known_first` on that are in `stretch`.
void continue_past_ends(const Eigen::Ref<const Eigen::VectorXd>& known, Eigen::Index known_first, SampleRange stretch,
                        bool holds_ends, SampleRange wanted, Eigen::Ref<Eigen::VectorXd> padded) {
    const auto at = [&](Eigen::Index sample) { return known[sample - known_first]; };
    const auto beyond = [&](Eigen::Index end, Eigen::Index sample) {
        if (holds_ends) return at(end);
        return std::abs(sample - end) < stretch.count ? 2 * at(end) - at(2 * end - sample) : 0.0;
    };
    padded.segment(known_first - wanted.first, known.size()) = known;
    for (auto t = wanted.first; t < stretch.first; ++t) padded[t - wanted.first] = beyond(stretch.first, t);
    for (auto t = end_of(stretch); t < end_of(wanted); ++t) padded[t - wanted.first] = beyond(end_of(stretch) - 1, t);
}

/// Sets missing values to zero, and gives their places.
std::vector<Eigen::Index> take_out_missing(Eigen::Ref<Eigen::VectorXd> samples) {
    std::vector<Eigen::Index> places;
    if (std::isfinite(samples.sum())) return places;
    for (Eigen::Index t = 0; t < samples.size(); ++t) {
        if (std::isfinite(samples[t])) continue;
        places.push_back(t);
        samples[t] = 0;
    }
    return places;
}

/// Output t rests on the inputs t to t + taps - 1.
void spread_missing(const std::vector<Eigen::Index>& places, Eigen::Index taps, Eigen::Ref<Eigen::VectorXd> output) {
    Eigen::Index t = 0;
    for (const auto place : places) {
        for (t = std::max(t, place - taps + 1); t <= place && t < output.size(); ++t)
            output[t] = std::numeric_limits<double>::quiet_NaN();
    }
}

/// A transform of four filters' lengths spends little on the overlap, and still fits in the cache.
Eigen::Index block_length_for(Eigen::Index taps, Eigen::Index channels, Eigen::Index block_values) {
    const auto efficient = Fourier::quick_length(std::max<Eigen::Index>(4 * taps, 8192)) - taps + 1;
    return std::clamp<Eigen::Index>(block_values / std::max<Eigen::Index>(channels, 1), 1, efficient);
}

}  // namespace

SampleRange Stream::stretch_at(Eigen::Index sample) const {
    const auto next = std::ranges::upper_bound(cuts, sample);
    const auto first = next == cuts.begin() ? 0 : *std::prev(next);
    return {first, (next == cuts.end() ? samples : *next) - first};
}

FilteredStream::FilteredStream(const Stream& stream, Rows channels, Eigen::VectorXd taps, Eigen::Index block_values)
    : stream_{&stream},
      channels_{std::move(channels)},
      taps_{std::move(taps)},
      block_values_{block_values},
      block_length_{block_length_for(taps_.size(), std::ssize(channels_), block_values)} {}

void FilteredStream::read(const Excerpt& part, Eigen::Ref<Eigen::MatrixXd> into) {
    Eigen::MatrixXd block;
    for (Eigen::Index done = 0; done < part.samples.count; done += block_length_) {
        block.resize(std::min(block_length_, part.samples.count - done), channels());
        fill(part.trial, part.samples.first + done, block);
        into.middleCols(done, block.rows()) = block.transpose();
    }
}

void FilteredStream::for_each(const std::vector<Excerpt>& excerpts,
                              const std::function<void(std::size_t, const Eigen::Ref<const Eigen::MatrixXd>&)>& visit) {
    Eigen::MatrixXd block;
    for (std::size_t begin = 0, end = 0; begin < excerpts.size(); begin = end) {
        const auto [trial, start] = excerpts[begin];
        auto last = end_of(start);
        for (end = begin + 1; end < excerpts.size() && excerpts[end].trial == trial; ++end) {
            const SampleRange next = excerpts[end].samples;
            if (next.first < start.first || next.first > last + taps_.size() ||
                end_of(next) - start.first > block_length_)
                break;
            last = std::max(last, end_of(next));
        }
        if (block.rows() < last - start.first) block.resize(last - start.first, channels());
        fill(trial, start.first, block.topRows(last - start.first));
        for (auto k = begin; k < end; ++k)
            visit(k, block.middleRows(excerpts[k].samples.first - start.first, excerpts[k].samples.count));
    }
}

void FilteredStream::fill(Eigen::Index trial, Eigen::Index first, SampleBlock into) {
    if (taps_.size() == 1) return fill_unfiltered(trial, first, channels_, into);
    for (Eigen::Index done = 0; done < into.rows();) {
        const auto stretch = stream_->stretch_at(first + done);
        const auto count = std::min({block_length_, into.rows() - done, end_of(stretch) - first - done});
        fill_within(stretch, trial, first + done, into.middleRows(done, count));
        done += count;
    }
}

void FilteredStream::fill_unfiltered(Eigen::Index trial, Eigen::Index first, const Rows& channels,
                                     SampleBlock into) const {
    constexpr std::ptrdiff_t samples_at_once = 2048;
    parallel_chunks(into.rows(), samples_at_once, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
        stream_->read(trial, first + begin, channels, into.middleRows(begin, end - begin));
    });
}

/// Overlap and save: a circular convolution is the linear one but for half a filter at each end.
void FilteredStream::fill_within(SampleRange stretch, Eigen::Index trial, Eigen::Index first, SampleBlock into) {
    const auto half = taps_.size() / 2;
    const SampleRange wanted{first - half, into.rows() + 2 * half};
    const auto known_first = std::max(wanted.first, stretch.first);
    const auto known_count = std::min(end_of(wanted), end_of(stretch)) - known_first;
    const Response& response = response_for(wanted.count);
    const auto group = std::clamp<Eigen::Index>(2 * block_values_ / known_count, 1, channels());
    if (unfiltered_.size() < known_count * group) unfiltered_.resize(known_count * group);

    for (Eigen::Index from = 0; from < channels(); from += group) {
        const Rows some{channels_.begin() + from, channels_.begin() + std::min(from + group, channels())};
        auto known = Eigen::MatrixXd::Map(unfiltered_.data(), known_count, std::ssize(some));
        fill_unfiltered(trial, known_first, some, known);
        parallel_chunks(known.cols(), 16, [&](std::ptrdiff_t begin, std::ptrdiff_t end) {
            Fourier::Workspace work{response.fourier};
            for (auto c = begin; c < end; ++c) {
                auto padded = work.samples().head(wanted.count);
                continue_past_ends(known.col(c), known_first, stretch, stream_->is_segmented, wanted, padded);
                work.samples().tail(response.fourier.length() - wanted.count).setZero();
                const auto missing = take_out_missing(padded);
                response.fourier.forward(work);
                work.spectrum().array() *= response.gains.array();
                response.fourier.backward(work);
                into.col(from + c) = work.samples().segment(half, into.rows());
                spread_missing(missing, taps_.size(), into.col(from + c));
            }
        });
    }
}

const FilteredStream::Response& FilteredStream::response_for(Eigen::Index samples) {
    const auto length = Fourier::quick_length(samples);
    if (responses_.contains(length)) return responses_.at(length);
    const Fourier fourier{length};
    Fourier::Workspace work{fourier};
    const auto half = taps_.size() / 2;
    work.samples().setZero();
    work.samples().head(half + 1) = taps_.tail(half + 1);
    work.samples().tail(half) = taps_.head(half);
    fourier.forward(work);
    return responses_.emplace(length, Response{fourier, work.spectrum().real() / static_cast<double>(length)})
        .first->second;
}

}  // namespace headfield
