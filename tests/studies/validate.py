"""Reruns the accuracy studies behind docs/validation.md."""

import argparse
import sys
import time
import traceback
from functools import partial

import amplifier_files
import anisotropy
import bare_t1
import boundary_elements
import calibration
import extents
import finite_volumes
import groups
import harmonic_series
import level_sets
import meshing
import quality
import real_cortex
import real_heads
import reconstruction
import somatosensory
import sound_inputs
import source_models
import spheres
import symmetric_elements
import t1_skull
import tissue_detail
import uncertainty
import user_slips
import voxel_spheres
import whole_scalp
from common import ROOT, Report

STUDIES = {
    "sphere-surfaces": spheres.from_surfaces,
    "sphere-labels": spheres.from_labels,
    "sphere-quadratic": quality.in_spheres,
    "source-models": source_models.in_spheres,
    "subtraction": source_models.with_fine_layers,
    "quality": real_cortex.against_separate_mesh,
    "contacts": quality.around_contacts,
    "quality-accurate": real_cortex.accurate_against_refinement,
    "sample-labels": real_heads.sample_labels,
    "sample-surfaces": real_heads.sample_surfaces,
    "bem": boundary_elements.against_mne,
    "symmetric-bem": symmetric_elements.in_spheres,
    "symmetric-bem-head": symmetric_elements.in_a_head,
    "fvm": finite_volumes.cook,
    "dg": partial(voxel_spheres.fine, method="dg"),
    "mixed": partial(voxel_spheres.fine, method="mixed"),
    "whole-scalp": whole_scalp.study,
    "leaky-skulls": voxel_spheres.leaky,
    "implicit": partial(level_sets.electric, cases=level_sets.FROM_SURFACES),
    "implicit-origins": partial(level_sets.electric, cases=level_sets.BY_ORIGIN),
    "implicit-labels": partial(level_sets.electric, cases=level_sets.FROM_LABELS),
    "implicit-meg": partial(level_sets.magnetic, origins=["surfaces"]),
    "implicit-meg-images": partial(
        level_sets.magnetic, origins=["maps of 1.6 mm", "labels of 1.6 mm", "labels of 0.5 mm"]
    ),
    "expansion": harmonic_series.in_spheres,
    "expansion-head": harmonic_series.in_a_head,
    "methods": boundary_elements.against_finite_elements,
    "sample-frames": real_heads.sample_frames,
    "t1-skull": t1_skull.study,
    "t1-tissues": bare_t1.tissues,
    "t1-dipoles": bare_t1.dipoles,
    "t1-unattended": bare_t1.unattended,
    "t1-warp": bare_t1.warp,
    "real-heads": real_heads.tetrahedra_and_hexahedra,
    "meshing": meshing.real_at_default,
    "meshing-sizes": meshing.real_at_other_sizes,
    "meshing-damaged": meshing.damaged,
    "node-shift": meshing.node_shift,
    "calibration-spheres": calibration.in_spheres,
    "calibration-linear": partial(calibration.in_spheres, order=1),
    "calibration-ernie": calibration.in_ernie,
    "sep-256": somatosensory.on_template,
    "slips": user_slips.on_real_heads,
    "sound-inputs": sound_inputs.without_alarms,
    "continuous": amplifier_files.tutorial,
    "spikes": amplifier_files.spikes,
    "bipolar-seeg": amplifier_files.bipolar_contacts,
    "anisotropic-skull": anisotropy.lanfer,
    "anisotropic-brain": anisotropy.cook,
    "anisotropic-meg": anisotropy.magnetic,
    "tensor-conventions": tissue_detail.tensor_conventions,
    "tissue-detail": tissue_detail.which_tissues_matter,
    "cook-dipoles": reconstruction.cook,
    "several-sources": reconstruction.several_sources,
    "ellipsoids": reconstruction.ellipsoids,
    "credible": partial(uncertainty.regions, name="ernie"),
    "credible-other": partial(uncertainty.regions, name="head-03"),
    "credible-t1": uncertainty.regions_from_t1,
    "calibration-drawn": uncertainty.calibration,
    "real-currents": uncertainty.real_currents,
    "extents": partial(extents.study, name="ernie"),
    "extents-other": partial(extents.study, name="head-03"),
    "groups": groups.study,
    "maps-against-mne": reconstruction.against_mne,
}


def main():
    parser = argparse.ArgumentParser("scripts/validate", description=__doc__)
    parser.add_argument("study", nargs="*", help=f"any of {', '.join(STUDIES)}; all by default")
    names = parser.parse_args().study or STUDIES
    if unknown := set(names) - set(STUDIES):
        parser.error(f"unknown study {', '.join(unknown)}")
    folder = ROOT / "build" / "studies"
    folder.mkdir(exist_ok=True)
    report = Report()
    for name in names:
        start = time.monotonic()
        # One that stops must not cost the hours of the others.
        try:
            STUDIES[name](report, folder)
        except Exception:
            traceback.print_exc()
            report.add(name, "runs that reached the end", 0, least=1)
        print(f"validate: {name} took {time.monotonic() - start:.0f} s", file=sys.stderr)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
