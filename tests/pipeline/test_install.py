"""cmake --install to a prefix of one's own, which is then moved. scripts/check-install also tries the package."""

import os
import subprocess

import numpy as np
import pytest
from harness import BIN, ROOT, run
from sphere_head import SphereHead, directions, electrode_rows, read
from subjects import generate_study, summary

TOOLS = sorted(path.stem for path in (ROOT / "tools").glob("*.cpp"))
COMMANDS = [*TOOLS, "headfield", "headfield-demo", "headfield-slurm", "headfield-template"]


def shell(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("install")
    shell("cmake", "--install", BIN.parent, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "José's tools")


def test_a_study_runs_from_the_installation_alone(prefix, tmp_path):
    study = generate_study(tmp_path / "étude 1", 1, broken=None)
    shell(prefix / "bin/headfield", "STUDY=étude 1", cwd=tmp_path, env={"PATH": "/usr/bin:/bin"})
    assert summary(study)[0]["status"] == "done"


def test_each_command_has_a_man_page_and_completion(prefix):
    for command in COMMANDS:
        page = shell(
            "man",
            "--warnings",
            "-l",
            prefix / f"share/man/man1/{command}.1",
            env={"MANWIDTH": "200", "PATH": os.defpath},
        )
        assert not page.stderr, command
        assert run(prefix / "bin" / command, "--help").stdout.splitlines()[0] in page.stdout

    script = '. "$0"; _headfield "$@"; echo "${COMPREPLY[*]}"'
    complete = [
        "bash",
        "-c",
        script,
        prefix / "share/bash-completion/completions/transfer-matrix",
        prefix / "bin/transfer-matrix",
    ]
    assert shell(*complete, "--t", "x").stdout == "--tolerance --threads\n"
    assert shell(*complete, "", "--keep").stdout == "brain all\n"


def test_the_example_program_builds_against_the_library(prefix, tmp_path):
    build = tmp_path / "build"
    shell(
        "cmake",
        "-S",
        prefix / "share/headfield/examples/gain",
        "-B",
        build,
        "-G",
        "Ninja",
        f"-DCMAKE_PREFIX_PATH={prefix}",
    )
    shell("cmake", "--build", build)
    head = SphereHead(tmp_path / "head").place(electrode_rows(92 * directions(8, 1)))
    printed = run(build / "gain", head.system, head.transfer, 10, 20, 30).stdout.splitlines()
    assert np.allclose(
        np.loadtxt(printed, usecols=(1, 2, 3)), read(head.lead_field([(10, 20, 30)]), "gain")[:, 0], 1e-5
    )
