"""The error of each QUALITY in a real cortex, against quadratic elements on a separate mesh."""

import h5py
import nibabel
import numpy as np
from common import DATA, even_directions, make, pipeline, table
from meshing import scalp_points
from scipy.spatial import cKDTree
from tissue_detail import ERNIE, GREY

# The mesher's constants and the error estimate were tuned on Ernie and head-01, and on neither of these others.
HEADS = {"ernie": ERNIE / "segmentation.nii.gz"} | {
    name: DATA / "whole-head-labels" / f"{name}.nii.gz" for name in ("head-03", "head-04")
}
ELECTRODES, COILS, SOURCES = 48, 80, 2000
SCALP, CLEAR_MM = 5, 0.75


def sensor_table(folder, name):
    """Evenly over the upper half of the directions from the brain; the magnetometers are 22 mm above the scalp."""
    path = folder / f"{name}-cap-and-helmet.tsv"
    if not path.exists():
        ways = np.vstack([even_directions(2 * count)[:count] for count in (ELECTRODES, COILS)])
        places = scalp_points(HEADS[name], {"grey": [GREY], "scalp": [SCALP]}, ways)
        places[ELECTRODES:] += 22 * ways[ELECTRODES:]
        kinds = ["eeg"] * ELECTRODES + ["meg"] * COILS
        content = [(f"{kind}{k}", kind, *places[k], *ways[k]) for k, kind in enumerate(kinds)]
        table(path, "name type x y z nx ny nz", content)
    return path


def grey_sources(folder, name):
    """Uniform over the grey matter's voxels, with random orientations."""
    image, random = nibabel.load(HEADS[name]), np.random.default_rng(1)
    voxels = random.permutation(np.argwhere(np.asarray(image.dataobj) == GREY))[:SOURCES]
    places = nibabel.affines.apply_affine(image.affine, voxels + random.uniform(-0.5, 0.5, voxels.shape))
    return table(folder / f"{name}-grey.tsv", "x y z nx ny nz", np.c_[places, random.normal(size=places.shape)])


def subject_of(folder, name):
    head = {"SEGMENTATION": HEADS[name], "TISSUES": ERNIE / "tissues.tsv"}
    return head | {"SENSORS": sensor_table(folder, name), "POINTS": grey_sources(folder, name)}


def reference(folder, name):
    """Every channel on quadratic elements, by hand; and each source's distance from an interface, in mm."""
    given, stem = subject_of(folder, name), f"{name}-reference"
    field = folder / f"{stem}.h5"
    labels = [HEADS[name], "--tissues", given["TISSUES"], "--size", 1.4]
    surfaces = make(folder / f"{stem}-surfaces.h5", "segment2mesh", *labels)
    mesh = make(folder / f"{stem}-mesh.h5", "tetmesh", surfaces)
    system = make(folder / f"{stem}-system.h5", "stiffness-assemble", mesh, "--order", 2)
    sensors = make(folder / f"{stem}-sensors.h5", "sensor-import", given["SENSORS"], mesh)
    sources = make(folder / f"{stem}-sources.h5", "sourcespace", mesh, "--points", given["POINTS"])
    transfer = make(folder / f"{stem}-transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-4)
    make(field, "leadfield", system, transfer, sources)
    for large in (system, transfer):
        large.unlink()
    return field, depths_mm(surfaces, field)


def depths_mm(surfaces, field):
    with h5py.File(surfaces) as file, h5py.File(field) as sources:
        corners = file["vertices"][:][file["triangles"][:]]
        samples = [corners.mean(1), file["vertices"][:], *((corners[:, k] + corners[:, k - 1]) / 2 for k in range(3))]
        return 1e3 * cKDTree(np.vstack(samples)).query(sources["sources/position"][:])[0]


def topographies(field):
    with h5py.File(field) as file:
        along = np.einsum("csk,sk->sc", file["gain"][:], file["sources/normal"][:])
    return {"EEG": along[:, :ELECTRODES], "MEG": along[:, ELECTRODES:]}


def errors(field, truth):
    """For EEG and for MEG, each source's RDM and the ratio of its gain's size."""
    found = {}
    for (kind, a), b in zip(topographies(field).items(), topographies(truth).values(), strict=True):
        size_a, size_b = (np.linalg.norm(gains, axis=1, keepdims=True) for gains in (a, b))
        found[kind] = np.linalg.norm(a / size_a - b / size_b, axis=1), (size_a / size_b).ravel()
    return found


def judge(report, case, field, truth, depths, targets):
    with h5py.File(field) as file:
        estimates = file["expected_error/rdm"][:]
    for (kind, (rdm, ratio)), expected in zip(errors(field, truth).items(), estimates, strict=True):
        figures = {
            "median RDM": np.median(rdm),
            "95th percentile RDM": np.quantile(rdm, 0.95),
            "the same, clear of interfaces": np.quantile(rdm[depths > CLEAR_MM], 0.95),
            "gains off by 20%, %": 100 * np.mean(abs(ratio - 1) > 0.2),
        }
        for (figure, value), most in zip(figures.items(), targets or [None] * 4, strict=True):
            report.add(f"{case}, {kind}", figure, value, most=most)
        caught = expected[rdm >= np.quantile(rdm, 0.95)] >= np.quantile(expected, 0.85)
        least = 80 if targets else None
        report.add(f"{case}, {kind}", "of the worst 5%, in the estimate's worst 15%", 100 * caught.mean(), least=least)
        report.add(f"{case}, {kind}", "median of error over estimate", np.median(rdm / expected))


def lead_field_at(folder, name, quality, **more):
    settings = subject_of(folder, name) | {"QUALITY": quality} | more
    return pipeline(folder / f"{name}-{quality}", settings, "derived/main/leadfield.h5") / "main" / "leadfield.h5"


def against_separate_mesh(report, folder):
    for name in HEADS:
        truth, depths = reference(folder, name)
        for quality in ("corrected", "fast", "standard", "accurate") if name == "ernie" else ("corrected",):
            targets = (0.008, 0.04, 0.02, 0.5) if quality == "corrected" else None
            judge(report, f"{name}, {quality}", lead_field_at(folder, name, quality), truth, depths, targets)


def accurate_against_refinement(report, folder):
    with h5py.File(lead_field_at(folder, "ernie", "accurate", CHECK=500)) as file:
        groups, rdm = file["check/group"].asstr()[:], file["check/rdm"][:]
    for group in dict.fromkeys(groups):
        case = f"accurate, against its refinement, {group}"
        report.add(case, "median RDM", np.median(rdm[groups == group]))
        report.add(case, "95th percentile RDM", np.quantile(rdm[groups == group], 0.95), most=0.01)
