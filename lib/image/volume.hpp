#pragma once

#include <array>
#include <vector>

#include "core/geometry.hpp"
#include "image/label.hpp"

namespace headfield {

/// A voxel grid in the world frame. Axes may be permuted, flipped, oblique or of unequal step.
struct Grid {
    std::array<int, 3> size{};
    Affine voxel_to_world = Affine::Identity();  ///< From a voxel's indices to its centre, in metres.

    std::size_t voxel_count() const { return std::size_t{1} * size[0] * size[1] * size[2]; }
    /// The first index runs fastest, as in NIfTI.
    std::size_t offset(int i, int j, int k) const { return (std::size_t{1} * k * size[1] + j) * size[0] + i; }
    bool contains(int i, int j, int k) const {
        return i >= 0 && j >= 0 && k >= 0 && i < size[0] && j < size[1] && k < size[2];
    }
};

template <class Value>
struct Volume {
    Grid grid;
    std::vector<Value> values;
};
using LabelVolume = Volume<Label>;

}  // namespace headfield
