#pragma once

#include "segment/unified/prior.hpp"
#include "segment/unified/scan.hpp"

// What of the head a scan shows, as far as the affine map to the prior tells.
namespace headfield::segment {

/// The scan's voxels that hold the head, with room for the parts that the scan cuts off and for a neck.
Grid grid_for_head(const Grid& scan, const Affine& to_prior);

/// The blank voxels where there must have been tissue: a face that was removed, or padding around the field of view.
/// Refuses a scan whose scalp is blank.
Mask removed_parts(const Scan& scan, const Prior& prior, const Affine& to_prior);

/// The height in MNI space down to which a neck is added.
inline constexpr double neck_end = -0.11;

}  // namespace headfield::segment
