"""Positions in other programs' files, against MNE's readers and the formats' own descriptions."""

import struct
from pathlib import Path

import mne
import numpy as np
import pytest
from harness import made, refused, run, shared, write_table
from numpy.testing import assert_allclose
from position_files import ANGLES, CAP, FILES, MARKS, SHAPE, at_angles, cells, structs, text, write
from scipy.io import loadmat, savemat
from scipy.spatial.transform import Rotation
from sphere_head import SphereHead, directions, read

mne.set_log_level("error")


def imported(folder, *arguments):
    """The sensors and the fiducials by name in mm, and the messages."""
    out = folder / "out.h5"
    said = run("sensor-import", *arguments, "-o", out).stderr
    sensors, marks = (
        dict(zip(read(out, names), 1000 * read(out, places), strict=True))
        for names, places in (
            ("channels/name", "sensors/position"),
            ("sensors/fiducials/name", "sensors/fiducials/position"),
        )
    )
    return sensors, marks, said


def assert_places(ours, theirs, tolerance=1e-3):
    assert set(ours) == set(theirs)
    assert_allclose([ours[name] for name in theirs], list(theirs.values()), atol=tolerance)


@pytest.fixture(scope="module")
def colin(tmp_path_factory):
    options = [shared("colin27/segmentation.nii.gz"), "--tissues", shared("colin27/tissues.tsv"), "--hex", 4]
    return made(tmp_path_factory.mktemp("colin") / "mesh.h5", "segment2mesh", *options)


@pytest.mark.parametrize("name", FILES)
def test_each_format_gives_the_cap(tmp_path, name):
    sensors, marks, said = imported(tmp_path, write(tmp_path, name))
    assert_places(sensors, CAP)
    assert_places(marks, MARKS if FILES[name][1] else {})
    assert ("warning" in said) == (name in ("stale.elc", "channel.mat"))


def test_mne_reads_the_same(tmp_path):
    for name in ("typed.elp", "eeglab.xyz"):
        theirs = mne.channels.read_custom_montage(write(tmp_path, name), head_size=0.085).get_positions()["ch_pos"]
        scale = 85 / np.linalg.norm(theirs["Cz"])
        assert_places(imported(tmp_path, tmp_path / name)[0], {n: scale * p for n, p in theirs.items()})
    (tmp_path / "a.eeg").write_bytes(bytes(320))
    (tmp_path / "a.vmrk").write_text("Brain Vision Data Exchange Marker File, Version 1.0\n[Marker Infos]\n")
    raw = mne.io.read_raw_brainvision(write(tmp_path, "positions.vhdr"), verbose="error")
    theirs = {c["ch_name"]: 1000 * c["loc"][:3] for c in raw.info["chs"][:15]}
    assert_places(imported(tmp_path, tmp_path / "positions.vhdr")[0], theirs)


def test_real_files(tmp_path):
    folder = shared("recordings/test_egi_evoked.mff")
    theirs = mne.channels.read_dig_egi(folder / "coordinates.xml").get_positions()
    sensors, marks, _ = imported(tmp_path, folder)
    ours = np.array([*sensors.values(), *(marks[name] for name in MARKS)])
    assert_allclose(ours, 10 * np.array([*theirs["ch_pos"].values(), *(theirs[name] for name in MARKS)]), atol=1e-3)
    data = made(tmp_path / "data.h5", "data-import", folder, "--condition", 1)
    assert list(sensors) == list(read(data, "channels/name"))

    sphere = SphereHead(tmp_path / "sphere").system
    sensors = imported(tmp_path, shared("continuous/eeglab_data.set"), sphere)[0]
    raw = mne.io.read_raw_eeglab(shared("continuous/eeglab_data.set"), verbose="error")
    theirs = {c["ch_name"]: c["loc"][:3] for c in raw.info["chs"] if "EOG" not in c["ch_name"]}
    assert_places(sensors, {name: 92 * p / np.linalg.norm(p) for name, p in theirs.items()}, 0.05)

    sensors, marks, _ = imported(tmp_path, shared("electrodes/ds000246_headshape.pos"))
    assert list(sensors) == ["Cz", "Pz"] and len(marks) == 3
    assert len(read(tmp_path / "out.h5", "sensors/digitised")) == 2 + 241 + 6

    path = shared("electrodes/channel_ANT_Waveguard_64.mat")
    theirs = {c["Name"]: 1000 * c["Loc"] for c in loadmat(path, simplify_cells=True)["Channel"]}
    assert_places(imported(tmp_path, path)[0], theirs)


def readings(path, field):
    """Of each MEG channel, in a field that is a function of the place."""
    start, place, normal, weight = (read(path, f"sensors/coil/{n}") for n in ("start", "position", "normal", "weight"))
    return np.add.reduceat(weight * (field(place) * normal).sum(1), start[:-1])


def dipole_field(points):
    offsets = points - [0.01, 0.02, 0.04]
    return np.cross([1, 0.5, 0.2], offsets) / np.linalg.norm(offsets, axis=1, keepdims=True) ** 3


def test_fieldtrips_gradiometers_read_what_their_matrix_says(tmp_path):
    path = shared("electrodes/ctf151-grad.mat")
    grad = loadmat(path, simplify_cells=True)["ctf151"]
    sensors, marks, _ = imported(tmp_path, path)
    assert list(sensors) == list(grad["label"][:151]) and len(marks) == 3
    expected = grad["tra"][:151] @ (dipole_field(grad["coilpos"]) * grad["coilori"]).sum(1)
    assert_allclose(readings(tmp_path / "out.h5", dipole_field), expected, rtol=1e-9)


@pytest.mark.parametrize("program", ["fieldtrip", "brainstorm"])
def test_a_planar_gradiometer_reads_tesla_per_metre(tmp_path, program):
    places, up = np.array([[0.008, 0, 0.11], [-0.008, 0, 0.11]]), np.array([[0, 0, 1.0]] * 2)
    grad = {"label": cells(["G"]), "chantype": cells(["megplanar"]), "unit": "cm", "chanpos": [[0, 0, 11.0]]}
    grad |= {"coilpos": 100 * places, "coilori": up, "tra": [[1.0, -1]]}
    channel = structs([{"Name": "G", "Type": "MEG GRAD", "Loc": places.T, "Orient": up.T, "Weight": [0.5, -0.5]}])
    savemat(tmp_path / "meg.mat", {"grad": grad} if program == "fieldtrip" else {"Channel": channel})
    assert_allclose(imported(tmp_path, tmp_path / "meg.mat")[0]["G"], [0, 0, 110])
    assert list(read(tmp_path / "out.h5", "channels/unit")) == ["T/m"]
    assert_allclose(readings(tmp_path / "out.h5", lambda points: points[:, :1] * [0, 0, 3]), [3])


@pytest.mark.parametrize("seed", range(6))
def test_angles_and_millimetres_are_told_apart(tmp_path, seed):
    """Digitised radii vary, and a patch of a cap is nearly as flat as they are."""
    random = np.random.default_rng(seed)
    radii = {name: random.uniform(82, 100) for name in ANGLES}
    (tmp_path / "a.txt").write_text(text((f"E{name}", *ANGLES[name], radii[name]) for name in ANGLES))
    expected = {f"E{name}": at_angles(*ANGLES[name], radii[name]) for name in ANGLES}
    assert_places(imported(tmp_path, tmp_path / "a.txt")[0], expected)
    patch = {f"E{k}": p * random.uniform(97, 103) for k, p in enumerate(directions(200, seed)) if p[2] > 0.66}
    (tmp_path / "b.txt").write_text(text((name, *p) for name, p in patch.items()))
    assert_places(imported(tmp_path, tmp_path / "b.txt")[0], patch)


def test_a_flat_grid_of_contacts_is_no_angles(tmp_path):
    grid = {f"G{x}_{y}": np.array([x, y, 40.0]) for x in range(-60, 61, 20) for y in range(-60, 61, 20)}
    (tmp_path / "grid.txt").write_text(text((name, *p) for name, p in grid.items()))
    assert_places(imported(tmp_path, tmp_path / "grid.txt", "--type", "ecog")[0], grid)


@pytest.mark.parametrize(
    ("name", "content", "saying"),
    [
        ("isotrak.elp", "3\t2\n//Probe file\n%F\t0.1\t0\t0\n%N\tCz\n0\t0\t0.1\n", "Polhemus Isotrak"),
        ("shape.hsp", "0.1 0 0\n0 0.1 0\n", "Polhemus Isotrak"),
        ("cap.sph", "1 18 -2 Fp1\n2 -18 -2 Fp2\n", "EEGLAB .sph"),
        ("cap.pom", "POINT_KEYWORDS START\n", "Curry"),
        ("cap.lay", "1 0.1 0.2 0.1 0.1 Cz\n", "flat layout"),
        ("cut.elc", "NumberPositions= 3\nPositions\nCz: 0 0 90\n", "declares 3 positions"),
    ],
)
def test_another_known_format_is_named(tmp_path, name, content, saying):
    (tmp_path / name).write_text(content)
    refused("sensor-import", tmp_path / name, "-o", tmp_path / "out.h5", saying=[name, saying])


@pytest.mark.parametrize(
    ("name", "saying"),
    [("test.edf", "holds no positions"), ("test.vhdr", "[Coordinates]"), ("test_epochs_onefile.set", "no positions")],
)
def test_a_recording_without_positions_says_so(tmp_path, name, saying):
    refused("sensor-import", shared(f"recordings/{name}"), "-o", tmp_path / "out.h5", saying=[saying, "--cap"])


def eeg_fif(path, scale):
    info = mne.create_info(list(CAP), 100, "eeg")
    info.set_montage(mne.channels.make_dig_montage({n: p / 1000 for n, p in CAP.items()}, coord_frame="head"))
    for channel in info["chs"]:
        channel["loc"][:3] *= scale
    mne.io.write_info(path, info)
    return path


def test_fif_electrodes_in_cm_are_read_as_that(tmp_path):
    sensors, _, said = imported(tmp_path, eeg_fif(tmp_path / "a-info.fif", 100))
    assert_places(sensors, CAP)
    assert "fits a head in cm only" in said


def test_a_fif_stroke_of_the_stylus_is_head_shape(tmp_path):
    path = eeg_fif(tmp_path / "a-info.fif", 1)
    stroke = struct.pack(">7i9f", 234, 36, 48, 0, 4, 1, 3, *SHAPE.ravel() / 1000)
    point = struct.pack(">4i", 213, 33, 20, 0)
    path.write_bytes(path.read_bytes().replace(point, stroke + point, 1))
    imported(tmp_path, path)
    assert_allclose(read(tmp_path / "out.h5", "sensors/digitised")[:3], SHAPE / 1000, atol=1e-7)


def test_4d_references_in_tesla_per_metre_compensate(tmp_path):
    info = mne.create_info(["A1", "GxxA"], 100, ["mag", "ref_meg"])
    for channel, coil, unit, height in zip(info["chs"], (4001 + (1 << 16), 4004), (112, 201), (0.11, 0.2), strict=True):
        channel.update(coil_type=coil, unit=unit, loc=np.r_[0, 0, height, np.eye(3).ravel()])
    weights = {"nrow": 1, "ncol": 1, "row_names": ["A1"], "col_names": ["GxxA"], "data": np.array([[0.5]])}
    with info._unlock():
        info["dev_head_t"] = mne.Transform("meg", "head", mne.transforms.translation(0, 0, 0.001))
        info["comps"] = [{"ctfkind": 1, "kind": 1, "save_calibrated": True, "data": weights}]
    mne.io.write_info(tmp_path / "a-info.fif", info)
    assert list(imported(tmp_path, tmp_path / "a-info.fif")[0]) == ["A1"]
    assert list(read(tmp_path / "out.h5", "channels/compensation")) == [1]
    assert len(read(tmp_path / "out.h5", "sensors/coil/weight")) == 7 + 8


def test_nominal_fiducials_do_not_tilt_a_layout(tmp_path, colin):
    """In BioSemi's 128, these have the angles of the sites in its 64."""
    layout = Path(mne.channels.__file__).parent / "data/montages/biosemi128.txt"
    marks = ["--fiducials", shared("colin27/standard_1005.elc")]
    ours, cap = (imported(tmp_path, *given, colin, *marks)[0] for given in ([layout], ["--cap", "10-20"]))
    for own, site in {"A1": "Cz", "A19": "Pz", "A23": "Oz", "C17": "Fpz", "D23": "T7", "B22": "C4"}.items():
        assert np.linalg.norm(ours[own] - cap[site]) < 10, own


@pytest.mark.parametrize(("seed", "is_named"), [(0, False), (1, False), (2, True)])
def test_a_cap_without_fiducials_finds_its_place(tmp_path, colin, seed, is_named):
    marks, random = ["--fiducials", shared("colin27/standard_1005.elc")], np.random.default_rng(seed)
    true = imported(tmp_path, colin, "--cap", "10-10", *marks)[0]
    places = np.array(list(true.values()))
    moved = Rotation.random(random_state=seed).apply(places + random.normal(0, 0.7, places.shape)) + [200, -40, 90]
    names = true if is_named else [f"E{k}" for k in range(len(true))]
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [(n, *p) for n, p in zip(names, moved, strict=True)])
    found, _, said = imported(tmp_path, cap, colin, *marks)
    error = np.linalg.norm(list(found.values()) - places, axis=1).mean()
    doubt = float(said.split("may be about ")[1].split()[0])
    assert error < min(4, doubt + 0.5)


def test_a_real_cap_without_fiducials_faces_forward(tmp_path, colin):
    """Its x points to the nose and its y to the left, which the reader is not told."""
    path, marks = shared("sep-256/eeg_256_channels_vert.csv"), ["--fiducials", shared("colin27/standard_1005.elc")]
    found, _, said = imported(tmp_path, path, colin, "--template", *marks)
    assert "registered to the scalp by its shape" in said
    given, places = np.loadtxt(path, delimiter=","), np.array(list(found.values()))
    turn = Rotation.align_vectors(places - places.mean(0), given - given.mean(0))[0]
    assert (turn * Rotation.from_euler("z", -90, degrees=True)).magnitude() < np.radians(20)


def test_a_total_row_is_no_dipole_and_no_source(tmp_path):
    head = SphereHead(tmp_path).place(write(tmp_path, "spm.sfp"))
    dipoles = [("left", -42, 12, 16, 10, 25, 10), ("right", 30, -20, 21, 0, 5, 20)]
    total = write_table(tmp_path / "total.tsv", "name x y z qx qy qz", [*dipoles, ("Total", -12, -8, 37, 10, 30, 30)])
    two = write_table(tmp_path / "two.tsv", "name x y z qx qy qz", dipoles)
    result = run("dipolesim", head.system, head.transfer, "--dipoles", total, "-o", tmp_path / "a.h5")
    assert "warning: left out the row 'Total'" in result.stderr
    expected = made(tmp_path / "b.h5", "dipolesim", head.system, head.transfer, "--dipoles", two)
    assert_allclose(read(tmp_path / "a.h5", "data"), read(expected, "data"))
    sources = made(tmp_path / "s.h5", "sourcespace", head.system, "--points", total)
    assert len(read(sources, "sources/position")) == 2
