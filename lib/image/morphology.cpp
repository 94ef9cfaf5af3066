#include "image/morphology.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"
#include "core/partition.hpp"

namespace headfield {
namespace {

constexpr float far = std::numeric_limits<float>::infinity();

/// Replaces each squared distance in a line by the lower envelope of the parabolas that stand on all of them.
class Envelope {
public:
    Envelope(int count, double step) : parabolas_(count), step_squared_{step * step} {}

    void apply(float* line, std::ptrdiff_t stride) {
        const auto count = static_cast<int>(parabolas_.size());
        int last = -1;
        for (int at = 0; at < count; ++at) {
            if (line[at * stride] == far) continue;
            Parabola next{1.0 * at, line[at * stride] / step_squared_ + 1.0 * at * at, -1};
            for (; last >= 0; --last) {
                const Parabola& earlier = parabolas_[last];
                next.lowest_from = (next.at_zero - earlier.at_zero) / (2 * (next.apex - earlier.apex));
                if (next.lowest_from > earlier.lowest_from) break;
            }
            parabolas_[++last] = next;
        }
        for (int at = 0, p = 0; at < count && last >= 0; ++at) {
            while (p < last && parabolas_[p + 1].lowest_from < at) ++p;
            const double squared = parabolas_[p].at_zero + at * (at - 2 * parabolas_[p].apex);
            line[at * stride] = static_cast<float>(squared * step_squared_);
        }
    }

private:
    struct Parabola {
        double apex;
        double at_zero;
        double lowest_from;
    };
    std::vector<Parabola> parabolas_;
    double step_squared_;
};

/// Voxels of one value that follow each other along the first axis.
struct Run {
    int begin;
    int end;
    Label value;
};

struct Runs {
    std::vector<Run> all;
    std::vector<Index> row_starts{0};
};

template <class Value>
Runs runs_of(const Volume<Value>& volume) {
    Runs runs;
    const int width = volume.grid.size[0];
    for (auto row = volume.values.begin(); row != volume.values.end(); row += width) {
        for (int begin = 0, end = 0; begin < width; begin = end) {
            while (end < width && row[end] == row[begin]) ++end;
            runs.all.push_back({begin, end, row[begin]});
        }
        runs.row_starts.push_back(static_cast<Index>(runs.all.size()));
    }
    return runs;
}

/// `share_faces` is false for rows that meet only along an edge.
void join_rows(const Runs& runs, int row, int other_row, bool share_faces, Joined joined, Partition& partition) {
    Index first = runs.row_starts[other_row];
    for (Index r = runs.row_starts[row]; r < runs.row_starts[row + 1]; ++r) {
        const Run& run = runs.all[r];
        const int slack = joined == Joined::by_corners && run.value != 0 ? 1 : 0;
        if (slack == 0 && !share_faces) continue;
        while (runs.all[first].end < run.begin) ++first;
        for (Index o = first; o < runs.row_starts[other_row + 1] && runs.all[o].begin < run.end + slack; ++o) {
            if (runs.all[o].value == run.value && runs.all[o].end + slack > run.begin) partition.join(r, o);
        }
    }
}

VoxelPieces join_runs(const Runs& runs, const Grid& grid, Joined joined) {
    Partition partition{runs.row_starts.back()};
    const int rows = grid.size[1];
    for_each_voxel({1, rows, grid.size[2]}, [&](int /*i*/, int j, int k) {
        const int row = k * rows + j;
        if (j > 0) join_rows(runs, row, row - 1, true, joined, partition);
        if (k > 0) join_rows(runs, row, row - rows, true, joined, partition);
        if (k == 0 || joined == Joined::by_faces) return;
        if (j > 0) join_rows(runs, row, row - rows - 1, false, joined, partition);
        if (j + 1 < rows) join_rows(runs, row, row - rows + 1, false, joined, partition);
    });

    VoxelPieces pieces;
    pieces.of_voxel.reserve(grid.voxel_count());
    std::vector<Index> numbers(runs.all.size());
    for (Index r = 0; r < runs.row_starts.back(); ++r) {
        const Index root = partition.root(r);
        numbers[r] = root == r ? static_cast<Index>(pieces.counts.size()) : numbers[root];
        if (root == r) {
            pieces.counts.push_back(0);
            pieces.firsts.push_back(pieces.of_voxel.size());
        }
        const std::size_t length = runs.all[r].end - runs.all[r].begin;
        pieces.counts[numbers[r]] += length;
        pieces.of_voxel.insert(pieces.of_voxel.end(), length, numbers[r]);
    }
    return pieces;
}

}  // namespace

Mask inverted(Mask mask) {
    for (auto& value : mask.values) value = value == 0 ? 1 : 0;
    return mask;
}

Volume<float> distances_to(const Mask& mask) {
    const Grid& grid = mask.grid;
    Volume<float> distances{grid, std::vector<float>(mask.values.size())};
    std::ranges::transform(mask.values, distances.values.begin(), [](auto value) { return value != 0 ? 0 : far; });
    const std::array<std::ptrdiff_t, 3> strides{1, grid.size[0], std::ptrdiff_t{grid.size[0]} * grid.size[1]};
    for (int axis = 0; axis < 3; ++axis) {
        // Lines that follow each other are neighbours in memory.
        const int inner = axis == 0 ? 1 : 0;
        const int outer = axis == 2 ? 1 : 2;
        parallel_for(grid.size[outer], 4, [&](std::ptrdiff_t plane) {
            Envelope envelope{grid.size[axis], voxel_sides(grid)[axis]};
            for (int line = 0; line < grid.size[inner]; ++line) {
                envelope.apply(&distances.values[plane * strides[outer] + line * strides[inner]], strides[axis]);
            }
        });
    }
    for (float& value : distances.values) value = std::sqrt(std::max(value, 0.0F));
    return distances;
}

Mask dilated(const Mask& mask, double radius) {
    // Rounding must not decide about a voxel at exactly the radius.
    return mask_where(distances_to(mask), [reach = radius * (1 + 1e-5)](float distance) { return distance <= reach; });
}

Mask eroded(const Mask& mask, double radius) {
    return inverted(dilated(inverted(mask), radius));
}

Mask opened(const Mask& mask, double radius) {
    return dilated(eroded(mask, radius), radius);
}

Mask closed(const Mask& mask, double radius) {
    const Eigen::Vector3i margin = (radius / voxel_sides(mask.grid).array()).cast<int>() + 2;
    const Eigen::Vector3i last = Eigen::Array3i::Map(mask.grid.size.data()) - 1;
    const Mask padded = eroded(dilated(cropped(mask, {-margin, last + margin}), radius), radius);
    return {mask.grid, cropped(padded, {margin, last + margin}).values};
}

VoxelPieces find_pieces(const Mask& mask, Joined joined) {
    return join_runs(runs_of(mask), mask.grid, joined);
}

VoxelPieces find_pieces(const LabelVolume& labels, Joined joined) {
    return join_runs(runs_of(labels), labels.grid, joined);
}

Mask largest_piece(const Mask& mask, Joined joined) {
    VoxelPieces pieces = find_pieces(mask, joined);
    for (std::size_t p = 0; p < pieces.counts.size(); ++p) pieces.counts[p] *= mask.values[pieces.firsts[p]];
    const auto largest = std::ranges::max_element(pieces.counts) - pieces.counts.begin();
    Mask piece = mask;
    for (std::size_t v = 0; v < piece.values.size(); ++v) piece.values[v] *= pieces.of_voxel[v] == largest ? 1 : 0;
    return piece;
}

Mask filled(const Mask& mask) {
    const VoxelPieces pieces = find_pieces(mask, Joined::by_faces);
    const auto& size = mask.grid.size;
    std::vector<char> open(pieces.counts.size());
    for_each_voxel(size, [&](int i, int j, int k) {
        if (std::min({i, j, k, size[0] - 1 - i, size[1] - 1 - j, size[2] - 1 - k}) > 0) return;
        open[pieces.of_voxel[mask.grid.offset(i, j, k)]] = 1;
    });
    Mask result = mask;
    for (std::size_t v = 0; v < result.values.size(); ++v) result.values[v] |= open[pieces.of_voxel[v]] == 0 ? 1 : 0;
    return result;
}

}  // namespace headfield
