#pragma once

#include <Eigen/Core>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"

namespace headfield::group {

inline constexpr double significance_level = 0.05;

/// A two-sided test of whether the mean is zero, at every node and frame.
struct SignFlipTest {
    Eigen::MatrixXd t;  ///< Student's
    Eigen::MatrixXd p;  ///< the chance of so large a t anywhere, if no node has an effect at any time
    int flips;
};

/// By the distribution of the largest |t| when subjects change sign (Nichols and Holmes 2002). It tries every choice
/// of signs for up to 13 subjects, and otherwise 4,096 fixed random ones.
SignFlipTest sign_flip_test(const std::vector<Eigen::MatrixXf>& maps);

/// How one subject's map compares with the others', at the group's strongest frame.
struct Member {
    std::string name;
    double correlation;  ///< with their mean
    double size;         ///< its RMS over the median one
    Vec3 peak;
    bool stands_out;
};

std::vector<Member> compare_members(const std::vector<std::string>& names, const std::vector<Eigen::MatrixXf>& maps,
                                    const Points& nodes, Eigen::Index frame);

/// What a group's map has beside its mean.
struct Statistics {
    std::vector<Member> members;
    std::optional<SignFlipTest> test = std::nullopt;  ///< of maps that have a sign
};

}  // namespace headfield::group
