"""scripts/slurm, against a real slurmctld and slurmd."""

import re
import shlex
import shutil

import cluster
import pytest
from harness import ROOT, call, made, refused, run
from subjects import ENVIRONMENT, content, generate, generate_study, make, summary, times

SCRIPT = ROOT / "scripts/slurm"


@pytest.fixture(scope="module")
def slurm():
    with cluster.running() as running:
        yield running


def submit(slurm, *arguments, **options):
    result = run(SCRIPT, "--cores", 1, *arguments, env=ENVIRONMENT | slurm.environment, **options)
    slurm.drain()
    return result.stderr


def test_twelve_subjects_give_what_make_gives_and_only_the_missing_run_again(slurm, tmp_path):
    by_make = generate_study(tmp_path / "by make")
    study = shutil.copytree(by_make, tmp_path / "Zoë's study")
    make("-j2", f"STUDY={by_make}")
    # The cluster's arrays hold seven.
    assert re.findall(r"meshing 12 subjects \(--array=1-(\d)", submit(slurm, "STUDY=Zoë's study", cwd=tmp_path)) == [
        "7",
        "5",
    ]
    assert [row["status"] for row in summary(study)] == ["done"] * 6 + ["failed"] + ["done"] * 5
    assert summary(study) == summary(by_make)
    results = [path for path in by_make.glob("sub-*/derived/**/*.h5") if "sub-07" not in path.parts]
    assert len(results) >= 11 * 9
    for path in results:
        assert content(path) == content(study / path.relative_to(by_make)), path

    (study / "sub-03/derived/main/dipoles.h5").unlink()
    shutil.copy(study / "sub-06/labels.nii.gz", study / "sub-07")
    before = times(study)
    assert "meshing 1 subjects" in submit(slurm, f"STUDY={study}")
    changed = {path for path, time in times(study).items() if before.get(path) != time and path.suffix == ".h5"}
    assert [path.name for path in changed if path.parts[0] != "sub-07"] == ["dipoles.h5"]
    assert {row["status"] for row in summary(study)} == {"done"}
    before = times(study)
    assert "nothing to solve" in submit(slurm, f"STUDY={study}")
    assert times(study) == before


def test_an_odd_folder_memory_by_the_core_and_a_users_own_dependency(slurm, small_subject, tmp_path):
    name = "-a$b  $(shell touch MARK)"
    study = shutil.copytree(small_subject, tmp_path / name)
    erp = study / "sub-01/$x $(shell touch MARK) sub-01.tsv"
    # The recording exists only once the user's job has run.
    job = slurm.ask(
        "sbatch",
        "--parsable",
        "--hold",
        "--mem=50M",
        "--output=/dev/null",
        "--wrap",
        shlex.join(["cp", str(study / "sub-01/erp.tsv"), str(erp)]),
    )
    arguments = [
        f"STUDY={name}",
        "RECORDING=$x $(shell touch MARK) $(ID).tsv",
        "--",
        "--mem-per-cpu",
        "900M",
        "--dependency",
        f"afterok:{job}",
    ]
    said = run(SCRIPT, "--cores", 1, *arguments, env=ENVIRONMENT | slurm.environment, cwd=tmp_path).stderr
    meshing, solves = said.splitlines()
    assert f"--dependency=afterok:{job}" in meshing and "--dependency=afterany:" in solves and "--mem=" not in said
    slurm.ask("scontrol", "release", job)
    slurm.drain()
    assert [row["status"] for row in summary(study)] == ["done"] and not list(tmp_path.rglob("MARK"))


def test_shards_give_the_lead_field_of_one_run(slurm, tmp_path):
    folder = generate(tmp_path / "a head", electrodes=40)
    arguments = [folder / "labels.nii.gz", "--tissues", tmp_path / "tissues.tsv", "--hex", 4]
    system = made(folder / "system.h5", "stiffness-assemble", made(folder / "mesh.h5", "segment2mesh", *arguments))
    sources, sensors = made(folder / "sources.h5", "sourcespace", system, "--grid", 16), folder / "sensors.h5"
    whole = made(
        folder / "whole.h5", "leadfield", system, sources, made(folder / "t.h5", "transfer-matrix", system, sensors)
    )
    output = folder / "leadfield.h5"
    arguments = [sources, sensors, system, "--shards", 3, "-o", output]

    said = submit(slurm, *arguments)
    assert "3 of 3 shards" in said and 500 < int(re.search(r"--mem=(\d+)M", said)[1]) < 1000
    assert content(output)["gain"] == content(whole)["gain"]
    assert "up to date" in submit(slurm, *arguments)
    system.touch()
    assert "up to date" in submit(slurm, *arguments)
    for damaged in (output, next(folder.glob("leadfield.h5.shards/*-2-of-3.h5"))):
        damaged.write_bytes(damaged.read_bytes()[:5000])
    assert "1 of 3 shards" in submit(slurm, *arguments)
    assert content(output)["gain"] == content(whole)["gain"]

    environment = ENVIRONMENT | slurm.environment
    held = [*arguments, "--transfer-options", "--tolerance 1e-5", "--", "--hold"]
    assert "3 of 3 shards" in run(SCRIPT, *held, env=environment).stderr
    assert "has jobs in the queue" in call(SCRIPT, *held, env=environment).stderr
    slurm.ask("scancel", "--me")
    slurm.drain()
    refused(SCRIPT, system, sensors, "--shards", 3, "-o", output, saying="sources.h5", env=environment)
    assert call(SCRIPT, *arguments, "--", "--partition=none", env=environment).returncode == 1
