"""scripts/demo, the first thing that a user runs."""

import math
import os

import pytest
from harness import BIN, ROOT, refused, rows, run

ENVIRONMENT = {**os.environ, "HEADFIELD_BIN": str(BIN)}


def test_the_demo_finds_its_sources_and_their_moments_with_every_sensor_type(tmp_path):
    result = run(ROOT / "scripts/demo", tmp_path / "demo", env=ENVIRONMENT)
    report = tmp_path / "demo/derived/both/report.html"
    assert result.stderr.rstrip().endswith(str(report)) and report.read_text().count("<h3>At ") == 3
    table = rows(result)
    assert [row["data"] for row in table] == ["eeg"] * 3 + ["meg"] * 3 + ["both"] * 3
    for row in table:
        true, fitted = ([float(x) for x in row[key].split(",")] for key in ["true_xyz_mm", "fitted_xyz_mm"])
        assert abs(math.dist(true, fitted) - float(row["error_mm"])) < 0.15
        assert float(row["error_mm"]) < 5 and float(row["music_error_mm"]) < 5
        assert float(row["fitted_nAm"]) == pytest.approx(float(row["true_nAm"]), rel=0.15)


def test_the_demo_leaves_a_real_subject_alone(tmp_path):
    (tmp_path / "subject.mk").write_text("mine")
    refused(ROOT / "scripts/demo", tmp_path, saying="holds other files", env=ENVIRONMENT)
    assert (tmp_path / "subject.mk").read_text() == "mine"
