#pragma once

#include <Eigen/Core>
#include <functional>
#include <vector>

#include "core/names.hpp"
#include "forward/correction/patterns.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::forward {

/// Which unknowns a transfer matrix keeps: those inside the skull with a margin, or all.
enum class Keep { brain, all };

/// EEG electrodes as discs that conduct. Without centres they are points.
struct FiniteElectrodes {
    double diameter = 0;
    double impedance = 0;  ///< of each one's whole contact, in ohms
    Points centres = {};   ///< of all that lie on the head, in whichever shard they are
};

using TransferRows = Eigen::Matrix<float, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Takes finished rows, from row `first` on. Calls come one at a time, in any order.
using RowSink = std::function<void(Index first, const TransferRows& rows)>;

/// Passes on a whole matrix, a few rows at a time.
using ReadRows = std::function<void(const RowSink&)>;

/// Fills a matrix with all rows of the columns from `first` on. Null unless that is cheap. Threads may share it.
using ReadColumns = std::function<void(Index first, Eigen::MatrixXf& columns)>;

/// The patterns of one set of sensors, solved with quadratic elements.
struct Correction {
    Index first_channel;  ///< of the set, among the transfer matrix's
    Patterns patterns;
    std::vector<Index> unknowns;
    ReadRows read_rows;  ///< of patterns x unknowns
    ReadColumns read_columns = {};
};

/// Maps a source's load to the sensors' readings. A closed-form method has no unknowns, and so only the sensors.
struct Transfer {
    SensorSet sensors;                 ///< as placed on the head
    std::vector<Index> unknowns = {};  ///< the kept ones, in rising order
    ReadRows read_rows = {};           ///< of sensors x unknowns
    bool has_discs = false;            ///< for electrodes, rather than points
    ReadColumns read_columns = {};
    std::vector<Correction> corrections = {};
};

/// A transfer matrix whose inputs are checked, ready to be computed.
class TransferJob {
public:
    virtual ~TransferJob() = default;
    virtual std::vector<Index> unknowns() const = 0;
    virtual bool has_discs() const { return false; }
    virtual void run(const RowSink& sink) const = 0;
};

/// Calls `make` once, and keeps its rows.
ReadRows rows_in_memory(const ReadRows& make);

/// Runs a job, and keeps its rows in memory. `sensors` are the job's.
Transfer solve_transfer(const TransferJob& job, SensorSet sensors);

}  // namespace headfield::forward

template <>
inline constexpr auto headfield::enum_names<headfield::forward::Keep> = std::array{"brain", "all"};
