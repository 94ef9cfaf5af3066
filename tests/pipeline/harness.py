"""Runs the executables as a user would, and finds the shared test data."""

import csv
import io
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BIN = Path(os.environ.get("HEADFIELD_BIN", ROOT / "build" / "bin")).resolve()
DATA = Path(os.environ.get("HEADFIELD_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()


def call(tool, *arguments, **options):
    command = [str(BIN / tool), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, errors="replace", check=False, **options)


def run(tool, *arguments, **options):
    """Runs a tool that must succeed."""
    result = call(tool, *arguments, **options)
    assert result.returncode == 0, f"{tool} exited {result.returncode}: {result.stderr}"
    return result


def made(output, tool, *arguments):
    run(tool, *arguments, "-o", output)
    return output


def rows(result):
    """A tool's printed table, as a list of dicts."""
    return list(csv.DictReader(io.StringIO(result.stdout), delimiter="\t"))


def refused(tool, *arguments, saying, **options):
    """Runs a tool that must exit 2 with every part of `saying` in its message, and leave an earlier output alone."""
    output = Path(arguments[arguments.index("-o") + 1]) if "-o" in arguments else None
    if output and not output.exists():
        output.write_text("an earlier output")
    before = output.read_bytes() if output else None
    result = call(tool, *arguments, **options)
    assert result.returncode == 2, f"{tool} exited {result.returncode}: {result.stderr}"
    for part in [saying] if isinstance(saying, str) else saying:
        assert str(part) in result.stderr
    if output:
        assert output.read_bytes() == before
        assert not list(output.parent.glob(".part-*"))
    return result


def shared(name):
    """A path in the shared test data. Its absence skips the test, or fails it in CI."""
    path = DATA / name
    if not path.exists():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{path} is absent; set HEADFIELD_TEST_DATA")
    return path


def write_table(path, header, table):
    """Writes TSV under a header of space-separated names."""
    lines = [header.split(), *table]
    path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
    return path


def sphere_tissues(folder):
    """The table of the four-shell sphere, 78/80/86/92 mm."""
    conductivities = {"brain": 0.33, "csf": 1.79, "skull": 0.01, "scalp": 0.43}
    shells = [(label, role, role, value) for label, (role, value) in enumerate(conductivities.items(), 1)]
    return write_table(folder / "sphere-tissues.tsv", "label name role conductivity", shells)
