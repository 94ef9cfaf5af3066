"""Finite elements against the closed form in four shells, at default settings."""

import h5py
import numpy as np
from common import (
    RADII,
    compare,
    even_directions,
    lead_field,
    make,
    sphere_electrodes,
    sphere_mesh,
    sphere_sources,
    sphere_table,
    table,
    unit,
)


def closed_form(folder):
    arguments = ["--method", "sphere", "--spheres", RADII, "--tissues", sphere_table(folder)]
    return make(folder / "exact.h5", "stiffness-assemble", *arguments)


def tangential_magnetometers(folder):
    radial = even_directions(128)
    normals = unit(np.cross(radial, np.random.default_rng(1).normal(size=radial.shape)))
    content = [(f"M{k}", "meg", *p, *n) for k, (p, n) in enumerate(zip(110 * radial, normals, strict=True))]
    return make(
        folder / "meg128.h5", "sensor-import", table(folder / "meg128.tsv", "name type x y z nx ny nz", content)
    )


def study(report, folder, origin, eeg_targets, meg_target=None, most_nodes=None):
    """`eeg_targets` gives, by eccentricity, the most for the median RDM, the largest RDM and the largest |lnMAG|."""
    system = make(folder / f"{origin}.h5", "stiffness-assemble", sphere_mesh(folder, origin))
    with h5py.File(system) as file:
        report.add(origin, "nodes", len(file["nodes"]), most=most_nodes)

    def measure(case, sensors, points, targets=(None, None, None), model="harmonic"):
        exact = lead_field(closed_form(folder), sensors, points)
        errors = compare(lead_field(system, sensors, points, "--source-model", model), exact)
        figures = {
            "median RDM": np.median(errors["rdm"]),
            "max RDM": errors["rdm"].max(),
            "max |lnMAG|": abs(errors["lnmag"]).max(),
        }
        for (figure, value), most in zip(figures.items(), targets, strict=True):
            report.add(f"{origin}, {case}, {model}", figure, value, most=most)

    electrodes, coils = sphere_electrodes(folder), tangential_magnetometers(folder)
    for eccentricity in (0.5, 0.9, 0.99):
        measure(
            f"EEG at {eccentricity}",
            electrodes,
            sphere_sources(folder, eccentricity),
            eeg_targets.get(eccentricity, [None] * 3),
        )
    for model in ("venant", "partial-integration"):
        measure("EEG at 0.99", electrodes, sphere_sources(folder, 0.99), model=model)
    for eccentricity in (0.5, 0.7, 0.9, 0.95, 0.99):
        measure(f"MEG at {eccentricity}", coils, sphere_sources(folder, eccentricity, True), (None, meg_target, None))


def from_surfaces(report, folder):
    study(report, folder, "surfaces", {0.99: (0.003, 0.008, 0.006)}, meg_target=0.015, most_nodes=500_000)


def from_labels(report, folder):
    study(report, folder, "labels", {0.9: (None, 0.01, 0.015), 0.99: (0.012, None, None)})
