"""Makefile.pipeline, with the real tools on coarse spheres."""

import csv
import os
import shutil
import subprocess

import h5py
import meshio
import numpy as np
import pytest
from harness import BIN, ROOT, run, write_table
from tensor_files import save

SETTINGS = """
SEGMENTATION = seg.nii.gz
TISSUES = tissues.tsv
HEX = 8
GRID = 16
SENSORS = cap.tsv helmet.tsv
RECORDING = my erp.tsv   # a space in a name, and a comment
TIME = 5
"""
TRUE_POSITION = [20, -15, 40]
FITS = {"dipoles.h5", "dipoles.tsv", "music.h5", "music.tsv", "report.html"}
SOLVED = {"transfer.h5", "leadfield.h5", *FITS}
CLEANED = {"changes.tsv", "leaks.tsv"}
MESHED = {*CLEANED, "mesh.h5", "system.h5", "sources.h5", "sensors.h5", *SOLVED}


def make(subject, *arguments, cwd="/", **environment):
    command = ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={subject}", *arguments]
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    environment = {**inherited, "HEADFIELD_BIN": str(BIN), **environment}
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)


def times(subject):
    derived = subject / "derived"
    files = [path for path in derived.rglob("[!.]*") if path.is_file()]
    return {str(path.relative_to(derived)).removeprefix("main/"): path.stat().st_mtime_ns for path in files}


def redone(subject, *arguments):
    """The files that a parallel run writes. A second run must then have nothing to do."""
    before = times(subject)
    result = make(subject, "-j4", *arguments)
    assert result.returncode == 0, result.stderr
    assert make(subject, "-q", *arguments).returncode == 0
    return {name for name, time in times(subject).items() if before.get(name) != time}


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def add(subject, *lines):
    with (subject / "subject.mk").open("a") as file:
        file.writelines(line + "\n" for line in lines)


def fit_error(folder):
    [row] = csv.DictReader((folder / "dipoles.tsv").read_text().splitlines(), delimiter="\t")
    return np.linalg.norm([float(row[axis + "_mm"]) for axis in "xyz"] - np.array(TRUE_POSITION))


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """A subject whose recording comes from the closed form, and which has been through the pipeline."""
    folder = tmp_path_factory.mktemp("subject")
    write_table(folder / "dipole.tsv", "x y z qx qy qz", [[*TRUE_POSITION, 10, 20, 0]])
    for command in [
        "headphantom --spheres 72,84,96 --voxel 4 --surfaces shell --edge 10 --tissue-table tissues.tsv"
        " --cap cap.tsv --electrodes 24 --helmet helmet.tsv --magnetometers 24 -o seg.nii.gz",
        "stiffness-assemble --method sphere --spheres 72,84,96 --tissues tissues.tsv -o exact.h5",
        "sensor-import cap.tsv helmet.tsv -o sensors.h5",
        "transfer-matrix exact.h5 sensors.h5 -o transfer.h5",
        "dipolesim exact.h5 transfer.h5 --dipoles dipole.tsv --time 0:10 --snr 100 -o simulated.h5",
    ]:
        run(*command.split(), cwd=folder)
    with h5py.File(folder / "simulated.h5") as file:
        header = " ".join(["time_ms", *file["channels/name"].asstr()])
        write_table(folder / "my erp.tsv", header, np.column_stack([1000 * file["time"][:], file["data"][:].T]))
    (folder / "subject.mk").write_text(SETTINGS)
    assert redone(folder) == MESHED | {"data.h5"}
    return folder


@pytest.fixture
def subject(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "Jo's head")


def test_the_chain_finds_a_source_that_was_simulated_in_closed_form(subject):
    assert redone(subject, "HEX=4") == MESHED
    assert fit_error(subject / "derived/main") < 4


def test_a_gmsh_mesh_a_preset_and_a_cortex(subject):
    with h5py.File(subject / "derived/mesh.h5") as file:
        tags = dict.fromkeys(["gmsh:physical", "gmsh:geometrical"], [4 - file["labels"][:].astype(int)])
        mesh = meshio.Mesh(file["nodes"][:], [("hexahedron", file["cells"][:])], cell_data=tags)
    meshio.gmsh.write(subject / "my head.msh", mesh, "2.2")
    for name, x in [("Jo's lh.obj", -60), ("rh.obj", 60)]:
        (subject / name).write_text(f"v {x} 0 0\nv 0 50 0\nv 0 0 50\nf 1 2 3\n")
    (subject / "subject.mk").write_text("""MESH = my head.msh\nTISSUES = fieldtrip\nCORTEX = "Jo's lh.obj" rh.obj\n""")
    assert redone(subject) == {"mesh.h5", "system.h5", "sources.h5"}
    assert redone(subject, "SPACING=5") == {"sources.h5"}
    with h5py.File(subject / "derived/sources.h5") as file:
        assert list(file["sources/surface"]) == [0, 0, 0, 1, 1, 1]


def test_a_map_is_made_only_on_request(subject):
    assert redone(subject, "MAP=dspm") == {"map.h5", "map.tsv", "report.html"}
    assert "dSPM at 5 ms" in (subject / "derived/main/report.html").read_text()
    assert "needs MAP" in make(subject, "SOURCEMAP_OPTIONS=--snr 5").stderr


def test_a_moved_subject_needs_nothing_from_any_folder_or_environment(subject, finished):
    result = make(subject.name, cwd=subject.parent, SIZE="x86_64-linux-gnu-size", TIME="%e")
    assert (result.returncode, result.stderr) == (0, "") and times(subject) == times(finished)


@pytest.mark.parametrize(
    "setting, expected",
    [
        ("TIME=4:6", FITS),
        ("PICK=meg", FITS),
        ("MUSICSCAN_OPTIONS=--pick eeg", {"music.h5", "music.tsv", "report.html"}),
        ("DIPOLEFIT_OPTIONS=--pick eeg", {"dipoles.h5", "dipoles.tsv", "report.html"}),
        ("HEADREPORT_OPTIONS=--mri seg.nii.gz", {"report.html"}),
        ("RECORDING=simulated.h5", {"data.h5", *FITS}),
        ("GRID=20", {"sources.h5", "leadfield.h5", *FITS}),
        ("LEADFIELD_OPTIONS=--source-model venant", {"leadfield.h5", *FITS}),
        ("SENSORS=helmet.tsv cap.tsv", {"sensors.h5", *SOLVED}),
        ("THREADS=1", set()),
    ],
)
def test_a_setting_redoes_only_what_it_affects(subject, setting, expected):
    assert redone(subject, setting) == expected
    assert redone(subject) == expected


def test_only_labels_and_roles_reach_the_mesh(subject):
    table = subject / "tissues.tsv"
    table.write_text(table.read_text().replace("\t", ","))
    assert redone(subject) == set()
    edit(table, "0.01", "0.02")
    assert redone(subject) == {"system.h5", *SOLVED}
    with h5py.File(subject / "derived/system.h5") as file:
        assert file["tissues/conductivity"][1] == 0.02
    edit(table, "brain,brain", "brain,grey")
    assert redone(subject) == MESHED


def test_anisotropy_redoes_the_system_and_watches_its_files(subject):
    affine = np.array([[100, 0, 0, -100], [0, 100, 0, -100], [0, 0, 100, -100], [0, 0, 0, 1]])
    save(subject / "my v1.nii", np.tile([0, 0, 1], (3, 3, 3, 1)), affine)
    save(subject / "fa.nii", np.full((3, 3, 3), 0.5), affine)
    add(subject, "SKULL_ANISOTROPY = 10", "SKULL_CONSTRAINT = tangential")
    add(subject, "DTI = my v1.nii", "FA = fa.nii", "DTI_FORMAT = fsl", "DTI_SCALING = volume")
    assert redone(subject) == {"system.h5", *SOLVED}
    with h5py.File(subject / "derived/system.h5") as file:
        assert file["tissues/tangential"][1] == pytest.approx(0.1)
        assert len(file["anisotropy/cell"]) == (file["labels"][:] < 3).sum()
    save(subject / "fa.nii", np.full((3, 3, 3), 0.6), affine)
    assert redone(subject) == {"system.h5", *SOLVED}


def test_quality_chooses_the_size_and_the_order_and_check_redoes_no_solve(subject):
    for settings, message in [
        (["QUALITY=best"], "Choose corrected or fast"),
        (["QUALITY=standard"], "needs tetrahedra"),
    ]:
        assert message in make(subject, *settings).stderr
    assert redone(subject, "QUALITY=fast") == set()
    assert redone(subject, "CHECK=20") == SOLVED - {"transfer.h5"}
    assert 'id="accuracy"' in (subject / "derived/main/report.html").read_text()
    commands = make(subject, "-n", "HEX=", "QUALITY=standard").stdout
    assert "--size '2.25'" in commands and "--order 2" in commands
    assert redone(subject, "HEX=", "SIZE=10", "QUALITY=standard") == MESHED | {"surfaces.h5"}
    assert fit_error(subject / "derived/main") < 2
    assert redone(subject, "HEX=", "SIZE=10", "QUALITY=fast") == {"system.h5", *SOLVED}
    assert redone(subject, "HEX=", "SIZE=10") == MESHED | {"surfaces.h5"}
    assert fit_error(subject / "derived/main") < 2


def test_a_files_name_and_content_count_and_its_date_does_not(subject):
    shutil.copy2(subject / "my erp.tsv", subject / "other.tsv")
    add(subject, f"RECORDING = {subject}/other.tsv")
    assert redone(subject) == {"data.h5", *FITS}
    os.utime(subject / "other.tsv", (0, 0))
    assert redone(subject) == set()
    edit(subject / "other.tsv", "e-0", "E-0")
    os.utime(subject / "other.tsv", (0, 0))
    assert redone(subject) == {"data.h5", *FITS}


def test_a_deleted_table_is_made_again(subject):
    (subject / "derived/main/dipoles.tsv").unlink()
    assert redone(subject) == {"dipoles.h5", "dipoles.tsv", "report.html"}


def test_a_dry_run_and_a_failed_run_leave_everything_as_it_was(subject):
    before = times(subject)
    assert "segment2mesh" in make(subject, "-n", "HEX=10").stdout
    assert make(subject, "-q", "HEX=10").returncode != 0
    for setting in ["HEX=0.002", "TIME=5000"]:
        assert make(subject, "-k", setting).returncode == 2
    assert times(subject) == before and not list(subject.rglob(".part-*"))
    assert redone(subject) == set()


def test_recordings_override_settings_and_share_a_solve(subject):
    add(subject, "RECORDINGS = a b c", "b.TIME = 7", "c.RECORDING =", "c.TIME =", "c.PICK = eeg")
    log = make(subject, "-j4")
    assert log.returncode == 0 and log.stdout.count("transfer-matrix ") == 2
    assert "\n7.000\t" in (subject / "derived/b/dipoles.tsv").read_text()
    assert not (subject / "derived/c/data.h5").exists()
    pages = [(subject / f"derived/{name}/report.html").read_text() for name in "bc"]
    assert ['id="dipoles"' in page for page in pages] == [True, False] and all('id="sources"' in page for page in pages)
    with h5py.File(subject / "derived/c/leadfield.h5") as file:
        assert set(file["channels/type"].asstr()) == {"eeg"}
    assert redone(subject, "a.SENSORS=helmet.tsv cap.tsv") == {f"a/{name}" for name in ["sensors.h5", *SOLVED]}


def test_one_setting_calibrates_and_redoes_what_follows(subject):
    def conductivities(path):
        with h5py.File(subject / "derived" / path) as file:
            return list(file["tissues/conductivity"])

    calibrated = {"calibration.h5", "calibration.tsv", "calibrated-tissues.tsv", "calibrated-system.h5"}
    assert redone(subject, "CALIBRATE=skull") == calibrated | SOLVED
    assert conductivities("calibrated-system.h5") == pytest.approx(conductivities("calibration.h5"))
    assert conductivities("calibrated-system.h5") != conductivities("system.h5")
    assert redone(subject, "CALIBRATE=skull", "VARY=skull scalp") == {
        "sensitivity.h5",
        "sensitivity.tsv",
        "report.html",
    }
    page = (subject / "derived/main/report.html").read_text()
    assert 'id="calibration"' in page and 'id="sensitivity"' in page and "other conductivities or" not in page
    assert redone(subject) == SOLVED


@pytest.mark.parametrize("head", [["SEGMENTATION=", "SURFACES=shell1.off shell2.off shell3.off"], []])
def test_tetrahedra_from_surfaces_or_labels_with_given_points(subject, head):
    write_table(subject / "points.tsv", "x y z", [[0, 0, 30], [30, 0, 30], [0, 30, 0]])
    settings = [*head, "HEX=", "SIZE=6", "GRID=", "POINTS=points.tsv"]
    assert redone(subject, *settings) == (MESHED - CLEANED if head else MESHED | {"surfaces.h5"})
    assert fit_error(subject / "derived/main") < 5


SEEDS = ROOT / "tests/fuzz/seeds"


@pytest.mark.parametrize(
    ("recording", "part", "seeds"),
    [
        ("a b.ds", "a b.ds/ctf.meg4", {"a b.ds/ctf.res4": "ctf.res4", "a b.ds/ctf.meg4": "ctf.meg4"}),
        ("a b.ds", "a b.ds/BadChannels", {"a b.ds/ctf.res4": "ctf.res4", "a b.ds/ctf.meg4": "ctf.meg4"}),
        ("a.vhdr", "BINARY.EEG", {"a.vhdr": "binary.vhdr", "BINARY.EEG": "binary.eeg"}),
        ("a.vhdr", "binary.vmrk", {"a.vhdr": "binary.vhdr", "a.eeg": "binary.eeg"}),
        ("a b.set", "a b.fdt", {"a b.set": "beside.set", "a b.fdt": "beside.fdt"}),
        ("x_eeg.edf", "x_channels.tsv", {"x_eeg.edf": "recording.edf"}),
    ],
)
def test_the_parts_of_a_recording_are_watched_even_before_they_exist(subject, recording, part, seeds):
    (subject / "a b.ds").mkdir()
    for name, seed in seeds.items():
        shutil.copy(SEEDS / seed, subject / name)
    add(subject, f"RECORDING = {recording}")
    assert redone(subject, "derived/main/data.h5") == {"data.h5"}
    (subject / "another.eeg").write_text("unrelated")
    assert make(subject, "-q", "derived/main/data.h5").returncode == 0
    (subject / part).write_text("other samples")
    assert make(subject, "-q", "derived/main/data.h5").returncode == 1


def test_goals(subject):
    assert make(subject, "clean").returncode == 0 and not (subject / "derived").exists()
    assert make(subject.name, "derived/mesh.h5", cwd=subject.parent).returncode == 0
    assert redone(subject, "head") == {"system.h5", "sources.h5"}


@pytest.mark.parametrize("condition", ["Right visual", '"Right visual"', "Left/Jo's (fast), 2"])
def test_a_condition_reaches_the_tool_as_one_word(subject, condition):
    add(subject, f"CONDITION = {condition}")
    tools = shutil.copytree(BIN, subject / "bin", copy_function=os.symlink)
    (tools / "data-import").unlink()
    (tools / "data-import").write_text('#!/bin/sh\nprintf "<%s>" "$@" >&2\nexit 2\n')
    (tools / "data-import").chmod(0o755)
    expected = condition.strip('"')
    assert f"<my erp.tsv><--condition><{expected}>" in make(subject, HEADFIELD_BIN=str(tools)).stderr


@pytest.mark.parametrize(
    "line, saying",
    [
        ("SEGMENTATION =", "Set SEGMENTATION or SURFACES"),
        ("TISSUES =", "TISSUES is not set"),
        ("TISSUES = cap.tsv", "cap.tsv"),
        ("SENSORS =", "Set SENSORS"),
        ("SIZE = 3", "HEX and SIZE"),
        ("POINTS = cap.tsv", "GRID and POINTS"),
        ("DTI = seg.nii.gz", "DTI needs DTI_FORMAT"),
        ("SKULL_CONSTRAINT = wang", "needs SKULL_ANISOTROPY"),
        ("COV = absent.fif", "absent.fif"),
        ("main.GRID = 3", "main.GRID is no setting"),
        ("RECORDINGS = a a", "repeats"),
        ("RECORDINGS = ../a", "letters and digits"),
        ("RECORDING = simulated.h5\nBASELINE = :0", "BASELINE cannot apply"),
    ],
)
def test_bad_settings_stop_before_any_step(subject, line, saying):
    add(subject, line)
    result = make(subject)
    assert result.returncode == 2 and saying in result.stderr and result.stdout == ""


def test_a_missing_subject_is_named(tmp_path):
    assert "SUBJECT=DIR" in make("").stderr
    assert f"{tmp_path}/subject.mk does not exist" in make(tmp_path).stderr


def test_a_cap_needs_no_sensor_file_and_only_mnes_files_get_the_mri(subject):
    for name in ("marks.tsv", "marks.fif", "T1.mgz"):
        (subject / name).write_text("make -n reads none of these")
    settings = ["-n", "SENSORS=", "CAP=10-10", "MRI=T1.mgz"]
    for name, mri in (("marks.tsv", ""), ("marks.fif", " --mri 'T1.mgz'")):
        commands = make(subject, *settings, f"FIDUCIALS={name}").stdout
        assert f"sensor-import --fiducials '{name}' --cap '10-10'{mri} derived/mesh.h5" in commands
