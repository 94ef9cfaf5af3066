"""From MNE's sample subject to a lead field of 366 channels and 20,000 sources, against boundary elements."""

import os
import shutil
import sys
import time
from importlib import metadata
from pathlib import Path

import mne
import nibabel
import numpy as np
from bem_forward import bem_surfaces, forward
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


def peer(report, folder):
    case = f"mne-sample, MNE {mne.__version__}"
    seconds, memory = timed([sys.executable, Path(__file__).with_name("bem_forward.py"), sources(folder), SAMPLE])
    report.add(case, "seconds", seconds)
    report.add(case, "GB", memory)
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
    theirs = peer(report, folder)
    shells = {"SURFACES": " ".join(map(str, SURFACES)), "TISSUES": SAMPLE / "tissues-3-shell.tsv", "METHOD": "bem"}
    ours(report, folder, "bem", shells, theirs, least=3)
    labels = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv"}
    for quality, targets in {"fast": (), "corrected": (1, 4), "standard": (1, 4), "accurate": (None, 8)}.items():
        ours(report, folder, quality, labels | {"QUALITY": quality}, theirs, *targets)


def openmeeg(report, folder, counts=(20, 1020)):
    """Its time for all the sources is extrapolated from that for two smaller sets."""
    if "HEADFIELD_PEERS" not in os.environ:
        return
    points, case = np.loadtxt(sources(folder), skiprows=1) / 1e3, f"mne-sample, openmeeg {metadata.version('openmeeg')}"
    marks = [time.monotonic()]
    solution = mne.make_bem_solution(bem_surfaces(SAMPLE), solver="openmeeg")
    marks.append(time.monotonic())
    report.add(case, "the solution: seconds", marks[1] - marks[0])
    for count in counts:
        forward(SAMPLE, solution, points[:count], n_jobs=-1)
        marks.append(time.monotonic())
        report.add(case, f"{count} sources: seconds", marks[-1] - marks[-2])
    solving, few, more = np.diff(marks)
    each = (more - few) / (counts[1] - counts[0])
    report.add(case, "seconds, extrapolated", solving + few + each * (len(points) - counts[0]))
