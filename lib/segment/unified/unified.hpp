#pragma once

#include <optional>
#include <string>

#include "head/tissues.hpp"
#include "image/warp.hpp"
#include "segment/unified/prior.hpp"
#include "segment/unified/scan.hpp"

namespace headfield::segment {

struct RegisteredHead {
    LabelVolume labels;
    Warp to_template;
};

struct NamedScan {
    std::string path;
    Scan scan;
};

struct UnifiedSettings {
    double scalp_threshold;          ///< as a share of white matter's intensity
    std::vector<Mask> lesions = {};  ///< on any grids; the fit ignores them
};

/// The labels are on the T1's grid if that has about 1 mm, and it grows where the head needs room. The T2 lies within
/// a centimetre or so of the T1.
RegisteredHead from_bare_t1(NamedScan t1, std::optional<NamedScan> t2, const Prior& prior,
                            const UnifiedSettings& settings);

/// The warp for a head whose labels come from elsewhere.
Warp warp_of_labels(const LabelVolume& labels, const TissueTable& tissues, const Prior& prior);

}  // namespace headfield::segment
