#pragma once

#include <optional>

#include "forward/lead_field.hpp"
#include "forward/method.hpp"
#include "mesh/search/box_tree.hpp"
#include "sensors/channel_groups.hpp"

namespace headfield::forward {

/// The relative error of a gain that a mesh alone lets one expect, without any further solve.
///
/// A face between two conductivities that is off by a distance d acts on the field at a distance r as a dipole layer
/// would: by c d a / r^3, for its area a and the contrast c = |sigma_1 - sigma_2| / (sigma_1 + sigma_2). It is off most
/// where the interface bends. The sum of that over the nearby faces is the error from the folds. Far from any, what is
/// left falls with the square of the cells' size over the distance from the sensors.
class ErrorGauge {
public:
    /// The offset d of a face, in edges, is bent * b^2 + flat, where b^2 is 1 less the length of the mean normal.
    struct Scales {
        double bent;
        double flat;
        double size;  ///< of the term that is left far from any face
    };

    /// Keeps nothing of the system. `is_corrected` says whether the gains use its correction.
    ErrorGauge(const System& system, bool is_corrected);
    ErrorGauge(const System& system, Scales scales);

    double from_folds(const Vec3& position) const;
    double from_size(const Vec3& position, const std::vector<Sensor>& sensors) const;

    /// Groups of channels x sources. They are along the sources' normals, if there are any.
    Eigen::MatrixXd errors_of(const LeadField& field) const;

private:
    struct Facet {
        Vec3 centre;
        double area;
        double strength;  ///< c d a
    };

    Scales scales_;
    std::vector<Facet> facets_;
    std::optional<BoxTree> tree_;
    double reach_ = 0;
    double cell_size_ = 0;
};

/// Warns if the MEG of most sources is poor.
void warn_of_coarse_meg(const LeadField& field);

/// Says which of the results rest on a poor gain. `errors` has one for each position, and `what` is their noun.
void report_poor_gains(const LeadField& field, const Points& positions, const std::vector<double>& errors,
                       const std::string& what);

/// The same for some of the lead field's sources, by the best of the kinds of sensor in use.
void report_poor_peaks(const LeadField& field, const SensorSet& used, const Rows& sources);

}  // namespace headfield::forward
