"""Vorwerk's (2016) voxel spheres, with radial dipoles at random places and 200 electrodes."""

import numpy as np
from anisotropy import dipoles
from common import RADII, compare, lead_field, make, sphere_electrodes, sphere_table


def errors(folder, radii, side, method, models, eccentricities):
    """Gives each source model and eccentricity with its errors."""
    tissues, sensors, stem = sphere_table(folder), sphere_electrodes(folder, 200), f"voxels-{radii}-{side}"
    labels = make(folder / f"{stem}.nii.gz", "headphantom", "--spheres", radii, "--voxel", side)
    mesh = make(folder / f"{stem}.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", side, "--clean-limit", 0)
    system = make(folder / f"{stem}-{method}.h5", "stiffness-assemble", mesh, "--method", method)
    transfer = make(folder / f"{system.stem}-transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-3)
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


def fine(report, folder):
    for model, eccentricity, found in errors(folder, RADII, 1, "mixed", ("projected", "direct"), (0.5, 0.871, 0.964)):
        case = f"mixed, 1 mm, {model}, at {eccentricity}"
        report.add(case, "median RDM", np.median(found["rdm"]))
        report.add(case, "max RDM", found["rdm"].max(), most=0.05)
        report.add(case, "median lnMAG", np.median(found["lnmag"]))


def leaky(report, folder):
    for skull in (82, 83, 84):
        of_cg = {}
        for method, model in {"cg": "harmonic", "mixed": "projected"}.items():
            for _, eccentricity, found in errors(folder, f"78,80,{skull},92", 2, method, [model], (0.5, 0.964)):
                case = f"2 mm, skull to {skull} mm, {method}, at {eccentricity}"
                for name in ("rdm", "lnmag"):
                    value = np.median(abs(found[name]))
                    report.add(
                        case, f"median |{name}|", value, most=of_cg.get((eccentricity, name)) if skull < 84 else None
                    )
                    of_cg.setdefault((eccentricity, name), value)
