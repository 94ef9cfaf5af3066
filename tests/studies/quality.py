"""Quadratic elements and contacts in spheres, and sources and electrodes on Ernie."""

import h5py
import nibabel
import numpy as np
from common import (
    DATA,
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
from meshing import scalp_points
from spheres import closed_form, tangential_magnetometers
from tissue_detail import GREY, ernie_labels


def unknowns(system):
    with h5py.File(system) as file:
        return len(file["matrix/indptr"]) - 1


def quadratic_spheres(folder, size=3.4):
    shells = folder / "quadratic-shell"
    make(shells.with_suffix(".nii"), "headphantom", "--spheres", RADII, "--surfaces", shells, "--edge", size)
    surfaces = [folder / f"{shells.name}{k}.off" for k in range(1, 5)]
    mesh = make(folder / "quadratic-mesh.h5", "tetmesh", *surfaces, "--tissues", sphere_table(folder), "--size", size)
    return make(folder / "quadratic.h5", "stiffness-assemble", mesh, "--order", 2)


def in_spheres(report, folder):
    system = quadratic_spheres(folder)
    report.add("quadratic spheres", "unknowns", unknowns(system), most=500_000)
    cases = {
        "EEG": (sphere_electrodes(folder), sphere_sources(folder, 0.99), 0.001, 0.003),
        "MEG": (tangential_magnetometers(folder), sphere_sources(folder, 0.99, True), None, 0.005),
    }
    for kind, (sensors, points, median, largest) in cases.items():
        errors = compare(lead_field(system, sensors, points), lead_field(closed_form(folder), sensors, points))
        case = f"quadratic spheres, {kind} at 0.99"
        report.add(case, "median RDM", np.median(errors["rdm"]), most=median)
        report.add(case, "max RDM", errors["rdm"].max(), most=largest)
        report.add(case, "max |lnMAG|", abs(errors["lnmag"]).max())


def grey_sources(folder, count=500):
    """Uniform over the grey matter's volume, with random orientations."""
    labels, affine = ernie_labels()
    random = np.random.default_rng(0)
    voxels = random.permutation(np.argwhere(labels == GREY))[:count] + random.uniform(-0.5, 0.5, (count, 3))
    content = np.c_[nibabel.affines.apply_affine(affine, voxels), random.normal(size=(count, 3))]
    return table(folder / f"ernie-grey-{count}.tsv", "x y z nx ny nz", content)


def ernie_electrodes(folder, count):
    """Evenly over the upper 60% of the directions from the brain."""
    path = folder / f"ernie-{count}.tsv"
    if not path.exists():
        directions = even_directions(round(count / 0.6))[:count]
        places = scalp_points(DATA / "ernie" / "segmentation.nii.gz", {"grey": [GREY], "scalp": [5]}, directions)
        table(path, "name x y z", [(f"E{k}", *place) for k, place in enumerate(places)])
    return path


def around_contacts(report, folder, count=16):
    """Sources at a few distances from depth electrodes, in four shells from labels, against the closed form."""
    random = np.random.default_rng(2)
    places = unit(random.normal(size=(count, 3))) * random.uniform(30, 65, (count, 1))
    content = [(f"K{k}", "seeg", *place) for k, place in enumerate(places)]
    sensors = make(folder / "contacts.h5", "sensor-import", table(folder / "contacts.tsv", "name type x y z", content))
    mesh = sphere_mesh(folder, "labels", "--size", 3, "--folds")
    for name, options in {"linear": [], "corrected": ["--corrected"]}.items():
        system = make(folder / f"contacts-{name}.h5", "stiffness-assemble", mesh, *options)
        for distance in (3, 5, 10):
            sources = np.repeat(places, 8, axis=0) + distance * unit(
                np.random.default_rng(3).normal(size=(8 * count, 3))
            )
            points = table(folder / f"near-{distance}.tsv", "x y z", sources)
            errors = compare(lead_field(system, sensors, points), lead_field(closed_form(folder), sensors, points))
            report.add(f"{distance} mm from a contact, {name}", "median relative error", np.median(errors["re"]))
