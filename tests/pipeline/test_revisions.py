"""A tool whose numbers change needs a new revision in lib/steps/revisions.hpp, or users keep their old results.

After raising it, run this with HEADFIELD_RECORD=1 to store the new numbers.
"""

import json
import os
import re
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest
from harness import rows, run
from subjects import EVERY_STEP, SHARED, STEPS, make, write_atlas

RECORD = Path(__file__).with_name("revisions.json")


def fingerprint(path):
    """The norm of each array of real numbers."""
    if path.suffix == ".tsv":
        return {"table": np.linalg.norm([float(x) for x in re.findall(r"-?\d+\.\d+", path.read_text())])}
    with h5py.File(path) as file:
        names = []
        file.visit(names.append)
        arrays = {name: file[name] for name in names if isinstance(file[name], h5py.Dataset)}
        return {
            name: float(f"{np.linalg.norm(array):.6g}") for name, array in arrays.items() if array.dtype.kind == "f"
        }


def test_the_numbers_of_a_revision_stay(small_subject, tmp_path):
    study = shutil.copytree(small_subject, tmp_path / "study")
    (study / "sub-01/subject.mk").write_text(SHARED + write_atlas(study) + EVERY_STEP)
    assert make(f"SUBJECT={study}/sub-01").returncode == 0
    revisions = {row["tool"]: row["revision"] for row in rows(run("headchain", "revisions"))}
    found = {
        f"{tool} {revisions[tool]}": fingerprint(study / "sub-01/derived" / name)
        for tool, name in STEPS.items()
        if tool != "headreport"
    }
    if os.environ.get("HEADFIELD_RECORD"):
        RECORD.write_text(
            "{\n" + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in found.items()) + "\n}\n"
        )
    recorded = json.loads(RECORD.read_text())
    assert found.keys() == recorded.keys()
    for tool, norms in recorded.items():
        # The solver's rounding differs between processors.
        assert {name: found[tool][name] for name in norms} == pytest.approx(norms, rel=5e-3, abs=0), tool
