"""Vorwerk's (2016) protocol: ten radial dipoles at random places, judged over the whole scalp of 1 mm voxels.

The voxels have the 48 symmetries of a cube. So an electrode in one 48th of the scalp, and the 48 images of a dipole,
give that dipole's potential at the 48 images of the electrode.
"""

from itertools import permutations, product

import h5py
import numpy as np
from common import RADII, even_directions, lead_field, make, sphere_table, table, unit

ECCENTRICITIES = (0.5, 0.871, 0.933, 0.964, 0.979)
DRAWS, DIPOLES = 20, 10
MODELS = {"cg": ["harmonic"], "dg": ["partial-integration", "harmonic"], "mixed": ["projected", "direct"]}
SYMMETRIES = np.array([np.eye(3)[list(p)] * s for p in permutations(range(3)) for s in product((1, -1), repeat=3)])


def electrodes(folder):
    """Six on the axes, whose mean all images share as their reference; then the centres of outer faces."""
    directions = even_directions(1200)
    across = np.floor(92 * directions[(np.diff(directions) <= 0).all(1) & (directions[:, 2] > 0), 1:]) + 0.5
    places = np.c_[np.floor(np.sqrt(92**2 - (across**2).sum(1)) + 0.5), across]
    content = [(f"E{k}", *place) for k, place in enumerate(np.r_[92 * np.eye(3), -92 * np.eye(3), places])]
    return make(folder / "wedge.h5", "sensor-import", table(folder / "wedge.tsv", "name x y z", content))


def images(folder):
    radial = unit(np.random.default_rng(4).normal(size=(len(ECCENTRICITIES), DRAWS * DIPOLES, 3)).reshape(-1, 3))
    radii = np.repeat(78 * np.array(ECCENTRICITIES), DRAWS * DIPOLES * len(SYMMETRIES))[:, None]
    turned = np.einsum("gij,sj->sgi", SYMMETRIES, radial).reshape(-1, 3)
    return table(folder / "wedge-dipoles.tsv", "x y z nx ny nz", np.c_[radii * turned, turned])


def patterns(path):
    """Eccentricities x dipoles x places on the scalp, of unit length."""
    with h5py.File(path) as file:
        values = np.einsum("csk,sk->sc", file["gain"], file["sources/normal"])
    values = (values[:, 6:] - values[:, :6].mean(1, keepdims=True)).reshape(len(ECCENTRICITIES), DRAWS * DIPOLES, -1)
    values -= values.mean(2, keepdims=True)
    return values / np.linalg.norm(values, axis=2, keepdims=True)


def study(report, folder):
    tissues, sensors, points = sphere_table(folder), electrodes(folder), images(folder)
    labels = make(folder / "vorwerk.nii.gz", "headphantom", "--spheres", RADII, "--voxel", 1)
    mesh = make(folder / "vorwerk.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", 1, "--clean-limit", 0)
    sources = make(folder / "vorwerk-sources.h5", "sourcespace", mesh, "--points", points)
    spheres = ["--method", "sphere", "--spheres", RADII, "--tissues", tissues]
    exact = patterns(lead_field(make(folder / "vorwerk-exact.h5", "stiffness-assemble", *spheres), sensors, points))
    found = {}
    for method, models in MODELS.items():
        system = make(folder / f"vorwerk-{method}.h5", "stiffness-assemble", mesh, "--method", method)
        transfer = make(folder / f"{system.stem}-transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-4)
        for model in models:
            inputs = [system, transfer, sources, "--source-model", model]
            found[method, model] = patterns(make(folder / f"{system.stem}-{model}.h5", "leadfield", *inputs))
    for (method, model), values in found.items():
        for eccentricity, rdm in zip(ECCENTRICITIES, np.linalg.norm(values - exact, axis=2), strict=True):
            case, worst = f"whole scalp, {method}, {model}, at {eccentricity}", rdm.reshape(DRAWS, -1).max(1)
            most = 0.05 if eccentricity <= 0.964 and method != "cg" else None
            report.add(case, "median RDM", np.median(rdm))
            report.add(case, "max RDM of ten, the median draw", np.median(worst), most=most)
            report.add(case, f"draws of {DRAWS} with all under 0.05", int((worst < 0.05).sum()))
