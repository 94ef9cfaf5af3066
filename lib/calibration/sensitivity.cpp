#include "calibration/sensitivity.hpp"

#include <algorithm>
#include <boost/random/sobol.hpp>

#include "calibration/evoked.hpp"
#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"

namespace headfield::calibration {
namespace {

/// From shares of the ranges, between 0 and 1.
Factors factors_at(const std::vector<Parameter>& parameters, const Eigen::VectorXd& shares) {
    Factors factors = shares;
    for (Eigen::Index p = 0; p < shares.size(); ++p)
        factors[p] = std::lerp(parameters[p].least, parameters[p].most, shares[p]);
    return factors;
}

/// A point of Sobol's sequence in each column.
Eigen::MatrixXd even_shares(Eigen::Index dimensions, Eigen::Index count) {
    boost::random::sobol sequence{static_cast<std::size_t>(dimensions)};
    Eigen::MatrixXd shares{dimensions, count};
    for (double& share : shares.reshaped()) share = std::ldexp(static_cast<double>(sequence()), -64);
    return shares;
}

/// The mean, then each parameter at both its ends, then every corner.
std::vector<Factors> extremes_of(const std::vector<Parameter>& parameters) {
    const auto count = std::ssize(parameters);
    const Eigen::VectorXd mean = Eigen::VectorXd::Constant(count, 0.5);
    std::vector<Factors> all{factors_at(parameters, mean)};
    for (Eigen::Index end = 0; end < 2 * count; ++end) {
        all.push_back(
            factors_at(parameters, mean + (end % 2 == 0 ? -0.5 : 0.5) * Eigen::VectorXd::Unit(count, end / 2)));
    }
    for (int corner = 0; corner < 1 << count; ++corner) {
        Eigen::VectorXd shares{count};
        for (int p = 0; p < count; ++p) shares[p] = (corner >> p) % 2;
        all.push_back(factors_at(parameters, shares));
    }
    return all;
}

/// Two sets of samples, and then for each parameter the first set with that one from the second.
std::vector<Factors> sobol_design(const std::vector<Parameter>& parameters, int samples) {
    const auto count = std::ssize(parameters);
    const Eigen::MatrixXd shares = even_shares(2 * count, samples);
    std::vector<Factors> design;
    for (Eigen::Index set = 0; set < count + 2; ++set) {
        Eigen::MatrixXd own = shares.middleRows(set == 1 ? count : 0, count);
        if (set >= 2) own.row(set - 2) = shares.row(count + set - 2);
        for (const auto& column : own.colwise()) design.push_back(factors_at(parameters, column));
    }
    return design;
}

/// A column of length 1 for each source.
Eigen::MatrixXd topographies(const Eigen::MatrixXd& gains, const Rows& rows, const Points& normals) {
    Eigen::MatrixXd all{std::ssize(rows) * (normals.empty() ? 3 : 1), gains.cols() / 3};
    for (Eigen::Index s = 0; s < all.cols(); ++s) {
        const Eigen::MatrixX3d own = gains(rows, Eigen::seqN(3 * s, 3));
        if (normals.empty()) all.col(s) = own.reshaped();
        if (!normals.empty()) all.col(s) = own * normals[s];
        all.col(s).normalize();
    }
    return all;
}

/// For each group of channels, the RDM from the first factors: factors x sources.
std::vector<Eigen::MatrixXd> differences(const forward::ModelFamily& family, const SourceSpace& sources,
                                         const std::vector<ChannelGroup>& groups, const std::vector<Factors>& factors) {
    const auto gains_at = family.gains_of(sources.positions);
    std::vector<Eigen::MatrixXd> references;
    references.reserve(groups.size());
    for (const auto& group : groups)
        references.push_back(topographies(gains_at(factors.front()), group.rows, sources.normals));
    std::vector rdm(groups.size(), Eigen::MatrixXd{std::ssize(factors), std::ssize(sources.positions)});
    Progress progress{"varying the conductivities", factors.size()};
    parallel_for(std::ssize(factors), 16, [&](std::ptrdiff_t f) {
        const Eigen::MatrixXd gains = gains_at(factors[f]);
        for (std::size_t g = 0; g < groups.size(); ++g) {
            rdm[g].row(f) = (topographies(gains, groups[g].rows, sources.normals) - references[g]).colwise().norm();
        }
        progress.advance();
    });
    return rdm;
}

/// The estimators of Saltelli et al. (2010) and Jansen (1999), from the outputs of the design.
void set_indices(Influence& influence, const Eigen::MatrixXd& outputs, Eigen::Index p, Eigen::Index samples) {
    const Eigen::RowVectorXd mean = outputs.topRows(2 * samples).colwise().mean();
    const auto set = [&](Eigen::Index k) -> Eigen::ArrayXXd {
        return outputs.middleRows(k * samples, samples).rowwise() - mean;
    };
    // What does not vary beyond rounding, as MEG in a sphere, has indices of 0.
    const Eigen::ArrayXd variance = (set(0).square() + set(1).square()).colwise().mean().transpose() / 2 + 1e-20;
    influence.first_order = (set(1) * (set(p + 2) - set(0))).colwise().mean().transpose() / variance;
    influence.total = (set(p + 2) - set(0)).square().colwise().mean().transpose() / (2 * variance);
}

std::string name_of_group(const ChannelGroup& group) {
    return name_of(group.type) + (group.unit == "T/m" ? "-planar" : "");
}

}  // namespace

std::vector<Influence> find_influences(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                                       const SourceSpace& sources, int samples) {
    const auto count = std::ssize(parameters);
    auto factors = extremes_of(parameters);
    const auto extremes = std::ssize(factors);
    if (count > 1) std::ranges::copy(sobol_design(parameters, samples), std::back_inserter(factors));
    const auto groups = group_channels(family.at(factors.front())->channels());
    const auto rdm = differences(family, sources, groups, factors);

    std::vector<Influence> influences;
    for (std::size_t g = 0; g < groups.size(); ++g) {
        const Eigen::VectorXd largest = rdm[g].colwise().maxCoeff();
        const Eigen::VectorXd varies = (largest.array() > 1e-10).cast<double>();
        for (Eigen::Index p = 0; p < count; ++p) {
            influences.push_back({name_of_group(groups[g]), parameters[p].name, varies, varies,
                                  rdm[g].middleRows(1 + 2 * p, 2).colwise().maxCoeff()});
            if (count > 1) set_indices(influences.back(), rdm[g].bottomRows(rdm[g].rows() - extremes), p, samples);
        }
        influences.push_back({name_of_group(groups[g]), all_tissues, varies, varies, largest});
    }
    return influences;
}

Spread find_spread(const forward::ModelFamily& family, const std::vector<Parameter>& parameters,
                   const SourceSpace& sources, const inverse::Measurement& measurement) {
    constexpr int draws = 128;
    const Pattern pattern{measurement};
    auto factors = extremes_of(parameters);
    Eigen::Index best = 0;
    scan_sources(family, sources, {pattern}, {false}, {factors.front()}).col(0).minCoeff(&best);
    const auto centre = pattern.fit(*family.at(factors.front()), sources.positions[best]);
    const Eigen::MatrixXd shares = even_shares(std::ssize(parameters), draws);
    for (const auto& column : shares.colwise()) factors.push_back(factors_at(parameters, column));

    Points fits(factors.size());
    Eigen::VectorXd distances{std::ssize(fits)};
    parallel_for(std::ssize(fits), 1, [&](std::ptrdiff_t f) {
        fits[f] = pattern.fit(*family.at(factors[f]), centre.position).position;
        distances[f] = (fits[f] - centre.position).norm();
    });
    Spread spread{{{centre.position}, {centre.orientation}}, {fits.end() - draws, fits.end()}, {}};
    for (Eigen::Index p = 0; p < std::ssize(parameters); ++p)
        spread.shifts.push_back(distances.segment(1 + 2 * p, 2).maxCoeff());
    spread.shifts.push_back(distances.maxCoeff());
    note("the dipole at {} explains {:.1f}% of the strongest pattern, and strays by {:.1f} mm RMS",
         describe(centre.position), 100 * (1 - centre.misfit),
         distances.tail(draws).norm() / std::sqrt(draws) / units::mm);
    return spread;
}

}  // namespace headfield::calibration
