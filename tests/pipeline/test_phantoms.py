"""headphantom's files, as nibabel and NumPy read them."""

import nibabel
import numpy as np
import pytest
from harness import refused, run
from scipy import ndimage

WHITE, GREY, CSF, SKULL, SCALP = range(1, 6)


def load(path):
    image = nibabel.load(path)
    return np.asarray(image.dataobj), image.affine


def labels_at(path, points):
    labels, affine = load(path)
    voxels = nibabel.affines.apply_affine(np.linalg.inv(affine), points)
    return ndimage.map_coordinates(labels, voxels.T, order=0)


def columns(path, *numbers):
    return np.loadtxt(path, skiprows=1, usecols=numbers)


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    folder = tmp_path_factory.mktemp("head")
    tables = ["--tissue-table", "tissues.tsv", "--cap", "cap.tsv", "--helmet", "helmet.tsv"]
    run("headphantom", "--head", "--voxel", 1.25, *tables, "-o", "head.nii", cwd=folder)
    return folder


def test_spheres_are_centred_and_each_voxel_has_the_shell_of_its_centre(tmp_path):
    run("headphantom", "--spheres", "78,80,86,92", "--voxel", 2, "-o", tmp_path / "seg.nii.gz")
    labels, affine = load(tmp_path / "seg.nii.gz")
    points = nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(labels.shape), 0, -1))
    assert np.array_equal(labels, (np.searchsorted([78, 80, 86, 92], np.linalg.norm(points, axis=-1)) + 1) % 5)
    assert np.array_equal(points[0, 0, 0], -points[-1, -1, -1]) and not labels[0].any()


def test_surfaces_and_sensors_lie_on_the_spheres(tmp_path):
    extras = ["--surfaces", "shell", "--edge", 6, "--cap", "cap.tsv", "--electrodes", 31, "--helmet", "helmet.tsv"]
    run("headphantom", "--spheres", "70,90", "--voxel", 5, *extras, "-o", "seg.nii", cwd=tmp_path)
    for number, radius in [(1, 70), (2, 90)]:
        lines = (tmp_path / f"shell{number}.off").read_text().splitlines()
        count = int(lines[1].split()[0])
        corners = np.loadtxt(lines[2 : 2 + count])[np.loadtxt(lines[2 + count :], dtype=int)[:, 1:]]
        assert np.linalg.norm(corners, axis=2) == pytest.approx(radius, abs=1e-5)
        assert np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2) == pytest.approx(6, rel=0.15)
    assert np.linalg.norm(columns(tmp_path / "cap.tsv", 1, 2, 3), axis=1) == pytest.approx([90] * 31, abs=1e-5)
    helmet = tmp_path / "helmet.tsv"
    assert columns(helmet, 1, 2, 3) == pytest.approx(110 * columns(helmet, 5, 6, 7), abs=1e-3)


def test_the_head_has_nested_tissues_and_air_all_around(head):
    labels, _ = load(head / "head.nii")
    for label in range(WHITE, SCALP + 1):
        beside = labels[ndimage.binary_dilation(labels == label)]
        allowed = {WHITE: {1, 2, 3}, GREY: {1, 2, 3}, CSF: {1, 2, 3, 4}, SKULL: {3, 4, 5}, SCALP: {4, 5, 0}}
        assert set(np.unique(beside)) == allowed[label]
    assert labels[1:-1, 1:-1, 1:-1].sum() == labels.sum()
    assert ndimage.label(labels == 0)[1] == ndimage.label(labels == SKULL)[1] == 1


def test_the_cortex_is_folded_and_the_skull_uneven(head):
    labels, _ = load(head / "head.nii")
    cavity = (labels > 0) & (labels < SKULL)
    depth = ndimage.distance_transform_edt(cavity) * 1.25
    assert np.mean(depth[labels == GREY] > 8) > 0.4
    assert np.sum((labels == CSF) & (depth > 6) & (depth < 20)) * 1.25**3 > 30_000
    over_skull = ndimage.binary_dilation(labels == SKULL) & (labels == SCALP)
    thin, thick = np.percentile(ndimage.distance_transform_edt(~cavity)[over_skull] * 1.25, [5, 95])
    assert thick > thin + 3
    assert np.sum((labels == GREY) & (labels[::-1] == GREY)) < 0.7 * np.sum(labels == GREY)


def test_the_cap_is_on_the_scalp_and_the_helmet_above_it(head):
    cap = columns(head / "cap.tsv", 1, 2, 3)
    assert set(labels_at(head / "head.nii", 0.98 * cap)) == {SCALP}
    assert set(labels_at(head / "head.nii", 1.02 * cap)) == {0}
    coils, normals = columns(head / "helmet.tsv", 1, 2, 3), columns(head / "helmet.tsv", 5, 6, 7)
    assert set(labels_at(head / "head.nii", coils - 18 * normals)) == {0}
    assert set(labels_at(head / "head.nii", coils - 22 * normals)) == {SCALP}


def test_the_seed_alone_decides_the_head(tmp_path):
    def generate(*options):
        run("headphantom", "--head", "--voxel", 4, *options, "-o", tmp_path / "head.nii.gz")
        return (tmp_path / "head.nii.gz").read_bytes()

    assert generate() == generate("--seed", 1, "--threads", 1) != generate("--seed", 2)


@pytest.mark.parametrize(
    "options, saying",
    [
        ([], "either --spheres"),
        (["--head", "--spheres", "80"], "either --spheres"),
        (["--spheres", "0.078,0.092"], "in mm"),
        (["--spheres", "80", "--seed", 2], "no effect"),
        (["--head", "--voxel", 0.001], "in mm"),
        (["--head", "--cap", "same.tsv", "--helmet", "same.tsv"], "two outputs"),
        (["--head", "--cap", "absent/cap.tsv"], "does not exist"),
    ],
)
def test_wrong_calls_are_refused(tmp_path, options, saying):
    refused("headphantom", *options, "-o", tmp_path / "seg.nii.gz", saying=saying, cwd=tmp_path)
