#pragma once

#include <array>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "core/geometry.hpp"
#include "core/names.hpp"
#include "core/units.hpp"
#include "forward/family.hpp"

// What is not known of a head, as standard deviations. docs/uncertainty.md has the source of each.
namespace headfield::inverse {

struct Priors {
    double skull = 0.45;  ///< of the natural logarithm of its conductivity, as are the next two
    double scalp = 0.2;
    double grey = 0.2;
    double shift = 1.5 * units::mm;        ///< of all sensors together, along each axis
    double turn = 1.2 * units::degree;     ///< of all sensors together, about each axis
    double electrode = 1.5 * units::mm;    ///< of each electrode, along each axis
    double anatomy = 0.5 * units::mm;      ///< by which errors of the tissues' shapes move a dipole, along each axis
    double mesh = 1 * units::mm;           ///< by which the error of the elements moves a dipole, along each axis
    double source = 1.5 * units::mm;       ///< of a calibration's source on the cortex, along each axis
    double direction = 7 * units::degree;  ///< of that source, about each axis
    Mat3 correlation = Mat3::Identity();   ///< between the three conductivities

    /// R, for which R R^T is the covariance of the three conductivities.
    Mat3 conductivity_root() const;

    /// The error of each channel that nothing else describes, as a share of the RMS of its kind.
    double roughness() const;
};

struct PriorRow {
    const char* name;
    double Priors::*value;
    double unit;  ///< in which people give it
    double most;  ///< in that unit
};
inline constexpr std::array prior_rows{
    PriorRow{"skull", &Priors::skull, 1, 2},
    PriorRow{"scalp", &Priors::scalp, 1, 2},
    PriorRow{"grey", &Priors::grey, 1, 2},
    PriorRow{"shift", &Priors::shift, units::mm, 30},
    PriorRow{"turn", &Priors::turn, units::degree, 20},
    PriorRow{"electrode", &Priors::electrode, units::mm, 30},
    PriorRow{"anatomy", &Priors::anatomy, units::mm, 30},
    PriorRow{"mesh", &Priors::mesh, units::mm, 30},
    PriorRow{"source", &Priors::source, units::mm, 30},
    PriorRow{"direction", &Priors::direction, units::degree, 45},
};

/// What stands in for a measurement of the subject, and so widens the priors.
enum class Surrogate { cap, t1, template_head };

struct PriorChoice {
    std::vector<Surrogate> surrogates = {};
    std::map<std::string, double> given = {};  ///< by the rows' names, in SI; these hold whatever else is known
};

/// `calibrated` is the covariance that a calibration leaves to the three conductivities.
Priors priors_for(const PriorChoice& choice, const std::optional<Mat3>& calibrated = std::nullopt);

/// Such as "skull=0.45 scalp=0.2 ...", in people's units.
std::string describe(const Priors& priors);

/// The skull, the scalp and the grey matter, which is the brain where that is one tissue. Any may have no labels.
std::vector<forward::Parameter> uncertain_tissues(const TissueTable& tissues);

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::Surrogate> = std::array{"cap", "t1", "template"};
