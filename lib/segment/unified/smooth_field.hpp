#pragma once

#include <vector>

#include "image/volume.hpp"

namespace headfield::segment {

/// The cost of a field u: the integral of (membrane |grad u|^2 + bending |laplace u|^2) / 2, over cubic millimetres.
struct Stiffness {
    double membrane;
    double bending;
};

/// A field of N components, trilinear between the knots of a lattice.
template <int N>
using Field = Volume<Eigen::Matrix<float, N, 1>>;

/// The gradient of a log-likelihood by one knot's value, and its curvature, lumped on that knot.
template <int N>
struct KnotTerms {
    Eigen::Matrix<float, N, 1> gradient = Eigen::Matrix<float, N, 1>::Zero();
    Eigen::Matrix<float, N, N> curvature = Eigen::Matrix<float, N, N>::Zero();
};

/// One Gauss-Newton step, (H + K) du = g - K u, where K is the stiffness. No knot moves by more than `longest`.
template <int N>
void improve(Field<N>& u, const std::vector<KnotTerms<N>>& terms, const Stiffness& stiffness, double longest);

/// Smooths u wherever x -> L x + u(x) folds or nearly so.
void unfold(Field<3>& u, const Mat3& linear);

}  // namespace headfield::segment
