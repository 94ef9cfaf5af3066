#include "forward/fem/nodal_slopes.hpp"

#include <algorithm>

#include "core/parallel.hpp"
#include "core/widest_vectors.hpp"
#include "forward/fem/dipole_loads.hpp"
#include "forward/fem/electrode_loads.hpp"
#include "forward/fem/magnetic_loads.hpp"
#include "forward/method.hpp"
#include "solve/block_solver.hpp"
#include "solve/sparse_algebra.hpp"

namespace headfield::forward::fem {
namespace {

using solve::Block;
using solve::lane_count;
using LaneProducts = Eigen::Matrix<double, lane_count, lane_count>;

/// into = -matrix u, for rows that sum to zero.
HEADFIELD_WIDEST_VECTORS void negative_product(const solve::SparseMatrix& matrix, const Block& u, Block& into) {
    for (Index row = 0; row < matrix.rows(); ++row) {
        solve::Lanes sum{};
        for (auto k = matrix.starts[row]; k < matrix.starts[row + 1]; ++k) {
            const auto value = static_cast<float>(matrix.values[k]);
            const solve::Lanes& other = u[matrix.columns[k]];
            for (int lane = 0; lane < lane_count; ++lane) sum[lane] += value * (u[row][lane] - other[lane]);
        }
        into[row] = sum;
    }
}

/// The slope u_p solves A u_p = -A_p u. For the tissue of a dipole it is nearly -u, whose energy would swamp the far
/// field. So this gives the loads of u_p + c u instead, and the c = u^T A_p u / u^T A u at which that has least energy.
solve::Lanes slope_loads(const solve::SparseMatrix& matrix, const solve::SparseMatrix& part, const Block& u,
                         Block& loads) {
    Block whole{u.rows()};
    negative_product(matrix, u, whole);
    negative_product(part, u, loads);
    std::array<double, lane_count> own{}, all{};
    for (Index row = 0; row < u.rows(); ++row) {
        for (int lane = 0; lane < lane_count; ++lane) {
            own[lane] += static_cast<double>(u[row][lane]) * loads[row][lane];
            all[lane] += static_cast<double>(u[row][lane]) * whole[row][lane];
        }
    }
    constexpr double most = 0.999;  // A head of one tissue would otherwise have only rounding for its loads.
    solve::Lanes c{};
    for (int lane = 0; lane < lane_count; ++lane)
        c[lane] = all[lane] < 0 ? static_cast<float>(std::min(own[lane] / all[lane], most)) : 0;
    for (Index row = 0; row < u.rows(); ++row) {
        for (int lane = 0; lane < lane_count; ++lane) loads[row][lane] -= c[lane] * whole[row][lane];
    }
    return c;
}

/// a^T b over these rows, in runs that are short enough for single precision.
HEADFIELD_WIDEST_VECTORS LaneProducts lane_products(const Block& a, const Block& b, const std::vector<Index>& rows) {
    constexpr std::size_t run = 512;
    LaneProducts total = LaneProducts::Zero();
    for (std::size_t first = 0; first < rows.size(); first += run) {
        std::array<solve::Lanes, lane_count> sums{};
        for (std::size_t k = first; k < std::min(first + run, rows.size()); ++k) {
            const solve::Lanes left = a[rows[k]];
            const solve::Lanes& right = b[rows[k]];
#pragma GCC unroll 16
            for (int j = 0; j < lane_count; ++j) {
#pragma GCC unroll 1
                for (int i = 0; i < lane_count; ++i) sums[j][i] += left[i] * right[j];
            }
        }
        for (int j = 0; j < lane_count; ++j) {
            for (int i = 0; i < lane_count; ++i) total(i, j) += sums[j][i];
        }
    }
    return total;
}

std::vector<Index> loaded_rows(const Block& block) {
    std::vector<Index> rows;
    for (Index row = 0; row < block.rows(); ++row) {
        if (std::ranges::any_of(block[row], [](float value) { return value != 0; })) rows.push_back(row);
    }
    return rows;
}

class SlopeSolver {
public:
    SlopeSolver(const System& system, const MeshAnatomy& anatomy, std::span<const Sensor> sensors, Eigen::Index count,
                const std::vector<Parameter>& parameters)
        : matrix_{system.matrix},
          sensors_{sensors},
          count_{count},
          dipoles_{system.head, {std::shared_ptr<void>{}, &anatomy}, system.order, "harmonic", {}},
          electrodes_{dipoles_.space(), anatomy, system.matrix, sensors, {}},
          solver_{system.matrix, dipoles_.space().linear_level()} {
        for (Eigen::Index c = 0; c < count; ++c) {
            if (sensors[c].channel.type != SensorType::meg) continue;
            coil_rows_.push_back(c);
            coils_.push_back(sensors[c]);
        }
        if (!coils_.empty()) magnetic_.emplace_back(system.head, dipoles_.space(), anatomy.interfaces());
        for (const Parameter& parameter : parameters) {
            const HeadModel part = part_of(system.head, parameter);
            parts_.push_back(solve::without_zeros(find_method(system.method).nodal_matrix(part, dipoles_.space())));
            if (!coils_.empty()) magnetic_.emplace_back(part, dipoles_.space(), anatomy.interfaces());
        }
    }

    Slopes of_dipoles(const Points& positions) const {
        const auto columns = 3 * std::ssize(positions);
        Slopes slopes = solved(columns, [&](int batch, Block& loads) {
            const Eigen::Index first = Eigen::Index{batch} * lane_count;
            for (auto column = first; column < std::min(first + lane_count, columns); ++column) {
                const auto [nodes, weights] = dipoles_(positions[column / 3]).electric;
                for (Eigen::Index k = 0; k < weights.cols(); ++k)
                    loads[nodes[k]][column - first] += static_cast<float>(weights(column % 3, k));
            }
        });
        for (Eigen::Index d = 0; d < std::ssize(positions); ++d) {
            for (const auto c : coil_rows_)
                slopes.readings.row(c).segment<3>(3 * d) += primary_field(sensors_[c].coil, positions[d]);
        }
        return slopes;
    }

    Slopes of_electrodes() const {
        return solved(count_, [&](int batch, Block& loads) { electrodes_.add_to(batch, loads); });
    }

private:
    /// The solutions of some batches: all the u, and then all the u_p of each parameter in turn.
    struct Round {
        int first;
        int batches;
        std::vector<Block> blocks = {};

        const Block& at(std::size_t term, int batch) const { return blocks[term * batches + batch]; }
        Eigen::Index column(int batch) const { return Eigen::Index{first + batch} * lane_count; }
    };

    Slopes solved(Eigen::Index columns, const solve::BlockSolver::Fill& fill) const {
        constexpr double round_bytes = 600e6;
        const auto batches = static_cast<int>((columns + lane_count - 1) / lane_count);
        const auto batch_bytes = static_cast<double>(sizeof(solve::Lanes) * (1 + parts_.size())) * unknowns();
        const int at_once = std::clamp(static_cast<int>(round_bytes / batch_bytes), 1, 8);
        std::vector<Eigen::MatrixXd> terms(
            1 + parts_.size(), Eigen::MatrixXd::Zero(std::ssize(sensors_), Eigen::Index{batches} * lane_count));
        for (int first = 0; first < batches; first += at_once) {
            Round round{first, std::min(at_once, batches - first)};
            solve(round, fill);
            read_electrodes(round, terms);
            read_coils(round, terms);
        }
        Slopes slopes{terms.front().leftCols(columns)};
        for (const auto& term : std::span{terms}.subspan(1))
            slopes.by_parameter.emplace_back(term.topLeftCorner(count_, columns));
        return slopes;
    }

    void solve(Round& round, const solve::BlockSolver::Fill& fill) const {
        // Most of a dipole's energy lies next to it, so its far field needs the tighter one.
        constexpr double tolerance = 1e-3;
        constexpr double slope_tolerance = 5e-3;
        const int batches = round.batches;
        const auto slopes = static_cast<int>(parts_.size()) * batches;
        for (int k = 0; k < batches + slopes; ++k) round.blocks.emplace_back(unknowns());
        solver_.solve(
            batches, [&](int batch, Block& loads) { fill(round.first + batch, loads); },
            [&](int batch, const Block& found) { std::copy_n(found.data(), found.rows(), round.blocks[batch].data()); },
            {tolerance});
        std::vector<solve::Lanes> shares(slopes);
        const auto load = [&](int k, Block& loads) {
            shares[k] = slope_loads(matrix_, parts_[k / batches], round.at(0, k % batches), loads);
        };
        const auto keep = [&](int k, const Block& found) {
            const Block& u = round.at(0, k % batches);
            for (Index row = 0; row < u.rows(); ++row) {
                for (int lane = 0; lane < lane_count; ++lane)
                    round.blocks[batches + k][row][lane] = found[row][lane] - shares[k][lane] * u[row][lane];
            }
        };
        solver_.solve(slopes, load, keep, {slope_tolerance});
    }

    void read_electrodes(const Round& round, std::vector<Eigen::MatrixXd>& terms) const {
        for (std::size_t term = 0; term < terms.size(); ++term) {
            for (int batch = 0; batch < round.batches; ++batch) {
                for (Eigen::Index c = 0; c < std::ssize(sensors_); ++c) {
                    for (const auto& [unknown, share] : electrodes_.shares_of(c)) {
                        terms[term].row(c).segment<lane_count>(round.column(batch)) +=
                            share *
                            Eigen::RowVectorXf::Map(round.at(term, batch)[unknown].data(), lane_count).cast<double>();
                    }
                }
            }
        }
    }

    void read_coils(const Round& round, std::vector<Eigen::MatrixXd>& terms) const {
        parallel_for(batch_count(coils_), 1, [&](std::ptrdiff_t some) {
            const auto coils = batch_of(coils_, static_cast<int>(some));
            Block s{unknowns()};
            const auto add = [&](std::size_t to, std::size_t from, const std::vector<Index>& rows) {
                for (int batch = 0; batch < round.batches; ++batch) {
                    const LaneProducts products = lane_products(s, round.at(from, batch), rows);
                    for (Eigen::Index k = 0; k < std::ssize(coils); ++k)
                        terms[to].row(coil_rows_[some * lane_count + k]).segment<lane_count>(round.column(batch)) +=
                            products.row(k);
                }
            };
            for (std::size_t part = 0; part < magnetic_.size(); ++part) {
                s.clear();
                magnetic_[part].add_to(coils, s);
                const auto rows = loaded_rows(s);
                add(part, 0, rows);
                for (std::size_t term = 1; term < terms.size() && part == 0; ++term) add(term, term, rows);
            }
        });
    }

    Index unknowns() const { return dipoles_.unknown_count(); }

    const solve::SparseMatrix& matrix_;
    std::span<const Sensor> sensors_;
    Eigen::Index count_;
    DipoleLoads dipoles_;
    ElectrodeLoads electrodes_;
    solve::BlockSolver solver_;
    std::vector<solve::SparseMatrix> parts_;
    Rows coil_rows_;
    std::vector<Sensor> coils_;
    std::vector<MagneticLoads> magnetic_;  ///< of the whole head, and then of each part; none without MEG
};

Eigen::MatrixXd joined_columns(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
    Eigen::MatrixXd both{left.rows(), left.cols() + right.cols()};
    both << left, right;
    return both;
}

}  // namespace

Slopes nodal_slopes(const System& system, const MeshAnatomy& anatomy, std::span<const Sensor> sensors,
                    Eigen::Index count, const std::vector<Parameter>& parameters, const SlopeLoads& loads) {
    const SlopeSolver solver{system, anatomy, sensors, count, parameters};
    Slopes slopes = solver.of_dipoles(loads.dipoles);
    if (!loads.has_electrodes) return slopes;
    const Slopes more = solver.of_electrodes();
    slopes.readings = joined_columns(slopes.readings, more.readings);
    for (std::size_t p = 0; p < parameters.size(); ++p)
        slopes.by_parameter[p] = joined_columns(slopes.by_parameter[p], more.by_parameter[p]);
    return slopes;
}

}  // namespace headfield::forward::fem
