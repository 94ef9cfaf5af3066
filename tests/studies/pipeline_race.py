"""From MNE's sample subject to a lead field of 366 channels and 20,000 sources, against boundary elements."""

import os
import shutil
import sys
from importlib import metadata
from pathlib import Path

import mne
import nibabel
import numpy as np
from bem_forward import bem_surfaces
from common import make_command, table
from real_heads import SAMPLE, SURFACES
from scipy import ndimage
from timing import timed


def sources(folder, count=20_000):
    """Voxels of grey matter, specks aside, that also lie inside the BEM's inner skull."""
    mne.set_log_level("ERROR")
    image = nibabel.load(SAMPLE / "segmentation.nii.gz")
    pieces, _ = ndimage.label(np.asarray(image.dataobj) == 2)
    grey = pieces == 1 + np.bincount(pieces.ravel())[1:].argmax()
    voxels = np.random.default_rng(0).permutation(np.argwhere(grey))[: count + count // 4]
    places = nibabel.affines.apply_affine(image.affine, voxels)
    inside = mne.surface._CheckInside(bem_surfaces(SAMPLE)[-1])(places / 1e3, verbose=False)
    return table(folder / "sample-points.tsv", "x y z", places[inside][:count])


def peer(report, folder, solver):
    version = metadata.version(solver)
    script = Path(__file__).with_name("bem_forward.py")
    seconds, memory = timed([sys.executable, script, solver, sources(folder), SAMPLE])
    report.add(f"mne-sample, {solver} {version}", "seconds", seconds)
    report.add(f"mne-sample, {solver} {version}", "GB", memory)
    return seconds


def ours(report, folder, case, settings, theirs, least=None, most_memory=None):
    subject = folder / "sample-timed"
    shutil.rmtree(subject, ignore_errors=True)
    helmet = {"SENSORS": SAMPLE / "sample-ave.fif.gz", "TRANS": SAMPLE / "sample-trans.fif", "POINTS": sources(folder)}
    seconds, memory = timed(make_command(subject, settings | helmet, "derived/main/leadfield.h5"))
    report.add(f"mne-sample, {case}", "seconds", seconds)
    report.add(f"mne-sample, {case}", "GB", memory, most=most_memory)
    report.add(f"mne-sample, {case}", "times faster than MNE", theirs / seconds, least=least)
    shutil.rmtree(subject)


def against_mne(report, folder):
    theirs = peer(report, folder, "mne")
    shells = {"SURFACES": " ".join(map(str, SURFACES)), "TISSUES": SAMPLE / "tissues-3-shell.tsv", "METHOD": "bem"}
    ours(report, folder, "bem", shells, theirs, least=3)
    labels = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv"}
    for quality, targets in {"fast": (), "standard": (1, 4), "accurate": ()}.items():
        ours(report, folder, quality, labels | {"QUALITY": quality}, theirs, *targets)


def openmeeg(report, folder):
    if "HEADFIELD_PEERS" in os.environ:
        peer(report, folder, "openmeeg")
