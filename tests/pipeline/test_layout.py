"""The rules of docs/development.md that the compiler does not enforce."""

import re

import pytest
from harness import ROOT

LIB = ROOT / "lib"
ORDER = re.findall(r"^headfield_library\((\w+)", (LIB / "CMakeLists.txt").read_text(), re.MULTILINE)


def lines_with(pattern, *folders):
    paths = [path for folder in folders for path in sorted((LIB / folder).rglob("*.?pp"))]
    assert paths
    return [
        (str(path.relative_to(LIB)), line)
        for path in paths
        for line in path.read_text().splitlines()
        if re.search(pattern, line)
    ]


@pytest.mark.parametrize("folder", ORDER[:-1])
def test_a_folder_uses_only_those_above_it(folder):
    assert lines_with(f'#include "({"|".join(ORDER[ORDER.index(folder) + 1 :])})/', folder) == []


def test_readers_know_no_method():
    assert lines_with('#include "(solve|forward|inverse|calibration|store)/', "formats") == []


def test_a_forward_method_borrows_from_no_other():
    # The spheres' closed form is for all.
    found = lines_with('#include "forward/(cg|dg|mixed|implicit|bem|symmetric|expansion)/', "forward")
    assert [
        (path, line)
        for path, line in found
        if path != "forward/method.cpp" and f'"{path.rpartition("/")[0]}/' not in line
    ] == []


def test_numerical_code_names_no_option():
    assert lines_with(r'"[^"]*--[a-z]{2}', *ORDER[: ORDER.index("store")]) == []


def test_every_problem_has_one_remedy():
    problems = re.findall(r"^    (\w+),$", (LIB / "core/problem.hpp").read_text(), re.MULTILINE)
    assert (
        len(problems) > 100
        and re.findall(r"^    \{(\w+),", (LIB / "cli/remedies.cpp").read_text(), re.MULTILINE) == problems
    )


@pytest.mark.parametrize("header", ["hdf5.h", "zlib.h", "nlopt.h"])
def test_an_outside_library_has_one_wrapper(header):
    assert len(lines_with(f"#include <{header}>", *ORDER)) == 1


def test_the_library_changes_no_environment_variable():
    assert lines_with(r"\b(setenv|putenv|unsetenv)\(", *ORDER) == []
