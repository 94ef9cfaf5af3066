"""Intracranial contacts, from their files to a fitted dipole."""

import json

import mne
import numpy as np
import pytest
from harness import refused, rows, run, write_table
from numpy.testing import assert_allclose
from sphere_head import SphereHead, directions, read

mne.set_log_level("error")

PLACES = np.round(directions(20, 1) * np.r_[np.linspace(25, 65, 14), np.full(6, 79)][:, None], 3)
NAMES = [f"K{k}" for k in range(20)]
TYPES = ["seeg"] * 14 + ["ecog"] * 6


@pytest.fixture(name="head")
def sphere(tmp_path):
    return SphereHead(tmp_path)


def implant(folder, places=PLACES):
    table = [(name, kind, *place) for name, kind, place in zip(NAMES, TYPES, places, strict=True)]
    return write_table(folder / "contacts.tsv", "name type x y z", table)


def test_the_reference_is_subtracted_from_the_gains(head):
    sources = [(10, -20, 30), (0, 0, 0)]
    average = read(head.place(implant(head.folder), head.system).lead_field(sources), "gain")
    assert_allclose(read(head.folder / "sensors.h5", "sensors/position"), PLACES / 1000)
    assert_allclose(average.sum(axis=0), 0, atol=1e-5 * abs(average).max())
    for chosen in ([3], [3, 16]):
        options = [word for k in chosen for word in ("--reference", NAMES[k])]
        gain = read(head.place(implant(head.folder), *options).lead_field(sources), "gain")
        assert_allclose(gain, average - average[chosen].mean(axis=0), atol=1e-5 * abs(average).max())


@pytest.mark.parametrize("recorded", [range(20), [k for k in range(20) if k != 3]])
def test_a_fit_ignores_what_the_data_were_recorded_against(head, recorded):
    recorded, source, moment = list(recorded), (21, -13, 37), np.array([10, -20, 5])
    gain = read(head.place(implant(head.folder), "--reference", "K3").lead_field([source]), "gain")
    values = gain[:, 0] @ moment * 1e-9
    shifted = (values + 3 * abs(values).max())[recorded]
    header = " ".join(["time_ms", *np.array(NAMES)[recorded]])
    table = write_table(head.folder / "data.tsv", header, [(0, *shifted), (1, *shifted)])
    data, out = head.folder / "data.h5", head.folder / "dipoles.h5"
    run("data-import", table, "-o", data)
    grid = head.lead_field(12)
    result = run("dipolefit", head.system, head.transfer, grid, data, "--time", 0, "-o", out)
    (fit,) = rows(result)
    assert_allclose([float(fit[f"{axis}_mm"]) for axis in "xyz"], source, atol=0.1)
    assert_allclose([float(fit[f"q{axis}_nAm"]) for axis in "xyz"], moment, atol=0.2)
    assert f"rank {len(recorded) - 1}" in result.stderr
    expected = values if 3 in recorded else values[recorded] - values[recorded].mean()
    for name in ("measured", "fitted"):
        assert_allclose(read(out, name)[:, 0], expected, atol=0.01 * abs(values).max())
    peak = rows(run("musicscan", grid, data, "-o", head.folder / "map.h5"))[0]
    assert np.linalg.norm([float(peak[f"{axis}_mm"]) for axis in "xyz"] - np.array(source)) < 15


def test_a_source_on_a_contact_gets_a_warning(head):
    head.place(implant(head.folder)).lead_field([PLACES[0], (0, 0, 5)])
    files = [head.system, head.folder / "sources.h5", head.transfer]
    assert "1 of 2 sources lie too near a contact" in run("leadfield", *files, "-o", head.folder / "l.h5").stderr


def test_contacts_from_fif_and_bids(tmp_path):
    out = tmp_path / "out.h5"
    info = mne.create_info(NAMES, 1000, TYPES)
    for channel, place in zip(info["chs"], PLACES, strict=True):
        channel["loc"][:3] = place / 1000
    mne.EvokedArray(np.zeros((20, 5)), info).save(tmp_path / "ieeg-ave.fif")
    table = [(name, *place / 10, 4, "AdTech") for name, place in zip(NAMES, PLACES, strict=True)]
    bids = write_table(tmp_path / "sub-1_space-ACPC_electrodes.tsv", "name x y z size type", table)
    sidecar = {"iEEGCoordinateSystem": "ACPC", "iEEGCoordinateUnits": "cm"}
    (tmp_path / "sub-1_space-ACPC_coordsystem.json").write_text(json.dumps(sidecar))
    write_table(tmp_path / "sub-1_task-a_channels.tsv", "name type", zip(NAMES, map(str.upper, TYPES), strict=True))
    for path in (tmp_path / "ieeg-ave.fif", bids):
        run("sensor-import", path, "-o", out)
        assert list(read(out, "channels/type")) == TYPES
        assert_allclose(read(out, "sensors/position"), PLACES / 1000, atol=1e-8)


def test_a_shaft_near_the_origin_is_in_millimetres(tmp_path):
    out = tmp_path / "out.h5"
    shaft = np.array([[2 + 3.5 * k, -5, 3] for k in range(8)])
    path = write_table(tmp_path / "shaft.tsv", "name x y z", [(f"A{k}", *p) for k, p in enumerate(shaft)])
    run("sensor-import", path, "--type", "seeg", "-o", out)
    assert_allclose(read(out, "sensors/position"), shaft / 1000)
    write_table(path, "name x y z", [(f"A{k}", *p) for k, p in enumerate(shaft / 10)])
    refused("sensor-import", path, "--type", "seeg", "-o", out, saying="mm or cm")
    run("sensor-import", path, "--type", "seeg", "--unit", "cm", "-o", out)
    assert_allclose(read(out, "sensors/position"), shaft / 1000)


def test_refusals(head):
    out = head.folder / "out.h5"
    refused("sensor-import", implant(head.folder), "--reference", "Q", "-o", out, saying="'Q' is no contact")
    refused("sensor-import", implant(head.folder), "--type", "ecog", "-o", out, saying="--type has no effect")
    refused("sensor-import", head.system, "--cap", "10-20", "--reference", "Cz", "-o", out, saying="no effect")
    refused("sensor-import", implant(head.folder, PLACES * 1.2), head.system, "-o", out, saying="6 of 20 contacts")
