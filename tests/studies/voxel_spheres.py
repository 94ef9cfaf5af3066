"""Vorwerk's (2016) voxel spheres, with radial dipoles at random places and 200 electrodes."""

import numpy as np
from anisotropy import dipoles
from common import RADII, compare, lead_field, make, sphere_electrodes, sphere_table
from plots import Plot

ECCENTRICITIES = (0.5, 0.871, 0.964, 0.979)
MODELS = {"cg": ["harmonic"], "dg": ["harmonic", "partial-integration"], "mixed": ["projected", "direct"]}


def errors(folder, radii, side, method, models, eccentricities=ECCENTRICITIES):
    """Gives each source model and eccentricity with its errors."""
    tissues, sensors, stem = sphere_table(folder), sphere_electrodes(folder, 200), f"voxels-{radii}-{side}"
    labels = make(folder / f"{stem}.nii.gz", "headphantom", "--spheres", radii, "--voxel", side)
    mesh = make(folder / f"{stem}.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", side, "--clean-limit", 0)
    system = make(folder / f"{stem}-{method}.h5", "stiffness-assemble", mesh, "--method", method)
    options = ["--tolerance", 1e-3, "--keep", "all" if "subtraction" in models else "brain"]
    transfer = make(folder / f"{system.stem}-transfer.h5", "transfer-matrix", system, sensors, *options)
    spheres = ["--method", "sphere", "--spheres", radii, "--tissues", tissues]
    exact = make(folder / f"{stem}-exact.h5", "stiffness-assemble", *spheres)
    points = dipoles(folder, f"radial-{len(eccentricities)}", 78 * np.array(eccentricities), ["radial"], 100)
    sources = make(folder / f"{stem}-sources.h5", "sourcespace", mesh, "--points", points)
    for model in models:
        field = make(
            folder / f"{system.stem}-{model}.h5", "leadfield", system, transfer, sources, "--source-model", model
        )
        found = compare(field, lead_field(exact, sensors, points))
        for k, eccentricity in enumerate(eccentricities):
            yield model, eccentricity, {name: values.reshape(-1, 100)[k] for name, values in found.items()}
    transfer.unlink()


def fine(report, folder, method):
    plot = Plot(folder, method, f"{method} in four shells of 1 mm voxels")
    for model, eccentricity, found in errors(folder, RADII, 1, method, MODELS[method]):
        case = f"{method}, 1 mm, {model}, at {eccentricity}"
        report.add(case, "median RDM", np.median(found["rdm"]))
        report.add(case, "max RDM", found["rdm"].max(), most=0.05 if eccentricity <= 0.964 else None)
        report.add(case, "median lnMAG", np.median(found["lnmag"]))
        plot.add(model, eccentricity, found)


def leaky(report, folder):
    for skull in (82, 83, 84):
        plot, of_cg = Plot(folder, f"leaky-{skull}", f"2 mm voxels, with a skull from 80 to {skull} mm"), {}
        for method, models in (MODELS | {"dg": [*MODELS["dg"], "subtraction"], "mixed": ["projected"]}).items():
            for model, eccentricity, found in errors(folder, f"78,80,{skull},92", 2, method, models, (0.5, 0.964)):
                case = f"2 mm, skull to {skull} mm, {method}, {model}, at {eccentricity}"
                for name in ("rdm", "lnmag"):
                    value = np.median(abs(found[name]))
                    most = of_cg.get((eccentricity, name)) if skull < 84 else None
                    report.add(case, f"median |{name}|", value, most=most)
                    of_cg.setdefault((eccentricity, name), value)
                plot.add(f"{method}, {model}", eccentricity, found)
