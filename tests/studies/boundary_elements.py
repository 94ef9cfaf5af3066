"""The method bem against MNE's on the same surfaces, and against finite elements."""

from unittest import mock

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


def with_finer_magnetic_integrals():
    """MNE integrates a coil's field over a triangle at its corners. This gives it three points of degree 2 instead."""
    module = mne.forward._compute_forward
    at_corners, weights = module._lin_field_coeff, np.full((3, 3), 1 / 6) + np.eye(3) / 2

    def at_inner_points(surface, *arguments):
        points = (weights @ surface["rr"][surface["tris"]]).reshape(-1, 3)
        found = at_corners({**surface, "rr": points, "tris": np.arange(len(points)).reshape(-1, 3)}, *arguments)
        coefficients = np.zeros((len(surface["rr"]), len(found)))
        np.add.at(coefficients, surface["tris"], weights @ found.T.reshape(-1, 3, len(found)))
        return coefficients.T

    return mock.patch.object(module, "_lin_field_coeff", at_inner_points)


def against_mne(report, folder, count=1000):
    """Random sources throughout the grey matter, with random orientations."""
    points = table(folder / "sample-few.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:count])
    with h5py.File(lead_field(folder / "sample-bem", SHELLS | {"METHOD": "bem", "POINTS": points})) as file:
        positions, ours = file["sources/position"][:], file["gain"][:]
        names, units = (file[f"channels/{key}"].asstr()[:] for key in ("name", "unit"))
    moments = np.random.default_rng(0).normal(size=positions.shape)

    def measure(peer):
        gains = bem_gain(bem_solution(folder / "sample-bem-sol.fif"), positions)
        both = [np.einsum("csk,sk->cs", gain, moments) for gain in (ours, np.array([gains[name] for name in names]))]
        for unit, kind in {"V": "EEG", "T": "magnetometers", "T/m": "gradiometers"}.items():
            a, b = (gain[units == unit] - (unit == "V") * gain[units == unit].mean(0) for gain in both)
            sizes = [np.linalg.norm(gain, axis=0) for gain in (a, b)]
            rdm, case = np.linalg.norm(a / sizes[0] - b / sizes[1], axis=0), f"bem against {peer}, {kind}"
            report.add(case, "median RDM", np.median(rdm), most=0.005)
            report.add(case, "95th percentile RDM", np.quantile(rdm, 0.95), most=0.005)
            report.add(case, "max RDM", rdm.max())
            report.add(case, "median lnMAG", np.median(np.log(sizes[0] / sizes[1])))

    measure("MNE")
    with with_finer_magnetic_integrals():
        measure("MNE with finer integrals")


def against_finite_elements(report, folder, count=300):
    """EEG. The reference is uncorrected cg with its default source model, on the five-tissue labels."""
    points = table(folder / "sample-fewer.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:count])
    shared = LABELS | {"POINTS": points, "PICK": "eeg"}
    cases = {"bem on shells from the labels": ("shells", {"METHOD": "bem"})}
    for method in ("fvm", "mixed"):
        settings = {"METHOD": method, "HEX": 1, "TRANSFER_MATRIX_OPTIONS": "--tolerance 1e-4"}
        cases[f"{method} on 1 mm voxels"] = "voxels", settings
    for model in ("venant", "partial-integration", "whitney", "local-subtraction", "subtraction"):
        cases[model] = "models", {"LEADFIELD_OPTIONS": f"--source-model {model}"}
    reference = lead_field(folder / "sample-models", shared | {"QUALITY": "fast"}).rename(folder / "sample-harmonic.h5")
    for case, (name, settings) in cases.items():
        rdm = compare(lead_field(folder / f"sample-{name}", shared | settings), reference)["rdm"]
        report.add(f"mne-sample, {case}", "median RDM", np.median(rdm))
        report.add(f"mne-sample, {case}", "95th percentile RDM", np.quantile(rdm, 0.95))
