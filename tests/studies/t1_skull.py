"""How far a head from a T1 and its brain mask is from a full segmentation of the same head."""

import csv

import h5py
import nibabel
import numpy as np
from common import DATA, even_directions, make, table
from nibabel.affines import apply_affine, from_matvec
from real_heads import colin_electrodes
from scipy import ndimage

MRICRON = "/usr/share/mricron/templates"
CLASSES = {"air": 0, "grey": 1, "white": 2, "csf": 3, "skull": 4, "scalp": 5, "other": 5}


def save(path, values, affine):
    if not path.exists():
        nibabel.Nifti1Image(values, affine).to_filename(path)
    return path


def five_tissues(folder, name, affine=None):
    """A shared segmentation in the numbering of the preset spm. Those without a folder are numbered as Ernie's."""
    has_folder = (DATA / name).is_dir()
    image = nibabel.load(DATA / (f"{name}/segmentation.nii.gz" if has_folder else f"whole-head-labels/{name}.nii.gz"))
    tissues, classes = DATA / (name if has_folder else "ernie") / "tissues.tsv", np.zeros(256, "u1")
    for row in csv.DictReader(tissues.read_text().splitlines(), delimiter="\t"):
        classes[int(row["label"])] = CLASSES[row["role"]]
    return save(folder / f"{name}-five.nii.gz", classes[image.dataobj], image.affine if affine is None else affine)


def colin_tissues(folder):
    # The two copies of Colin27 have different origins. The labels correlate best with the T1 one slice higher.
    placement = nibabel.load(f"{MRICRON}/ch2.nii.gz").affine @ from_matvec(np.eye(3), [0, 0, 1])
    return five_tissues(folder, "colin27", placement)


def simulated_images(folder, reference):
    """A T1 with partial volumes and 3% noise, and a mask of its brain."""
    image = nibabel.load(reference)
    labels = np.asarray(image.dataobj)
    t1 = ndimage.gaussian_filter(np.array([0, 65, 100, 25, 12, 90], "f4")[labels], 0.5)
    t1 = np.abs(t1 + 3 * np.random.default_rng(0).standard_normal(t1.shape, "f4"))
    mask = ndimage.binary_closing(np.isin(labels, [1, 2]), iterations=2).astype("u1")
    return save(folder / "ernie-t1.nii", t1, image.affine), save(folder / "ernie-mask.nii", mask, image.affine)


def sample(image, places):
    voxels = np.moveaxis(apply_affine(np.linalg.inv(image.affine), places), -1, 0)
    return ndimage.map_coordinates(np.asarray(image.dataobj), voxels, order=0)


def report_layers(report, case, ours, reference):
    images = [nibabel.load(path) for path in (ours, reference)]
    truth = np.asarray(images[1].dataobj)
    centre = apply_affine(images[1].affine, np.argwhere(np.isin(truth, [1, 2])).mean(axis=0))
    radii = np.arange(0, 130, 0.25)
    rays = centre + even_directions(4000)[:2000, None] * radii[:, None]
    ends = []
    for labels in (sample(image, rays) for image in images):
        ends.append(np.array([np.max(radii * np.isin(labels, range(1, last + 1)), axis=1) for last in (3, 4, 5)]))
    for boundary, errors in zip(("inner skull", "outer skull", "skin"), ends[0] - ends[1], strict=True):
        report.add(case, f"{boundary}: median mm outward", np.median(errors))
        report.add(case, f"{boundary}: 95th percentile mm apart", np.quantile(np.abs(errors), 0.95))
    for whose, (inner, outer, _) in zip(("our", "true"), ends, strict=True):
        for percent in (5, 50, 95):
            report.add(case, f"{whose} skull: percentile {percent} of mm thick", np.percentile(outer - inner, percent))
    voxels = np.argwhere(np.ones(np.array(truth.shape) // 2, bool)) * 2
    found, truth = sample(images[0], apply_affine(images[1].affine, voxels)), truth[tuple(voxels.T)]
    for name in ("grey", "white", "csf", "skull"):
        a, b = found == CLASSES[name], truth == CLASSES[name]
        report.add(case, f"{name}: Dice", 2 * np.sum(a & b) / (a.sum() + b.sum()))


def gains(labels, sensors, points):
    stem = labels.with_name(labels.name.split(".")[0])
    step = lambda name, *command: make(stem.with_name(f"{stem.name}-{name}.h5"), *command)  # noqa: E731
    system = step("system", "stiffness-assemble", step("mesh", "segment2mesh", labels, "--tissues", "spm", "--hex", 2))
    sources = step("sources", "sourcespace", system, "--points", points)
    with h5py.File(
        step("gains", "leadfield", system, sources, step("transfer", "transfer-matrix", system, sensors))
    ) as file:
        return np.einsum("csk,sk->sc", file["gain"][:], np.random.default_rng(0).normal(size=file["gain"].shape[1:]))


def report_gains(report, case, ours, reference, electrodes):
    """At 1000 places within the grey matter of both."""
    image = nibabel.load(reference)
    places = apply_affine(image.affine, np.argwhere(ndimage.binary_erosion(np.asarray(image.dataobj) == 1)))
    places = np.random.default_rng(0).permutation(places[sample(nibabel.load(ours), places) == 1])[:1000]
    points = table(ours.with_name(f"{case}-points.tsv"), "x y z", places)
    sensors = make(ours.with_name(f"{case}-sensors.h5"), "sensor-import", electrodes)
    a, b = (gains(labels, sensors, points) for labels in (ours, reference))
    size_a, size_b = (np.linalg.norm(gain, axis=1, keepdims=True) for gain in (a, b))
    rdm = np.linalg.norm(a / size_a - b / size_b, axis=1)
    report.add(case, "EEG: median RDM", np.median(rdm))
    report.add(case, "EEG: 95th percentile RDM", np.quantile(rdm, 0.95))
    report.add(case, "EEG: median lnMAG", np.median(np.log(size_a / size_b)))


def study(report, folder):
    ernie, colin = five_tissues(folder, "ernie"), colin_tissues(folder)
    cases = {
        "colin27": (colin, (f"{MRICRON}/ch2.nii.gz", f"{MRICRON}/ch2bet.nii.gz"), colin_electrodes(folder)),
        "ernie": (ernie, simulated_images(folder, ernie), DATA / "ernie" / "electrodes.csv"),
    }
    for case, (reference, (t1, mask), electrodes) in cases.items():
        ours = make(folder / f"{case}-from-t1.nii.gz", "mri2segment", "--t1", t1, "--brain-mask", mask)
        report_layers(report, case, ours, reference)
        report_gains(report, case, ours, reference, electrodes)
