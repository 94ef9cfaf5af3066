"""The method bem against MNE's on the same surfaces, and against finite elements."""

import h5py
import mne
import numpy as np
from common import compare, pipeline, table
from pipeline_race import sources
from real_heads import SAMPLE, SURFACES, bem_gain, bem_solution

HELMET = {"SENSORS": SAMPLE / "sample-ave.fif.gz", "TRANS": SAMPLE / "sample-trans.fif"}
SHELLS = {"SURFACES": " ".join(map(str, SURFACES)), "TISSUES": SAMPLE / "tissues-3-shell.tsv"}
LABELS = {"SEGMENTATION": SAMPLE / "segmentation.nii.gz", "TISSUES": SAMPLE / "tissues.tsv"}


def lead_field(subject, settings):
    return pipeline(subject, HELMET | settings, "derived/main/leadfield.h5") / "main" / "leadfield.h5"


def against_mne(report, folder, count=1000):
    """Random sources throughout the grey matter, with random orientations."""
    points = table(folder / "sample-few.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:count])
    with h5py.File(lead_field(folder / "sample-bem", SHELLS | {"METHOD": "bem", "POINTS": points})) as file:
        positions, ours = file["sources/position"][:], file["gain"][:]
        names, units = (file[f"channels/{key}"].asstr()[:] for key in ("name", "unit"))
    mne.set_log_level("ERROR")
    gains = bem_gain(bem_solution(folder / "sample-bem-sol.fif"), positions)
    moments = np.random.default_rng(0).normal(size=positions.shape)
    both = [np.einsum("csk,sk->cs", gain, moments) for gain in (ours, np.array([gains[name] for name in names]))]
    for unit, kind in {"V": "EEG", "T": "magnetometers", "T/m": "gradiometers"}.items():
        a, b = (gain[units == unit] - (unit == "V") * gain[units == unit].mean(0) for gain in both)
        sizes = [np.linalg.norm(gain, axis=0) for gain in (a, b)]
        rdm = np.linalg.norm(a / sizes[0] - b / sizes[1], axis=0)
        report.add(f"bem against MNE, {kind}", "median RDM", np.median(rdm), most=0.005)
        report.add(f"bem against MNE, {kind}", "95th percentile RDM", np.quantile(rdm, 0.95), most=0.005)
        report.add(f"bem against MNE, {kind}", "max RDM", rdm.max())
        report.add(f"bem against MNE, {kind}", "median lnMAG", np.median(np.log(sizes[0] / sizes[1])))


def against_finite_elements(report, folder, count=300):
    """EEG. The reference is cg with its default source model, on the five-tissue labels."""
    points = table(folder / "sample-fewer.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:count])
    shared = LABELS | {"POINTS": points, "PICK": "eeg"}
    cases = {"bem on shells from the labels": ("shells", {"METHOD": "bem"})}
    for model in ("venant", "partial-integration", "whitney", "local-subtraction", "subtraction"):
        cases[model] = "models", {"LEADFIELD_OPTIONS": f"--source-model {model}"}
    reference = lead_field(folder / "sample-models", shared).rename(folder / "sample-harmonic.h5")
    for case, (name, settings) in cases.items():
        rdm = compare(lead_field(folder / f"sample-{name}", shared | settings), reference)["rdm"]
        report.add(f"mne-sample, {case}", "median RDM", np.median(rdm))
        report.add(f"mne-sample, {case}", "95th percentile RDM", np.quantile(rdm, 0.95))
