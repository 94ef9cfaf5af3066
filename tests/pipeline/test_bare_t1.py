"""From a T1 alone to a registered head and a report, on Ernie, whose labels and fiducials are known."""

import csv
import os

import numpy as np
import pytest
from harness import BIN, ROOT, call, made, refused, run, shared, write_table
from nibabel.affines import apply_affine, from_matvec
from scipy import ndimage
from scipy.spatial.transform import Rotation
from sphere_head import read
from subjects import make
from test_segmentation import GREY, SKULL, WHITE, load, save

# By Ernie's labels: air, white, grey, CSF, none, scalp, eyes, compact and spongy bone, blood, muscle
FIVE = np.array([0, 2, 1, 3, 0, 5, 5, 4, 4, 5, 5, 0])
T2 = np.array([0, 45, 65, 140, 0, 60, 140, 8, 35, 15, 30, 0])
CT = np.array([-1000, 28, 38, 8, 0, 20, 10, 1400, 400, 45, 50, -1000])
ENVIRONMENT = os.environ | {"HEADFIELD_BIN": str(BIN)}


@pytest.fixture(scope="module")
def cache():
    found = call(ROOT / "scripts/atlas", "--where")
    if found.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no tissue prior; run scripts/atlas")
    return {"HEADFIELD_CACHE": os.path.dirname(found.stdout.strip())}


@pytest.fixture(scope="module")
def subject(tmp_path_factory, cache):
    folder = tmp_path_factory.mktemp("bare")
    (folder / "subject.mk").write_text(
        f"T1 = {shared('ernie/T1.nii.gz')}\nCAP = 10-10\nRECORDING = {shared('continuous/eeglab_data.set')}\n"
        "EVENT = square\nEPOCH = -250:750\nBASELINE = :0\n"
        "HEX = 3\nCORTEX = auto\nSPACING = 8\nMAP = dspm\nTIME = 300:320\n"
    )
    result = make(f"SUBJECT={folder}", **cache)
    assert result.returncode == 0, result.stderr
    assert "mri2segment: warning" not in result.stderr
    return folder


def values_at(path, points, order=0):
    values, affine = load(path)
    voxels = apply_affine(np.linalg.inv(affine), points).T
    frames = np.moveaxis(values.reshape(*values.shape[:3], -1), -1, 0)
    return np.stack([ndimage.map_coordinates(frame, voxels, order=order) for frame in frames], -1).squeeze()


def ernie():
    """The place and the class of every third voxel."""
    labels, affine = load(shared("ernie/segmentation.nii.gz"))
    labels = FIVE[labels[::3, ::3, ::3]]
    return apply_affine(affine, 3 * np.argwhere(labels >= 0)), labels.ravel()


def dice(a, b):
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def upper_skull_dice(path):
    places, truth = ernie()
    upper = places[:, 2] > np.median(places[truth == GREY, 2])
    return dice(values_at(path, places[upper]) == SKULL, truth[upper] == SKULL)


def ernies_points():
    lines = csv.reader(shared("ernie/electrodes.csv").read_text().splitlines())
    return {line[4]: np.array(line[1:4], float) for line in lines}


def assert_fiducials_are_ernies(path):
    truth = [ernies_points()[name] for name in ("Nz", "LPA", "RPA", "Iz")]
    assert np.linalg.norm(np.loadtxt(path, skiprows=1, usecols=(1, 2, 3)) - truth, axis=1).max() < 6


def test_the_tissues_are_ernies(subject):
    path = subject / "derived/segmentation.nii.gz"
    places, truth = ernie()
    assert upper_skull_dice(path) > 0.88 and dice(values_at(path, places) == GREY, truth == GREY) > 0.88
    assert len((subject / "derived/changes.tsv").read_text().splitlines()) < 20
    leaks = np.loadtxt(subject / "derived/leaks.tsv", skiprows=1, usecols=(6, 7, 8))
    assert values_at(subject / "derived/to-template.nii.gz", leaks, 1)[:, 2].max() < -15


def test_the_fiducials_are_ernies_and_the_warp_undoes_itself(subject):
    assert_fiducials_are_ernies(subject / "derived/fiducials.tsv")
    places, truth = ernie()
    brain = places[np.isin(truth, [GREY, WHITE])]
    in_mni = values_at(subject / "derived/to-template.nii.gz", brain, 1)
    assert np.linalg.norm(values_at(subject / "derived/from-template.nii.gz", in_mni, 1) - brain, axis=1).max() < 0.5
    assert np.mean(values_at("/usr/share/mricron/templates/ch2bet.nii.gz", in_mni) > 0) > 0.9


def test_the_report_names_the_regions_and_nothing_is_redone(subject, cache):
    page = (subject / "derived/main/report.html").read_text()
    for name in ("regions", "music-regions", "map-regions"):
        found = list(csv.DictReader((subject / f"derived/main/{name}.tsv").read_text().splitlines(), delimiter="\t"))
        named = [row for row in found if row["region"] != "n/a"]
        assert named and all(row["region"] in page for row in named)
        for row in named:
            if abs(float(row["template_x_mm"])) > 10:
                assert row["region"].endswith("_L" if float(row["template_x_mm"]) < 0 else "_R")
    assert "Skull thickness" in page and "<title>inion</title>" in page
    assert make("-q", f"SUBJECT={subject}", **cache).returncode == 0


def test_the_cortex_has_both_hemispheres_and_faces_outward(subject):
    sources = subject / "derived/sources.h5"
    places, normals = 1e3 * read(sources, "sources/position"), read(sources, "sources/normal")
    x = values_at(subject / "derived/to-template.nii.gz", places, 1)[:, 0]
    is_right = read(sources, "sources/surface") == 1
    assert 0.45 < is_right.mean() < 0.55 and np.mean((x > 0) == is_right) > 0.97
    truth = shared("ernie/segmentation.nii.gz")
    under, over = (np.mean(FIVE[values_at(truth, places + way * normals)] == WHITE) for way in (-2.5, 2.5))
    assert np.mean(FIVE[values_at(truth, places)] == GREY) > 0.9 and under > 0.7 and over < 0.1


def test_a_digitised_cap_needs_no_fiducials_of_the_anatomy(subject, tmp_path):
    points = ernies_points()
    names = [{"Nz": "nasion"}.get(name, name) for name in points]
    truth = np.array(list(points.values()))
    fallback = [subject / "derived/mesh.h5", "--fallback-fiducials", subject / "derived/fiducials.tsv"]
    for places, most in ((Rotation.from_rotvec([0.3, -0.2, 1.4]).apply(truth) + [30, 0, -50], 4), (truth, 2.5)):
        cap = write_table(tmp_path / "cap.tsv", "name x y z", [(n, *p) for n, p in zip(names, places, strict=True)])
        sensors = made(tmp_path / "sensors.h5", "sensor-import", cap, *fallback)
        true = [points[name] for name in read(sensors, "channels/name")]
        assert np.linalg.norm(1e3 * read(sensors, "sensors/position") - true, axis=1).mean() < most


def test_labels_from_elsewhere_get_the_same_warp(subject, tmp_path):
    labels, warp, fiducials = shared("ernie/segmentation.nii.gz"), tmp_path / "warp.nii", tmp_path / "fiducials.tsv"
    given = ["--labels", labels, "--tissues", shared("ernie/tissues.tsv"), "--warp", warp, "--fiducials", fiducials]
    assert "warning" not in run("mri2segment", *given, "-o", tmp_path / "same.nii").stderr
    assert np.array_equal(load(tmp_path / "same.nii")[0], load(labels)[0])
    assert_fiducials_are_ernies(fiducials)
    places, truth = ernie()
    ours, theirs = (
        values_at(path, places[truth == GREY], 1) for path in (warp, subject / "derived/to-template.nii.gz")
    )
    assert np.median(np.linalg.norm(ours - theirs, axis=1)) < 2.5


def simulated(levels, step=1):
    labels, affine = load(shared("ernie/segmentation.nii.gz"))
    image = ndimage.gaussian_filter(levels[labels].astype("f4"), 0.5)[::step, ::step, ::step]
    return image + 2 * np.random.default_rng(0).standard_normal(image.shape, "f4"), affine @ np.diag([step] * 3 + [1])


def test_a_t2_that_has_moved_sharpens_the_skull(subject, tmp_path):
    image, affine = simulated(T2)
    moved = from_matvec(Rotation.from_rotvec([0.05, 0, 0.03]).as_matrix(), [3, -4, 2]) @ affine
    t2 = save(tmp_path / "t2.nii", abs(image), moved)
    labels = made(tmp_path / "seg.nii", "mri2segment", "--t1", shared("ernie/T1.nii.gz"), "--t2", t2)
    assert upper_skull_dice(labels) > upper_skull_dice(subject / "derived/segmentation.nii.gz") + 0.01


def test_other_images_are_refused_by_name(cache, tmp_path):
    t1, affine = load(shared("ernie/T1.nii.gz"))
    inside = values_at(
        shared("ernie/segmentation.nii.gz"), apply_affine(affine, np.argwhere(t1[::2, ::2, ::2] > -1) * 2)
    )
    t1, affine = t1[::2, ::2, ::2], affine @ np.diag([2, 2, 2, 1])
    stripped = t1 * np.isin(inside, [1, 2, 3]).reshape(t1.shape)
    noise = np.random.default_rng(0).rayleigh(size=t1.shape)
    cases = [("T2", simulated(T2, 2)), ("CT", simulated(CT, 2)), ("CT", simulated(CT + 1024, 2))]
    for name, image in [*cases, ("skull-stripped", (stripped, affine)), ("noise", (noise, affine))]:
        path = save(tmp_path / "image.nii", *image)
        refused("mri2segment", "--t1", path, "-o", tmp_path / "seg.nii", saying=[f"{path}: ", name])


def test_a_prior_in_another_order_is_refused(cache, tmp_path):
    maps, affine = load(call(ROOT / "scripts/atlas", "--where").stdout.strip())
    prior = save(tmp_path / "prior.nii", maps[::2, ::2, ::2, [3, 1, 2, 0, 4, 5]], affine @ np.diag([2, 2, 2, 1]))
    given = ["--t1", shared("ernie/T1.nii.gz"), "--prior", prior]
    refused("mri2segment", *given, "-o", tmp_path / "seg.nii", saying=[prior, "in that order"])


def test_without_the_prior_the_refusal_names_the_command(tmp_path):
    empty = ENVIRONMENT | {"HEADFIELD_CACHE": str(tmp_path / "cache")}
    t1 = shared("ernie/T1.nii.gz")
    refused("mri2segment", "--t1", t1, "-o", tmp_path / "seg.nii", saying="scripts/atlas", env=empty)
    (tmp_path / "subject.mk").write_text(f"T1 = {t1}\n")
    result = make(f"SUBJECT={tmp_path}")
    assert result.returncode and "scripts/atlas" in result.stderr and not (tmp_path / "derived/mesh.h5").exists()
    refused(ROOT / "scripts/atlas", "--from", t1, saying="checksum", env=empty)
    assert not list((tmp_path / "cache").glob("*"))


def test_a_bids_study_finds_the_t1(cache, tmp_path):
    anat = tmp_path / "sub-01/ses-1/anat"
    anat.mkdir(parents=True)
    (anat / "sub-01_ses-1_T1w.nii.gz").symlink_to(shared("ernie/T1.nii.gz"))
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "study.mk").write_text("CAP = 10-20\n")
    result = make("-n", f"STUDY={tmp_path}", **cache)
    assert "--t1 'ses-1/anat/sub-01_ses-1_T1w.nii.gz'" in result.stdout, result.stderr
