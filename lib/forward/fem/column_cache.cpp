#include "forward/fem/column_cache.hpp"

#include <algorithm>

namespace headfield::forward {

ColumnCache::ColumnCache(const Transfer& transfer)
    : transfer_{&transfer},
      most_tiles_{std::max<std::size_t>(static_cast<std::size_t>(column_cache_bytes) /
                                            (sizeof(float) * tile_width * (transfer.sensors.sensors.size() + 1)),
                                        64)},
      tiles_(transfer.unknowns.size() / tile_width + 1),
      last_uses_(tiles_.size()) {}

std::shared_ptr<const Eigen::MatrixXf> ColumnCache::tile(Index number) const {
    std::unique_lock lock{mutex_};
    last_uses_[number] = ++uses_;
    if (tiles_[number]) return tiles_[number];
    lock.unlock();
    const Index first = number * tile_width;
    const auto columns =
        std::make_shared<Eigen::MatrixXf>(std::ssize(transfer_->sensors.sensors),
                                          std::min<Eigen::Index>(tile_width, std::ssize(transfer_->unknowns) - first));
    transfer_->read_columns(first, *columns);
    lock.lock();
    if (tiles_[number]) return tiles_[number];
    if (held_.size() < most_tiles_) {
        held_.push_back(number);
    } else {
        Index& oldest = *std::ranges::min_element(held_, {}, [&](Index held) { return last_uses_[held]; });
        tiles_[oldest].reset();
        oldest = number;
    }
    return tiles_[number] = columns;
}

}  // namespace headfield::forward
