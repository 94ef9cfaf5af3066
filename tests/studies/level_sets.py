"""Vallaghé's (2008) spheres for the method implicit. His had exact level sets, and these come from labels."""

import h5py
import numpy as np
from anisotropy import HEADER
from common import compare, even_directions, lead_field, make, table
from plots import Plot

RADII = "87,92,100"
ECCENTRICITIES = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.97)


def fields(folder, name, voxel, spacing, shells, sensors, moments, models):
    """The lead field of each source model, and the closed form's, for dipoles on the z axis."""
    roles = ("brain", "skull", "scalp")
    content = [(k + 1, role, role, *shell) for k, (role, shell) in enumerate(zip(roles, shells, strict=True))]
    tissues = table(folder / f"{name}.tsv", HEADER, content)
    labels = make(folder / f"vallaghe-{voxel}.nii.gz", "headphantom", "--spheres", RADII, "--voxel", voxel)
    centre = ["--centre", "0,0,0"] if len(set(shells[1])) > 1 else []
    grid = make(
        folder / f"{name}-grid.h5", "segment2mesh", labels, "--tissues", tissues, "--implicit", "--spacing", spacing
    )
    system = make(folder / f"{name}.h5", "stiffness-assemble", grid, "--method", "implicit", *centre)
    transfer = make(folder / f"{name}-transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-4)
    content = [(0, 0, 87 * eccentricity, *moment) for moment in moments for eccentricity in ECCENTRICITIES]
    points = table(folder / f"{name}-points.tsv", "x y z nx ny nz", content)
    sources = make(folder / f"{name}-sources.h5", "sourcespace", system, "--points", points)
    found = {
        model: make(folder / f"{name}-{model}.h5", "leadfield", system, transfer, sources, "--source-model", model)
        for model in models
    }
    for path in (grid, system, transfer):
        path.unlink()
    spheres = ["--method", "sphere", "--spheres", RADII, "--tissues", tissues]
    return found, lead_field(make(folder / f"{name}-exact.h5", "stiffness-assemble", *spheres), sensors, points)


def electric(report, folder):
    content = [(f"E{k}", *place) for k, place in enumerate(100 * even_directions(200))]
    sensors = make(folder / "eeg200-100.h5", "sensor-import", table(folder / "eeg200-100.tsv", "name x y z", content))
    plot = Plot(folder, "implicit", "implicit in three shells")
    isotropic, anisotropic = (0.0042, 0.0042), (0.0008, 0.008)
    # The labels' voxels and the grid's step, in mm. The last case tells the elements' error from the labels'.
    cases = {
        "isotropic": (isotropic, 0.8, 0.8),
        "anisotropic": (anisotropic, 0.8, 0.8),
        "anisotropic-fine-labels": (anisotropic, 0.5, 1.6),
    }
    for kind, (skull, voxel, spacing) in cases.items():
        shells, models = [(0.33, 0.33), skull, (0.33, 0.33)], ("harmonic", "partial-integration")
        found, exact = fields(folder, f"vallaghe-{kind}", voxel, spacing, shells, sensors, [(1, 0, 1)], models)
        for model, field in found.items():
            errors, case = compare(field, exact), f"implicit, {kind}, {model}"
            for k, eccentricity in enumerate(ECCENTRICITIES):
                report.add(case, f"RDM at {eccentricity}", errors["rdm"][k], most=0.04)
                plot.add(f"{kind}, {model}", eccentricity, {name: values[k] for name, values in errors.items()})
            report.add(case, "median lnMAG", np.median(errors["lnmag"]))


def magnetic(report, folder):
    for voxel in (1.6, 0.5):
        secondary_fields(report, folder, voxel)


def secondary_fields(report, folder, voxel):
    """His 89 magnetometers point along x, 3 mm off the scalp. Only the field of the volume currents counts."""
    places = 103 * even_directions(178)[:89]
    content = [(f"M{k}", "meg", *place, 1, 0, 0) for k, place in enumerate(places)]
    sensors = make(
        folder / "meg89.h5", "sensor-import", table(folder / "meg89.tsv", "name type x y z nx ny nz", content)
    )
    shells = [(value, value) for value in (1, 0.02, 1)]
    found, exact = fields(
        folder, "vallaghe-meg", voxel, 1.6, shells, sensors, np.eye(3), ("harmonic", "partial-integration")
    )

    def secondary(path):
        with h5py.File(path) as file:
            offsets = places[:, None] / 1e3 - file["sources/position"][:]
            primary = 1e-7 * np.cross(offsets, [1, 0, 0]) / np.linalg.norm(offsets, axis=2, keepdims=True) ** 3
            return np.einsum("csk,sk->cs", file["gain"] - primary, file["sources/normal"])

    truth = secondary(exact)
    for model, field in found.items():
        errors = np.linalg.norm(secondary(field) - truth, axis=0) / np.linalg.norm(truth, axis=0)
        for axis, own in zip("xyz", errors.reshape(3, -1), strict=True):
            case, most = f"implicit, MEG, labels of {voxel} mm, {model}, along {axis}", None if axis == "x" else 0.01
            for eccentricity, error in zip(ECCENTRICITIES, own, strict=True):
                report.add(case, f"relative error at {eccentricity}", error, most=most)
