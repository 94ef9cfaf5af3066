#pragma once

#include "segment/classes.hpp"
#include "segment/unified/alignment.hpp"
#include "segment/unified/fit.hpp"

// The checks by which a segmentation knows that it has failed.
namespace headfield::segment {

/// Refuses an image in which no head was found. Warns of one whose axes are not right, forward and up.
void judge_alignment(const Alignment& alignment);

enum class Contrast { t1, t2 };

/// Refuses a scan whose tissues have the intensities of another kind of image.
void judge_contrast(const ClassHistogram& counts, Contrast expected);

/// Warns of folds and of extreme stretching within the skull.
void judge_warp(const Warp& to_prior, const Prior& prior);

/// Warns of unusual volumes and thicknesses, of a poor fit to the prior, and of parts that the scan does not show.
void judge_head(const LabelVolume& labels, const UnifiedFit& fit, const Warp& to_prior, const Mask& lesions);

}  // namespace headfield::segment
