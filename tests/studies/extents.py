"""Patches of cortex in the drawn heads, as each imaging method and a dipole see them."""

from concurrent.futures import ThreadPoolExecutor

import h5py
import numpy as np
from common import rows, run
from drawn_heads import Cortex, Subject, recording
from scipy.spatial import cKDTree
from scipy.stats import rankdata
from timing import CORES

SNRS = (3, 20)


def area_under_roc(values, is_active):
    active = is_active.sum()
    return (rankdata(values)[is_active].sum() - active * (active + 1) / 2) / (active * (~is_active).sum())


class Patches:
    def __init__(self, folder, name):
        self.subject = subject = Subject(folder, name)
        self.field = subject.lead_field(subject.model(), "cortex", "--cortex", subject.labels, "--spacing", 5)
        self.places, truth = Cortex(subject.work / "cortex.h5").places, subject.cortex
        members = subject.draws("members")
        self.areas = members.sum(1) * truth.area_each
        self.is_active = members[:, cKDTree(truth.places).query(self.places)[1]]
        self.distances = np.array([cKDTree(truth.places[own]).query(self.places)[0] for own in members])

    def data(self, pick, snr):
        return recording(self.subject.work / f"patches-{pick}-{snr}.h5", self.subject.draws("patches"), snr, pick, 1)[0]

    def maps(self, data, method):
        """Patches x sources, and the areas that are printed. cMEM's parcels come from all samples, so each is alone."""

        def one(time):
            output = data.with_name(f"patch-{time}.h5")
            options = ["--method", method, "--orientation", "fixed", "--time", time, "--threads", 1]
            area = rows(run("sourcemap", self.field, data, *options, "-o", output))[0].get("area_cm2", "nan")
            with h5py.File(output) as file:
                values = abs(file["map"][:].T)
            output.unlink()
            return values, float(area)

        with ThreadPoolExecutor(CORES) as pool:
            values, areas = zip(*pool.map(one, range(len(self.areas)) if method == "cmem" else [":"]), strict=True)
        return np.vstack(values), areas

    def figures(self, values):
        """Medians. The spread is the RMS distance from the patch, weighed by power (Molins et al. 2008)."""
        near = self.distances < 30
        return {
            "area under the ROC curve": np.median(list(map(area_under_roc, values, self.is_active))),
            "that within 30 mm": np.median(
                [area_under_roc(v[n], a[n]) for v, a, n in zip(values, self.is_active, near, strict=True)]
            ),
            "spread, mm": np.median(np.sqrt((self.distances**2 * values**2).sum(1) / (values**2).sum(1))),
            "peak's mm from the patch": np.median(self.distances[np.arange(len(values)), values.argmax(1)]),
        }


def study(report, folder, name):
    patches = Patches(folder, name)
    for pick in ("eeg", "meg"):
        for snr in SNRS:
            data, spreads = patches.data(pick, snr), {}
            for method in ("mne", "dspm", "sloreta", "eloreta", "cmem"):
                values, areas = patches.maps(data, method)
                case, figures = f"{name}, {pick}, SNR {snr}, {method}", patches.figures(values)
                spreads[method] = figures["spread, mm"]
                for figure, value in figures.items():
                    report.add(case, figure, value, least=0.85 if method == "cmem" and "ROC" in figure else None)
            report.add(case, "spread over sLORETA's", spreads["cmem"] / spreads["sloreta"], most=1)
            report.add(case, "correlation of the areas", np.corrcoef(areas, patches.areas)[0, 1], least=0.7)
            report.add(case, "median area over the truth", np.median(areas / patches.areas))
