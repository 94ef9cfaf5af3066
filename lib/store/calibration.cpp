#include "store/calibration.hpp"

#include "store/groups.hpp"

namespace headfield::store {
namespace {

using calibration::Influence;
using calibration::TissueEstimate;

/// A row for each item.
template <class Item>
Eigen::MatrixXd stacked(const std::vector<Item>& items, Eigen::VectorXd Item::*member) {
    Eigen::MatrixXd rows{std::ssize(items), (items.front().*member).size()};
    for (Eigen::Index k = 0; k < rows.rows(); ++k) rows.row(k) = items[k].*member;
    return rows;
}

}  // namespace

void write_calibration(const std::string& path, const calibration::Calibration& result) {
    Writer file{path, Kind::calibration};
    file.text("geometry_id", result.geometry_id);
    put_tissues(file, result.tissues);
    const auto& estimates = result.estimates;
    file.strings("/estimates/tissue", column(estimates, &TissueEstimate::name));
    file.array("/estimates/conductivity", column(estimates, &TissueEstimate::conductivity), "S/m");
    file.array("/estimates/lower", column(estimates, &TissueEstimate::lower), "S/m");
    file.array("/estimates/upper", column(estimates, &TissueEstimate::upper), "S/m");
    file.array("/estimates/noise_lower", column(estimates, &TissueEstimate::noise_lower), "S/m");
    file.array("/estimates/noise_upper", column(estimates, &TissueEstimate::noise_upper), "S/m");
    if (result.covariance) file.matrix("/covariance", *result.covariance, "1");
    file.matrix("/curves/conductivity", stacked(estimates, &TissueEstimate::curve_conductivities), "S/m");
    file.matrix("/curves/cost", stacked(estimates, &TissueEstimate::curve_costs), "1");
    file.strings("/evidence/route", result.routes);
    file.array("/evidence/goodness", result.goodness);
    if (!result.sources.empty()) file.points("/sources/position", result.sources);
    file.commit();
}

calibration::Calibration read_calibration(const std::string& path) {
    const Reader file{path, Kind::calibration};
    calibration::Calibration result{{}, get_tissues(file), file.strings("/evidence/route")};
    const auto names = file.strings("/estimates/tissue");
    const auto count = std::ssize(names);
    const auto values = file.array<double>("/estimates/conductivity", {count});
    const auto lower = file.array<double>("/estimates/lower", {count});
    const auto upper = file.array<double>("/estimates/upper", {count});
    const Eigen::MatrixXd along = file.matrix("/curves/conductivity", {count, any});
    const Eigen::MatrixXd costs = file.matrix("/curves/cost", {count, along.cols()});
    file.require(along.size() > 0 && along.minCoeff() > 0 && !result.routes.empty(), "it has no curve");
    // The interval of release 1 is for noise alone.
    const bool has_noise = file.has("/estimates/noise_lower");
    const auto noise_lower = has_noise ? file.array<double>("/estimates/noise_lower", {count}) : lower;
    const auto noise_upper = has_noise ? file.array<double>("/estimates/noise_upper", {count}) : upper;
    for (Eigen::Index t = 0; t < count; ++t) {
        result.estimates.push_back(
            {names[t], values[t], lower[t], upper[t], along.row(t), costs.row(t), noise_lower[t], noise_upper[t]});
    }
    if (file.has("/covariance")) result.covariance = file.matrix("/covariance", {3, 3});
    result.goodness = file.array<double>("/evidence/goodness", {std::ssize(result.routes)});
    if (file.has("/sources/position")) result.sources = file.points("/sources/position");
    result.geometry_id = file.text("geometry_id");
    return result;
}

void write_sensitivity(const std::string& path, const calibration::Sensitivity& result,
                       const std::optional<Sweep>& sweep) {
    Writer file{path, Kind::sensitivity};
    file.text("geometry_id", result.geometry_id);
    file.strings("/varied/tissue", result.tissues);
    file.matrix("/varied/range", result.ranges, "S/m");
    file.points("/sources/position", result.sources);
    const auto& influences = result.influences;
    file.strings("/indices/sensors", column(influences, &Influence::sensors));
    file.strings("/indices/tissue", column(influences, &Influence::tissue));
    file.matrix("/indices/first_order", stacked(influences, &Influence::first_order), "1");
    file.matrix("/indices/total", stacked(influences, &Influence::total), "1");
    file.matrix("/indices/largest_rdm", stacked(influences, &Influence::largest_rdm), "1");
    if (!result.fits.empty()) {
        file.points("/spread/position", result.fits);
        file.array("/spread/shift", result.shifts, "m");
    }
    if (sweep) {
        put_channels(file, sweep->channels);
        file.array("/sweep/conductivity", sweep->conductivities, "S/m");
        const Shape shape{std::ssize(sweep->conductivities), std::ssize(sweep->channels), std::ssize(result.sources),
                          3};
        file.create<float>("/sweep/gain", shape, "channel unit/(A m)");
        for (std::int64_t k = 0; k < shape.front(); ++k) {
            const Eigen::MatrixXf by_rows = sweep->gains(k).transpose().cast<float>();
            file.write_rows("/sweep/gain", k, 1, by_rows.data());
        }
    }
    file.commit();
}

calibration::Sensitivity read_sensitivity(const std::string& path) {
    const Reader file{path, Kind::sensitivity};
    calibration::Sensitivity result{file.strings("/varied/tissue"), {}, file.points("/sources/position")};
    result.ranges = file.matrix("/varied/range", {std::ssize(result.tissues), 2});
    const auto sensors = file.strings("/indices/sensors");
    const auto tissues = file.strings("/indices/tissue", std::ssize(sensors));
    const Shape shape{std::ssize(sensors), std::ssize(result.sources)};
    file.require(!sensors.empty() && !result.sources.empty(), "it has no indices");
    const Eigen::MatrixXd first_order = file.matrix("/indices/first_order", shape);
    const Eigen::MatrixXd total = file.matrix("/indices/total", shape);
    const Eigen::MatrixXd largest = file.matrix("/indices/largest_rdm", shape);
    for (Eigen::Index k = 0; k < shape.front(); ++k) {
        result.influences.push_back({sensors[k], tissues[k], first_order.row(k), total.row(k), largest.row(k)});
    }
    if (file.has("/spread")) {
        result.fits = file.points("/spread/position");
        result.shifts = file.array<double>("/spread/shift", {std::ssize(result.tissues) + 1});
    }
    result.geometry_id = file.text("geometry_id");
    return result;
}

}  // namespace headfield::store
