"""cmake --install to a prefix of one's own, which is then moved. scripts/check-install also tries the package."""

import os
import subprocess

import numpy as np
import pytest
from harness import BIN, ROOT, run
from sphere_head import SphereHead, directions, electrode_rows, read
from subjects import generate_study, summary

TOOLS = sorted(path.stem for path in (ROOT / "tools").glob("*.cpp"))
COMMANDS = [*TOOLS, "headfield", "headfield-demo", "headfield-practice", "headfield-slurm", "headfield-template"]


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


# For each target of release 1: a header of its folder, and a function from it. Some have moved to other targets since.
RELEASED = {
    "core": ("core/run_record.hpp", "run_record"),
    "head": ("head/morphology.hpp", "inverted"),
    "mesh": ("mesh/cleaning.hpp", "clean_labels"),
    "segment": ("segment/t1.hpp", "segment::from_t1"),
    "sensors": ("sensors/baseline.hpp", "subtract_baseline"),
    "solve": ("solve/sparse_algebra.hpp", "solve::without_zeros"),
    "forward": ("forward/cg/assembly.hpp", "forward::cg::matrix_by"),
    "inverse": ("inverse/imaging.hpp", "inverse::beamformer_filters"),
    "calibration": ("calibration/calibrate.hpp", "calibration::calibrate"),
    "store": ("store/hdf5.hpp", "store::hdf5::file_access"),
    "formats": ("formats/text_output.hpp", "formats::dipole_table_text"),
    "report": ("report/report.hpp", "report::make_report"),
    "cli": ("cli/destinations.hpp", "cli::check_destinations"),
}


def test_every_header_and_target_of_release_1_builds_a_program(prefix, tmp_path):
    headers = (ROOT / "tests/released/1-headers.txt").read_text().split()
    text = "cmake_minimum_required(VERSION 3.25)\nproject(Released CXX)\nfind_package(Headfield 0.1 REQUIRED)\n"
    # One object file has all the headers. Each program keeps one function of it, which its own target must link.
    source = "".join(f'#include "{header}"\n' for header in headers)
    text += "add_library(all_headers OBJECT all.cpp)\ntarget_link_libraries(all_headers PRIVATE Headfield::cli)\n"
    text += "target_compile_options(all_headers PRIVATE -ffunction-sections -fdata-sections)\n"
    for target, (header, function) in RELEASED.items():
        assert header in headers
        source += (
            f'extern "C" int {target}_main() {{ auto* volatile f = &headfield::{function}; return f == nullptr; }}\n'
        )
        text += f"add_executable({target} $<TARGET_OBJECTS:all_headers>)\n"
        flags = f"-Wl,--gc-sections,--defsym=main={target}_main"
        text += f"target_link_libraries({target} PRIVATE Headfield::{target} {flags})\n"
    (tmp_path / "all.cpp").write_text(source)
    (tmp_path / "CMakeLists.txt").write_text(text)
    shell("cmake", "-S", tmp_path, "-B", tmp_path / "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", tmp_path / "build")
    for target in RELEASED:
        shell(tmp_path / "build" / target)
