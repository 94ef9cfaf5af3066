#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <vector>

#include "inverse/source_basis.hpp"

// The table of imaging methods. A new one needs its function, its enumerator and its row here, and nothing elsewhere.
namespace headfield::inverse {

struct ImagingGains;
struct ImagingSettings;

/// Rank x (3 * sources). The inner products of a source's three columns with a whitened sample are its estimate.
using Filters = Eigen::MatrixXd;

using MakeFilters = Filters(const ImagingGains& gains, const forward::LeadField& lead_field,
                            const Measurement& measurement, const ImagingSettings& settings);

/// The minimum norm (Hämäläinen and Ilmoniemi 1994) with depth weights (Lin and others 2006), dSPM (Dale and others
/// 2000), sLORETA (Pascual-Marqui 2002) and eLORETA (Pascual-Marqui 2007).
MakeFilters mne_filters, dspm_filters, sloreta_filters, eloreta_filters;

/// The LCMV beamformer (Van Veen and others 1997), with unit noise gain and along the direction of the greatest output
/// (Sekihara and others 2004).
MakeFilters lcmv_filters;

/// DICS (Gross and others 2001): a beamformer for all three directions, whose noise comes out white (Sekihara and
/// Nagarajan 2008).
MakeFilters dics_filters;

/// A stretch of cortex that is active as one.
struct Patch {
    Rows sources;
    Eigen::VectorXd chances;  ///< that each is part of it
    double area = 0;          ///< as expected from those
};

struct Estimates {
    Eigen::MatrixXd values;                        ///< sources x samples
    std::vector<std::vector<Patch>> patches = {};  ///< at each sample, if the method looks for them
};

/// For a method that is not linear.
using MakeEstimates = Estimates(const ImagingGains& gains, const forward::LeadField& lead_field,
                                const Measurement& measurement, const ImagingSettings& settings);

/// Coherent maximum entropy on the mean (Amblard, Lapalme and Lina 2004; Chowdhury and others 2013).
MakeEstimates cmem_estimates;

struct ImagingRow {
    const char* name;
    const char* title;  ///< in a report
    const char* unit;
    MakeFilters* filters;
    bool takes_snr = false;
    bool takes_depth = false;
    bool takes_data_covariance = false;  ///< and so its loading
    bool needs_band = false;
    MakeEstimates* estimates = nullptr;  ///< in place of filters
    bool finds_extent = false;           ///< It then keeps to the normals where it can.
};

/// In the order of the rows.
enum class ImagingMethod { mne, dspm, sloreta, eloreta, lcmv, dics, cmem };

inline constexpr std::array imaging_methods{
    ImagingRow{"mne", "Minimum norm", "A m", mne_filters, true, true},
    ImagingRow{"dspm", "dSPM", "1", dspm_filters, true, true},
    ImagingRow{"sloreta", "sLORETA", "1", sloreta_filters, true, true},
    ImagingRow{"eloreta", "eLORETA", "A m", eloreta_filters, true},
    ImagingRow{"lcmv", "LCMV", "1", lcmv_filters, false, false, true},
    ImagingRow{"dics", "DICS", "1", dics_filters, false, false, true, true},
    ImagingRow{"cmem", "cMEM", "A m", nullptr, false, false, false, false, cmem_estimates, true},
};

inline const ImagingRow& row_of(ImagingMethod method) {
    return imaging_methods.at(static_cast<std::size_t>(method));
}

}  // namespace headfield::inverse

template <>
inline constexpr auto headfield::enum_names<headfield::inverse::ImagingMethod> = [] {
    std::array<const char*, inverse::imaging_methods.size()> names{};
    std::ranges::transform(inverse::imaging_methods, names.begin(), &inverse::ImagingRow::name);
    return names;
}();
