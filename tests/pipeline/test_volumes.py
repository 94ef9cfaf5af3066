"""The same head gives the same mesh however nibabel or FieldTrip saves it."""

import itertools

import h5py
import nibabel
import numpy as np
import pytest
from harness import refused, rows, run, shared, sphere_tissues, write_table
from scipy.io import loadmat, savemat
from scipy.spatial.transform import Rotation

AFFINE = np.array([[6.0, 0, 0, -80], [0, 6, 0, -110], [0, 0, 6, -60], [0, 0, 0, 1]])
RADIUS = np.linalg.norm((np.indices((30, 34, 28)).T - [14, 17, 13]) / [12, 15, 11], axis=-1).T
LABELS = ((np.searchsorted([0.55, 0.7, 0.85, 1], RADIUS) + 1) % 5).astype(np.uint8)


def arguments(folder, image, name):
    image.to_filename(folder / name)
    return ["segment2mesh", folder / name, "--tissues", sphere_tissues(folder), "--hex", 6, "-o", folder / "mesh.h5"]


def cells(folder):
    with h5py.File(folder / "mesh.h5") as file:
        return 1000 * file["nodes"][:][file["cells"][:]].mean(axis=1), file["labels"][:]


def assert_is_the_original(folder):
    centres, labels = cells(folder)
    voxels = nibabel.affines.apply_affine(np.linalg.inv(AFFINE), centres)
    assert voxels == pytest.approx(voxels.round(), abs=1e-3)
    assert len(labels) == np.count_nonzero(LABELS)
    assert np.array_equal(labels, LABELS[tuple(voxels.round().astype(int).T)])


def assert_meshes_as_the_original(folder, image, name="seg.nii.gz"):
    result = run(*arguments(folder, image, name))
    assert_is_the_original(folder)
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


@pytest.mark.parametrize("kind, name", [(nibabel.Nifti2Image, "seg.nii"), (nibabel.MGHImage, "seg.mgz")])
@pytest.mark.parametrize("axes", list(itertools.permutations(range(3))))
def test_every_order_of_axes(tmp_path, kind, name, axes):
    signs = np.random.default_rng(axes).choice([-1, 1], 3)
    image = nibabel.Nifti1Image(LABELS, AFFINE).as_reoriented(np.column_stack([axes, signs]))
    assert_meshes_as_the_original(tmp_path, kind(np.asarray(image.dataobj), image.affine), name)


@pytest.mark.parametrize("dtype", ["u1", "i2", "i4", "f4"])
def test_every_mgh_type(tmp_path, dtype):
    assert_meshes_as_the_original(tmp_path, nibabel.MGHImage(LABELS.astype(dtype), AFFINE), "seg.mgh")


@pytest.mark.parametrize("form", ["sform", "qform", "mgh"])
def test_oblique_axes_of_unequal_step(tmp_path, form):
    affine = nibabel.affines.from_matvec(Rotation.from_rotvec([0.3, -0.2, 0.4]).as_matrix() * [6, -6, 3], [9, 70, -40])
    labels = LABELS.repeat(2, axis=2)
    if form == "mgh":
        image = nibabel.MGHImage(labels, affine)
    else:
        image = nibabel.Nifti1Image(labels, None)
        getattr(image.header, f"set_{form}")(affine, code=1)
    run(*arguments(tmp_path, image, "seg.mgz" if form == "mgh" else "seg.nii"))
    centres, meshed = cells(tmp_path)
    for label in (1, 4):
        expected = nibabel.affines.apply_affine(affine, np.argwhere(labels == label))
        assert centres[meshed == label].mean(axis=0) == pytest.approx(expected.mean(axis=0), abs=1e-3)


@pytest.mark.parametrize("name", ["segmentation.nii.gz", "segmentation-scanner.mgz"])
def test_real_volumes_are_where_nibabel_has_them(tmp_path, name):
    path = shared("mne-sample") / name
    run("segment2mesh", path, "--tissues", path.with_name("tissues.tsv"), "--hex", 5, "-o", tmp_path / "mesh.h5")
    image = nibabel.load(path)
    expected = nibabel.affines.apply_affine(image.affine, np.argwhere(np.asarray(image.dataobj)).mean(axis=0))
    assert cells(tmp_path)[0].mean(axis=0) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(
    "name",
    [
        *[f"ants-probabilities/c{k}ANTS40-44Years_head.nii.gz" for k in range(1, 7)],
        *[f"{head}/segmentation.nii.gz" for head in ("colin27", "ernie", "mne-sample")],
        *["mne-sample/segmentation-scanner.mgz", "mne-sample/brain.mgz", "freesurfer/T1.mgz"],
        *["freesurfer/aparc+aseg.mgz", "diffusion/FA.nii.gz", "diffusion/V1.nii.gz", "colin27/standard_seg.mat"],
    ],
)
def test_every_voxel_of_the_real_volumes_is_the_peers(tmp_path, name):
    if name.endswith(".mat"):
        mri = loadmat(shared(name), simplify_cells=True)["mri"]
        values = mri.get("anatomy", mri["seg"])
        affine = mri["transform"] @ nibabel.affines.from_matvec(np.eye(3), [1, 1, 1])
    else:
        image = nibabel.load(shared(name))
        values, affine = np.asarray(image.dataobj[..., 0] if image.ndim == 4 else image.dataobj), image.affine
    run("../tests/copy-volume", shared(name), tmp_path / "copy.nii")
    ours = nibabel.load(tmp_path / "copy.nii")
    assert ours.affine == pytest.approx(affine, abs=2e-5)
    assert np.array_equal(ours.dataobj, values.astype("f4"))
    (tmp_path / "copy.nii").unlink()


def fieldtrip(folder, fields, tissues=None, unit="mm", scale=1):
    transform = np.diag([scale, scale, scale, 1]) @ AFFINE @ nibabel.affines.from_matvec(np.eye(3), [-1, -1, -1])
    volume = {"dim": np.array(LABELS.shape, float), "transform": transform, "anatomy": RADIUS, **fields}
    savemat(folder / "seg.mat", {"segmented": volume | ({"unit": unit} if unit else {})}, do_compression=True)
    table = tissues or sphere_tissues(folder)
    return ["segment2mesh", folder / "seg.mat", "--tissues", table, "--hex", 6, "-o", folder / "mesh.h5"]


NAMES = {"scalp": 4, "brain": 1, "skull": 3, "csf": 2}
FORMS = {
    "numbered": {"seg": LABELS},
    "made-up names": {"seg": LABELS, "seglabel": np.array([f"tissue {k}" for k in range(1, 5)], object)},
    "indexed": {"tissue": np.array([0.0, 2, 4, 3, 1])[LABELS], "tissuelabel": np.array(list(NAMES), object)},
    "exclusive": {name: np.equal(LABELS, label) for name, label in NAMES.items()},
    "cumulative": {name: np.isin(LABELS, range(1, label + 1)) for name, label in NAMES.items()},
    "probabilities": {name: 0.1 + 0.5 * np.equal(LABELS, label) for name, label in NAMES.items()},
    "mixed": {
        "Skin": LABELS > 0,
        "bone": np.isin(LABELS, [1, 2, 3]),
        "brain": 0.7 * np.equal(LABELS, 1),
        "CSF": np.array([0, 0.3, 0.6, 0.2, 0])[LABELS],
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_fieldtrip_segmentation(tmp_path, form):
    run(*fieldtrip(tmp_path, FORMS[form]))
    assert_is_the_original(tmp_path)


@pytest.mark.parametrize("unit, scale", [("cm", 0.1), ("m", 1e-3), (None, 0.1)])
def test_fieldtrip_units(tmp_path, unit, scale):
    run(*fieldtrip(tmp_path, FORMS["numbered"], unit=unit, scale=scale))
    assert_is_the_original(tmp_path)


def test_fieldtrip_names_must_be_in_the_table(tmp_path):
    refused(*fieldtrip(tmp_path, FORMS["indexed"], "fieldtrip"), saying=["seg.mat", "no tissue named 'csf'"])
    refused(*fieldtrip(tmp_path, {}), saying="no segmentation")
    refused(*fieldtrip(tmp_path, {"seg": LABELS[1:]}), saying="size that dim declares")


def test_fieldtrips_template_with_the_right_preset_and_a_wrong_one(tmp_path):
    path = shared("colin27/standard_seg.mat")
    command = ["segment2mesh", path, "--hex", 5, "-o", tmp_path / "mesh.h5", "--tissues"]
    assert "another numbering" in run(*command, "spm").stderr
    assert "another numbering" not in run(*command, "fieldtrip").stderr
    mri = loadmat(path, simplify_cells=True)["mri"]
    expected = nibabel.affines.apply_affine(mri["transform"], np.argwhere(mri["seg"] == 3).mean(axis=0) + 1)
    centres, labels = cells(tmp_path)
    assert centres[labels == 3].mean(axis=0) == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize(
    "preset, roles",
    [
        ("simnibs", "white grey csf skull scalp other skull skull other other"),
        ("SPM", "grey white csf skull scalp air"),
        ("fieldtrip", "scalp skull brain"),
        ("fieldtrip-5", "csf grey scalp skull white"),
    ],
)
def test_presets_even_beside_a_folder_of_that_name(tmp_path, preset, roles):
    (tmp_path / preset).mkdir()
    table = rows(run("headinfo", "--tissues", preset, cwd=tmp_path))
    assert [(int(row["label"]), row["role"]) for row in table] == list(enumerate(roles.split(), 1))


def test_an_unknown_preset_and_a_conducting_background(tmp_path):
    refused("headinfo", "--tissues", "simnib", saying="fieldtrip, fieldtrip-5, simnibs, spm")
    table = write_table(tmp_path / "zero.tsv", "label name role conductivity", [(0, "scalp", "scalp", 0.4)])
    refused(*fieldtrip(tmp_path, FORMS["numbered"], table), saying="label 0 is the air")
