"""make STUDY=DIR, with the real tools on small generated subjects."""

import os
import shutil

import h5py
import numpy as np
import pytest
from harness import write_table
from subjects import SHARED, generate, generate_study, make, position_of, summary, times


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    study = generate_study(tmp_path_factory.mktemp("study"), 3, broken=2)
    result = make("-j2", f"STUDY={study}")
    assert result.returncode != 0 and "not done: sub-02" in result.stderr, result.stderr
    return study


@pytest.fixture
def study(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "Zoë's study")


def redone(study, *arguments):
    before = times(study)
    make("-j2", f"STUDY={study}", *arguments)
    changed = [path for path, time in times(study).items() if before.get(path) != time and path.suffix == ".h5"]
    return {(path.parts[0], path.stem) for path in changed}


def test_one_bad_subject_leaves_the_others_with_their_dipoles_and_regions(finished):
    first, broken, third = summary(finished)
    assert (broken["status"], broken["x_mm"], broken["report"]) == ("failed", "n/a", "n/a")
    assert "labels.nii.gz" in broken["cause"]
    assert "labels.nii.gz" in (finished / "sub-02/derived/mesh.log").read_text()
    index = (finished / "derived/index.html").read_text()
    for number, row in ((1, first), (3, third)):
        found = np.array([float(row[f"{axis}_mm"]) for axis in "xyz"])
        assert (row["status"], row["channels"], row["leaks"]) == ("done", "24", "0")
        assert np.linalg.norm(found - position_of(number)) < 8
        assert np.allclose(
            [float(row[f"template_{axis}_mm"]) for axis in "xyz"], found * [1, 1, 2] + [10, 0, 0], atol=0.1
        )
        assert row["region"] == ("Right half" if found[0] > 0 else "Left half")
        assert (finished / row["report"]).exists() and f'href="../{row["report"]}"' in index


def test_a_second_run_does_nothing_once_the_subject_is_mended(study):
    shutil.copy(study / "sub-01/labels.nii.gz", study / "sub-02")
    assert make("-q", f"STUDY={study}").returncode != 0
    assert {subject for subject, _ in redone(study)} == {"sub-02"}
    before = times(study)
    assert make("-j2", f"STUDY={study}").returncode == 0
    assert make("-q", f"STUDY={study}").returncode == 0
    assert times(study) == before


def test_a_conductivity_redoes_no_meshing_and_a_time_no_solve(study):
    assert {name for _, name in redone(study, "TIME=4:6")} == {"dipoles", "music"}
    tissues = study / "tissues.tsv"
    tissues.write_text(tissues.read_text().replace("0.01", "0.02"))
    assert {name for _, name in redone(study, "TIME=4:6")} == {"system", "transfer", "leadfield", "dipoles", "music"}


def test_a_row_overrides_the_study_and_a_subjects_own_file_the_row(study):
    (study / "subjects.csv").write_text(
        "\ufeffSubject;age;TIME;grid (mm);late.TIME\r\nsub-01;31;3;;\r\nsub-03;27;3;15,5;8\r\n"
    )
    (study / "sub-03/subject.mk").write_text("RECORDINGS = early late\nTIME = 2\n")
    result = make(f"STUDY={study}")
    assert result.returncode == 0 and "unused: age" in result.stderr, result.stderr
    found = [(row["subject"], row["recording"], row["time_ms"]) for row in summary(study)]
    assert found == [("sub-01", "main", "3"), ("sub-03", "early", "2"), ("sub-03", "late", "8")]
    with h5py.File(study / "sub-03/derived/sources.h5") as file:
        assert file["sources/spacing"][0] == pytest.approx(0.0155)


def test_a_result_that_is_out_of_date_is_not_listed(study):
    (study / "sub-01/subject.mk").write_text("RECORDINGS = main late\nlate.TIME = 500\n")
    (study / "sub-03/subject.mk").write_text("HEX = 9\n")
    make(f"STUDY={study}", "sub-01")
    make(f"STUDY={study}", "summary")
    found = {(row["subject"], row["recording"]): row for row in summary(study)}
    assert found["sub-01", "main"]["status"] == "done"
    assert found["sub-01", "late"]["status"] == "failed" and "--time holds none" in found["sub-01", "late"]["cause"]
    assert (found["sub-03", "main"]["status"], found["sub-03", "main"]["x_mm"]) == ("missing", "n/a")


@pytest.mark.parametrize(("jobs", "threads"), [([], 2), (["-j2"], 1), (["-j"], 1), (["-j64"], 1)])
def test_steps_share_the_cores(study, jobs, threads):
    if len(os.sched_getaffinity(0)) < 2:
        pytest.skip("needs two cores")
    result = make("-n", *jobs, f"STUDY={study}", "TIME=4", "sub-01", SLURM_CPUS_PER_TASK="2")
    assert f"--threads '{threads}'" in result.stdout


def test_a_bids_folder_needs_only_the_tissues(tmp_path):
    made, study = generate(tmp_path / "made"), tmp_path / "bids"
    eeg, anat = study / "sub-a/ses-1/eeg", study / "derivatives/seg/sub-a/anat"
    eeg.mkdir(parents=True), anat.mkdir(parents=True)
    for name in ("sub-a_dseg.nii.gz", "sub-a_space-MNI_dseg.nii.gz"):
        shutil.copy(made / "labels.nii.gz", anat / name)
    cap = np.genfromtxt(made / "cap.tsv", names=True, dtype=None, encoding="utf-8")
    write_table(eeg / "sub-a_ses-1_electrodes.tsv", "name x y z", cap[["name", "x", "y", "z"]].tolist())
    with h5py.File(made / "simulated.h5") as file:
        names, data = list(file["channels/name"].asstr()), file["data"][:]
    for task in ("left", "right"):
        stem = f"sub-a_ses-1_task-{task}_eeg"
        data.T.astype("<f4").tofile(eeg / f"{stem}.eeg")
        channels = "".join(f"Ch{k}={name},,1,V\n" for k, name in enumerate(names, 1))
        (eeg / f"{stem}.vhdr").write_text(
            f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nDataFile={stem}.eeg\n"
            f"DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\nSamplingInterval=1000\n"
            f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}"
        )
    (study / "study.mk").write_text(f"TISSUES = {tmp_path}/tissues.tsv\nHEX = 8\nGRID = 16\n")
    result = make(f"STUDY={study}")
    assert result.returncode == 0, result.stderr
    assert [row["recording"] for row in summary(study)] == ["ses-1_task-left_eeg", "ses-1_task-right_eeg"]
    assert np.linalg.norm([float(summary(study)[1][f"{axis}_mm"]) for axis in "xyz"] - position_of(0)) < 8
    assert "transfer-matrix" not in (study / "sub-a/derived/ses-1_task-right_eeg/transfer.log").read_text()

    write_table(eeg / "sub-a_ses-1_task-left_channels.tsv", "name status", [(names[3], "bad"), ("EOG", "bad")])
    assert {name for _, name in redone(study)} == {"data", "dipoles", "music"}
    assert f"bad channels: {names[3]}\n" in (study / "sub-a/derived/ses-1_task-left_eeg/data.log").read_text()
    (eeg / "sub-a_ses-1_coordsystem.json").write_text('{"EEGCoordinateUnits": "mm"}')
    assert ("sub-a", "sensors") in redone(study)

    for setting in ("RECORDINGS=ses-1_task-right_eeg", f"RECORDING=ses-1/eeg/{stem}.vhdr"):
        assert make(f"STUDY={study}", setting).returncode == 0
        [row] = summary(study)
        assert np.linalg.norm([float(row[f"{axis}_mm"]) for axis in "xyz"] - position_of(0)) < 8


def test_a_setting_without_effect_is_named_even_when_there_is_nothing_to_do(study):
    said = make(f"STUDY={study}", "sub-01", "METHDO=bem", "late.TIME=3").stderr
    assert "sub-01: METHDO has no effect" in said and "late.TIME has no effect. The recordings are: main" in said
    (study / "sub-01/subject.mk").write_text("TIME = $(PEAK)\n")
    assert make(f"STUDY={study}", "sub-01", "PEAK=5").stderr == ""
    assert "Choose from mne" in make(f"STUDY={study}", "sub-01", "MAP=loreta").stderr
    assert "CHECK is no." in make(f"STUDY={study}", "sub-01", "CHECK=no").stderr
    assert "sub-03" in make("-n", f"STUDY={study}", "TIME=4", "HEX=9", "--print-directory").stdout


def test_a_quoted_file_among_the_options_is_tracked(study):
    names = study / "sub-01/the noise.tsv"
    option = "DATA_IMPORT_OPTIONS=--cov 'the noise.tsv'"
    np.savetxt(names, 1e-14 * np.eye(24), delimiter="\t")
    assert ("sub-01", "data") in redone(study, "sub-01", option)
    assert redone(study, "sub-01", option) == set()
    np.savetxt(names, 2e-14 * np.eye(24), delimiter="\t")
    assert ("sub-01", "data") in redone(study, "sub-01", option)


def test_what_make_cannot_use_is_named(tmp_path):
    (tmp_path / "study.mk").write_text(SHARED)
    assert "has no subjects" in make(f"STUDY={tmp_path}").stderr
    (tmp_path / "sub-01 copy").mkdir()
    assert "cannot use 'sub-01 copy'" in make(f"STUDY={tmp_path}").stderr
    write_table(tmp_path / "subjects.tsv", "subject", [["a"], ["a"]])
    assert "line 3" in make(f"STUDY={tmp_path}").stderr
    write_table(tmp_path / "subjects.tsv", "subject size", [["a", 56]])
    assert "'size' may be the setting SIZE" in make(f"STUDY={tmp_path}").stderr
    write_table(tmp_path / "subjects.tsv", "subject", [["André"]])
    assert "neither a subject" in make(f"STUDY={tmp_path}", "b").stderr
    make(f"STUDY={tmp_path}")
    assert [(row["subject"], row["status"]) for row in summary(tmp_path)] == [("André", "failed")]


def test_help_names_the_goals():
    assert all(goal in make("help").stdout for goal in ("STUDY=DIR", "summary", "clean"))
