#include "inverse/imaging/parcels.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>
#include <unordered_set>

#include "core/linear_algebra.hpp"

namespace headfield::inverse {
namespace {

using Reached = std::pair<double, Eigen::Index>;  // a distance along the graph, and the source there
using Front = std::priority_queue<Reached, std::vector<Reached>, std::greater<>>;

void advance(Front& front, const Points& positions, const SourceGraph& graph, Reached from) {
    for (const Index next : graph.neighbours[from.second])
        front.emplace(from.first + (positions[next] - positions[from.second]).norm(), next);
}

}  // namespace

Rows nearest_along(const Points& positions, const SourceGraph& graph, Eigen::Index centre, double area) {
    std::unordered_set<Eigen::Index> seen;
    Rows nearest;
    Front front;
    for (front.emplace(0, centre); !front.empty() && area > 0;) {
        const Reached here = front.top();
        front.pop();
        if (!seen.insert(here.second).second) continue;
        nearest.push_back(here.second);
        area -= graph.areas[here.second];
        advance(front, positions, graph, here);
    }
    return nearest;
}

std::vector<Rows> grow_parcels(const Points& positions, const SourceGraph& graph, const Eigen::VectorXd& scores,
                               double radius) {
    constexpr std::size_t most_sources = 400;
    constexpr double least_reach = 0.3;  // of the radius; what is smaller joins a neighbour
    Rows order(positions.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, std::greater{}, [&](Eigen::Index s) { return scores[s]; });
    std::vector<Rows> parcels;
    std::vector<Eigen::Index> parcel_of(positions.size(), -1);
    for (const auto seed : order) {
        if (parcel_of[seed] >= 0) continue;
        Front front;
        const auto own = std::ssize(parcels);
        Eigen::Index beside = -1;
        double reach = 0;
        Rows members;
        for (front.emplace(0, seed); !front.empty() && members.size() < most_sources;) {
            const auto [distance, s] = front.top();
            front.pop();
            if (parcel_of[s] >= 0 && parcel_of[s] != own && beside < 0) beside = parcel_of[s];
            if (parcel_of[s] >= 0 || distance > radius) continue;
            parcel_of[s] = own;
            members.push_back(s);
            reach = distance;
            advance(front, positions, graph, {distance, s});
        }
        if (reach >= least_reach * radius || beside < 0 || parcels[beside].size() >= most_sources) {
            parcels.push_back(members);
            continue;
        }
        for (const auto s : members) parcel_of[s] = beside;
        parcels[beside].insert(parcels[beside].end(), members.begin(), members.end());
    }
    return parcels;
}

Eigen::MatrixXd smooth_modes(const Points& positions, const SourceGraph& graph, const Rows& parcel, double length) {
    constexpr double faintest = 0.05;
    const auto count = std::ssize(parcel);
    std::map<Eigen::Index, Eigen::Index> place;
    for (Eigen::Index k = 0; k < count; ++k) place[parcel[k]] = k;
    Eigen::MatrixXd laplacian = Eigen::MatrixXd::Zero(count, count);
    double squares = 0;
    for (Eigen::Index k = 0; k < count; ++k) {
        for (const Index other : graph.neighbours[parcel[k]]) {
            squares += (positions[other] - positions[parcel[k]]).squaredNorm() / static_cast<double>(count);
            if (!place.contains(other)) continue;
            laplacian(k, place.at(other)) -= 1;
            laplacian(k, k) += 1;
        }
    }
    // On a surface, exp(-t L) spreads a point by a variance of t / 2 times the sum of its squared edges, each way.
    const double t = squares > 0 ? 2 * length * length / squares : 0;
    const auto [values, vectors] = symmetric_eigen(laplacian);
    const Eigen::VectorXd weights = (-t / 2 * values.array()).exp();
    const auto kept = std::max<Eigen::Index>((weights.array() > faintest).count(), 1);
    const Eigen::MatrixXd modes = vectors.rightCols(kept) * weights.tail(kept).asDiagonal();
    return modes * (std::sqrt(count) / modes.norm());
}

double patch_area(const SourceGraph& graph, const Eigen::VectorXd& values, Eigen::Index peak, double least) {
    std::vector<char> is_in(values.size());
    Rows pending{peak};
    is_in[peak] = 1;
    double area = 0;
    while (!pending.empty()) {
        const auto s = pending.back();
        pending.pop_back();
        area += graph.areas[s];
        for (const Index next : graph.neighbours[s]) {
            if (values[next] >= least && std::exchange(is_in[next], 1) == 0) pending.push_back(next);
        }
    }
    return area;
}

}  // namespace headfield::inverse
