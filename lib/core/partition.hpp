#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "core/geometry.hpp"

namespace headfield {

/// Union-find. A set's root is its lowest member.
class Partition {
public:
    explicit Partition(Index size) : parent_(size) { std::iota(parent_.begin(), parent_.end(), 0); }
    Index root(Index member) {
        while (parent_[member] != member) member = parent_[member] = parent_[parent_[member]];
        return member;
    }
    void join(Index a, Index b) {
        a = root(a);
        b = root(b);
        parent_[std::max(a, b)] = std::min(a, b);
    }

private:
    std::vector<Index> parent_;
};

}  // namespace headfield
