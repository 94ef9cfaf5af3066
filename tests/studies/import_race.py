"""Filtering, cutting and averaging a long recording, against MNE. Ten hours take 19 GB of disk while it runs."""

import sys

import mne
import numpy as np
from common import BIN
from timing import CORES, timed

# isort: split
from recording_files import edf_header, edf_notes
from sphere_head import read

THEIRS = """
import sys, mne, numpy
mne.set_log_level("error")
raw = mne.io.read_raw_edf(sys.argv[1], preload=True).filter(1, 30, n_jobs=int(sys.argv[3]))
epochs = mne.Epochs(raw, mne.events_from_annotations(raw)[0], None, -0.2, 0.8, (None, 0))
numpy.save(sys.argv[2], epochs.average().data)
"""


def long_edf(path, hours):
    """256 channels at 1 kHz, with an event in every second. The noise repeats after 97 s."""
    seconds, noise = 3600 * hours, np.random.default_rng(0).integers(-2000, 2000, (97, 256, 1000), "<i2")
    labels = [*(f"E{c}" for c in range(256)), "EDF Annotations"]
    with path.open("wb") as file:
        file.write(edf_header(labels, ["uV"] * 256 + [""], [1000] * 256 + [120], seconds, 1000))
        for k in range(seconds):
            file.write(noise[k % 97].tobytes() + edf_notes(k, [(k + 0.2, 0, "go")] * (k + 1 < seconds)))
    return path


def against_mne(report, folder):
    def ours(path, *options):
        trials = ["--event", "go", "--epoch=-200:800", "--baseline", ":0", "--highpass", 1, "--lowpass", 30]
        # A child of this process would count this one's memory as its own.
        command = [BIN / "data-import", path, *trials, *options, "--quiet", "-o", folder / "long.h5"]
        seconds, _ = timed(["/usr/bin/time", "--format=%M", "--output", folder / "long.kB", *command])
        return seconds, 1024e-9 * int((folder / "long.kB").read_text())

    case, path = f"an hour of 256 channels, MNE {mne.__version__}", long_edf(folder / "long.edf", 1)
    seconds, memory = ours(path)
    theirs = min(timed([sys.executable, "-c", THEIRS, path, folder / "long.npy", jobs]) for jobs in {1, CORES})
    average = np.load(folder / "long.npy")
    difference = np.linalg.norm(read(folder / "long.h5", "data") - average) / np.linalg.norm(average)
    report.add(case, "relative RMS from MNE's average", difference, 1e-6)
    report.add(case, "seconds", seconds)
    report.add(case, "MNE's seconds over ours", theirs[0] / seconds, least=3)
    report.add(case, "the same, ours on one core", theirs[0] / ours(path, "--threads", 1)[0])
    report.add(case, "MB", 1000 * memory, 300)
    report.add(case, "MNE's MB", 1000 * theirs[1])
    report.add("ten hours", "memory over an hour's", ours(long_edf(path, 10))[1] / memory, 1.1)
    path.unlink()
