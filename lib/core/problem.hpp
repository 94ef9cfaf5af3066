#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

namespace headfield {

/// What numerical code finds wrong, where the way out is a setting. It knows no option, so it states the facts and
/// names the problem; the caller adds the remedy in its own words, as cli/remedies.cpp does.
enum class Problem {
    // mesh
    no_skull_to_make_anisotropic,
    skull_anisotropic_already,
    skull_layers_counted_twice,
    no_radial_direction,
    tensors_not_positive,
    tensors_too_anisotropic,
    diffusivity_without_unit,
    unknown_fibrous_tissue,
    no_fibrous_tissue,
    tangential_and_tensors,
    grid_too_fine,
    mesher_failed,
    voxels_too_fine,
    voxels_too_coarse,
    size_too_coarse,
    filling_failed,
    no_equal_voxels,
    no_nested_layers,

    // segment
    cleaning_at_limit,
    brain_cut_off,
    no_skull_to_close,
    no_head_around_brain,
    bright_background,

    // sensors
    nose_turned,
    nothing_to_register,
    registered_twice,
    nothing_in_surface_ras,
    too_few_points_to_refine,
    refinement_moved,
    refinement_starts_wrong,
    sensors_without_fiducials,
    left_in_head_frame,
    positions_in_surface_ras,
    positions_in_als,
    frame_unchecked,
    cap_without_fiducials,
    fit_without_head,
    layout_not_of_scalp,
    fiducial_off_scalp,
    head_taken_upright,
    unit_ambiguous,
    wrong_unit,
    reference_without_contacts,
    contacts_against_average,
    unknown_reference_contact,
    offset_added,
    axes_in_als,
    transform_inverted,
    transform_needless,
    offset_remains,
    offset_lacking,
    nearly_registered,
    misregistered,
    unregistered,
    misplaced_with_offset,
    misplaced,
    other_shape,
    span_of_other_unit,
    few_electrodes_far,
    fiducials_differ,
    cap_placed_by_shape,
    cap_turned,

    // signal
    baseline_too_short,
    window_empty,
    baseline_outside,
    unknown_bad_channel,
    reference_exists,
    against_average_already,
    unknown_reference_channel,
    covariance_lacks_reference,
    value_missing,
    noise_not_positive,
    noise_covariance_poor,
    rank_too_high,
    rank_of_contacts_twice,
    filter_impossible,
    filter_too_long,
    trials_rejected,
    dead_channels,
    noisy_channels,
    channels_without_gain,
    ears_without_gain,
    too_few_artefacts,
    leads_have_no_reference,
    values_small,
    covariance_of_other_unit,
    rate_implausible,

    // forward
    too_many_vertices,
    subtraction_lacks_nodes,
    other_sources,
    transfer_lacks_unknowns,
    nothing_to_check,
    not_star_shaped,
    source_model_needs_linear,
    electrodes_overlap,
    no_mesh,
    order_needs_tetrahedra,
    correction_needs_tetrahedra,
    no_labels,
    no_discs,
    no_higher_order,
    few_sources_far,
    no_grey_matter,
    no_spheres,
    points_far,
    surface_far,
    points_far_in_any_frame,

    // inverse
    too_few_sources,
    grid_is_no_cortex,
    dipoles_cancel,
    another_dipole,
    data_covariance_poor,
    data_covariance_not_positive,
    data_covariance_singular,
    data_covariance_lacks_channels,
    inverse_singular,
    weights_unsettled,
    other_compensation,
    no_usable_channel,
    rank_without_covariance,
    regularisation_without_covariance,
    rank_without_type,
    no_noise_covariance,
    time_outside,
    values_large,
    samples_zero,
    rate_too_low,
    dipole_never_active,
    silent_in_noise,
    count_estimated,
    no_source_correlates,
    count_at_limit,
    count_exceeds_samples,
    count_exceeds_rank,
    picked_type_absent,
    ranked_type_absent,

    // calibration
    second_pattern,
    minimum_at_edge,
};

/// The problems behind one message, most often one or none.
struct Problems {
    struct Entry {
        Problem problem;
        std::string detail;  ///< a name or a value that the remedy quotes
    };
    std::vector<Entry> entries;

    Problems() = default;
    Problems(Problem problem) : entries{{problem, ""}} {}
    template <class Detail>
    Problems(Problem problem, const Detail& detail) : entries{{problem, fmt::format("{}", detail)}} {}

    friend Problems operator+(Problems first, const Problems& more) {
        first.entries.insert(first.entries.end(), more.entries.begin(), more.entries.end());
        return first;
    }
};

}  // namespace headfield
