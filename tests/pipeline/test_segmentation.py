"""mri2segment, against heads whose labels are known, and on real images."""

import itertools
import os
import subprocess

import nibabel
import numpy as np
import pytest
from harness import BIN, ROOT, refused, rows, run, shared
from nibabel.affines import apply_affine, from_matvec
from nibabel.freesurfer import read_geometry, write_geometry
from scipy import ndimage
from scipy.spatial import ConvexHull
from sphere_head import read

AIR, GREY, WHITE, CSF, SKULL, SCALP = range(6)
CENTRE = np.array([-5.0, 9, -27])


def load(path):
    image = nibabel.load(path)
    return np.asarray(image.dataobj), image.affine


def save(path, values, affine, dtype="f4"):
    kind = nibabel.MGHImage if path.suffix == ".mgz" else nibabel.Nifti1Image
    kind(values.astype(dtype), affine).to_filename(path)
    return path


def on_grid(path, shape, affine):
    """The labels of a file at the voxels of another grid."""
    values, own = load(path)
    return ndimage.affine_transform(values, (np.linalg.inv(own) @ affine).round(4), output_shape=shape, order=0)


def dice(a, b):
    return 2 * np.sum(a & b) / (a.sum() + b.sum())


def assert_layers_are_closed(labels, lowest=0):
    padded = np.pad(labels, 1)
    within = ndimage.maximum_filter(np.isin(padded, [GREY, WHITE, CSF]), 3)
    assert not (within & np.isin(padded, [SCALP, AIR]))[..., lowest:].any()
    outside = ~ndimage.binary_fill_holes(padded > 0)
    assert not (ndimage.maximum_filter(padded == SKULL, 3) & outside)[..., lowest:].any()


@pytest.fixture(name="out")
def output_path(tmp_path):
    return tmp_path / "seg.nii"


@pytest.fixture(name="head", scope="module")
def generated_head(tmp_path_factory):
    path = tmp_path_factory.mktemp("head") / "head.nii"
    run("headphantom", "--head", "--voxel", 2, "-o", path)
    labels, affine = load(path)
    return np.array([AIR, WHITE, GREY, CSF, SKULL, SCALP])[labels], affine


def save_maps(folder, labels, affine, name="c{}T1.nii", scale=1):
    """No class is over 0.5 where three others have a share."""
    maps = np.array([labels == k for k in (GREY, WHITE, CSF, SKULL, SCALP, AIR)], "f4")
    doubtful = np.indices(labels.shape).sum(axis=0) % 2 == 0
    maps = np.where(doubtful, 0.12 + 0.28 * maps, maps)
    return [save(folder / name.format(k), scale * p, affine) for k, p in enumerate(maps, 1)]


@pytest.mark.parametrize("order, scale", [([0, 1, 2, 3, 4, 5], 1), ([4, 0, 3, 1, 2], 255)])
def test_the_likeliest_class_wins(tmp_path, out, head, order, scale):
    labels, affine = head
    maps = save_maps(tmp_path, labels, affine, scale=scale)
    table = rows(run("mri2segment", *(maps[k] for k in order), "-o", out))
    assert np.array_equal(load(out)[0], labels)
    assert load(out)[1] == pytest.approx(affine)
    preset = {row["label"]: row["role"] for row in rows(run("headinfo", "--tissues", "spm"))}
    assert [row["name"] for row in table] == [preset[row["label"]] for row in table]
    assert [float(row["volume_cm3"]) for row in table] == pytest.approx(
        np.bincount(labels.ravel())[1:] * 0.008, abs=0.06
    )


def test_a_film_of_bone_and_stray_pieces_go(tmp_path, out, head):
    labels, affine = head
    damaged = labels.copy()
    low = np.indices(labels.shape)[2] < 12
    damaged[low & (labels == SCALP) & ndimage.binary_dilation(labels == AIR)] = SKULL
    eye = tuple(apply_affine(np.linalg.inv(affine), [0, 50, -85]).astype(int))
    assert (labels[eye], labels[1, 1, 1]) == (SCALP, AIR)
    damaged[eye] = damaged[1, 1, 1] = CSF
    run("mri2segment", *save_maps(tmp_path, damaged, affine), "-o", out)
    assert np.array_equal(load(out)[0], labels)


@pytest.mark.parametrize("a, b", list(itertools.combinations(range(6), 2)))
def test_any_two_maps_in_each_others_place_are_refused(tmp_path, out, head, a, b):
    maps = save_maps(tmp_path, *head, name="map{}.nii")
    maps[a], maps[b] = maps[b], maps[a]
    refused("mri2segment", *maps, "-o", out, saying="order")


def test_maps_that_do_not_belong_together_are_refused(tmp_path, out, head):
    labels, affine = head
    maps = save_maps(tmp_path, labels, affine)
    refused("mri2segment", *maps[:3], "-o", out, saying="5 or 6 maps")
    refused("mri2segment", *maps[1:], "-o", out, saying=["c2T1.nii", "where c1 should"])
    refused("mri2segment", *maps, "--skull", 5, "-o", out, saying="no effect")
    again = save(tmp_path / "again.nii", *load(maps[0]))
    refused("mri2segment", *maps[:5], again, "-o", out, saying="add up")
    save(maps[3], load(maps[3])[0], from_matvec(np.eye(3), [1, 0, 0]) @ affine)
    refused("mri2segment", *maps, "-o", out, saying=["c4T1.nii", "other voxels"])
    refused("mri2segment", *save_maps(tmp_path, labels, affine, scale=3), "-o", out, saying="modulated")


def test_real_maps_lose_their_film_of_bone_and_keep_the_skull(out):
    maps = [shared(f"ants-probabilities/c{k}ANTS40-44Years_head.nii.gz") for k in range(1, 7)]
    run("mri2segment", *maps, "-o", out)
    ours = load(out)[0]
    plain = (np.argmax([nibabel.load(path).get_fdata(dtype="f4") for path in maps], axis=0) + 1) % 6
    skin = ndimage.binary_dilation(~ndimage.binary_fill_holes(ours != AIR))
    assert np.sum(plain[skin] == SKULL) > 10000
    assert np.sum(ours[skin] == SKULL) == 0
    near_brain = ndimage.maximum_filter(np.isin(plain, [GREY, WHITE]), 11)
    assert np.mean(ours[near_brain] != plain[near_brain]) < 1e-3


class Subject:
    """Ellipsoids in a conformed volume of 2 mm whose centre is far from the scanner's origin."""

    AXES = np.array([0.85, 1.1, 1.0])

    def __init__(self, folder):
        self.folder = folder
        turn = 2 * nibabel.eulerangles.euler2mat(0.1, -0.1, 0.15) @ [[-1, 0, 0], [0, 0, 1], [0, -1, 0]]
        self.affine = from_matvec(turn, CENTRE - turn @ [56, 56, 56])
        header = nibabel.MGHImage(np.zeros((112,) * 3, "u1"), self.affine).header
        self.places = apply_affine(header.get_vox2ras_tkr(), np.moveaxis(np.indices((112,) * 3), 0, -1)) - [3, -4, 5]
        self.radius = np.linalg.norm(self.places / self.AXES, axis=-1)
        shell = np.searchsorted([12, 55, 68], self.radius)
        self.numbers = np.where(
            self.places[..., 0] < 0, np.take([4, 2, 1024, 0], shell), np.take([43, 41, 42, 0], shell)
        )
        self.aseg = save(folder / "aseg.mgz", self.numbers, self.affine, "i4")

    def surface(self, radius, shift=0, holes=0):
        directions = np.random.default_rng(radius).normal(size=(6000, 3))
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
        path = self.folder / f"{radius}.surf"
        write_geometry(
            path, radius * directions * self.AXES + [3, -4, 5] + shift, ConvexHull(directions).simplices[holes:]
        )
        return ["--surface", path]


@pytest.fixture(name="subject")
def freesurfer_subject(tmp_path):
    return Subject(tmp_path)


def test_surfaces_in_any_order_wrap_the_aseg(out, subject):
    surfaces = [*subject.surface(92), *subject.surface(74), *subject.surface(83)]
    assert "warning" not in run("mri2segment", "--aseg", subject.aseg, *surfaces, "-o", out).stderr
    radii = [12, 55, 68, 74, 83, 92]
    expected = np.take([CSF, WHITE, GREY, CSF, SKULL, SCALP, AIR], np.searchsorted(radii, subject.radius))
    ours, affine = load(out)
    assert affine == pytest.approx(subject.affine, abs=1e-4)
    # The triangles are chords, up to 0.4 mm inside the ellipsoids.
    clear = ~np.any([(subject.radius > r - 0.4) & (subject.radius <= r) for r in radii[3:]], axis=0)
    assert np.array_equal(ours[clear], expected[clear])


def test_a_skull_of_even_thickness_stands_in_for_the_outer_surface(out, subject):
    run("mri2segment", "--aseg", subject.aseg, *subject.surface(74), *subject.surface(95), "--skull", 9, "-o", out)
    ours = load(out)[0]
    beyond = ndimage.distance_transform_edt(~np.isin(ours, [GREY, WHITE, CSF]), 2)
    assert np.array_equal(ours == SKULL, (beyond > 0) & (beyond <= 9))


def test_surfaces_that_touch_give_way(out, subject):
    surfaces = [*subject.surface(69), *subject.surface(73, [0, 0, 5]), *subject.surface(78)]
    run("mri2segment", "--aseg", subject.aseg, *surfaces, "-o", out)
    assert_layers_are_closed(load(out)[0])
    assert np.array_equal(np.isin(load(out)[0], [GREY, WHITE]), ~np.isin(subject.numbers, [0, 4, 43]))


def test_what_does_not_fit_an_aseg_is_refused(tmp_path, out, subject):
    command = ["mri2segment", "-o", out, "--aseg", subject.aseg, *subject.surface(92)]
    refused(*command, saying="2 or 3 surfaces")
    refused(*command, *subject.surface(92), saying="each surface once")
    refused(*command, *subject.surface(74, CENTRE), saying=["74.surf", "of the brain lies outside", "surface RAS"])
    refused(*command, *subject.surface(74, holes=5), saying="74.surf")
    refused(*command, *subject.surface(74), *subject.surface(83), "--skull", 5, saying="no effect")
    save(subject.aseg, np.where(subject.numbers == 4, 165, subject.numbers), subject.affine, "i4")
    refused(*command, *subject.surface(74), saying=["aseg.mgz", "165"])
    save(subject.aseg, subject.numbers > 0, subject.affine, "i4")
    refused(*command, *subject.surface(74), saying=["aseg.mgz", "labels 2 and 41"])


def test_a_real_freesurfer_subject(out):
    paths = [shared(f"freesurfer/sample_ecog_{part}_surface") for part in ("inner_skull", "outer_skull", "outer_skin")]
    aseg = shared("freesurfer/aparc+aseg.mgz")
    result = run("mri2segment", "--aseg", aseg, *(f"--surface={path}" for path in paths), "-o", out)
    assert "watershed" in result.stderr
    ours = load(out)[0]
    assert_layers_are_closed(ours)
    to_voxels = np.linalg.inv(nibabel.load(aseg).header.get_vox2ras_tkr())
    for path, inside in zip(paths, ([GREY, WHITE, CSF], range(1, SCALP), range(1, 6)), strict=True):
        vertices, triangles = read_geometry(path)
        corners = apply_affine(to_voxels, vertices)[triangles]
        volumes = np.linalg.det(corners) / 6
        voxels = np.argwhere(np.isin(ours, inside))
        assert len(voxels) == pytest.approx(abs(volumes.sum()), rel=0.01)
        assert voxels.mean(axis=0) == pytest.approx(volumes @ corners.sum(axis=1) / 4 / volumes.sum(), abs=0.3)


def simulated_t1(labels):
    """With noise of 3% of white matter, and a gain that runs from 0.7 to 1.4, more than white differs from grey."""
    y, z = (np.indices(labels.shape)[1:].T / labels.shape[1:]).T - 0.5
    clean = np.take([0, 65, 100, 25, 12, 90], labels) * np.exp(0.6 * y + 0.5 * np.sin(2 * z) ** 2)
    return np.abs(clean + 3 * np.random.default_rng(0).normal(size=(*labels.shape, 2)) @ [1, 1j])


def t1_command(folder, t1, mask, affine):
    images = [save(folder / "t1.nii", t1, affine), save(folder / "mask.nii", mask, affine)]
    return ["mri2segment", "--t1", images[0], "--brain-mask", images[1], "-o", folder / "seg.nii"]


def test_a_shaded_noisy_t1_gives_its_tissues_in_any_voxel_order(tmp_path, out, head):
    labels, affine = head
    t1, mask = simulated_t1(labels), np.isin(labels, [GREY, WHITE, CSF])
    assert "warning" not in run(*t1_command(tmp_path, t1, mask, affine)).stderr
    assert_layers_are_closed(load(out)[0])
    ours = on_grid(out, labels.shape, affine)
    for tissue, least in {GREY: 0.98, WHITE: 0.98, CSF: 0.9, SKULL: 0.8, AIR: 0.99}.items():
        assert dice(ours == tissue, labels == tissue) > least

    turned = [nibabel.Nifti1Image(v.astype("f4"), affine).as_reoriented([[1, -1], [2, 1], [0, -1]]) for v in (t1, mask)]
    run(*t1_command(tmp_path, *(np.asarray(image.dataobj) for image in turned), turned[0].affine))
    assert np.sum(on_grid(out, labels.shape, affine) != ours) < 10


def test_an_image_cut_under_the_brain_gets_a_closed_skull_and_a_neck(tmp_path, out, head):
    labels, affine = head
    mask = np.isin(labels, [GREY, WHITE, CSF])
    cut = np.flatnonzero(mask.any(axis=(0, 1)))[2]
    affine = affine @ from_matvec(np.eye(3), [0, 0, cut])
    result = run(*t1_command(tmp_path, simulated_t1(labels)[..., cut:], mask[..., cut:], affine))
    ours, grown = load(out)
    assert "repeated for 40 mm" in result.stderr
    assert grown[2, 3] == pytest.approx(affine[2, 3] - 40)
    assert_layers_are_closed(ours)
    assert np.sum(ours[..., 0] == SCALP) == pytest.approx(np.count_nonzero(labels[..., cut]), rel=0.05)


def test_a_real_t1_in_a_mask_without_csf_agrees_with_freesurfer(tmp_path, out):
    t1, aseg = (nibabel.load(shared(f"freesurfer/{name}.mgz")).slicer[::2, ::2, ::2] for name in ("T1", "aparc+aseg"))
    numbers = np.asarray(aseg.dataobj)
    run(*t1_command(tmp_path, np.asarray(t1.dataobj), numbers, t1.affine))
    ours = on_grid(out, numbers.shape, t1.affine)
    assert np.mean(ours[numbers >= 1000] == GREY) > 0.85
    assert np.mean(ours[np.isin(numbers, [2, 41])] == WHITE) > 0.85
    assert np.mean(ours[np.isin(numbers, [4, 43])] == CSF) > 0.6


def test_what_is_no_t1_or_no_mask_is_refused(tmp_path, head):
    labels, affine = head
    t1, mask = simulated_t1(labels), np.isin(labels, [GREY, WHITE, CSF])
    t2 = np.take([0, 65, 45, 120, 10, 60], labels)
    refused(*t1_command(tmp_path, t2, mask, affine), saying=["t1.nii", "T1-weighted"])
    refused(*t1_command(tmp_path, t1 * mask, mask, affine), saying=["t1.nii", "hardly any head"])
    refused(*t1_command(tmp_path, mask, t1 * mask, affine), saying=["t1.nii", "no grey and white"])
    refused(*t1_command(tmp_path, t1, t1, affine), saying=["mask.nii", "brain alone"])
    refused(*t1_command(tmp_path, t1, np.roll(mask, 8, axis=1), affine), saying="same frame")
    for shifted in (np.roll(mask, 4, axis=1), np.roll(np.isin(labels, [GREY, WHITE]), 2, axis=1)):
        assert "may be shifted" in run(*t1_command(tmp_path, t1, shifted, affine)).stderr
    refused(*t1_command(tmp_path, t1, mask, affine), "--scalp-threshold", 0.005, saying="Raise --scalp-threshold")
    without_prior = {"saying": "--brain-mask", "env": os.environ | {"HEADFIELD_CACHE": os.devnull}}
    refused("mri2segment", "--t1", tmp_path / "t1.nii", "-o", tmp_path / "seg.nii", **without_prior)


def test_the_template_is_colin27_and_its_cap_lies_as_the_published_one(tmp_path, out):
    subject, environment = tmp_path / "my template", {**os.environ, "HEADFIELD_BIN": str(BIN)}
    assert "warning" not in run(ROOT / "scripts/template", subject, env=environment).stderr
    refused(ROOT / "scripts/template", subject, saying="already holds", env=environment)
    # Above the skull's base, which has its openings.
    labels, affine = load(subject / "segmentation.nii.gz")
    assert_layers_are_closed(labels, round(-5 - affine[2, 3]))

    command = ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={subject}", "HEX=4", "derived/main/sensors.h5"]
    subprocess.run(command, check=True, env=environment)
    run("sensor-import", shared("colin27/standard_1005.elc"), "-o", out.with_suffix(".h5"))
    ours, theirs = (
        dict(zip(read(path, "channels/name"), 1000 * read(path, "sensors/position"), strict=True))
        for path in (subject / "derived/main/sensors.h5", out.with_suffix(".h5"))
    )
    apart = [np.linalg.norm(ours[name] - theirs[name]) for name in ours.keys() & theirs.keys()]
    print(f"{len(apart)} of {len(ours)} electrodes: median {np.median(apart):.1f} mm, largest {max(apart):.1f} mm")
    assert len(apart) > 330 and np.median(apart) < 4 and max(apart) < 10
