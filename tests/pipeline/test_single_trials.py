"""A fit to each trial, by hand and through the pipeline."""

import numpy as np
import pytest
from harness import made, refused, rows, run, write_table
from known_sources import simulate
from numpy.testing import assert_allclose
from recording_files import TEN_TWENTY, Imported, old, triples, write_edf
from sphere_head import SphereHead, read
from subjects import generate, make, summary

PLACES = np.array([(-45, 5, 15), (30, -30, 40), (0, 40, 30), (40, 10, 10)])
OPTIONS = ["--event", "spike", "--epoch", "-400:100", "--baseline", ":-100", "--reject", 900, "--keep-trials"]


def spikes(folder, system, transfer):
    """One at each place, and one of another name. An artefact spoils the second."""
    values = 0.3 * np.random.default_rng(0).normal(size=(21, 6 * 250))
    names = [*TEN_TWENTY, "T1", "T2"]
    for k, place in enumerate([*PLACES, PLACES[1]]):
        dipole = write_table(folder / "spike.tsv", "x y z qx qy qz latency width", [(*place, 300, 400, -200, 0, 15)])
        data = made(
            folder / "spike.h5", "dipolesim", system, transfer, "--dipoles", dipole, "--time=-100:100", "--rate", 250
        )
        order = [list(read(data, "channels/name")).index(name) for name in names]
        values[:, 250 * (k + 1) - 25 : 250 * (k + 1) + 26] += read(data, "data")[order] * 1e6
    values[3, 510] = 1000
    marks = [(k + 1, 0, "spike") for k in range(4)] + [(5, 0, "sharp wave")]
    return write_edf(folder / "night.edf", [f"EEG {old(name)}-Ref" for name in names], values, 250, marks, limit=1000)


@pytest.fixture(name="files", scope="module")
def imported(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("trials"))
    head.place(head.system, "--cap", "10-20+ears")
    data = Imported(head.folder, spikes(head.folder, head.system, head.transfer), *OPTIONS)
    return head.system, head.transfer, head.lead_field(6), data.path


@pytest.mark.parametrize(
    ("options", "samples"), [([], 1), (["--time", "-4:4"], 3), (["--time", "-8:8", "--motion", "fixed"], 5)]
)
def test_each_trial_gets_its_dipole(tmp_path, files, options, samples):
    found = rows(run("dipolefit", *files, *options, "-o", tmp_path / "fit.h5"))
    assert (
        [int(row["trial"]) for row in found]
        == list(np.repeat([1, 3, 4], samples))
        == list(read(tmp_path / "fit.h5", "trial"))
    )
    assert_allclose(triples(found, "{}_mm"), np.repeat(PLACES[[0, 2, 3]], samples, axis=0), atol=2.5)
    # The noise is that of one trial, and not of their average.
    assert 0.4 < np.mean([float(row["chi_square"]) / float(row["dof"]) for row in found]) < 1.8
    assert not run("headreport", files[3], tmp_path / "fit.h5", "--quiet", "-o", tmp_path / "report.html").stderr


@pytest.mark.parametrize(
    "command",
    [
        ["dipolefit", "--scan"],
        ["musicscan", "--time", "-40:40", "--count", 1],
        ["sourcemap", "--method", "eloreta", "--time", 0],
    ],
)
def test_each_trial_gets_its_map(tmp_path, files, command):
    found = rows(run(*command, *files[2:], "-o", tmp_path / "map.h5"))
    first = {int(row["trial"]): row for row in reversed(found)}
    assert_allclose(triples([first[k] for k in (1, 3, 4)], "{}_mm"), PLACES[[0, 2, 3]], atol=7)
    assert list(read(tmp_path / "map.h5", "trial")) == [1, 3, 4]
    refused("head-export", tmp_path / "map.h5", "-o", tmp_path / "map.tsv", saying="--trial")
    refused("head-export", tmp_path / "map.h5", "--trial", 2, "-o", tmp_path / "map.tsv", saying="no trial 2")
    exported = np.loadtxt(made(tmp_path / "map.tsv", "head-export", tmp_path / "map.h5", "--trial", 3), skiprows=1)
    assert np.argmax(exported[:, -1]) == np.argmax(read(tmp_path / "map.h5", "map")[:, 1])


def test_spikes_from_two_places_make_two_clusters_and_poor_fits_join_none(tmp_path, files):
    random, names = np.random.default_rng(1), list(read(files[2], "channels/name"))
    values, kinds = 3 * random.normal(size=(len(names), 26 * 250)), np.resize([0, 1, 0, 0, 1, 2], 24)
    dipoles = [(*PLACES[k], 0, 300, 0, "half-sine", k, 1) for k in (0, 1)]
    patterns = 1e6 * read(simulate(files[:2], tmp_path / "two.h5", dipoles, "--time", "0:2"), "data")
    values[:, 250:-250:250] += patterns[:, kinds]
    path = write_edf(tmp_path / "night.edf", names, values, 250, [(k + 1, 0, "spike") for k in range(24)])
    data, table = Imported(tmp_path, path, *OPTIONS).path, tmp_path / "clusters.tsv"
    options = ["--time", 0, "--min-goodness", 85, "--clusters", table]
    found = rows(run("dipolefit", *files[:3], data, *options, "-o", tmp_path / "fit.h5"))
    assert [int(row["cluster"]) for row in found] == list((kinds + 1) % 3)
    clusters = np.genfromtxt(table, names=True)
    assert_allclose(triples(clusters, "{}_mm"), PLACES[:2], atol=3)
    assert list(clusters["count"]) == [12, 8] and clusters["oy"].min() > 0.99
    assert "2 clusters among" in made(tmp_path / "r.html", "headreport", files[0], tmp_path / "fit.h5").read_text()


def test_one_trial_can_be_exported(tmp_path, files):
    exported = np.loadtxt(made(tmp_path / "trial.tsv", "head-export", files[3], "--trial", 3), skiprows=1)
    assert_allclose(exported[:, 1:].T, read(files[3], "trials/data")[1], rtol=1e-4)


def test_the_pipeline_gives_a_result_for_each_event(tmp_path):
    subject = generate(tmp_path / "sub-1")
    marks = [("nasion", 0, 86.8, -36), ("LPA", -86.8, 0, -36), ("RPA", 86.8, 0, -36), ("inion", 0, -86.8, -36)]
    write_table(subject / "marks.tsv", "name x y z", marks)
    exact = subject / "exact.h5"
    cap = made(subject / "cap.h5", "sensor-import", exact, "--cap", "10-20+ears", "--fiducials", subject / "marks.tsv")
    (subject / "eeg").mkdir()
    spikes(subject, exact, made(subject / "t.h5", "transfer-matrix", exact, cap)).rename(
        subject / "eeg/sub-1_task-x_eeg.edf"
    )
    (tmp_path / "study.mk").write_text(
        "SEGMENTATION = labels.nii.gz\nTISSUES = ../tissues.tsv\nHEX = 4\nGRID = 12\n"
        "CAP = 10-20\nFIDUCIALS = marks.tsv\n"
        "EVENT = spike 'sharp wave'\nEPOCH = -400:100\nBASELINE = :-100\n"
        "HIGHPASS = 1\nLOWPASS = 70\nNOTCH =\nREJECT = 400\n"
        "RENAME = T3=T7\nDROP = Fp2 O2\nTIME = 0\ntask-x_eeg.TRIALS = yes\ntask-x_eeg-sharpwave.TRIALS = no\n"
    )
    result = make(f"STUDY={tmp_path}")
    assert result.returncode == 0, result.stderr
    assert "no effect" not in result.stderr
    found = {row["recording"]: row for row in summary(tmp_path)}
    assert list(found) == ["task-x_eeg-spike", "task-x_eeg-sharpwave"]
    assert_allclose(triples([found["task-x_eeg-sharpwave"]], "{}_mm")[0], PLACES[1], atol=8)
    assert found["task-x_eeg-spike"]["trial"] in ("1", "3", "4")
    folder = subject / "derived/task-x_eeg-spike"
    assert list(read(folder / "dipoles.h5", "trial")) == [1, 3, 4]
    assert {"T1", "T7"} < set(read(folder / "dipoles.h5", "channels/name")) and "O2" not in read(
        folder / "data.h5", "channels/name"
    )
    page = (folder / "report.html").read_text()
    assert all(text in page for text in ("3 kept, 1 too large", "Spectrum of single trials", "so it is white"))

    write_table(subject / "eeg/sub-1_task-x_events.tsv", "onset trial_type", [(1, "spike"), (3, "sharp wave")])
    assert make(f"STUDY={tmp_path}").returncode == 0
    assert list(read(folder / "dipoles.h5", "trial")) == [1]


def test_a_study_takes_a_split_recording_once(tmp_path):
    subject = generate(tmp_path / "sub-1")
    (subject / "meg").mkdir()
    for part in ("01", "02", "10"):
        (subject / f"meg/sub-1_task-x_split-{part}_meg.fif").write_text("unread")
    (tmp_path / "study.mk").write_text("SEGMENTATION = labels.nii.gz\nTISSUES = ../tissues.tsv\n")
    planned = make("-n", f"STUDY={tmp_path}", "sub-1").stdout
    assert planned.count("data-import ") == 1
    assert "split-01" in planned
