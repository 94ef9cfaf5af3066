"""The closed-form method against two other implementations, and leadfield-compare."""

import runpy
import shutil

import h5py
import numpy as np
import pytest
from harness import refused, rows, run, shared, write_table
from sphere_head import CONDUCTIVITIES, RADII, SphereHead, directions, electrode_rows, magnetometer_rows, read

ELECTRODES = 92 * directions(128, 1)
COILS, NORMALS = 110 * directions(128, 2), directions(128, 3)
SENSORS = electrode_rows(ELECTRODES) + magnetometer_rows(COILS, NORMALS)


def worst_error(gain, expected):
    """The largest relative error of any source; sources are the second axis."""
    axes = (0, *range(2, gain.ndim))
    return np.sqrt(((gain - expected) ** 2).sum(axes) / (expected**2).sum(axes)).max()


@pytest.mark.parametrize("tangential", [None, (0.33, 1.79, 0.1, 0.43), (0.66, 1.0, 0.1, 0.2)])
def test_gains_match_the_reference_series_and_sarvas(tmp_path, tangential):
    reference = runpy.run_path(str(shared("../reference/spheres.py")))
    centre = np.array([3, -12, 40])
    head = SphereHead(tmp_path, tangential=tangential, centre=centre)
    head.place(electrode_rows(ELECTRODES + centre) + magnetometer_rows(COILS + centre, NORMALS))
    sources = 78 * np.linspace(0.01, 0.99, 200)[:, None] * directions(200, 4)
    gain = read(head.lead_field(sources + centre), "gain")
    eeg = reference["eeg"](sources / 1e3, ELECTRODES, np.array(RADII) / 1e3, CONDUCTIVITIES, tangential)
    errors = (
        worst_error(gain[:128], eeg),
        worst_error(gain[128:], reference["meg"](sources / 1e3, COILS / 1e3, NORMALS)),
    )
    print("relative errors, EEG and MEG:", errors)
    assert max(errors) < 1e-6


def test_a_source_at_the_centre_has_a_potential_and_no_field(tmp_path):
    reference = runpy.run_path(str(shared("../reference/spheres.py")))
    gain = read(SphereHead(tmp_path).place(SENSORS).lead_field([(0, 0, 0)]), "gain")
    expected = reference["eeg"](np.zeros((1, 3)), ELECTRODES, np.array(RADII) / 1e3, CONDUCTIVITIES)
    assert worst_error(gain[:128], expected) < 1e-6
    assert not gain[128:].any()


def openmeeg_readings(folder, sensors):
    """The spheres have radius 1 and become 100 mm. Potentials and fields both go as the inverse square of the size."""
    dipoles = np.loadtxt(shared("openmeeg-spheres/Head2.dip"))
    head = SphereHead(folder, (87, 92, 100), (1, 0.0125, 1)).place(sensors)
    gain = read(head.lead_field(100 * dipoles[:, :3]), "gain")
    return 0.1**2 * np.einsum("csk,sk->cs", gain, dipoles[:, 3:])


def test_potentials_match_openmeeg(tmp_path):
    electrodes = np.loadtxt(shared("openmeeg-spheres/Head2.patches"))
    expected = np.loadtxt(shared("openmeeg-spheres/eeg_head2_analytic.txt"))
    error = worst_error(openmeeg_readings(tmp_path, electrode_rows(100 * electrodes)), expected - expected.mean(0))
    print("relative error:", error)
    assert error < 1e-6


@pytest.mark.parametrize("variant", ["", "-tangential"])
def test_fields_match_openmeeg(tmp_path, variant):
    coils = np.loadtxt(shared(f"openmeeg-spheres/Head2{variant}.squids"))
    coils = coils if variant else coils[:, 1:7]
    expected = np.loadtxt(shared(f"openmeeg-spheres/meg_analytic{variant}.txt"))
    readings = openmeeg_readings(tmp_path, magnetometer_rows(100 * coils[:, :3], coils[:, 3:]))
    # The table uses the normals as printed, in one file to five digits; Headfield scales them to length 1.
    readings *= np.linalg.norm(coils[:, 3:], axis=1, keepdims=True)
    error = worst_error(readings[:, :5], expected[:, :5])
    print("relative error:", error)
    assert error < 1e-6
    assert np.abs(readings[:, 5]).max() < 1e-12 * np.abs(readings).max()


@pytest.mark.parametrize(
    ("shells", "saying"),
    [
        ([(1, "brain", "brain", 0.3), (3, "scalp", "scalp", 0.3)], "no row for label 2"),
        ([(1, "brain", "brain", 0.3), (2, "gap", "air", 0)], "role air"),
        ([(1, "scalp", "scalp", 0.3), (2, "brain", "brain", 0.3)], "from the inside out"),
    ],
)
def test_a_table_that_does_not_fit_the_shells_is_refused(tmp_path, shells, saying):
    table = write_table(tmp_path / "tissues.tsv", "label name role conductivity", shells)
    arguments = ["--method", "sphere", "--spheres", "80,90", "--tissues", table, "-o", tmp_path / "system.h5"]
    refused("stiffness-assemble", *arguments, saying=["tissues.tsv", saying])


def summary(*paths):
    return {(row["type"], row["measure"]): row for row in rows(run("leadfield-compare", *paths))}


def test_compare_matches_by_name_and_rereferences(tmp_path):
    sources = 60 * directions(20, 5)
    reference = SphereHead(tmp_path / "all").place(SENSORS).lead_field(sources)
    halved = SphereHead(tmp_path / "some", radial=[value / 2 for value in CONDUCTIVITIES])
    found = summary(halved.place(SENSORS[::-3]).lead_field(sources), reference)
    assert float(found["eeg", "rdm"]["max"]) < 1e-9
    assert float(found["eeg", "mag"]["median"]) == pytest.approx(2)
    assert float(found["eeg", "lnmag"]["median"]) == pytest.approx(np.log(2), rel=1e-5)
    assert float(found["meg", "re"]["max"]) < 1e-9
    assert int(found["eeg", "rdm"]["channels"]) + int(found["meg", "rdm"]["channels"]) == len(SENSORS[::-3])


def test_compare_goes_along_normals_and_leaves_out_silent_sources(tmp_path):
    positions, normals = 60 * directions(6, 6), directions(6, 7)
    normals[2] = positions[2] / 60
    reference = SphereHead(tmp_path).place(SENSORS).lead_field(np.c_[positions, normals])
    tested = shutil.copy(reference, tmp_path / "tested.h5")
    with h5py.File(tested, "r+") as file:
        file["gain"][...] *= np.random.default_rng(8).uniform(0.5, 1.5, file["gain"].shape)
    result = run("leadfield-compare", tested, reference, "--per-source")
    meg = [row for row in rows(result) if row["type"] == "meg"]
    assert meg[2]["rdm"] == "nan" and "1 of 6 sources are silent" in result.stderr
    for source in (0, 1, 3, 4, 5):
        a, b = (read(path, "gain")[128:, source] @ normals[source] for path in (tested, reference))
        size_a, size_b = np.linalg.norm(a), np.linalg.norm(b)
        expected = [np.linalg.norm(a / size_a - b / size_b), size_a / size_b, np.linalg.norm(a - b) / size_b]
        found = [float(meg[source][name]) for name in ("rdm", "mag", "re", "cc")]
        assert found == pytest.approx([*expected, a @ b / size_a / size_b], rel=1e-5)
    row = summary(tested, reference)["meg", "rdm"]
    assert (row["sources"], row["silent"]) == ("5", "1")


def test_compare_refuses_sources_that_do_not_correspond(tmp_path):
    head = SphereHead(tmp_path).place(SENSORS)
    sources = 60 * directions(5, 9)
    reference = head.lead_field(sources)
    refused("leadfield-compare", head.lead_field(sources[:4], "fewer.h5"), reference, saying="4 sources")
    refused("leadfield-compare", head.lead_field(sources[::-1], "reversed.h5"), reference, saying="source 1 is at")
    refused("leadfield-compare", reference, saying="two lead fields")
