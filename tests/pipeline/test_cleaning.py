"""What segment2mesh mends in a label volume, what it leaves, and what it says."""

import csv
import re

import h5py
import nibabel
import numpy as np
import pytest
from damage import CSF, GREY, SCALP, SKULL, WHITE, damaged_head, paint, to_lead_field
from harness import refused, run, write_table
from meshes import contact_corners, labels_of, load, new_contacts, save, smallest_dihedral

SINUS, BLOOD = 6, 7
AFFINE = nibabel.affines.from_matvec(np.eye(3), [-45, -45, -45])
X, Y, Z = np.mgrid[-45:46, -45:46, -45:46]
RADIUS = np.sqrt(X**2 + Y**2 + Z**2)
SOUND = ((np.searchsorted([24, 28, 30, 36, 41], RADIUS) + 1) % 6).astype(np.uint8)


def ball(voxels, centre, radius, label):
    paint(voxels, np.ones(3), np.add(centre, 45), radius, label)


class Cleaned:
    def __init__(self, folder, voxels, *options, refusal=None):
        names = {WHITE: "white", GREY: "grey", CSF: "csf", SKULL: "skull", SCALP: "scalp", SINUS: "air", BLOOD: "other"}
        content = [(label, role, role, 0 if role == "air" else 0.3) for label, role in names.items()]
        table = write_table(folder / "tissues.tsv", "label name role conductivity", content)
        outputs = [
            "--cleaned",
            folder / "out.nii",
            "--changes",
            folder / "changes.tsv",
            "--leaks",
            folder / "leaks.tsv",
        ]
        call = ["segment2mesh", save(folder / "seg.nii", voxels, AFFINE), "--tissues", table, "--hex", 3, *outputs]
        if refusal:
            refused(*call, *options, "-o", folder / "mesh.h5", saying=refusal)
            return
        self.said = run(*call, *options, "-o", folder / "mesh.h5").stderr
        image = nibabel.load(folder / "out.nii")
        first = np.rint(image.affine[:3, 3] + 45).astype(int)
        self.voxels = np.zeros_like(voxels)
        self.voxels[tuple(slice(a, a + n) for a, n in zip(first, image.shape, strict=True))] = image.dataobj
        self.changes, self.leaks = (
            list(csv.DictReader((folder / name).read_text().splitlines(), delimiter="\t"))
            for name in ("changes.tsv", "leaks.tsv")
        )


def place(row):
    return [float(row[f"{axis}_mm"]) for axis in "xyz"]


def test_a_sound_head_is_left_alone(tmp_path):
    cleaned = Cleaned(tmp_path, SOUND)
    assert np.array_equal(cleaned.voxels, SOUND)
    assert not cleaned.changes and not cleaned.leaks


@pytest.mark.parametrize(
    ("centre", "radius", "label", "flaw", "to"),
    [
        ((0, 10, 0), 1, CSF, "speck", "white"),
        ((0, 0, 33), 1, SCALP, "speck", "skull"),
        ((5, 0, -9), 4, SKULL, "island", "white"),
        ((0, -39, 0), 1.9, GREY, "island", "scalp"),
        ((33, 0, 0), 1, SINUS, "enclosed air", "skull"),
        ((0, 0, 0), 4, 0, "enclosed air", "csf"),
        ((36, 36, 0), 3, SCALP, "loose piece", "air"),
    ],
)
def test_each_flaw_is_mended_and_reported_where_it_was(tmp_path, centre, radius, label, flaw, to):
    voxels = SOUND.copy()
    ball(voxels, centre, radius, label)
    cleaned = Cleaned(tmp_path, voxels)
    assert np.array_equal(cleaned.voxels, np.where(voxels == SOUND, SOUND, CSF) if to == "csf" else SOUND)
    (change,) = cleaned.changes
    assert (change["flaw"], change["to"], float(change["volume_mm3"])) == (flaw, to, (voxels != SOUND).sum())
    assert place(change) == pytest.approx(centre, abs=0.05)


def test_sinuses_labelled_air_and_eyes_are_anatomy(tmp_path):
    voxels = SOUND.copy()
    ball(voxels, (33, 0, 0), 2, 0)
    ball(voxels, (0, 0, 0), 4, SINUS)
    ball(voxels, (0, 38, 0), 1.9, CSF)
    cleaned = Cleaned(tmp_path, voxels)
    assert not cleaned.changes and not cleaned.leaks


def test_bone_through_the_scalp_is_covered(tmp_path):
    voxels = np.where((SOUND == SCALP) & (Z > 0) & (X**2 + Y**2 < 36), SKULL, SOUND)
    cleaned = Cleaned(tmp_path, voxels)
    assert [change["flaw"] for change in cleaned.changes] == ["bare bone"]
    for axis in range(3):
        assert not any((np.roll(cleaned.voxels, step, axis)[voxels == SKULL] == 0).any() for step in (-1, 1))


def test_cleaning_stops_at_its_limit_and_says_so(tmp_path):
    random = np.random.default_rng(0)
    voxels = np.where((RADIUS < 40) & (random.uniform(size=SOUND.shape) < 0.03), BLOOD, SOUND)
    for options, limit in {(): 0.01, ("--clean-limit", 0.2): 0.002}.items():
        cleaned = Cleaned(tmp_path, voxels, *options)
        assert 0.99 * limit < (cleaned.voxels != voxels).sum() / np.count_nonzero(voxels) < limit
        assert "--clean-limit" in cleaned.said
    assert np.array_equal(Cleaned(tmp_path, voxels, "--clean-limit", 0).voxels, voxels)


def test_a_brain_that_air_cuts_off_is_refused_or_joined(tmp_path):
    voxels = np.where(SOUND == CSF, 0, SOUND)
    Cleaned(tmp_path, voxels, refusal=["seg.nii", "cuts the brain off", "--clean-limit"])
    voxels[45:48, 45:48, 45:48] = CSF
    assert np.array_equal(
        (Cleaned(tmp_path, voxels, "--clean-limit", 20).voxels == CSF)[RADIUS > 9], (SOUND == CSF)[RADIUS > 9]
    )


def test_a_cut_through_the_brain_draws_a_warning(tmp_path):
    assert re.search(r"warning: .* cuts 24 cm2 of brain at its highest z", Cleaned(tmp_path, SOUND[:, :, :50]).said)


def drilled():
    """Holes of 1, 5 and 13 mm."""
    holes = (X > 0) & (Y == 0) & (Z == 0) | (Y > 0) & (X**2 + Z**2 < 2.5**2) | (Z < 0) & (X**2 + Y**2 < 6.5**2)
    return np.where(holes & (SOUND == SKULL), SCALP, SOUND)


def test_leaks_are_measured_and_located(tmp_path):
    leaks = Cleaned(tmp_path, drilled()).leaks
    assert [float(leak["width_mm"]) for leak in leaks] == pytest.approx([13, 5, 1], abs=0.8)
    assert np.allclose([place(leak) for leak in leaks], [[0, 0, -30], [0, 30, 0], [30, 0, 0]], atol=1)
    assert sum(int(leak["nodes"]) for leak in leaks) == len(contact_corners(drilled(), AFFINE, [CSF], [SCALP]))
    assert float(leaks[2]["area_mm2"]) == 1


@pytest.mark.parametrize(("width", "left"), [(3, 2), (8, 1), (16, 0)])
def test_close_skull_fills_the_narrower_holes_and_leaves_the_rest(tmp_path, width, left):
    cleaned = Cleaned(tmp_path, drilled(), "--close-skull", width)
    assert len(cleaned.leaks) == left and len(cleaned.changes) == 3 - left
    assert cleaned.voxels[45 + 33, 45, 45] == SKULL
    assert (cleaned.voxels[45, 45 + 33, 45] == SKULL) == (width > 5)
    if left:
        assert np.array_equal(cleaned.voxels[Z < -20], drilled()[Z < -20])


def test_a_vein_leaks_where_it_passes_the_bone(tmp_path):
    voxels = np.where((SOUND == CSF) & (np.abs(Y) < 3) & (RADIUS > 29), BLOOD, SOUND)
    voxels[(Z < 0) & (X**2 + Y**2 < 5) & (SOUND == SKULL) | (SOUND == SCALP) & (np.abs(X) < 3) & (RADIUS < 39)] = BLOOD
    (leak,) = Cleaned(tmp_path, voxels).leaks
    assert place(leak) == pytest.approx([0, 0, -33], abs=2.5)
    assert float(leak["extent_mm"]) < 10


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_damaged_head_in_any_orientation_gives_a_lead_field(tmp_path, seed):
    image, table, cap = damaged_head(tmp_path, seed, finest=1.2)
    said = to_lead_field(tmp_path, image, table, [cap], 5)
    assert 0 < float(re.search(r"relabelled ([\d.]+)%", said)[1]) < 1
    mesh = load(tmp_path / "mesh.h5")
    assert smallest_dihedral(*mesh[:2]) > 5
    assert len(new_contacts(mesh, labels_of(tmp_path / "surfaces.h5"), [WHITE, GREY, CSF], [SCALP], 5)) == 0
    with h5py.File(tmp_path / "leadfield.h5") as file:
        sizes = np.linalg.norm(file["gain"][:], axis=(0, 2))
    assert np.median(sizes) / 10 < sizes.min() and sizes.max() < 30 * np.median(sizes)
