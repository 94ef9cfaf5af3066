#include "forward/expansion/expansion.hpp"

#include <mutex>
#include <numeric>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "core/progress.hpp"
#include "core/units.hpp"
#include "forward/expansion/boundary_fit.hpp"
#include "forward/finer_systems.hpp"
#include "forward/interpolated_family.hpp"
#include "forward/sphere/closed_form.hpp"

namespace headfield::forward {
namespace expansion {
namespace {

/// Terms cancel, so a row holds each coefficient twice: rounded, and then what rounding left.
Eigen::Index row_length(const SmoothShells& shells) {
    Eigen::Index count = 0;
    for (int shell = 0; shell < shells.inner_count(); ++shell)
        count += size_of(shells.global_basis(shell)) + size_of(shells.local_basis(shell, Vec3::UnitZ()));
    return 2 * count;
}

class Job : public TransferJob {
public:
    Job(const HeadModel& head, const SensorSet& set) : shells_{head, MeshAnatomy{head}}, sensors_{set.sensors} {
        for (const Sensor& sensor : sensors_) {
            if (is_contact(sensor.channel.type))
                refuse("the method expansion takes no contacts, such as '{}'. Use bem or cg.", sensor.channel.name);
            if (sensor.channel.type == SensorType::eeg && shells_.inner_count() == shells_.count())
                refuse("for EEG the method expansion needs a shell around the brain. Add skull and scalp, or use bem.");
        }
    }

    std::vector<Index> unknowns() const override {
        std::vector<Index> all(row_length(shells_));
        std::iota(all.begin(), all.end(), 0);
        return all;
    }

    void run(const RowSink& sink) const override {
        for (const SensorType type : {SensorType::eeg, SensorType::meg}) {
            std::vector<Index> chosen;
            for (Index s = 0; s < std::ssize(sensors_); ++s) {
                if (sensors_[s].channel.type == type) chosen.push_back(s);
            }
            if (!chosen.empty()) fit(type, chosen, sink);
        }
    }

private:
    void fit(SensorType type, const std::vector<Index>& chosen, const RowSink& sink) const {
        Progress progress{"fitting " + name_of(type), chosen.size()};
        const BoundaryFit fit{shells_, type};
        const Eigen::Index count = row_length(shells_) / 2;
        std::vector<double> misfits(chosen.size());
        std::mutex one_at_a_time;
        parallel_for(std::ssize(chosen), 1, [&](std::ptrdiff_t k) {
            const Sensor& sensor = sensors_[chosen[k]];
            const auto [values, misfit] =
                type == SensorType::meg ? fit.coil(sensor.coil) : fit.electrode(sensor.position);
            misfits[k] = misfit;
            TransferRows row = TransferRows::Zero(1, 2 * count);
            row.leftCols(values.size()) = values.transpose().cast<float>();
            row.middleCols(count, values.size()) =
                (values.transpose() - row.leftCols(values.size()).cast<double>()).cast<float>();
            const std::scoped_lock lock{one_at_a_time};
            sink(chosen[k], row);
            progress.advance();
        });
        const auto worst = std::ranges::max_element(misfits);
        const auto& name = sensors_[chosen[worst - misfits.begin()]].channel.name;
        note("{} {} channels: the boundary conditions' misfit is {:.2g} in the median, and {:.2g} for '{}'",
             chosen.size(), name_of(type), quantile(misfits, 0.5), *worst, name);
        if (type == SensorType::eeg && quantile(misfits, 0.5) > 0.1)
            warn("the series fit these shells poorly, so gains may err by several percent. Compare with bem or cg.");
        if (type == SensorType::meg && shells_.inner_count() < shells_.count())
            note("MEG sees one conductor inside the skull, and no currents in the skull or the scalp");
    }

    SmoothShells shells_;
    std::span<const Sensor> sensors_;
};

class Model : public ForwardModel {
public:
    Model(HeadModel head, Transfer transfer)
        : head_{std::move(head)},
          anatomy_{head_},
          shells_{head_, anatomy_},
          channels_{channels_of(transfer.sensors)},
          sensors_{std::move(transfer.sensors.sensors)},
          coefficients_{row_length(shells_) / 2, std::ssize(sensors_)},
          local_(shells_.inner_count()) {
        if (std::ssize(transfer.unknowns) != row_length(shells_)) refuse("does not fit the surfaces. Make it again.");
        transfer.read_rows([&](Index first, const TransferRows& rows) {
            const Eigen::Index count = coefficients_.rows();
            coefficients_.middleCols(first, rows.rows()) =
                (rows.leftCols(count).cast<double>() + rows.rightCols(count).cast<double>()).transpose();
        });
        for (int shell = 0; shell < shells_.inner_count(); ++shell) {
            for (const Sensor& sensor : sensors_)
                local_[shell].push_back(shells_.local_basis(shell, shells_.direction_of(sensor.position)));
        }
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return anatomy_; }

private:
    Gain unreferenced_gain(const Vec3& position) const override {
        if (!anatomy_.inside_skull(position))
            refuse("a source at {} is outside the brain. Check its frame and unit.", describe(position));
        const int shell = shells_.inner_shell_at(position);
        Eigen::Index first = 0;
        for (int k = 0; k < shell; ++k) first += size_of(shells_.global_basis(k)) + size_of(local_[k].front());
        const Jets electric = evaluate(shells_.global_basis(shell), position);
        const Jets magnetic = evaluate({shells_.global_basis(shells_.inner_count() - 1).front()}, position);
        Gain gain{std::ssize(sensors_), 3};
        for (Eigen::Index s = 0; s < gain.rows(); ++s) {
            const auto slope = [&](const Jets& jets, Eigen::Index from) {
                return Vec3{(jets * coefficients_.col(s).segment(from, jets.cols())).head<3>()};
            };
            gain.row(s) =
                channels_[s].type == SensorType::meg
                    ? slope(magnetic, 0) + sarvas_gain(shells_.centre(), sensors_[s].coil, position)
                    : slope(electric, first) + slope(evaluate(local_[shell][s], position), first + electric.cols());
        }
        return gain;
    }

    HeadModel head_;
    MeshAnatomy anatomy_;
    SmoothShells shells_;
    Channels channels_;
    std::vector<Sensor> sensors_;
    Eigen::MatrixXd coefficients_;                         ///< a column for each sensor
    std::vector<std::vector<std::vector<Series>>> local_;  ///< by shell and sensor
};

System assemble(HeadModel head, int order) {
    require_first_order("expansion", order);
    const SmoothShells shells{head, MeshAnatomy{head}};
    for (int surface = 0; surface < shells.count(); ++surface)
        note("smoothing moves surface {} by at most {:.2g} mm", surface + 1,
             shells.largest_deviation(surface) / units::mm);
    head.bulges = {};
    return {"expansion", std::move(head)};
}

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& options) {
    require_point_electrodes(system, options);
    return std::make_unique<Job>(system.head, sensors);
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& /*source_model*/) {
    return std::make_unique<Model>(std::move(system.head), std::move(transfer));
}

}  // namespace
}  // namespace expansion

Method expansion_method() {
    const auto footprint = [](const SystemSize&) {
        return Footprint{.kept = 1500, .shared_bytes = 450e6, .thread_bytes = 150e6, .channel_seconds = 2};
    };
    return {.name = "expansion",
            .source_models = {"exact"},
            .assemble = expansion::assemble,
            .prepare_transfer = expansion::prepare_transfer,
            .make_model = expansion::make_model,
            .make_family = make_interpolated_family,
            .finer_system = elements_between_surfaces,
            .geometry = Geometry::shells,
            .footprint = footprint};
}

}  // namespace headfield::forward
