#include "store/dipoles.hpp"

#include <vector>

#include "store/groups.hpp"
#include "store/uncertainty.hpp"

namespace headfield::store {

using inverse::FittedDipole;

namespace {

void put_confidence(Writer& file, const inverse::DipoleFit& fit) {
    file.array("/degrees_of_freedom", fit.degrees_of_freedom);
    if (!fit.chi_square.empty()) file.array("/chi_square", fit.chi_square);
    file.array("/sources/dipole", column(fit.dipoles, &FittedDipole::number));
    put_axes(file, "/sources/confidence", column(fit.dipoles, &FittedDipole::confidence));
}

void get_confidence(const Reader& file, inverse::DipoleFit& fit) {
    fit.degrees_of_freedom = file.array<double>("/degrees_of_freedom", {std::ssize(fit.times)});
    if (file.has("/chi_square")) fit.chi_square = file.array<double>("/chi_square", {std::ssize(fit.times)});
    const auto count = std::ssize(fit.dipoles);
    const auto numbers = file.array<Index>("/sources/dipole", {count});
    const auto axes = get_axes(file, "/sources/confidence", count);
    for (Eigen::Index d = 0; d < count; ++d) {
        file.require(numbers[d] >= 0 && numbers[d] < count, "a dipole's number is out of range");
        fit.dipoles[d].number = numbers[d];
        fit.dipoles[d].confidence = axes[d];
    }
}

}  // namespace

void write_dipoles(const std::string& path, const inverse::DipoleFit& fit) {
    Writer file{path, Kind::dipoles};
    file.text("source_model", fit.source_model);
    file.text("system_id", fit.system_id);
    file.text("geometry_id", fit.geometry_id);
    file.text("motion", name_of(fit.motion));
    file.array("/time", fit.times, "s");
    file.array("/goodness", fit.goodness);
    if (!fit.trials.empty()) file.array("/trial", fit.trials);
    file.points("/sources/position", column(fit.dipoles, [](const FittedDipole& d) { return d.dipole.position; }));
    file.points("/sources/moment", column(fit.dipoles, [](const FittedDipole& d) { return d.dipole.moment; }), "A m");
    file.array("/sources/sample", column(fit.dipoles, &FittedDipole::sample));
    file.strings("/sources/tissue", column(fit.dipoles, &FittedDipole::tissue));
    if (fit.has_confidence()) put_confidence(file, fit);
    if (fit.uncertainty) put_uncertainty(file, *fit.uncertainty);
    if (fit.clustering) put_clustering(file, *fit.clustering);
    put_transforms(file, "/sources/transforms", fit.transforms);
    put_sensors(file, fit.sensors);
    file.matrix("/measured", fit.measured, "channel unit");
    file.matrix("/fitted", fit.fitted, "channel unit");
    file.commit();
}

inverse::DipoleFit read_dipoles(const std::string& path) {
    const Reader file{path, Kind::dipoles};
    inverse::DipoleFit fit;
    fit.source_model = file.text("source_model");
    fit.system_id = file.text("system_id");
    fit.geometry_id = file.text("geometry_id");
    const auto motion = find_named<inverse::Motion>(file.has_attribute("motion") ? file.text("motion") : "moving");
    file.require(motion.has_value(), "its motion is unknown");
    fit.motion = motion.value_or(fit.motion);
    fit.times = file.array<double>("/time");
    fit.goodness = file.array<double>("/goodness", {std::ssize(fit.times)});
    if (file.has("/trial")) fit.trials = file.array<std::int32_t>("/trial", {std::ssize(fit.times)});
    const auto positions = file.points("/sources/position");
    const auto moments = file.points("/sources/moment", std::ssize(positions));
    const auto samples = file.array<Index>("/sources/sample", {std::ssize(positions)});
    const auto tissues = file.strings("/sources/tissue", std::ssize(positions));
    for (std::size_t d = 0; d < positions.size(); ++d) {
        file.require(samples[d] >= 0 && samples[d] < std::ssize(fit.times), "a dipole belongs to no sample");
        fit.dipoles.push_back({samples[d], {positions[d], moments[d]}, tissues[d]});
    }
    if (file.has("/degrees_of_freedom")) get_confidence(file, fit);
    if (file.has("/sources/credible")) fit.uncertainty = get_uncertainty(file, std::ssize(positions));
    if (file.has("/sources/cluster")) fit.clustering = get_clustering(file, std::ssize(positions));
    fit.transforms = get_transforms(file, "/sources/transforms");
    fit.sensors = get_sensors(file);
    const Shape topographies{std::ssize(fit.sensors.sensors), std::ssize(fit.times)};
    fit.measured = file.matrix("/measured", topographies);
    fit.fitted = file.matrix("/fitted", topographies);
    return fit;
}

}  // namespace headfield::store
