#include "formats/fif/covariance.hpp"

#include <algorithm>

#include "formats/fif/info.hpp"

namespace headfield::formats::fif {
namespace {

/// A diagonal takes far less room in the file than in memory.
constexpr Eigen::Index most_channels = 10000;

Eigen::MatrixXd matrix_in(const Block& block, Eigen::Index size) {
    if (size > most_channels) refuse("has {} channels. Keep at most {}.", size, most_channels);
    const Tag* triangle = block.find(TagKind::covariance_triangle);
    const auto values = (triangle != nullptr ? *triangle : block.get(TagKind::covariance_diagonal)).numbers();
    if (values.size() != (triangle != nullptr ? size * (size + 1) / 2 : size)) {
        refuse_damaged("the covariance is not of the size of its channel list");
    }
    if (triangle == nullptr) return values.asDiagonal();
    Eigen::MatrixXd matrix(size, size);
    Eigen::Index next = 0;
    for (Eigen::Index i = 0; i < size; ++i) {
        for (Eigen::Index j = 0; j <= i; ++j) matrix(i, j) = matrix(j, i) = values[next++];
    }
    return matrix;
}

}  // namespace

CovarianceFile parse_covariance(std::string_view bytes) {
    constexpr int noise_kind = 1;
    constexpr int signal_kind = 4;
    const auto root = parse_tree(bytes);
    for (const Block* block : root.below(BlockKind::covariance)) {
        const int kind = block->get(TagKind::covariance_kind).integer();
        if (kind != noise_kind && kind != signal_kind) continue;
        const auto names = block->get(TagKind::row_names).names();
        const Tag* freedom = block->find(TagKind::degrees_of_freedom);
        return {{names, matrix_in(*block, std::ssize(names)), freedom != nullptr ? std::max(freedom->integer(), 0) : 0},
                bad_channels_below(*block),
                projectors_below(*block)};
    }
    refuse("holds no covariance. Give a -cov.fif.");
}

}  // namespace headfield::formats::fif
