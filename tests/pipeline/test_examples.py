"""The manual's worked examples, word for word, from an installation."""

import csv
import os
import re
import subprocess

import nibabel
import numpy as np
import pytest
from harness import BIN, ROOT, call


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    subprocess.run(["cmake", "--install", BIN.parent, "--prefix", folder], check=True, capture_output=True)
    return folder


def follow(prefix, name, folder, **environment):
    page = (prefix / f"share/doc/headfield/docs/examples/{name}.md").read_text()
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL))
    environment |= {"PATH": f"{prefix}/bin:/usr/bin:/bin", "HOME": str(folder)}
    result = subprocess.run(
        ["bash", "-eo", "pipefail", "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    return np.array(re.search(r"\((-\d+), (-\d+), (-?\d+)\) mm", page).groups(), float)


def table(path):
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def distance(row, place):
    return np.linalg.norm([float(row[f"{axis}_mm"]) for axis in "xyz"] - place)


def best(path):
    return max(table(path), key=lambda row: float(row["gof_percent"]))


def test_an_evoked_response(prefix, tmp_path):
    source = follow(prefix, "evoked", tmp_path)
    assert distance(best(tmp_path / "evoked/derived/main/dipoles.tsv"), source) < 8
    assert distance(table(tmp_path / "evoked/derived/main/map.tsv")[0], source) < 15
    assert (tmp_path / "cortex.png").read_bytes().startswith(b"\x89PNG")


def test_spikes_from_a_t1_and_an_edf(prefix, tmp_path):
    prior = call(ROOT / "scripts/atlas", "--where")
    if prior.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no tissue prior; run scripts/atlas")
    source = follow(prefix, "spikes", tmp_path, HEADFIELD_CACHE=os.path.dirname(prior.stdout.strip()))
    first, second = table(tmp_path / "spikes/derived/main/clusters.tsv")
    assert (first["count"], second["count"]) == ("16", "8") and distance(first, source) < 15
    assert re.search(r"Largest cluster<b>Left: Temporal", (tmp_path / "spikes/derived/main/report.html").read_text())
    image = nibabel.load(tmp_path / "navigation.nii.gz")
    centre = nibabel.affines.apply_affine(np.linalg.inv(image.affine), [float(first[f"{a}_mm"]) for a in "xyz"])
    assert image.get_fdata()[tuple(centre.round().astype(int))] == image.get_fdata().max()
    assert "spikes/" not in (tmp_path / "shared.html").read_text()


def test_depth_electrodes(prefix, tmp_path):
    source = follow(prefix, "seeg", tmp_path)
    assert distance(best(tmp_path / "seeg/derived/main/dipoles.tsv"), source) < 4
    assert all(f">{shaft}. " in (tmp_path / "contacts.svg").read_text() for shaft in ("AM", "HA", "HP", "TS", "TP"))


def test_a_group(prefix, tmp_path):
    source = follow(prefix, "group", tmp_path)
    peak = table(tmp_path / "group/derived/group/main-strong/contrast.tsv")[0]
    assert distance(peak, source) < 12 and float(peak["value"]) > 0
    assert re.search(r"<b>Left: (Pre|Post)central_L", (tmp_path / "group/derived/index.html").read_text())
    assert nibabel.load(tmp_path / "t.nii.gz").get_fdata().max() > 5
