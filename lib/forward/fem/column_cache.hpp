#pragma once

#include <cstdint>
#include <memory>
#include <mutex>
#include <vector>

#include "forward/transfer.hpp"

namespace headfield::forward {

/// The most that the columns of a transfer matrix take while dipoles are fitted.
inline constexpr double column_cache_bytes = 48e6;

/// The columns of a transfer matrix that were used last. Unknowns are in spatial order, so a dipole that moves a
/// little needs the same few tiles of them. Threads may share one.
class ColumnCache {
public:
    static constexpr Index tile_width = 128;

    /// `transfer` must outlive this.
    explicit ColumnCache(const Transfer& transfer);

    /// The columns from tile_width * number on.
    std::shared_ptr<const Eigen::MatrixXf> tile(Index number) const;

private:
    const Transfer* transfer_;
    std::size_t most_tiles_;
    mutable std::mutex mutex_;
    mutable std::vector<std::shared_ptr<const Eigen::MatrixXf>> tiles_;
    mutable std::vector<std::uint64_t> last_uses_;
    mutable std::vector<Index> held_;
    mutable std::uint64_t uses_ = 0;
};

}  // namespace headfield::forward
