"""A result is current only if it says itself that it came from today's inputs."""

import ctypes
import os
import random
import re
import shutil
import signal
import subprocess
import time

import h5py
import pytest
from harness import BIN, ROOT
from subjects import ENVIRONMENT, SHARED, content, make, make_command, stand_in, summary, times, write_atlas


@pytest.fixture
def subject(small_subject, tmp_path):
    return shutil.copytree(small_subject, tmp_path / "study") / "sub-01"


def tools_in(printed):
    return re.findall(r"^([a-z0-9-]+) \S*(?:derived/|'[^']*\.\w+')", printed, re.MULTILINE)


def tools_run(subject, *arguments):
    """They must be those that make -n announced."""
    announced, result = make("-n", f"SUBJECT={subject}", *arguments), make(f"SUBJECT={subject}", *arguments)
    assert result.returncode == 0, result.stderr
    assert tools_in(announced.stdout) == tools_in(result.stdout)
    assert make("-q", f"SUBJECT={subject}", *arguments).returncode == 0
    return tools_in(result.stdout)


def overwrite_in_place(path, change):
    """Keeps its dates."""
    before = path.stat()
    with path.open("r+b") as file:
        changed = change(file.read())
        file.seek(0), file.write(changed), file.truncate()
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def test_a_copy_without_dates_or_hidden_files_is_current(subject, tmp_path):
    copy = shutil.copytree(
        subject.parent, tmp_path / "copy", copy_function=shutil.copy, ignore=shutil.ignore_patterns(".*")
    )
    for age, path in enumerate(sorted(copy.rglob("*"))):
        os.utime(path, (1e9 - age, 1e9 - age))
    assert tools_run(copy / subject.name) == []


def test_make_n_lists_all_that_a_conductivity_redoes(subject):
    overwrite_in_place(subject.parent / "tissues.tsv", lambda data: data.replace(b"0.01", b"0.02"))
    assert tools_run(subject) == "stiffness-assemble transfer-matrix leadfield dipolefit musicscan headreport".split()


def test_a_table_of_another_name_needs_no_new_mesh(subject):
    (subject / "own.tsv").write_text((subject.parent / "tissues.tsv").read_text().replace("0.01", "0.02"))
    assert tools_run(subject, "TISSUES=own.tsv")[0] == "stiffness-assemble"


def test_make_b_redoes_everything(subject):
    assert len(tools_in(make("-B", f"SUBJECT={subject}").stdout)) == 10


def test_a_tool_that_fails_after_writing_does_not_look_done(subject, tmp_path):
    mesh = content(subject / "derived/mesh.h5")
    environment = stand_in(tmp_path, "segment2mesh", '"$real" "$@"; exit 1')
    assert make(f"SUBJECT={subject}", "HEX=10", **environment).returncode == 2
    assert content(subject / "derived/mesh.h5") != mesh
    assert all(make("-q", f"SUBJECT={subject}", f"HEX={size}").returncode == 1 for size in (8, 10))
    assert tools_run(subject)[0] == "segment2mesh" and content(subject / "derived/mesh.h5") == mesh


def test_a_full_standard_output_leaves_no_wrong_result(subject):
    dipoles = content(subject / "derived/main/dipoles.tsv")
    with open("/dev/full", "w") as full:
        subprocess.run(make_command(f"SUBJECT={subject}", "HEX=10"), env=ENVIRONMENT, stdout=full, stderr=full)
    tools_run(subject)
    assert content(subject / "derived/main/dipoles.tsv") == dipoles


def test_a_tool_that_writes_nothing_does_not_make_the_old_result_current(subject, tmp_path):
    result = make(f"SUBJECT={subject}", "TIME=6", **stand_in(tmp_path, "musicscan", "exit 0"))
    assert result.returncode == 2 and "did not write it" in result.stderr
    assert "musicscan" in tools_run(subject, "TIME=6")


def test_an_input_that_changes_under_a_step_is_not_recorded_as_read(subject, tmp_path):
    environment = stand_in(tmp_path, "sensor-import", '"$real" "$@"; echo >>cap.tsv')
    (subject / "derived/main/sensors.h5").unlink()
    assert "cap.tsv changed while" in make(f"SUBJECT={subject}", **environment).stderr
    assert tools_run(subject)[0] == "sensor-import"


@pytest.mark.parametrize(
    ("name", "tool", "change"),
    [
        ("main/transfer.h5", "transfer-matrix", lambda data: data[: len(data) // 2]),
        ("main/transfer.h5", "transfer-matrix", lambda data: flipped(data, len(data) // 2)),
        ("main/report.html", "headreport", lambda data: b""),
        ("main/dipoles.tsv", "dipolefit", lambda data: flipped(data, len(data) - 3)),
        ("leaks.tsv", "segment2mesh", lambda data: data + b"x"),
    ],
)
def test_a_damaged_result_is_made_again(subject, name, tool, change):
    path = subject / "derived" / name
    intact = content(path)
    overwrite_in_place(path, change)
    assert tools_run(subject)[0] == tool and content(path) == intact


def test_a_file_that_an_option_asks_for_is_made_again(subject):
    arguments = ["SEGMENT2MESH_OPTIONS=--cleaned cleaned.nii", "derived/mesh.h5"]
    assert tools_run(subject, *arguments) == ["segment2mesh"]
    (subject / "cleaned.nii").unlink()
    assert tools_run(subject, *arguments) == ["segment2mesh"]


def test_damage_to_a_large_file_is_seen_though_its_hash_is_remembered(subject):
    path = subject / "derived/system.h5"
    tools_run(subject, "HEX=4", "head")
    assert "derived/system.h5" in (subject / "derived/.digests").read_text()
    overwrite_in_place(path, lambda data: flipped(data, len(data) // 2))
    assert tools_run(subject, "HEX=4", "head") == ["stiffness-assemble"]


def test_a_result_that_was_edited_or_made_by_hand_is_not_trusted(subject):
    with h5py.File(subject / "derived/main/data.h5", "r+") as file:
        file["data"][0] = 0
    assert tools_run(subject)[0] == "data-import"
    subprocess.run([BIN / "sourcespace", "derived/mesh.h5", "--grid", "20", "-o", "derived/sources.h5"], cwd=subject)
    assert tools_run(subject)[0] == "sourcespace"


def test_another_revision_of_a_tool_redoes_its_results(subject):
    xxhash = ctypes.CDLL("libxxhash.so.0")

    def resealed(text):
        class Hash(ctypes.Structure):
            _fields_ = [("low", ctypes.c_uint64), ("high", ctypes.c_uint64)]

        xxhash.XXH3_128bits.restype = Hash
        digest = text
        for _ in range(2):
            found = xxhash.XXH3_128bits(digest, ctypes.c_size_t(len(digest)))
            digest = b"%016x%016x" % (found.high, found.low)
        return text + b"%08x %s -->\n" % (len(text), digest)

    path = subject / "derived/main/music.h5"
    data, opening, origin = path.read_bytes().rpartition(b"<!--headfield-origin\n")
    origin = origin[: origin.rindex(b"\n", 0, -1) + 1]
    path.write_bytes(data + opening + resealed(origin))
    assert tools_run(subject) == []
    path.write_bytes(data + opening + resealed(re.sub(rb"\tmusicscan\t\d+", b"\tmusicscan\t0", origin)))
    assert tools_run(subject) == ["musicscan", "headreport"]


def test_two_makes_with_other_settings_each_get_their_own_result(subject, tmp_path):
    (subject / "subject.mk").write_text(SHARED + "kept: derived/main/dipoles.tsv ; cp $< $(HEX).tsv\n")
    options = {"env": ENVIRONMENT, "stdout": subprocess.DEVNULL}
    makes = [
        subprocess.Popen(make_command("-j2", f"SUBJECT={subject}", f"HEX={size}", "kept"), **options)
        for size in (9, 10)
    ]
    assert [process.wait() for process in makes] == [0, 0]
    for size in (9, 10):
        shutil.rmtree(subject / "derived")
        tools_run(subject, f"HEX={size}")
        assert content(subject / f"{size}.tsv") == content(subject / "derived/main/dipoles.tsv")


def test_a_summary_shows_a_failure_only_while_its_cause_stands(subject):
    study, labels = subject.parent, (subject / "labels.nii.gz").read_bytes()

    def state(*arguments):
        make(f"STUDY={study}", *arguments)
        [row] = summary(study)
        return row["status"], row["cause"]

    (subject / "labels.nii.gz").write_text("no image")
    assert state()[0] == "failed" and "labels.nii.gz" in state("summary")[1]
    assert state("summary", "HEX=9") == ("missing", "not run yet")
    (subject / "labels.nii.gz").write_bytes(labels)
    assert state("summary") == ("done", "n/a")
    assert "--time holds none" in state("TIME=900")[1]
    assert state("summary", "TIME=6") == ("missing", "not run yet")


def test_a_summary_starts_as_many_processes_for_forty_recordings_as_for_four(subject, tmp_path):
    def processes(count):
        log = tmp_path / f"{count}.log"
        (subject / "subject.mk").write_text(SHARED + "RECORDINGS = " + " ".join(f"r{k}" for k in range(count)))
        for tool in ("headchain", "data-import", "dipolefit"):
            environment = stand_in(tmp_path, tool, f'echo >>{log}; exec "$real" "$@"', checks_too=True)
        make(f"STUDY={subject.parent}", "summary", **environment)
        assert len(summary(subject.parent)) == count
        return len(log.read_text())

    assert processes(40) == processes(4) > 0


def test_the_template_script_leaves_a_finished_build_alone(tmp_path):
    for folder in ("scripts", "tools", "lib", "cmake", "data/tissues", "build/bin"):
        (tmp_path / folder).mkdir(parents=True)
    for name in ("CMakeLists.txt", "data/coils.tsv", "tools/headinfo.cpp", "scripts/build", "build/bin/headinfo"):
        (tmp_path / name).write_text("#!/bin/sh\necho building\n")
        (tmp_path / name).chmod(0o755)
    command = ["bash", "-c", 'root=$0; source "$1"', tmp_path, ROOT / "scripts/find-tools"]
    assert subprocess.check_output(command, env={"PATH": os.defpath}) == b""
    os.utime(tmp_path / "tools/headinfo.cpp", (time.time() + 9, time.time() + 9))
    assert subprocess.check_output(command, env={"PATH": os.defpath}) == b"building\n"


CHOICES = {
    "HEX": ["8", "9"],
    "GRID": ["16", "20"],
    "TIME": ["5", "4:6"],
    "MAP": ["", "dspm", "mne"],
    "BASELINE": ["", ":1"],
    "RECORDINGS": ["", "a b", "b a"],
    "b.SENSOR_IMPORT_OPTIONS": ["", "--max-distance 19"],
    "LEADFIELD_OPTIONS": ["", "--source-model venant"],
    "CALIBRATE": ["", "", "", "skull"],
}


def results(subject):
    return {path.relative_to(subject): path for path in subject.glob("derived/**/[!.]*") if path.is_file()}


@pytest.mark.parametrize("seed", range(2))
def test_any_history_of_changes_kills_and_damage_ends_as_a_clean_run(subject, tmp_path, seed):
    chance, kills, atlas = random.Random(seed), 0, write_atlas(subject.parent)
    settings = {name: values[0] for name, values in CHOICES.items()}
    for _ in range(int(os.environ.get("HEADFIELD_ROUNDS", 3))):
        for _ in range(3):
            for name in chance.sample(sorted(CHOICES), 2):
                settings[name] = chance.choice(CHOICES[name])
            (subject / "subject.mk").write_text(SHARED + atlas + "".join(f"{k} = {v}\n" for k, v in settings.items()))
            if chance.random() < 0.3:
                swap = {b"0.01": b"0.02", b"0.02": b"0.01"}
                overwrite_in_place(
                    subject.parent / "tissues.tsv", lambda data, s=swap: re.sub(rb"0\.0[12]", lambda m: s[m[0]], data)
                )
            if (path := chance.choice(sorted(results(subject).values()))).stat().st_size > 0:
                place = chance.randrange(path.stat().st_size)
                overwrite_in_place(
                    path, chance.choice([lambda data, k=place: data[:k], lambda data, k=place: flipped(data, k)])
                )

            options = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "start_new_session": True}
            process = subprocess.Popen(
                make_command("-j2", f"SUBJECT={subject}"), env=ENVIRONMENT | {"TMPDIR": str(tmp_path)}, **options
            )
            for _ in range(chance.randint(1, 4)):
                process.stdout.readline()
            time.sleep(chance.uniform(0, 0.05))
            os.killpg(process.pid, chance.choice([signal.SIGKILL, signal.SIGTERM, signal.SIGINT]))
            process.communicate()
            kills += process.returncode != 0

        result = make("-j2", f"SUBJECT={subject}")
        assert result.returncode == 0, result.stderr
        before = times(subject)
        assert make(f"SUBJECT={subject}").returncode == 0 and times(subject) == before
        shutil.rmtree(tmp_path / "clean", ignore_errors=True)
        clean = (
            shutil.copytree(subject.parent, tmp_path / "clean", ignore=shutil.ignore_patterns("derived")) / subject.name
        )
        assert make("-j2", f"SUBJECT={clean}").returncode == 0
        for name, path in results(clean).items():
            ours, theirs = content(subject / name), content(path)
            # The mesh keeps the conductivities with which it was made.
            if name.name == "mesh.h5":
                ours |= {key: theirs[key] for key in ("tissues/conductivity", "tissues/tangential")}
            # A shared solve keeps the command of the recording that made it, and a resumed one says so in its notes.
            if name.name == "report.html":
                history = rb"derived/[ab]/|<li>(resuming with|\d+ channels on \d+ nodes)[^<]*</li>"
                ours, theirs = (re.sub(history, b"", page) for page in (ours, theirs))
            assert ours == theirs, (name, settings)
    assert kills > 0
