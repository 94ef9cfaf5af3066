"""Settings are checked before the first step, reach the tools as they are written, and are never ignored in silence."""

import csv
import re
import shutil

import h5py
import pytest
from harness import ROOT, rows, run
from subjects import SHARED, make, stand_in, times


@pytest.fixture
def subject(small_subject, tmp_path):
    return shutil.copytree(small_subject, tmp_path / "study") / "sub-01"


def warnings(subject, lines, *arguments):
    (subject / "subject.mk").write_text(SHARED + lines + "\n")
    result = make("-n", f"SUBJECT={subject}", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stderr


@pytest.mark.parametrize(
    ("line", "saying"),
    [
        ("BASLINE = :0", "BASLINE has no effect.* nearest is BASELINE"),
        ("time = 3", "time has no effect.* nearest is TIME"),
        ("Quality := fast", "nearest is QUALITY"),
        ("override skull_anisotropy = 10", "nearest is SKULL_ANISOTROPY"),
        ("COVARIANCE = noise.fif", "nearest is COV\\."),
        ("TIME: 80", "Line 9 of subject.mk is a rule.* TIME = "),
        ("TIME\u00a0= 80", "TIME with an unseen character"),
        ("# $(WINDW)\nWINDW = 0:9", "nearest is WINDOW"),
        ("mian.TIME = 3", "The recordings are: main"),
        ("SENSITIVITY_OPTIONS = --samples 64", "only with VARY"),
        ("HEX =\nMETHOD = bem\nTETMESH_OPTIONS = --size 3", "TETMESH_OPTIONS has no effect"),
        ("RECORDING =", "TIME has no effect. Recording main has no RECORDING"),
    ],
)
def test_a_setting_without_effect_is_named(subject, line, saying):
    assert re.search(f"warning: .*{saying}", warnings(subject, line))


def test_a_slip_is_named_wherever_it_stands(subject):
    study = subject.parent
    (study / "study.mk").write_text(SHARED + "GIRD = 9\ninclude ../more.mk\n")
    (study / "more.mk").write_text("WINDW = 0:9\nMAP: dspm\n")
    (study / "subjects.tsv").write_text("subject\tsex\tBASLINE\nsub-01\tf\t:0\n")
    (subject / "subject.mk").write_text("PIKC = eeg\nmain.TIME = 5\n")
    said = make(f"STUDY={study}", "METHDO=bem", "TIME=6").stderr
    assert sorted(re.findall(r"warning: .*nearest is (\w+)", said)) == ["BASELINE", "GRID", "METHOD", "PICK", "WINDOW"]
    assert "of ../more.mk is a rule" in said and "Each recording has its own, such as main.TIME" in said


def test_a_users_own_variables_and_rules_draw_no_warning(subject):
    lines = """
SIDE = left
PEAK_left = 5
PEAK_right = 7
TIME = $(PEAK_$(SIDE))
ifdef FINE
HEX = ${FINE}
endif
twice = $1 $1
export OWN = $(call twice,a)
system = mine
export system
maps: derived/main/report.html
cap: cap.tsv
\ttouch $@
"""
    assert warnings(subject, lines, "FINE=8", "HEADFIELD_MEMORY_GB=9") == ""


def test_a_studys_variable_may_serve_only_another_subject(subject):
    study = subject.parent
    (study / "study.mk").write_text("LATE = 9\n")
    (shutil.copytree(subject, study / "sub-02") / "subject.mk").write_text(SHARED + "TIME = $(LATE)\n")
    assert make("-n", f"STUDY={study}").stderr == ""


@pytest.mark.parametrize(
    ("settings", "saying"),
    [
        (["TIME=soon"], "'soon' is not a number"),
        (["TIME=5000"], "erp.tsv: --time holds none"),
        (["PICK=meg"], "--pick names meg"),
        (["VARY=bone"], "'bone', which is no tissue"),
        (["CALIBRATE=skull=9:1"], "rising range"),
        (["MAP=loreta"], "Choose from mne"),
        (["MAP=lcmv", "SOURCEMAP_OPTIONS=--snr 3"], "--snr has no effect"),
        (["SENSORS=", "CAP=10-10"], "Add --fiducials"),
        (["SENSORS=", "CAP=10-11"], "10-11"),
        (["GRID=0.004"], "--grid is 0.004"),
        (["CONDITION=left"], "--condition has no effect"),
        (["BASELINE=:-50"], "baseline holds"),
        (["TRANS=cap.tsv"], "cap.tsv"),
        (["TO_TEMPLATE=cap.tsv"], "cap.tsv"),
        (["THREADS=0"], "--threads is 0"),
        (["DIPOLEFIT_OPTIONS=--cuont 2"], "--cuont"),
        (["DIPOLEFIT_OPTIONS=--count '2"], "quote that is not closed"),
        (["HEADREPORT_OPTIONS=--mri absent.nii"], "absent.nii"),
        (["LEADFIELD_OPTIONS=--source-model direct"], "no source model 'direct'"),
        (["HEX=", "QUALITY=standard", "LEADFIELD_OPTIONS=--source-model whitney"], "needs linear elements"),
        (["HEX=", "METHOD=bem", "TRANSFER_MATRIX_OPTIONS=--electrode-diameter 9"], "takes electrodes as points"),
    ],
)
def test_a_bad_value_is_refused_before_the_first_step(subject, settings, saying):
    shutil.rmtree(subject / "derived")
    result = make(f"SUBJECT={subject}", *settings)
    assert result.returncode == 2 and saying in result.stderr, result.stderr
    assert result.stdout == "" and not (subject / "derived").exists()


def test_a_fault_that_the_goal_does_not_touch_is_a_warning(subject):
    result = make(f"SUBJECT={subject}", "SENSORS=", "CAP=10-10", "head")
    assert result.returncode == 0 and re.search("warning: .*Add --fiducials", result.stderr)


def test_under_make_k_a_bad_recording_does_not_hold_up_one_that_shares_its_solve(subject):
    arguments, before = [f"SUBJECT={subject}", "RECORDINGS=a b", "a.TIME=900"], times(subject)
    assert make(*arguments).returncode == 2 and times(subject) == before
    result = make("-k", *arguments)
    assert result.returncode == 2 and "--time holds none" in result.stderr
    assert make("-q", *arguments, "b").returncode == 0 and not (subject / "derived/a").exists()


@pytest.mark.parametrize("name", ["-x.tsv", "a  b.tsv", "'90s.tsv", "a\\b `touch MARK`.tsv", "a;b&c*.tsv"])
def test_a_files_name_is_taken_as_written(subject, name):
    shutil.copy(subject / "erp.tsv", subject / name)
    shutil.copy(subject / "cap.tsv", subject / name.replace(".tsv", ".txt"))
    result = make(f"SUBJECT={subject}", f"RECORDING={name}", f"SENSORS={name.replace('.tsv', '.txt')}")
    assert result.returncode == 0 and "data-import" in result.stdout, result.stderr
    assert not list(subject.rglob("MARK"))


CELLS = [
    "a\\b `touch MARK`",
    "'90s",
    "Stimulus\\S  1",
    "$(shell touch MARK)",
    "a$b #1",
    "x\\#y\\",
    "'in quotes'",
    "-1;",
]


@pytest.mark.parametrize("cell", CELLS)
def test_a_cell_of_the_table_stays_text(subject, tmp_path, cell):
    with (subject.parent / "subjects.csv").open("w") as file:
        csv.writer(file, quoting=csv.QUOTE_ALL).writerows([["subject", "CONDITION"], ["sub-01", cell]])
    environment = stand_in(tmp_path, "data-import", f'printf %s "$3" >{tmp_path}/given; exit 2', checks_too=True)
    make(f"STUDY={subject.parent}", **environment)
    # Tables take a cell's apostrophes off, as they put them on.
    assert (tmp_path / "given").read_text() in (cell, cell.strip("'") if cell.endswith("'") else cell)
    assert not list(tmp_path.rglob("MARK"))


@pytest.mark.parametrize("name", ["a$b", "a$(shell touch MARK)", "-x", "two  spaces", "`touch MARK`'#%:"])
def test_a_folders_name_is_taken_as_written(subject, tmp_path, monkeypatch, name):
    subject.parent.rename(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    for folder in (f"STUDY={name}", f"SUBJECT={name}/sub-01"):
        result = make(folder, f"TIME={len(folder) % 9 + 1}")
        assert result.returncode == 0 and "warning" not in result.stderr, result.stderr
    assert not list(tmp_path.rglob("MARK"))


def test_options_are_split_and_not_run(subject):
    result = make(f"SUBJECT={subject}", "DIPOLEFIT_OPTIONS=--count 1; touch MARK")
    assert result.returncode == 2 and not (subject / "MARK").exists()


def test_calibrate_and_sensitivity_solve_as_the_lead_field_does(subject):
    model = ["--electrode-diameter", "20", "--impedance", "0.01", "--source-model", "venant"]
    settings = ["TRANSFER_MATRIX_OPTIONS=" + " ".join(model[:4]), "LEADFIELD_OPTIONS=--source-model=venant"]
    assert make(f"SUBJECT={subject}", *settings, "CALIBRATE=skull", "VARY=skull").returncode == 0
    derived = subject / "derived"
    inputs = [derived / name for name in ("system.h5", "main/sensors.h5", "sources.h5", "main/data.h5")]
    by_hand = [*inputs, "--estimate", "skull", "--time", 5, "-o", subject / "c.h5"]
    ours = list(csv.DictReader((derived / "calibration.tsv").read_text().splitlines(), delimiter="\t"))
    assert rows(run("calibrate", *by_hand, *model)) == ours != rows(run("calibrate", *by_hand))
    with h5py.File(derived / "main/sensitivity.h5") as file:
        assert " ".join(model) in file.attrs["command"]


def test_a_model_that_they_cannot_share_is_a_warning(subject):
    lines = "CALIBRATE = skull\nLEADFIELD_OPTIONS = --source-model "
    assert "calibrate cannot use local-subtraction" in warnings(subject, lines + "local-subtraction")
    assert "lead field of main has venant" in warnings(
        subject, lines + "venant\nCALIBRATE_OPTIONS = --source-model whitney"
    )


def test_the_manual_has_every_setting():
    names = re.findall(r'\{"([A-Z0-9_]+)",', (ROOT / "lib/chain/settings/table.cpp").read_text())
    manual = (ROOT / "docs/pipeline.md").read_text()
    assert len(names) > 50 and [name for name in names if f"`{name}`" not in manual] == []
