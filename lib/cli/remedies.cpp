#include "cli/remedies.hpp"

#include <algorithm>
#include <string_view>

namespace headfield::cli {
namespace {

struct Remedy {
    Problem problem;
    std::string_view advice;       ///< follows the facts; {} is the problem's detail
    std::string_view phrase = {};  ///< of the facts, for a setting
    std::string_view option = {};  ///< takes the place of that
};

using enum Problem;

constexpr Remedy remedies[]{
    // mesh
    {no_skull_to_make_anisotropic, "", "an anisotropy of the skull", "--skull-anisotropy"},
    {skull_anisotropic_already, "Remove it, or leave out --skull-anisotropy."},
    {skull_layers_counted_twice, "", "an anisotropy of the skull", "--skull-anisotropy"},
    {no_radial_direction, "Give the head's centre with --centre X,Y,Z."},
    {tensors_not_positive, "Give the tensors themselves, not their logarithms or eigenvalues, and check --dti-format."},
    {tensors_too_anisotropic, "Check --dti-format, or raise --dti-max-ratio."},
    {diffusivity_without_unit, "Rescale it, or use --dti-scaling mean."},
    {unknown_fibrous_tissue, "", "the tissue for tensors", "--dti-in"},
    {no_fibrous_tissue, "Give --dti-in one of: {}."},
    {tangential_and_tensors, "", "diffusion tensors", "--dti"},
    {grid_too_fine, "Give a larger --spacing."},
    {mesher_failed, "Try a slightly different --size."},
    {voxels_too_fine, "Raise --hex."},
    {voxels_too_coarse, "Lower --hex."},
    {size_too_coarse, "Lower --size."},
    {filling_failed,
     "Either memory ran out (raise --size), or they have needle-like triangles or almost touch (remesh them, or move "
     "them apart)."},
    {no_equal_voxels, "Mesh with segment2mesh --hex, without --node-shift."},
    {no_nested_layers, "Give closed surfaces, or make some with segment2mesh --shells."},

    // segment
    {cleaning_at_limit, "Look at the segmentation, or raise --clean-limit."},
    {brain_cut_off, "Label the gap, or let cleaning fill it with a higher --clean-limit."},
    {no_skull_to_close, "", "closing the skull", "--close-skull"},
    {no_head_around_brain, "Give the T1 with its skull and scalp, or lower --scalp-threshold."},
    {bright_background, "Raise --scalp-threshold, or set the background to 0."},

    // sensors
    {nose_turned, "Unless the anatomy is turned likewise, check --trans, or register with --fiducials."},
    {nothing_to_register, "Use --fiducials.", "a transform and a refinement", "--trans and --refine"},
    {registered_twice, "", "a transform and fiducials", "--trans and --fiducials"},
    {nothing_in_surface_ras, "Add --trans or --fiducials, or drop it.", "FreeSurfer's volume", "--mri"},
    {too_few_points_to_refine, "", "the refinement", "--refine"},
    {refinement_moved, "", "the refinement", "--refine"},
    {refinement_starts_wrong,
     "Run without it to learn why; the likely cause is a mix-up of surface RAS and scanner RAS (--mri).",
     "the refinement", "--refine"},
    {sensors_without_fiducials, "Add them, or use --trans or --template.", "the anatomy's", "--fiducials"},
    {left_in_head_frame, "", "a transform", "--trans"},
    {positions_in_surface_ras, "If the anatomy is in scanner RAS, add --mri."},
    {positions_in_als, "Unless the anatomy has too, add --fiducials or --trans."},
    {frame_unchecked, "If it is in scanner RAS, add --mri."},
    {cap_without_fiducials, "Add --fiducials.", "a standard cap", "--cap"},
    {fit_without_head, "", "a cap, a layout and a refinement", "--cap, --template and --refine"},
    {layout_not_of_scalp, "", "a stretched layout", "--template"},
    {fiducial_off_scalp,
     "Give the fiducials in the anatomy's frame; the likely cause is a mix-up of FreeSurfer's surface RAS and scanner "
     "RAS, which --mri converts."},
    {head_taken_upright, "", "fiducials", "--fiducials"},
    {unit_ambiguous, "Say which with --unit."},
    {wrong_unit, "Use --unit {}.", "the unit", "--unit"},
    {reference_without_contacts, "", "a reference", "--reference"},
    {contacts_against_average, "; --reference names a contact instead"},
    {unknown_reference_contact, "", "the reference", "--reference"},
    {offset_added, "Drop --mri.", "was added", "--mri added"},
    {axes_in_als, "Register with --fiducials or --trans."},
    {transform_inverted, "Give the one from the sensors' frame to the MRI's.", "transform in the", "--trans in the"},
    {transform_needless, "Drop --trans."},
    {offset_remains,
     "Check that --mri names this subject's FreeSurfer volume, and that the anatomy is in its scanner RAS. If so, the "
     "registration itself is off: try --refine."},
    {offset_lacking,
     "If the anatomy is in scanner RAS, name the FreeSurfer volume with --mri; otherwise check --trans."},
    {nearly_registered, "--refine mends a registration that is nearly right."},
    {misregistered, "\nTo go on regardless, give sensor-import and transfer-matrix a --max-distance over 20."},
    {unregistered, "The sensors may be in another frame than the head. Register them with --trans or --fiducials."},
    {misplaced_with_offset,
     "Check that --trans or --fiducials is this subject's, and drop --mri if the anatomy is in surface RAS."},
    {misplaced,
     "Check --trans or --fiducials. If they are in FreeSurfer's surface RAS and the anatomy in scanner RAS, add "
     "--mri."},
    {other_shape, "\nCheck their unit, and that they are this subject's. --template stretches a maker's layout."},
    {span_of_other_unit, "Import it again with --unit {}."},
    {few_electrodes_far,
     "Check the transform, and whether the image reaches that far. Leave them out, or raise --max-distance."},
    {fiducials_differ, "Check that both mark the same points of one head; --template stretches a maker's layout."},
    {cap_placed_by_shape,
     "Look at it in the report. Nasion, LPA and RPA among its points, and --fiducials, would fix it."},
    {cap_turned, "Check --trans, or register with --fiducials or --refine."},

    // signal
    {baseline_too_short, "Give a longer one, or --cov."},
    {window_empty, "Give --window A:B in ms, within the recording."},
    {baseline_outside, "Give --baseline A:B in ms, within the recording."},
    {unknown_bad_channel, "Give --bad once for each, from: {}."},
    {reference_exists, "Drop --add-reference."},
    {against_average_already, "Drop --add-reference."},
    {unknown_reference_channel,
     "Give --reference average, or one of {}. If the EEG was recorded against it, give --add-reference."},
    {covariance_lacks_reference, "Name it with --bad, or choose another --reference."},
    {value_missing, "Fill it in, or add --bad '{}'."},
    {noise_not_positive, "Import another with --cov."},
    {noise_covariance_poor, "Estimate it from more, or give --regularise."},
    {rank_too_high, "", "the rank", "--rank"},
    {rank_of_contacts_twice, "Give --rank for one of them, counting both."},
    {filter_impossible, "Check --highpass, --lowpass and --notch, which are in Hz."},
    {filter_too_long, "Raise --highpass, leave out --notch, or filter the continuous recording."},
    {trials_rejected, "Name such channels with --bad, remove drifts with --highpass, or raise --reject."},
    {dead_channels, "If one is the electrode that the others were recorded against, name it with --add-reference."},
    {noisy_channels, "Look at them, and leave them out with --bad."},
    {channels_without_gain, "Give them the sensors' names with data-import --rename, or leave them out with --drop."},
    {ears_without_gain, "A --cap such as 10-20+ears has A1, A2, M1, M2, T1 and T2."},
    {too_few_artefacts, "Name another channel, or leave out --blinks or --heartbeats."},
    {leads_have_no_reference, "Drop --reference and --add-reference."},
    {values_small, "Check the unit that the file declares, or --unit."},
    {covariance_of_other_unit, "Check --cov-unit and --unit."},
    {rate_implausible, "Check the unit of its times, or --rate."},

    // forward
    {too_many_vertices, "Give coarser ones, and mesh them only with tetmesh --keep-triangles; or use cg."},
    {subtraction_lacks_nodes, "Make it with --keep all, or use local-subtraction."},
    {other_sources, "Make both from the same points, with sourcespace --points."},
    {transfer_lacks_unknowns, "Make it with --keep all."},
    {nothing_to_check, "Leave out --check."},
    {not_star_shaped, "Make them with segment2mesh --shells, or use bem or cg."},
    {source_model_needs_linear, "Use --order 1, or harmonic, venant or partial-integration."},
    {electrodes_overlap, "Lower --electrode-diameter."},
    {no_mesh, "Make one with tetmesh, or with segment2mesh --hex."},
    {order_needs_tetrahedra, "Use --order 1, or mesh without --hex."},
    {correction_needs_tetrahedra, "Leave out --corrected, or mesh with tetmesh."},
    {no_labels, ", closed surfaces, or the grid from segment2mesh --implicit or tetmesh --implicit."},
    {no_discs, "Leave out --electrode-diameter, or use symmetric-bem or cg."},
    {no_higher_order, "Leave out --order, or use cg."},
    {few_sources_far, "Leave them out with --drop-far, or allow more tissue with --in brain."},
    {no_grey_matter, "Check the roles, or use --in brain."},
    {no_spheres, "Give the radii with --spheres instead."},
    {points_far, "Give the points in mm in the anatomy's frame, or allow more tissue with --in brain."},
    {surface_far,
     "Check that the surface and the head are of one subject and in one frame: --mri converts surface RAS to scanner "
     "RAS."},
    {points_far_in_any_frame, "If the frame is right, use --in brain or --drop-far."},

    // inverse
    {too_few_sources, "", "a count of", "--count"},
    {grid_is_no_cortex, "Make the sources with sourcespace --surface, or use --within brain."},
    {dipoles_cancel, "Try a lower --count."},
    {another_dipole, "Try --count {}, and check the head model and bad channels."},
    {data_covariance_poor, "Widen --time, or import one with data-import --data-cov."},
    {data_covariance_not_positive, "Import another with data-import --data-cov."},
    {data_covariance_singular, "Raise --loading."},
    {data_covariance_lacks_channels, "Leave them out with --pick or data-import --bad."},
    {inverse_singular, "", "an SNR of", "--snr"},
    {weights_unsettled, "Lower --snr."},
    {other_compensation,
     "Import the sensors from the same file as the data, or give a table's grade with data-import --compensation."},
    {no_usable_channel, "Check --bad and --cov."},
    {rank_without_covariance, "Import one with data-import --cov.", "the rank", "--rank"},
    {regularisation_without_covariance, "Import one with data-import --cov.", "regularisation", "--regularise"},
    {rank_without_type, ", as in --rank meg=64.", "the rank", "--rank"},
    {no_noise_covariance, "Import one with data-import --cov."},
    {time_outside, "", "the chosen time", "--time"},
    {values_large, "Check their unit, or remove offsets with --baseline."},
    {samples_zero, "Choose others with --time."},
    {rate_too_low, "Raise --rate."},
    {dipole_never_active, "Give its latency and width in ms, within --time."},
    {silent_in_noise, "", "the SNR", "--snr"},
    {count_estimated, ". --count overrides this"},
    {no_source_correlates, "It may be noise, or synchronous sources, which dipolefit --count can separate."},
    {count_at_limit, "Give --count."},
    {count_exceeds_samples, "Widen --time, or lower --count.", "the count", "--count"},
    {count_exceeds_rank, "", "the count", "--count"},
    {picked_type_absent, "Leave it out.", "the choice", "--pick"},
    {ranked_type_absent, "Leave it out.", "the choice", "--rank"},

    // calibration
    {second_pattern, "Narrow --time to one peak."},
    {minimum_at_edge, "Check the head and the sensors, or widen the range with --estimate {}=LOW:HIGH."},
};

void replace_first(std::string& text, std::string_view part, std::string_view with) {
    if (const auto at = text.find(part); !part.empty() && at != std::string::npos) text.replace(at, part.size(), with);
}

}  // namespace

std::string with_remedies(std::string facts, const Problems& problems) {
    for (const auto& [problem, detail] : problems.entries) {
        const auto* remedy = std::ranges::find(remedies, problem, &Remedy::problem);
        if (remedy == std::end(remedies)) continue;
        replace_first(facts, remedy->phrase, remedy->option);
        std::string advice{remedy->advice};
        replace_first(advice, "{}", detail);
        const bool is_joined = advice.empty() || facts.ends_with('\n') || advice.find_first_of(".,;\n") == 0;
        facts += (is_joined ? "" : " ") + advice;
    }
    return facts;
}

}  // namespace headfield::cli
