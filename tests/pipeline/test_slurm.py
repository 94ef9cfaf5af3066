"""scripts/slurm, against a real slurmctld and slurmd."""

import re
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
    assert "meshing 12 subjects" in submit(slurm, "STUDY=Zoë's study", cwd=tmp_path)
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
    output.unlink()
    next(folder.glob("leadfield.h5.shards/*-2-of-3.h5")).unlink()
    assert "--array=2 " in submit(slurm, *arguments)
    assert content(output)["gain"] == content(whole)["gain"]

    environment = ENVIRONMENT | slurm.environment
    held = [*arguments, "--transfer-options", "--tolerance 1e-5", "--", "--hold"]
    assert "3 of 3 shards" in run(SCRIPT, *held, env=environment).stderr
    assert "has jobs in the queue" in call(SCRIPT, *held, env=environment).stderr
    slurm.ask("scancel", "--me")
    slurm.drain()
    refused(SCRIPT, system, sensors, "--shards", 3, "-o", output, saying="sources.h5", env=environment)
    assert call(SCRIPT, *arguments, "--", "--partition=none", env=environment).returncode == 1
