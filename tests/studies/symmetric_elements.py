"""The method symmetric-bem against the closed form, OpenMEEG, and finite elements in a real head."""

import os
import time
from importlib import metadata

import h5py
import numpy as np
from boundary_elements import SHELLS, lead_field as sample_field
from common import compare, lead_field, make, sphere_electrodes, table, unit
from pipeline_race import sources
from timing import timed_tool

RADII, CONDUCTIVITIES = "80,86,92", (0.33, 0.01, 0.43)
BOUNDS = {0.5: 0.002, 0.9: 0.01, 0.99: 0.04}
COUNT = 200


def shells(folder):
    """Surfaces with edges of 12 mm, their table, electrodes, dipoles of any direction, and the exact lead field."""
    prefix = folder / "coarse-shell"
    make(folder / "coarse.nii.gz", "headphantom", "--spheres", RADII, "--voxel", 4, "--surfaces", prefix, "--edge", 12)
    roles = zip((1, 2, 3), *[("brain", "skull", "scalp")] * 2, CONDUCTIVITIES, strict=True)
    tissues = table(folder / "coarse.tsv", "label name role conductivity", roles)
    random = np.random.default_rng(5)
    places = np.concatenate([80 * eccentricity * unit(random.normal(size=(COUNT, 3))) for eccentricity in BOUNDS])
    points = table(
        folder / "coarse-dipoles.tsv", "x y z nx ny nz", np.c_[places, unit(random.normal(size=places.shape))]
    )
    sensors, spheres = sphere_electrodes(folder), ["--method", "sphere", "--spheres", RADII, "--tissues", tissues]
    exact = lead_field(make(folder / "coarse-exact.h5", "stiffness-assemble", *spheres), sensors, points)
    return [folder / f"{prefix.name}{k}.off" for k in (1, 2, 3)], tissues, sensors, points, exact


def in_spheres(report, folder):
    surfaces, tissues, sensors, points, exact = shells(folder)
    for method in ("symmetric-bem", "bem"):
        system = make(
            folder / f"coarse-{method}.h5", "stiffness-assemble", "--method", method, *surfaces, "--tissues", tissues
        )
        found = compare(lead_field(system, sensors, points), exact)
        for k, (eccentricity, most) in enumerate(BOUNDS.items()):
            case, own = f"{method}, 12 mm, at {eccentricity}", slice(k * COUNT, (k + 1) * COUNT)
            report.add(case, "median RDM", np.median(found["rdm"][own]), most=None if method == "bem" else most)
            report.add(case, "max RDM", found["rdm"][own].max())
            report.add(case, "median lnMAG", np.median(found["lnmag"][own]))


def in_a_head(report, folder):
    """Sources throughout the grey matter, against the check's quadratic elements between the same surfaces."""
    points = table(folder / "sample-few.tsv", "x y z", np.loadtxt(sources(folder), skiprows=1)[:1000])
    for method in ("symmetric-bem", "bem"):
        settings = SHELLS | {"METHOD": method, "POINTS": points, "CHECK": 1000}
        with h5py.File(sample_field(folder / f"sample-checked-{method}", settings)) as file:
            rdm, groups = file["check/rdm"][:], file["check/group"].asstr()[:]
        for group in dict.fromkeys(groups):
            case, own = f"mne-sample, {method}, {group}", rdm[groups == group]
            report.add(case, "median RDM", np.median(own), most=None if method == "bem" else 0.005)
            report.add(case, "95th percentile RDM", np.quantile(own, 0.95))
            report.add(case, "max RDM", own.max())


def by_openmeeg(surfaces, electrodes, dipoles):
    import openmeeg

    # Its triangles run the other way round.
    meshes = []
    for path in surfaces:
        lines = [line.split() for line in path.read_text().splitlines()[2:]]
        vertices = np.array([line for line in lines if len(line) == 3], float)
        meshes.append((vertices / 1e3, np.array([line[:0:-1] for line in lines if len(line) == 4], np.int64)))
    geometry = openmeeg.make_nested_geometry(meshes, CONDUCTIVITIES)
    matrix = openmeeg.HeadMat(geometry)
    matrix.invert()
    sensors = openmeeg.Sensors(openmeeg.Matrix(np.asfortranarray(electrodes)), geometry)
    loads = openmeeg.DipSourceMat(geometry, openmeeg.Matrix(np.asfortranarray(dipoles)), "Brain")
    return openmeeg.GainEEG(matrix, loads, openmeeg.Head2EEGMat(geometry, sensors)).array().copy()


def against_openmeeg(report, folder):
    """From the surfaces to the gains. OpenMEEG is given one direction for each source, and we compute all three."""
    if "HEADFIELD_PEERS" not in os.environ:
        return
    surfaces, tissues, sensors, points, exact = shells(folder)
    system, transfer, space, field = (
        folder / f"raced-{name}.h5" for name in ("system", "transfer", "sources", "field")
    )
    ours = timed_tool(system, "stiffness-assemble", "--method", "symmetric-bem", *surfaces, "--tissues", tissues)[0]
    ours += timed_tool(transfer, "transfer-matrix", system, sensors)[0]
    ours += timed_tool(space, "sourcespace", system, "--points", points)[0]
    ours += timed_tool(field, "leadfield", system, transfer, space)[0]

    gains = {}
    for name, path in {"exact": exact, "ours": field}.items():
        with h5py.File(path) as file:
            gains[name] = np.einsum("csk,sk->cs", file["gain"], file["sources/normal"])
            electrodes, dipoles = file["sensors/position"][:], np.c_[file["sources/position"], file["sources/normal"]]
    start = time.perf_counter()
    gains["theirs"] = by_openmeeg(surfaces, electrodes, dipoles)
    theirs, peer = time.perf_counter() - start, f"openmeeg {metadata.version('openmeeg')}"
    report.add(peer, "seconds", theirs)
    report.add("symmetric-bem", "seconds", ours)
    report.add("symmetric-bem", "time over OpenMEEG's", ours / theirs, most=1 / 3)

    shapes = {name: unit((gain - gain.mean(0)).T).reshape(len(BOUNDS), COUNT, -1) for name, gain in gains.items()}
    for k, eccentricity in enumerate(BOUNDS):
        rdm = {name: np.linalg.norm(shapes[name][k] - shapes["theirs"][k], axis=1) for name in ("exact", "ours")}
        case, most = f"{peer}, at {eccentricity}", 0.005 if eccentricity <= 0.9 else None
        report.add(case, "median RDM from the closed form", np.median(rdm["exact"]))
        report.add(case, "median RDM from ours", np.median(rdm["ours"]), most=most)
        report.add(case, "max RDM from ours", rdm["ours"].max(), most=most)
