"""What is made of a label volume: the user's corrections, and a cortex. The head is five spheres."""

import shutil

import nibabel
import numpy as np
import pytest
from harness import made, refused, run
from nibabel.affines import apply_affine, from_matvec
from sphere_head import read
from subjects import SHARED, make
from test_segmentation import AIR, CSF, GREY, SCALP, SKULL, WHITE, load, save

AFFINE = from_matvec(np.array([[0, 0, -1.0], [1, 0, 0], [0, 1, 0]]), [80, -80, -80])
PLACES = apply_affine(AFFINE, np.moveaxis(np.indices((161,) * 3), 0, -1))
LABELS = np.array([WHITE, GREY, CSF, SKULL, SCALP, AIR])[
    np.digitize(np.linalg.norm(PLACES, axis=-1), [57, 60, 63, 69, 75])
]
LABELS[(abs(PLACES[..., 0] - 3) < 2) & np.isin(LABELS, [GREY, WHITE])] = CSF


@pytest.fixture
def given(tmp_path):
    return ["--labels", save(tmp_path / "labels.nii", LABELS, AFFINE, "u1"), "--tissues", "spm"]


def cube(path, corner, side=12):
    """A mask on a grid of its own, and the voxels of the head within it."""
    save(path, np.pad(np.ones((side // 2,) * 3), 1), from_matvec(2 * np.eye(3), np.add(corner, -1.5)))
    return path, np.all((PLACES >= corner) & (PLACES < np.add(corner, side)), axis=-1)


def test_masks_set_and_clear_tissues(given, tmp_path):
    flap, in_flap = cube(tmp_path / "flap.nii", [10, 10, 56])
    cavity, in_cavity = cube(tmp_path / "cavity.nii", [-60, 0, 0])
    lesion, in_lesion = cube(tmp_path / "lesion.nii", [20, -20, 0])
    changes = ["--set", f"grey={lesion}", "--clear", f"skull={flap}", "--clear", f"brain={cavity}"]
    assert "warning" not in run("mri2segment", *given, *changes, "-o", tmp_path / "out.nii").stderr
    expected = LABELS.copy()
    expected[in_flap & (LABELS == SKULL)] = SCALP
    expected[in_cavity & np.isin(LABELS, [GREY, WHITE])] = CSF
    expected[in_lesion] = GREY
    assert np.array_equal(load(tmp_path / "out.nii")[0], expected)


def test_a_useless_mask_is_told_of_here_and_downstream(given, tmp_path):
    output = ["-o", tmp_path / "out.nii.gz"]
    deep, far = cube(tmp_path / "deep.nii", [20, 0, 0])[0], cube(tmp_path / "far.nii", [200, 0, 0])[0]
    refused("mri2segment", *given, "--set", f"csf={far}", *output, saying=[far, "outside the head"])
    refused("mri2segment", *given, "--set", f"tumour={deep}", *output, saying=["tumour", "tissue table"])
    refused("mri2segment", *given, "--set", deep, *output, saying="skull=flap")
    assert "changes no voxel" in run("mri2segment", *given, "--clear", f"skull={deep}", *output).stderr
    assert b"changes no voxel" in nibabel.load(output[1]).header.extensions[0].get_content()
    assert np.array_equal(load(output[1])[0], LABELS)
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", output[1], "--tissues", "spm", "--hex", 4)
    assert any("changes no voxel" in warning for warning in read(mesh, "log/warnings"))


def test_a_new_mask_redoes_the_mesh(small_subject, tmp_path):
    subject = shutil.copytree(small_subject, tmp_path / "study") / "sub-01"
    (subject / "subject.mk").write_text(SHARED + "T1 = of the user's own\nCLEAR_TISSUE = skull=flap.nii\n")
    for corner in ([0, 0, 64], [-20, 0, 64]):
        cube(subject / "flap.nii", corner, 24)
        result = make(f"SUBJECT={subject}", "head")
        assert result.returncode == 0 and "segment2mesh derived/segmentation.nii.gz" in result.stdout, result.stderr
        assert make("-q", f"SUBJECT={subject}", "head").returncode == 0


def test_the_cortex_lies_in_the_middle_of_the_grey_matter(given, tmp_path):
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", given[1], "--tissues", "spm", "--hex", 1.5)
    sources = made(tmp_path / "sources.h5", "sourcespace", mesh, "--cortex", given[1], "--spacing", 5)
    places, normals = 1e3 * read(sources, "sources/position"), read(sources, "sources/normal")
    assert np.array_equal(read(sources, "sources/surface") == 1, places[:, 0] > 3)
    away = abs(places[:, 0] - 3) > 6
    radii = np.linalg.norm(places[away], axis=1)
    assert len(radii) > 700 and abs(np.median(radii) - 58.5) < 0.3 and abs(radii - 58.5).max() < 1
    assert np.quantile(np.sum(normals[away] * places[away], axis=1) / radii, 0.05) > np.cos(np.radians(15))
    save(given[1], np.where(LABELS == WHITE, GREY, LABELS), AFFINE, "u1")
    refused("sourcespace", mesh, "--cortex", given[1], "-o", sources, saying=[given[1], "no cortex"])
