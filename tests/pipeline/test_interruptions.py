"""Kills, full disks, small memories, rival jobs and damage. HEADFIELD_KILLS sets how often each step is killed."""

import contextlib
import os
import random
import resource
import shutil
import signal
import subprocess
import sys
import time
from types import SimpleNamespace

import pytest
from harness import BIN, call, made, rows, run
from subjects import (
    ENVIRONMENT,
    EVERY_STEP,
    SHARED,
    STEPS,
    content,
    generate,
    make,
    make_command,
    stand_in,
    write_atlas,
)


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    folder = generate(tmp_path_factory.mktemp("kills") / "subject")
    (folder / "subject.mk").write_text(SHARED + write_atlas(folder.parent) + EVERY_STEP)
    result = make(f"SUBJECT={folder}")
    assert result.returncode == 0, result.stderr
    return folder


@pytest.mark.parametrize("tool", STEPS)
def test_a_step_that_is_killed_at_any_moment_ends_as_if_undisturbed(subject, tmp_path, tool):
    folder = shutil.copytree(subject.parent, tmp_path / "copy") / subject.name
    output, chance = folder / "derived" / STEPS[tool], random.Random(tool)
    goal = [f"SUBJECT={folder}", f"derived/{STEPS[tool]}"]
    environment = ENVIRONMENT | stand_in(tmp_path, tool, 'echo "started $$" >&2; exec "$real" "$@"')
    earlier, whole = b"an earlier result", content(subject / "derived" / STEPS[tool])

    def start():
        output.write_bytes(earlier)
        options = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "start_new_session": True}
        process = subprocess.Popen(make_command(*goal), env=environment | {"TMPDIR": str(tmp_path)}, **options)
        return process, next(int(line.split()[1]) for line in process.stderr if line.startswith(b"started "))

    process, _ = start()
    began = time.monotonic()
    process.communicate()
    seconds = time.monotonic() - began

    # A kill counts only if it lands before the new result does. After one that is late, the next comes sooner.
    landed, wanted = 0, int(os.environ.get("HEADFIELD_KILLS", 2))
    for _ in range(10 * wanted):
        process, own = start()
        time.sleep(chance.uniform(0, seconds))
        with contextlib.suppress(ProcessLookupError):
            # The tool alone, or make with it.
            os.kill(chance.choice([own, -process.pid]), chance.choice([signal.SIGKILL, signal.SIGTERM]))
        process.communicate()
        if output.read_bytes() == earlier:
            landed += 1
            assert process.returncode != 0 and make("-q", *goal).returncode == 1
        else:
            seconds /= 2
            assert content(output) == whole
        assert make(*goal).returncode == 0
        assert content(output) == whole
        if landed == wanted:
            break
    assert landed == wanted
    assert make(*goal).returncode == 0
    for table in folder.glob("derived/**/[!.]*.tsv"):
        assert content(table) == content(subject / table.relative_to(folder))
    assert not list(output.parent.glob(".part-*.h5*"))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    folder = generate(tmp_path_factory.mktemp("solves") / "head", electrodes=160)
    arguments = [folder / "labels.nii.gz", "--tissues", folder.parent / "tissues.tsv", "--hex", 4]
    system = made(folder / "system.h5", "stiffness-assemble", made(folder / "mesh.h5", "segment2mesh", *arguments))
    inputs = [system, folder / "sensors.h5"]
    whole = made(folder / "whole.h5", "transfer-matrix", *inputs)
    return SimpleNamespace(folder=folder, inputs=inputs, whole=content(whole), size=whole.stat().st_size)


def start_solve(head, output, *options):
    command = [BIN / "transfer-matrix", *head.inputs, "--threads", "1", *options, "-o", output]
    return subprocess.Popen(command, stderr=subprocess.DEVNULL)


def interrupt(process, folder, channels, how=signal.SIGKILL):
    while not any(path.read_text().count("\n") > channels for path in folder.glob(".part-*.rows")):
        assert process.poll() is None
        time.sleep(0.002)
    process.send_signal(how)
    assert process.wait() == -how


def resumed(head, output):
    """How many channels a run takes over. Its result must be that of an undisturbed one."""
    said = run("transfer-matrix", *head.inputs, "-o", output).stderr
    assert content(output) == head.whole
    assert [path.name for path in output.parent.iterdir()] == [output.name]
    return int(said.split("resuming with ")[1].split()[0]) if "resuming" in said else 0


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_a_transfer_matrix_resumes_from_its_finished_rows(head, tmp_path, how):
    output = tmp_path / "transfer.h5"
    for channels in (20, 70):
        interrupt(start_solve(head, output), tmp_path, channels, how)
    assert not output.exists()
    assert 70 <= resumed(head, output) < 160


def test_damaged_rows_and_those_of_another_job_are_solved_again(head, tmp_path):
    output = tmp_path / "transfer.h5"
    interrupt(start_solve(head, output, "--tolerance", "1e-3"), tmp_path, 16)
    assert resumed(head, output) == 0
    interrupt(start_solve(head, output), tmp_path, 48)
    saved = next(tmp_path.glob(".part-*.rows")).read_text().splitlines()[1:]
    with next(tmp_path.glob(".part-*.h5")).open("r+b") as file:
        file.seek(int(saved[5].split()[1]) + 1000)
        file.write(b"damage")
    assert resumed(head, output) == len(saved) - 1


def test_two_jobs_with_one_output_both_give_it_whole(head, tmp_path):
    output = tmp_path / "transfer.h5"
    assert [job.wait() for job in [start_solve(head, output), start_solve(head, output)]] == [0, 0]
    assert content(output) == head.whole and list(tmp_path.iterdir()) == [output]


def test_a_disk_that_fills_up_keeps_the_finished_rows(head, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (head.size // 2, head.size // 2))

    output = tmp_path / "transfer.h5"
    result = call("transfer-matrix", *head.inputs, "-o", output, preexec_fn=limit)
    assert result.returncode == 1 and "cannot be written" in result.stderr and not output.exists()
    assert "HDF5-DIAG" not in result.stderr
    assert 60 < resumed(head, output) <= 80


@pytest.mark.parametrize(("tool", "saying"), [("transfer-matrix", "GB free"), ("stiffness-assemble", "No space left")])
def test_a_full_disk_gives_an_error_and_no_file(head, tmp_path, tool, saying):
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = f"mount -t tmpfs -o size=2m none {tmp_path}"
    if subprocess.run([*private, mount], capture_output=True, check=False).returncode != 0:
        pytest.skip("cannot mount a small file system")
    inputs = head.inputs if tool == "transfer-matrix" else [head.folder / "mesh.h5"]
    script = f'{mount} && "$@"; echo $?; ls -A {tmp_path}'
    command = [*private, script, "sh", BIN / tool, *inputs, "-o", tmp_path / "out.h5"]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    assert result.stdout == "1\n" and saying in result.stderr


def test_a_file_system_without_locks_will_do(head, tmp_path):
    code = "#include <errno.h>\n" + "".join(
        f"int {name}() {{ errno = ENOLCK; return -1; }}" for name in ("flock", "lockf")
    )
    subprocess.run(
        ["cc", "-shared", "-fPIC", "-xc", "-", "-o", tmp_path / "no-locks.so"], input=code.encode(), check=True
    )
    run(
        "transfer-matrix",
        *head.inputs,
        "-o",
        tmp_path / "t.h5",
        env=os.environ | {"LD_PRELOAD": str(tmp_path / "no-locks.so")},
    )
    assert content(tmp_path / "t.h5") == head.whole


def test_a_job_that_cannot_fit_says_so_first(head, tmp_path):
    command = ["transfer-matrix", *head.inputs, "-o", tmp_path / "t.h5"]
    result = call(*command, env=os.environ | {"SLURM_MEM_PER_NODE": "40"})
    assert result.returncode == 1 and "Slurm grants 0.042 GB" in result.stderr and not list(tmp_path.iterdir())
    one, two = (float(rows(run("headcost", *head.inputs, "--threads", n))[1]["memory_mb"]) / 1e3 for n in (1, 2))
    assert float(result.stderr.split("about ")[1].split()[0]) == pytest.approx(one, rel=0.05)
    between = os.environ | {"HEADFIELD_MEMORY_GB": str(0.4 * (one + two))}
    assert "room for 1 of 2 threads" in run(*command, "--threads", 2, env=between).stderr
    assert content(tmp_path / "t.h5") == head.whole

    # A child starts from its parent's peak, so a small parent measures it.
    probe = "import os, sys; print(os.wait4(os.spawnv(os.P_NOWAIT, sys.argv[1], sys.argv[1:]), 0)[2].ru_maxrss)"
    solve = [BIN / "transfer-matrix", *head.inputs, "--threads", "1", "-o", tmp_path / "u.h5"]
    assert 0.7 < int(subprocess.check_output([sys.executable, "-Sc", probe, *solve])) / 1e6 / one < 1.4


def test_damage_anywhere_in_a_file_is_caught_or_harmless(head, tmp_path):
    sources, chance = made(tmp_path / "s.h5", "sourcespace", head.inputs[0], "--grid", 17), random.Random(1)
    source = made(tmp_path / "field.h5", "leadfield", head.inputs[0], head.folder / "whole.h5", sources)
    intact, damaged, output = source.read_bytes(), tmp_path / "damaged.h5", tmp_path / "gain.mat"
    expected = made(output, "head-export", source).read_bytes()[128:]
    # The numbers fill most of the file, so its records and texts are sought out.
    marks = [k for k in range(len(intact)) if intact[k : k + 4] in (b"TREE", b"GCOL", b"OHDR")]
    places = [chance.randrange(len(intact)) for _ in range(30)] + [
        chance.choice(marks) + chance.randrange(90) for _ in range(150)
    ]
    places += [intact.index(b"GCOL") + chance.randrange(2000) for _ in range(120)]
    places += range(len(intact) - 70, len(intact), 4)
    caught = 0
    for place in places:
        damaged.write_bytes(intact[:place] + bytes([intact[place] ^ 1 << chance.randrange(8)]) + intact[place + 1 :])
        result = call("head-export", damaged, "-o", output, timeout=20)
        caught += result.returncode == 2 and str(damaged) in result.stderr
        assert result.returncode == 2 or (result.returncode == 0 and output.read_bytes()[128:] == expected), (
            place,
            result,
        )
    assert caught > 290
