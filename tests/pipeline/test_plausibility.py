"""Each slip of slips.py on a generated head, and sound inputs that must draw none of those warnings."""

import copy

import mne
import nibabel
import numpy as np
import pytest
from harness import made, rows, run, shared, write_table
from slips import SLIPS, Subject
from sphere_head import SphereHead, directions, electrode_rows, read

# The study of real heads has them all.
QUICK = [name for name, slip in SLIPS.items() if slip.cause or "cap" in name]


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slips")
    tissues = folder / "tissues.tsv"
    labels = made(folder / "head.nii", "headphantom", "--head", "--voxel", 2, "--tissue-table", tissues)
    marks = [("nasion", 0, 93, -12), ("LPA", -76, 0, -18), ("RPA", 76, 0, -18), ("inion", 0, -95, -12)]
    fiducials = write_table(folder / "marks.tsv", "name x y z", marks)
    subject = Subject(folder, labels, tissues, fiducials, (-42, 12, 36), 4, 3.4)
    subject.clean = subject.run(subject.clean_folder)
    return subject


def test_the_sound_subject_draws_no_warning(subject):
    messages, position, moment = subject.clean
    assert [line for line in messages.splitlines() if "Smaller cells" not in line] == []
    assert np.linalg.norm(position - [-42, 12, 36]) < 6
    assert moment == pytest.approx(28.7, rel=0.3)


@pytest.mark.parametrize("name", QUICK)
def test_a_slip_is_named_or_harmless(subject, tmp_path, name):
    slip, changed = SLIPS[name], copy.deepcopy(subject)
    slip.apply(changed)
    messages, position, moment = changed.run(tmp_path / "subject", slip.goal)
    if slip.cause:
        assert slip.is_named_in(messages), messages
    else:
        assert np.linalg.norm(position - subject.clean[1]) < 0.1
        assert moment == pytest.approx(subject.clean[2], rel=0.01)


def test_a_numbered_cap_without_fiducials_is_said_to_be_unchecked(tmp_path):
    cap = write_table(tmp_path / "cap.tsv", "name type x y z nx ny nz", electrode_rows(92 * directions(32, 1)))
    said = run("sensor-import", cap, "-o", tmp_path / "out.h5").stderr
    assert "a mirrored cap cannot be seen" in said and "warning" not in said


@pytest.mark.parametrize(("scale", "saying"), [(1, None), (1 / 200, "moment is 0.1"), (400, "moment is 8")])
def test_a_moment_off_by_a_unit_is_named(tmp_path, scale, saying):
    head = SphereHead(tmp_path).place(electrode_rows(92 * directions(32, 1)))
    dipole = write_table(tmp_path / "d.tsv", "x y z qx qy qz", [(-20, 10, 40, 0, 20.5 * scale, 0)])
    data = made(tmp_path / "data.h5", "dipolesim", head.system, head.transfer, "--dipoles", dipole)
    said = run("dipolefit", head.system, head.transfer, head.lead_field(15), data, "-o", tmp_path / "fit.h5").stderr
    assert saying in said if saying else "warning" not in said


@pytest.mark.parametrize(("before", "factor"), [(1, 1), (1, 3), (2.2, 2.2), (10, 10)])
def test_a_residual_above_the_noise_is_named(tmp_path, before, factor):
    head = SphereHead(tmp_path).place(electrode_rows(92 * directions(64, 1)))
    dipole = write_table(tmp_path / "d.tsv", "x y z qx qy qz", [(-20, 10, 40, 0, 20, 0)])
    clean = read(made(tmp_path / "clean.h5", "dipolesim", head.system, head.transfer, "--dipoles", dipole), "data")
    values, names = clean[:, np.argmax((clean**2).sum(0))], [f"E{k}" for k in range(64)]
    noise = values.std() / 10
    random = np.random.default_rng(0)
    values = values + factor * noise * random.normal(size=64)
    early = [(time, *(before * noise * random.normal(size=64))) for time in range(-5, 0)]
    table = write_table(tmp_path / "data.tsv", " ".join(["time_ms", *names]), [*early, (0, *values)])
    covariance = write_table(tmp_path / "cov.tsv", " ".join(names), noise**2 * np.eye(64))
    data = made(tmp_path / "data.h5", "data-import", table, "--cov", covariance)
    inputs = [head.system, head.transfer, head.lead_field(15), data, "--time", 0]
    said = run("dipolefit", *inputs, "-o", tmp_path / "fit.h5").stderr
    assert ("residual is far above the noise" in said) == (factor >= 3)


def test_the_rounding_of_constant_data_is_no_pattern(tmp_path):
    head = SphereHead(tmp_path).place(electrode_rows(92 * directions(64, 1)))
    dipole = write_table(tmp_path / "d.tsv", "x y z qx qy qz", [(-20, 10, 40, 0, 20, 0)])
    clean = read(made(tmp_path / "clean.h5", "dipolesim", head.system, head.transfer, "--dipoles", dipole), "data")
    values, names = clean[:, np.argmax((clean**2).sum(0))], [f"E{k}" for k in range(64)]
    table = write_table(tmp_path / "data.tsv", " ".join(["time_ms", *names]), [(t, *values) for t in range(101)])
    inputs = [head.system, head.transfer, head.lead_field(15), made(tmp_path / "data.h5", "data-import", table)]
    assert "warning" not in run("dipolefit", *inputs, "--time", 0, "-o", tmp_path / "fit.h5").stderr


def test_the_smooth_residual_of_many_sources_is_no_slip(tmp_path):
    head = SphereHead(tmp_path).place(electrode_rows(92 * directions(64, 1)))
    sources = np.c_[45 * directions(12, 2), 20 * directions(12, 3)]
    dipoles = write_table(tmp_path / "d.tsv", "x y z qx qy qz", sources)
    clean = read(made(tmp_path / "clean.h5", "dipolesim", head.system, head.transfer, "--dipoles", dipoles), "data")
    values, names = clean[:, np.argmax((clean**2).sum(0))], [f"E{k}" for k in range(64)]
    table = write_table(tmp_path / "data.tsv", " ".join(["time_ms", *names]), [(0, *values)])
    covariance = write_table(tmp_path / "cov.tsv", " ".join(names), values.var() / 400 * np.eye(64))
    data = made(tmp_path / "data.h5", "data-import", table, "--cov", covariance)
    said = run("dipolefit", head.system, head.transfer, head.lead_field(15), data, "-o", tmp_path / "fit.h5").stderr
    assert read(tmp_path / "fit.h5", "chi_square").max() > 10 * 64
    assert "residual is far above the noise" not in said


@pytest.mark.parametrize(("radii", "is_sound"), [("45,49,53", True), ("87,92,100", True), ("35,38,41", False)])
def test_a_newborns_head_is_not_too_small(tmp_path, radii, is_sound):
    tissues = tmp_path / "tissues.tsv"
    labels = made(tmp_path / "h.nii", "headphantom", "--spheres", radii, "--voxel", 2, "--tissue-table", tissues)
    said = run("segment2mesh", labels, "--tissues", tissues, "--hex", 4, "-o", tmp_path / "mesh.h5").stderr
    assert ("the head is too" not in said) == is_sound


@pytest.mark.parametrize(
    "preset", ["simnibs", "spm", "fieldtrip", "fieldtrip-5", "vorwerk-3", "vorwerk-4", "vorwerk-5", "vorwerk-6"]
)
def test_no_preset_has_an_odd_conductivity(tmp_path, preset):
    labels = [int(row["label"]) for row in rows(run("headinfo", "--tissues", preset)) if row["role"] != "air"]
    slabs = np.repeat(np.array(labels, np.uint8), 2)[:, None, None] * np.ones((1, 8, 8), np.uint8)
    nibabel.save(nibabel.Nifti1Image(slabs, np.diag([10, 10, 10, 1])), tmp_path / "slabs.nii")
    options = [tmp_path / "slabs.nii", "--tissues", preset, "--hex", 10, "--clean-limit", 0]
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", *options)
    assert "conductivity" not in run("stiffness-assemble", mesh, "-o", tmp_path / "system.h5").stderr


@pytest.mark.parametrize("name", [n for n in mne.channels.get_builtin_montages() if "artinis" not in n])
def test_no_standard_montage_is_called_mirrored_or_misnamed(tmp_path, name):
    found = mne.channels.make_standard_montage(name).get_positions()
    points = found["ch_pos"] | {mark: found[mark] for mark in ("nasion", "lpa", "rpa") if found[mark] is not None}
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [(n, *(1000 * p)) for n, p in points.items()])
    assert "warning" not in run("sensor-import", cap, "-o", tmp_path / "out.h5").stderr


@pytest.mark.parametrize("head", ["ernie", "colin27", "mne-sample"])
def test_no_real_head_is_called_odd(tmp_path, head):
    labels, tissues = shared(f"{head}/segmentation.nii.gz"), shared(f"{head}/tissues.tsv")
    options = ["--tissues", tissues, "--hex", 8, "--clean-limit", 0, "-o", tmp_path / "mesh.h5"]
    said = run("segment2mesh", labels, *options).stderr
    assert not any(words in said for words in ("nested", "head is too", "zeroed"))
