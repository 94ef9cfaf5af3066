"""Electrode files as labs save them, against MNE's readers."""

import json
import re

import mne
import numpy as np
import pytest
from harness import refused, run, shared, write_table
from numpy.testing import assert_allclose
from sphere_head import SphereHead, read

mne.set_log_level("error")

RADIUS = 0.092


@pytest.fixture(name="out")
def output_path(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture(name="sphere", scope="module")
def sphere_system(tmp_path_factory):
    return SphereHead(tmp_path_factory.mktemp("sphere")).system


def imported(out, *arguments):
    """The electrodes and the fiducials by name, and the messages."""
    result = run("sensor-import", *arguments, "-o", out)
    electrodes = dict(zip(read(out, "channels/name"), read(out, "sensors/position"), strict=True))
    fiducials = dict(zip(read(out, "sensors/fiducials/name"), read(out, "sensors/fiducials/position"), strict=True))
    return electrodes, fiducials, result.stderr


def assert_same(ours, theirs, scale=1, tolerance=1e-7):
    assert list(ours) == list(theirs)
    assert_allclose(list(ours.values()), scale * np.array(list(theirs.values())), atol=tolerance)


def as_written(path):
    return mne.channels.read_custom_montage(path, head_size=None)


@pytest.mark.parametrize(
    ("name", "reader", "scale"),
    [
        ("electrodes/mgh60.elc", as_written, 1),
        ("colin27/standard_1020.elc", as_written, 1),
        ("colin27/standard_1005.elc", as_written, 1),
        ("electrodes/GSN-HydroCel-257.sfp", as_written, 0.01),
        ("electrodes/captrak_coords.bvct", mne.channels.read_dig_captrak, 1),
        ("electrodes/test.hpts", mne.channels.read_dig_hpts, 1),
        ("electrodes/eeg_face13/sub-001_electrodes.tsv", as_written, 1),
        ("electrodes/eeg_ds000117/sub-01_electrodes.tsv", as_written, 1),
    ],
)
def test_measured_positions_are_mnes(out, name, reader, scale):
    theirs = reader(shared(name)).get_positions()
    electrodes, fiducials, _ = imported(out, shared(name))
    assert_same(electrodes, theirs["ch_pos"], scale)
    for landmark in ("nasion", "lpa", "rpa"):
        if theirs[landmark] is not None:
            assert_allclose(fiducials[landmark], scale * theirs[landmark], atol=1e-7)


@pytest.mark.parametrize(
    ("name", "peer", "tolerance"),
    [
        ("CMA-32_NO_REF_MONTAGE.bvef", None, 1e-7),
        ("EGI_256.csd", None, 1e-5),
        ("easycap-M1.txt", None, 1e-7),
        ("Standard-10-10-Cap33.locs", None, 1e-7),
        ("Standard-10-10-Cap33.ced", "Standard-10-10-Cap33.locs", 1e-4),
    ],
)
def test_layouts_on_a_sphere_are_mnes(out, sphere, name, peer, tolerance):
    theirs = mne.channels.read_custom_montage(shared(f"electrodes/{peer or name}"), head_size=RADIUS)
    path = shared(f"electrodes/{name}")
    assert_same(imported(out, path, sphere)[0], theirs.get_positions()["ch_pos"], tolerance=tolerance)
    refused("sensor-import", path, "-o", out, saying=[name, "unit sphere"])


def test_the_second_elc_dialect_is_mnes_once_its_names_are_moved(tmp_path, out):
    """MNE 1.3 takes names only from a list below the positions, one on each line."""
    path = shared("electrodes/standard_waveguard64.elc")
    head, positions = path.read_text().split("\nLabels\n")[0].split("\nPositions\n")
    names, places = zip(*(re.split(" *:", line) for line in positions.splitlines()), strict=True)
    (tmp_path / "plain.elc").write_text("\n".join([head, "Positions", *places, "Labels", *names]))
    assert_same(imported(out, path)[0], as_written(tmp_path / "plain.elc").get_positions()["ch_pos"])


def test_named_cardinal_points_are_mnes_once_they_are_numbered(tmp_path, out):
    path = shared("electrodes/biosemi.hpts")
    text, landmarks = path.read_text(), ("lpa", "nasion", "rpa")
    for number, name in enumerate(landmarks, 1):
        text = text.replace(f"cardinal {name}", f"cardinal {number}")
    (tmp_path / "numbered.hpts").write_text(text)
    theirs = mne.channels.read_dig_hpts(tmp_path / "numbered.hpts").get_positions()
    electrodes, fiducials, _ = imported(out, path)
    assert_same(electrodes, theirs["ch_pos"])
    assert_allclose([fiducials[name] for name in landmarks], [theirs[name] for name in landmarks], atol=1e-7)


def test_the_files_that_mne_refuses(out, sphere):
    electrodes, _, _ = imported(out, shared("electrodes/standard_waveguard64.elc"))
    assert len(electrodes) == 64
    assert_allclose([electrodes["Fp1"], electrodes["F7"]], [[0.0949, 0.0307, 0.014], [0.052, 0.0742, 0.0031]])
    electrodes, fiducials, _ = imported(out, shared("electrodes/biosemi.hpts"))
    assert_allclose([electrodes["Fp1"], fiducials["nasion"]], [[-0.095, -0.031, -0.003], [-0.091, 0, -0.042]])
    # Its nose points along -x.
    electrodes, _, _ = imported(out, shared("electrodes/biosemi.hpts"), sphere)
    assert_allclose([electrodes["Fpz"], electrodes["T7"]], [[0, RADIUS, 0], [-RADIUS, 0, 0]], atol=0.003)


def test_bids_fiducials_and_a_wrongly_declared_unit(out):
    path = shared("electrodes/eeg_ds000117/sub-01_electrodes.tsv")
    sidecar = path.with_name("sub-01_coordsystem.json")
    for arguments in ([path], [sidecar, path]):
        _, fiducials, messages = imported(out, *arguments)
        assert "declares mm" in messages
        assert_allclose(fiducials["nasion"], json.loads(sidecar.read_text())["AnatomicalLandmarkCoordinates"]["NAS"])


def test_mnes_transform_starts_from_the_head_frame_of_the_fiducials(out):
    path, trans = shared("electrodes/test.hpts"), shared("mne-sample/sample-trans.fif")
    montage = mne.channels.montage.transform_to_head(mne.channels.read_dig_hpts(path))
    montage.apply_trans(mne.read_trans(trans))
    assert_same(imported(out, path, "--trans", trans)[0], montage.get_positions()["ch_pos"])


def test_bids_axes_of_the_nose_and_the_left(tmp_path, out):
    path = write_table(tmp_path / "sub-1_electrodes.tsv", "name x y z type", [("F7", 50, 70, 10, "cup")])
    (tmp_path / "sub-1_coordsystem.json").write_text('{"EEGCoordinateSystem": "CTF", "EEGCoordinateUnits": "mm"}')
    mne.write_trans(tmp_path / "same-trans.fif", mne.Transform("head", "mri"))
    assert_allclose(imported(out, path, "--trans", tmp_path / "same-trans.fif")[0]["F7"], [-0.07, 0.05, 0.01])
    assert "x to the nose" in imported(out, path)[2]


def test_a_spreadsheets_total_is_no_electrode(tmp_path, out):
    table = [("Cz", 0, 0, 92), ("T7", -80, 0, 0), ("T8", 80, 0, 0), ("Total", 0, 0, 92)]
    electrodes, _, messages = imported(out, write_table(tmp_path / "cap.tsv", "name x y z", table))
    assert list(electrodes) == ["Cz", "T7", "T8"]
    assert "'Total'" in messages


@pytest.mark.parametrize("name", ["mgh60.elc", "captrak_coords.bvct", "CMA-32_NO_REF_MONTAGE.bvef"])
def test_half_a_file_is_refused(tmp_path, out, sphere, name):
    whole = shared(f"electrodes/{name}").read_bytes()
    (tmp_path / name).write_bytes(whole[: len(whole) // 2])
    refused("sensor-import", tmp_path / name, sphere, "-o", out, saying=[name, "again"])
