"""The same head gives the same mesh however nibabel saves it."""

import h5py
import nibabel
import numpy as np
import pytest
from harness import refused, run, sphere_tissues

AFFINE = np.array([[6.0, 0, 0, -80], [0, 6, 0, -110], [0, 0, 6, -60], [0, 0, 0, 1]])
RADIUS = np.linalg.norm((np.indices((30, 34, 28)).T - [14, 17, 13]) / [12, 15, 11], axis=-1).T
LABELS = ((np.searchsorted([0.55, 0.7, 0.85, 1], RADIUS) + 1) % 5).astype(np.uint8)


def arguments(folder, image, name):
    image.to_filename(folder / name)
    return ["segment2mesh", folder / name, "--tissues", sphere_tissues(folder), "--hex", 6, "-o", folder / "mesh.h5"]


def assert_meshes_as_the_original(folder, image, name="seg.nii.gz"):
    result = run(*arguments(folder, image, name))
    with h5py.File(folder / "mesh.h5") as file:
        centres, labels = 1000 * file["nodes"][:][file["cells"][:]].mean(axis=1), file["labels"][:]
    voxels = nibabel.affines.apply_affine(np.linalg.inv(AFFINE), centres)
    assert voxels == pytest.approx(voxels.round(), abs=1e-3)
    assert len(labels) == np.count_nonzero(LABELS)
    assert np.array_equal(labels, LABELS[tuple(voxels.round().astype(int).T)])
    return result


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize("dtype", ["<u1", "<i1", ">i2", "<u2", ">i4", "<u4", "<i8", ">u8", ">f4", "<f8"])
def test_every_type_and_byte_order(tmp_path, kind, dtype):
    image = kind(LABELS.astype(dtype), AFFINE, kind.header_class(endianness=dtype[0]), dtype=dtype)
    assert_meshes_as_the_original(tmp_path, image, "seg.nii")


def test_scaled_integers_and_a_fourth_axis_of_one(tmp_path):
    assert_meshes_as_the_original(tmp_path, nibabel.Nifti1Image(LABELS[..., None] * 1.0, AFFINE, dtype="i2"))


@pytest.mark.parametrize("form", ["sform", "qform", "both"])
def test_the_sform_wins_and_the_qform_stands_in_for_it(tmp_path, form):
    image = nibabel.Nifti1Image(LABELS, AFFINE).as_reoriented([[1, -1], [2, 1], [0, 1]])
    affine = image.affine.copy()
    image = nibabel.Nifti1Image(np.asarray(image.dataobj), None)
    image.header.set_qform(affine if form == "qform" else np.eye(4), code=int(form != "sform"))
    image.header.set_sform(np.eye(4) if form == "qform" else affine, code=int(form != "qform"))
    assert_meshes_as_the_original(tmp_path, image)


@pytest.mark.parametrize(
    "declared, scale, warns", [("meter", 1e-3, False), ("micron", 1e3, False), ("mm", 1e-3, True), ("meter", 1, True)]
)
def test_units_are_followed_or_inferred_with_a_warning(tmp_path, declared, scale, warns):
    image = nibabel.Nifti1Image(LABELS, np.diag([scale, scale, scale, 1]) @ AFFINE)
    image.header.set_xyzt_units(declared)
    assert ("fits a head" in assert_meshes_as_the_original(tmp_path, image).stderr) == warns


@pytest.mark.parametrize(
    "values, scale, saying",
    [
        (LABELS, 0.1, "a head spans"),
        (LABELS / 4, 1, "whole number"),
        (LABELS.astype("i2") - 1, 1, "0 to 65535"),
        (LABELS * 0, 1, "every voxel is 0"),
        (np.stack([LABELS, LABELS], axis=-1), 1, "2 volumes"),
        (LABELS.astype("c8"), 1, "COMPLEX"),
    ],
)
def test_what_is_not_a_head_of_labels_is_refused(tmp_path, values, scale, saying):
    image = nibabel.Nifti1Image(values, np.diag([scale, scale, scale, 1]) @ AFFINE)
    refused(*arguments(tmp_path, image, "seg.nii.gz"), saying=["seg.nii.gz", saying])
