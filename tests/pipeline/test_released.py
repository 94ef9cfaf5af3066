"""Files that releases wrote. Every build must open them, and compute with them."""

import re
import tarfile

import h5py
import numpy as np
import pytest
from harness import ROOT, made, rows, run
from sphere_head import read

ARCHIVES = sorted((ROOT / "tests/released").glob("*.tar.xz"))


def unpacked(archive, folder):
    with tarfile.open(archive) as files:
        files.extractall(folder)
    return sorted(folder.glob("*.h5"))


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.name)
def test_old_files_give_what_they_gave(archive, tmp_path):
    for path in unpacked(archive, tmp_path):
        kind = next(row["value"] for row in rows(run("headinfo", path)) if row["key"] == "kind")
        if kind not in ("calibration", "sensitivity"):
            assert made(tmp_path / ("out.vtu" if kind == "flow" else "out.tsv"), "head-export", path).stat().st_size > 0
    for stored in tmp_path.glob("*-leadfield.h5"):
        inputs = [str(stored).replace("-leadfield.h5", f"-{kind}.h5") for kind in ("system", "sources", "transfer")]
        old, new = read(stored, "gain"), read(made(tmp_path / "new.h5", "leadfield", *inputs), "gain")
        assert (np.linalg.norm(new - old, axis=(1, 2)) < 1e-5 * np.linalg.norm(old, axis=(1, 2))).all(), stored

    cg = [tmp_path / f"cg-{kind}.h5" for kind in ("system", "transfer", "leadfield")]
    fit = made(tmp_path / "fit.h5", "dipolefit", *cg, tmp_path / "data.h5", "--time", 2)
    assert np.allclose(read(fit, "sources/position"), read(tmp_path / "dipoles.h5", "sources/position"), 0, 5e-4)
    made(tmp_path / "t.h5", "transfer-matrix", cg[0], tmp_path / "sensors.h5")
    made(tmp_path / "mesh.h5", "tetmesh", tmp_path / "surfaces.h5")
    results = [tmp_path / f"{name}.h5" for name in ("data", "dipoles", "music", "calibration", "sensitivity")]
    page = made(tmp_path / "report.html", "headreport", *cg, *results).read_text()
    assert all(f'<section id="{name}"' in page for name in ("dipoles", "calibration", "sensitivity"))


def test_each_kind_of_todays_format_is_kept(tmp_path):
    version = int(re.search(r"format_version = (\d+)", (ROOT / "lib/store/file.hpp").read_text())[1])
    kept = set()
    for archive in ARCHIVES:
        for path in unpacked(archive, tmp_path / archive.name):
            with h5py.File(path) as file:
                kept.add((file.attrs["kind"], file.attrs["format_version"]))
    kinds = re.findall(r'"(\w+)"', (ROOT / "lib/store/kind.hpp").read_text())
    assert len(kinds) > 10 and kept >= {(kind, version) for kind in kinds}
