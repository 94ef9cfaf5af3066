#include "store/dipoles.hpp"

#include "store/groups.hpp"

namespace headfield::store {

using inverse::FittedDipole;

void write_dipoles(const std::string& path, const inverse::DipoleFit& fit) {
    Writer file{path, Kind::dipoles};
    file.text("source_model", fit.source_model);
    file.text("system_id", fit.system_id);
    file.text("geometry_id", fit.geometry_id);
    file.array("/time", fit.times, "s");
    file.array("/goodness", fit.goodness);
    file.points("/sources/position", column(fit.dipoles, [](const FittedDipole& d) { return d.dipole.position; }));
    file.points("/sources/moment", column(fit.dipoles, [](const FittedDipole& d) { return d.dipole.moment; }), "A m");
    file.array("/sources/sample", column(fit.dipoles, &FittedDipole::sample));
    file.strings("/sources/tissue", column(fit.dipoles, &FittedDipole::tissue));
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
    fit.times = file.array<double>("/time");
    fit.goodness = file.array<double>("/goodness", {std::ssize(fit.times)});
    const auto positions = file.points("/sources/position");
    const auto moments = file.points("/sources/moment", std::ssize(positions));
    const auto samples = file.array<Index>("/sources/sample", {std::ssize(positions)});
    const auto tissues = file.strings("/sources/tissue", std::ssize(positions));
    for (std::size_t d = 0; d < positions.size(); ++d) {
        file.require(samples[d] >= 0 && samples[d] < std::ssize(fit.times), "a dipole belongs to no sample");
        fit.dipoles.push_back({samples[d], {positions[d], moments[d]}, tissues[d]});
    }
    fit.transforms = get_transforms(file, "/sources/transforms");
    fit.sensors = get_sensors(file);
    const Shape topographies{std::ssize(fit.sensors.sensors), std::ssize(fit.times)};
    fit.measured = file.matrix("/measured", topographies);
    fit.fitted = file.matrix("/fitted", topographies);
    return fit;
}

}  // namespace headfield::store
