"""Vallaghé's (2008) spheres for the method implicit: from exact surfaces, as he had them, and from images."""

import h5py
import nibabel
import numpy as np
from anisotropy import HEADER
from common import compare, even_directions, lead_field, make, table
from plots import Plot

RADII = "87,92,100"
ECCENTRICITIES = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.97)


def partial_volumes(path, labels):
    """Each shell's share of each of the labels' voxels, from 4 x 4 x 4 parts that the surfaces cut too."""
    if not path.exists():
        image, within = nibabel.load(labels), 0
        for shift in (np.indices((4, 4, 4)).reshape(3, -1).T - 1.5) / 4:
            places = nibabel.affines.apply_affine(image.affine, np.moveaxis(np.indices(image.shape), 0, 3) + shift)
            depths = np.array(RADII.split(","), float) - np.linalg.norm(places, axis=3)[..., None]
            within = within + np.clip(4 * depths / image.header.get_zooms()[0] + 0.5, 0, 1) / 64
        nibabel.save(nibabel.Nifti1Image(np.diff(within, axis=3, prepend=0).astype("f4"), image.affine), path)
    return path


def grid_of(folder, name, origin, options):
    """`origin` is "surfaces", or "labels" or "maps" with the side of their voxels in mm."""
    kind, _, voxel = origin.removesuffix(" mm").partition(" of ")
    shape, output = ["--spheres", RADII, "--voxel", voxel or 4], folder / f"{name}-grid.h5"
    if kind == "surfaces":
        make(folder / "vallaghe.nii.gz", "headphantom", *shape, "--surfaces", folder / "vallaghe", "--edge", 1)
        return make(output, "tetmesh", *(folder / f"vallaghe{k}.off" for k in (1, 2, 3)), *options)
    labels = make(folder / f"vallaghe-{voxel}.nii.gz", "headphantom", *shape)
    maps = ["--probabilities", partial_volumes(folder / f"shares-{voxel}.nii.gz", labels)] if kind == "maps" else []
    return make(output, "segment2mesh", labels, *options, *maps)


def fields(folder, name, origin, spacing, shells, sensors, moments, models):
    """The lead field of each source model, and the closed form's, for dipoles on the z axis."""
    roles = ("brain", "skull", "scalp")
    content = [(k + 1, role, role, *shell) for k, (role, shell) in enumerate(zip(roles, shells, strict=True))]
    tissues = table(folder / f"{name}.tsv", HEADER, content)
    centre = ["--centre", "0,0,0"] if len(set(shells[1])) > 1 else []
    grid = grid_of(folder, name, origin, ["--tissues", tissues, "--implicit", "--spacing", spacing])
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


ISOTROPIC, ANISOTROPIC = (0.0042, 0.0042), (0.0008, 0.008)
# The skull, the level sets, and the grid's step in mm: 0.8 for 256^3 and 1.6 for 128^3.
FROM_SURFACES = {"anisotropic, surfaces, 256^3": (ANISOTROPIC, "surfaces", 0.8)}
BY_ORIGIN = {
    f"anisotropic, {origin}, 128^3": (ANISOTROPIC, origin, 1.6)
    for origin in ("surfaces", "maps of 1.6 mm", "labels of 1.6 mm")
}
FROM_LABELS = {
    "isotropic": (ISOTROPIC, "labels of 0.8 mm", 0.8),
    "anisotropic": (ANISOTROPIC, "labels of 0.8 mm", 0.8),
    "anisotropic-fine-labels": (ANISOTROPIC, "labels of 0.5 mm", 1.6),
}


def electric(report, folder, cases):
    content = [(f"E{k}", *place) for k, place in enumerate(100 * even_directions(200))]
    sensors = make(folder / "eeg200-100.h5", "sensor-import", table(folder / "eeg200-100.tsv", "name x y z", content))
    plot = Plot(folder, "implicit", "implicit in three shells")
    for kind, (skull, origin, spacing) in cases.items():
        shells, models = [(0.33, 0.33), skull, (0.33, 0.33)], ("harmonic", "partial-integration")
        found, exact = fields(folder, "vallaghe-eeg", origin, spacing, shells, sensors, [(1, 0, 1)], models)
        for model, field in found.items():
            errors, case = compare(field, exact), f"implicit, {kind}, {model}"
            for k, eccentricity in enumerate(ECCENTRICITIES):
                report.add(case, f"RDM at {eccentricity}", errors["rdm"][k], most=None if cases is BY_ORIGIN else 0.04)
                plot.add(f"{kind}, {model}", eccentricity, {name: values[k] for name, values in errors.items()})
            report.add(case, "median lnMAG", np.median(errors["lnmag"]))


def magnetic(report, folder, origins):
    for origin in origins:
        secondary_fields(report, folder, origin)


def secondary_fields(report, folder, origin):
    """His 89 magnetometers point along x, 3 mm off the scalp. Only the field of the volume currents counts."""
    places = 103 * even_directions(178)[:89]
    content = [(f"M{k}", "meg", *place, 1, 0, 0) for k, place in enumerate(places)]
    sensors = make(
        folder / "meg89.h5", "sensor-import", table(folder / "meg89.tsv", "name type x y z nx ny nz", content)
    )
    shells = [(value, value) for value in (1, 0.02, 1)]
    found, exact = fields(
        folder, "vallaghe-meg", origin, 1.6, shells, sensors, np.eye(3), ("harmonic", "partial-integration")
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
            case, most = f"implicit, MEG, {origin}, {model}, along {axis}", None if axis == "x" else 0.01
            for eccentricity, error in zip(ECCENTRICITIES, own, strict=True):
                report.add(case, f"relative error at {eccentricity}", error, most=most)
