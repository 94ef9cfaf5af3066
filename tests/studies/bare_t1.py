"""Heads from a T1 alone: their tissues, the dipoles fitted in them, their fiducials and their warps."""

import csv
from pathlib import Path

import h5py
import nibabel
import numpy as np
from common import DATA, even_directions, make, pipeline, rows, run, table, unit
from meshing import scalp_points
from nibabel.affines import apply_affine, from_matvec
from scipy import ndimage
from scipy.spatial.transform import Rotation
from t1_skull import MRICRON, colin_tissues, five_tissues, sample, save
from timing import timed_tool

GREY, WHITE, CSF, SKULL, SCALP = range(1, 6)
REAL = {"ernie": DATA / "ernie/T1.nii.gz", "colin27": Path(MRICRON) / "ch2.nii.gz"}
UNLABELLED = {name: DATA / f"t1/{name}.nii.gz" for name in ("adi", "child3y", "forrest", "uih")}
UNLABELLED["sample"] = DATA / "freesurfer/T1.mgz"
# No constant was chosen on the last two.
SIMULATED = ("head-01", "head-02", "head-03", "head-04")


class Segmented:
    def __init__(self, folder, name, *source):
        self.to_mni, self.from_mni, self.fiducials = (
            folder / f"{name}-{part}" for part in ("to-mni.nii", "from-mni.nii", "fiducials.tsv")
        )
        outputs = ["--warp", self.to_mni, "--inverse-warp", self.from_mni, "--fiducials", self.fiducials]
        self.labels = make(folder / f"{name}-bare.nii.gz", "mri2segment", *source, *map(str, outputs))


def warped(field, points):
    image = nibabel.load(field)
    voxels = np.moveaxis(apply_affine(np.linalg.inv(image.affine), points), -1, 0)
    frames = np.moveaxis(np.asarray(image.dataobj), -1, 0)
    return np.stack([ndimage.map_coordinates(frame, voxels, order=1, mode="nearest") for frame in frames], -1)


def voxels_of(path, step=2):
    """Every second voxel's place and value."""
    image = nibabel.load(path)
    values = np.asarray(image.dataobj)[::step, ::step, ::step]
    return apply_affine(image.affine, step * np.argwhere(np.ones(values.shape, bool))), values.ravel()


def dice(a, b):
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def report_dice(report, case, head, reference, targets=(None, None, None)):
    places, truth = voxels_of(reference)
    ours = sample(nibabel.load(head.labels), places)
    heights = places[truth == GREY, 2]
    upper, covered = places[:, 2] > (heights.min() + heights.max()) / 2, warped(head.to_mni, places)[:, 2] > -72
    parts = {"upper skull": (SKULL, upper), "skull above z = -72 mm": (SKULL, covered), "grey matter": (GREY, ...)}
    for (name, (label, where)), least in zip(parts.items(), targets, strict=True):
        report.add(case, f"{name}: Dice", dice(ours[where] == label, truth[where] == label), least=least)


def tissues(report, folder):
    references = {"ernie": five_tissues(folder, "ernie"), "colin27": colin_tissues(folder)}
    for name, targets in {"ernie": (0.88, 0.75, 0.88), "colin27": (0.85, 0.75, 0.83)}.items():
        head = Segmented(folder, name, "--t1", REAL[name])
        report_dice(report, f"{name}, bare T1", head, references[name], targets)


def simulated_t1(folder, name):
    """With marrow, partial volumes, a gain of 20% each way and Rician noise of 3% of white matter."""
    image = nibabel.load(DATA / f"whole-head-labels/{name}.nii.gz")
    random = np.random.default_rng(int(name[-2:]))
    # air, white, grey, CSF, none, scalp, eyes, compact and spongy bone, blood, muscle, air
    levels = np.array([0, 100, 65, 25, 0, 85, 22, 10, 45, 50, 55, 0], "f4")
    t1 = ndimage.gaussian_filter(levels[image.dataobj], 0.5)
    field = ndimage.zoom(random.normal(size=(3, 3, 3)).astype("f4"), np.array(t1.shape) / 3, order=2, mode="nearest")
    t1 *= np.exp(0.2 * field / abs(field).max())
    real, imaginary = 3 * random.standard_normal((2, *t1.shape), "f4")
    return save(folder / f"{name}-t1.nii", np.hypot(t1 + real, imaginary), image.affine)


def forward(labels, electrodes, *sources):
    """On linear elements of size 3."""
    stem = labels.name.split(".")[0]
    step = lambda name, *command: make(labels.with_name(f"{stem}-3-{name}.h5"), *command)  # noqa: E731
    mesh = step("mesh", "tetmesh", step("surfaces", "segment2mesh", labels, "--tissues", "spm", "--size", 3))
    system = step("system", "stiffness-assemble", mesh)
    transfer = step("transfer", "transfer-matrix", system, step("sensors", "sensor-import", electrodes))
    return (
        system,
        transfer,
        step("gains", "leadfield", system, transfer, step("sources", "sourcespace", mesh, *sources)),
    )


def report_dipoles(report, case, ours, reference, electrodes, count=150):
    """Noiseless, anywhere in the reference's grey matter and in any direction."""
    places, labels = voxels_of(reference)
    random = np.random.default_rng(0)
    points = table(
        ours.with_name(f"{reference.name}-dipoles.tsv"), "x y z", random.permutation(places[labels == GREY])[:count]
    )
    with h5py.File(forward(reference, electrodes, "--points", points)[-1]) as file:
        truth, names = 1e3 * file["sources/position"][:], file["channels/name"].asstr()[:]
        microvolts = 1e6 * 50e-9 * np.einsum("csk,sk->sc", file["gain"][:], unit(random.normal(size=truth.shape)))
    samples = table(points.with_suffix(".erp.tsv"), " ".join(["time_ms", *names]), np.c_[np.arange(count), microvolts])
    data = make(points.with_suffix(".h5"), "data-import", samples, "--unit", "uV")
    fit = run("dipolefit", *forward(ours, electrodes, "--grid", 4), data, "--time", ":", "-o", ours.with_name("fit.h5"))
    errors = np.linalg.norm([[float(row[f"{axis}_mm"]) for axis in "xyz"] for row in rows(fit)] - truth, axis=1)
    report.add(case, "dipoles: median mm off", np.median(errors), most=2.5)
    report.add(case, "dipoles: 95th percentile mm off", np.quantile(errors, 0.95), most=7)


def dipoles(report, folder, names=("ernie", *SIMULATED)):
    for name in names:
        reference, electrodes = five_tissues(folder, name), DATA / "ernie/electrodes.csv"
        head = Segmented(folder, name, "--t1", REAL.get(name) or simulated_t1(folder, name))
        if name != "ernie":
            places = scalp_points(reference, {"grey": [GREY], "scalp": [SCALP]}, even_directions(120)[:72])
            electrodes = table(folder / f"{name}-cap.tsv", "name x y z", [(f"E{k}", *p) for k, p in enumerate(places)])
            report_dice(report, f"{name}, bare T1", head, reference)
        report_dipoles(report, f"{name}, bare T1", head.labels, reference, electrodes)


def turned_copy(folder, name, path):
    """Resampled in a scanner turned by 25 degrees, and stored with other axes. Also gives that turn."""
    image = nibabel.load(path)
    centre = apply_affine(image.affine, np.array(image.shape[:3]) / 2)
    rotation = Rotation.from_rotvec(np.radians(25) * unit(np.array([[2.0, 1, 1]]))[0]).as_matrix()
    turn = from_matvec(rotation, centre - rotation @ centre)
    axes = np.array([[0, 0, -1], [1, 0, 0], [0, 1, 0]])
    affine, output = from_matvec(axes, centre - axes @ [140, 140, 140]), folder / f"{name}-turned.nii"
    if not output.exists():
        to_voxel = np.linalg.inv(turn @ image.affine) @ affine
        values = ndimage.affine_transform(
            np.asarray(image.dataobj, "f4").squeeze(), to_voxel, output_shape=(280,) * 3, order=1
        )
        save(output, values, affine)
    return output, turn


def unattended(report, folder):
    for name, path in UNLABELLED.items():
        derived = pipeline(folder / f"bare-{name}", {"T1": path, "CAP": "10-10", "CORTEX": "auto", "QUALITY": "fast"})
        leaks = csv.DictReader((derived / "leaks.tsv").read_text().splitlines(), delimiter="\t")
        places = [[float(leak[f"{axis}_mm"]) for axis in "xyz"] for leak in leaks]
        highest = warped(derived / "to-template.nii.gz", np.array(places))[:, 2].max()
        report.add(f"{name}, bare T1", "the highest leak's MNI z, mm", highest, most=-15)
        warnings = 0
        for result in derived.rglob("*.h5"):
            with h5py.File(result) as file:
                warnings += len(file["log/warnings"])
        report.add(f"{name}, bare T1", "warnings", warnings)
        copy, turn = turned_copy(folder, name, path)
        places, labels = voxels_of(derived / "segmentation.nii.gz")
        again = sample(
            nibabel.load(Segmented(folder, f"{name}-turned", "--t1", copy).labels), apply_affine(turn, places)
        )
        report.add(
            f"{name}, bare T1",
            "turned by 25 degrees: the skull's Dice",
            dice(labels == SKULL, again == SKULL),
            least=0.9,
        )


def report_fiducials(report, case, head):
    lines = csv.reader((DATA / "ernie/electrodes.csv").read_text().splitlines())
    truth = {line[4]: np.array(line[1:4], float) for line in lines if line[0] == "Fiducial"}
    proposed = np.loadtxt(head.fiducials, skiprows=1, usecols=(1, 2, 3))
    for name, place in zip(("Nz", "LPA", "RPA", "Iz"), proposed, strict=True):
        report.add(case, f"{name}: mm off", np.linalg.norm(place - truth[name]), most=6)


def warp(report, folder):
    ernie, colin = (Segmented(folder, name, "--t1", path) for name, path in REAL.items())
    labelled = Segmented(
        folder, "ernie-labels", "--labels", DATA / "ernie/segmentation.nii.gz", "--tissues", DATA / "ernie/tissues.tsv"
    )
    report_fiducials(report, "ernie, bare T1", ernie)
    report_fiducials(report, "ernie, from labels", labelled)

    places, labels = voxels_of(five_tissues(folder, "ernie"))
    brain = places[np.isin(labels, [GREY, WHITE])]
    for case, head in {"ernie, bare T1": ernie, "ernie, from labels": labelled}.items():
        back = warped(head.from_mni, warped(head.to_mni, brain))
        report.add(case, "there and back: most mm off", np.linalg.norm(back - brain, axis=1).max(), most=0.5)
    apart = np.linalg.norm(warped(ernie.to_mni, brain) - warped(labelled.to_mni, brain), axis=1)
    report.add("ernie, T1 and labels", "median mm between the warps", np.median(apart))

    to_colin = lambda points: warped(colin.from_mni, warped(ernie.to_mni, points))  # noqa: E731
    affine = np.linalg.lstsq(np.c_[brain, np.ones(len(brain))], to_colin(brain), rcond=None)[0]
    other = nibabel.load(colin_tissues(folder))
    plain = dice(labels == GREY, sample(other, places @ affine[:3] + affine[3]) == GREY)
    report.add("ernie onto colin27", "grey matter's Dice, affine", plain)
    report.add(
        "ernie onto colin27",
        "grey matter's Dice, warped",
        dice(labels == GREY, sample(other, to_colin(places)) == GREY),
        least=round(plain, 3),
    )


def cost(report, folder):
    outputs = ["--warp", folder / "timed-to.nii.gz", "--inverse-warp", folder / "timed-from.nii.gz"]
    seconds, memory = timed_tool(folder / "timed.nii.gz", "mri2segment", "--t1", REAL["ernie"], *outputs)
    report.add("ernie, bare T1", "seconds", seconds, most=60)
    report.add("ernie, bare T1", "GB", memory, most=2)
