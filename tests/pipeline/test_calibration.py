"""calibrate and sensitivity. Data come from the closed form, and are explained by finite elements or by a series."""

import csv
import shutil

import h5py
import numpy as np
import pytest
from harness import refused, rows, run, write_table
from injections import sphere_impedances, write_injections
from sphere_head import SphereHead, electrode_rows, magnetometer_rows, read

RADII = (80, 86, 92)
SOURCE, NORMAL = np.array([25, -20, 52]), np.array([0.6, 0.64, 0.48])


def upper_directions(count, lowest):
    z = 1 - (1 - lowest) * (np.arange(count) + 0.5) / count
    turn = np.pi * (3 - np.sqrt(5)) * np.arange(count)
    return np.c_[np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z]


CAP, HELMET = upper_directions(48, -0.4), upper_directions(32, 0)
SENSORS = electrode_rows(92 * CAP) + magnetometer_rows(115 * HELMET, HELMET)


def simulate(folder, skull=0.018, scalp=0.43, snr=100, seed=1):
    truth = SphereHead(folder / "truth", RADII, (0.33, skull, scalp)).place(SENSORS)
    dipole = write_table(folder / "dipole.tsv", "x y z qx qy qz", [[*SOURCE, *20 * NORMAL]])
    noise = ["--snr", snr, "--seed", seed]
    run(
        "dipolesim",
        truth.system,
        truth.transfer,
        "--dipoles",
        dipole,
        "--time",
        "0:10",
        *noise,
        "-o",
        folder / f"data{seed}.h5",
    )
    return folder / f"data{seed}.h5"


def with_sources(system, sensors):
    """The inputs with a patch of cortex around the source, and with a grid."""
    folder = system.parent
    across = np.linalg.svd([NORMAL])[2][1:]
    patch = [[*(SOURCE + [u, v] @ across), *NORMAL] for u in range(-6, 7, 3) for v in range(-6, 7, 3)]
    run(
        "sourcespace",
        system,
        "--points",
        write_table(folder / "patch.tsv", "x y z nx ny nz", patch),
        "-o",
        folder / "patch.h5",
    )
    run("sourcespace", system, "--grid", 20, "-o", folder / "grid.h5")
    return {name: [system, sensors, folder / f"{name}.h5"] for name in ("patch", "grid")}


@pytest.fixture(scope="module")
def series(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("series"), RADII, (0.33, 0.01, 0.43)).place(SENSORS)
    return with_sources(head.system, head.folder / "sensors.h5")


def mesh_spheres(folder, series, size):
    shells = ["--spheres", "80,86,92", "--voxel", 8, "--surfaces", folder / "shell", "--edge", size]
    run("headphantom", *shells, "-o", folder / "seg.nii")
    options = ["--tissues", series["grid"][0].with_name("tissues.tsv"), "--size", size]
    run("tetmesh", *sorted(folder.glob("shell*")), *options, "-o", folder / "mesh.h5")
    run("stiffness-assemble", folder / "mesh.h5", "-o", folder / "system.h5")
    return with_sources(folder / "system.h5", series["grid"][1])


@pytest.fixture(scope="module")
def meshed(tmp_path_factory, series):
    return mesh_spheres(tmp_path_factory.mktemp("meshed"), series, 4)


@pytest.fixture(scope="module")
def fine(tmp_path_factory, series):
    """At a size of 4 the mesh's own error moves an estimate from EEG by 12%."""
    return mesh_spheres(tmp_path_factory.mktemp("fine"), series, 2.2)


def calibrate(folder, *arguments):
    result = run("calibrate", *arguments, "-o", folder / "calibration.h5")
    return {row.pop("tissue"): [float(value) for value in row.values()] for row in rows(result)}, result.stderr


@pytest.mark.parametrize(("sources", "options", "route"), [("patch", ["--pick", "eeg"], "cortex"), ("grid", [], "meg")])
def test_finite_elements_find_the_skull_of_an_evoked_response(tmp_path, fine, sources, options, route):
    table = ["--table", tmp_path / "own.tsv"]
    found, said = calibrate(tmp_path, *fine[sources], simulate(tmp_path), "--estimate", "skull", *options, *table)
    value, least, most, lower, upper = found["skull"]
    assert value == pytest.approx(0.018, rel=0.05) and least < lower < value < upper < min(1.1 * lower, most)
    assert f"route '{route}'" in said and "warning" not in said
    assert 1e3 * read(tmp_path / "calibration.h5", "sources/position")[0] == pytest.approx(SOURCE, abs=1)
    along, cost = (read(tmp_path / "calibration.h5", f"curves/{name}")[0] for name in ("conductivity", "cost"))
    assert along[[0, -1]] == pytest.approx([0.002, 0.05]) and along[cost.argmin()] == pytest.approx(value, rel=0.05)
    run("stiffness-assemble", fine[sources][0].with_name("mesh.h5"), "--tissues", table[1], "-o", tmp_path / "own.h5")
    assert read(tmp_path / "own.h5", "tissues/conductivity") == pytest.approx([0.33, value, 0.43], rel=1e-5)


def test_injected_currents_give_skull_and_scalp_in_siemens(tmp_path, meshed):
    table = write_injections(tmp_path / "eit.tsv", sphere_impedances(RADII, (0.33, 0.006, 0.3), CAP), CAP, 1, snr=100)
    wanted = ["--estimate", "skull", "--estimate", "scalp"]
    found, said = calibrate(tmp_path, *meshed["grid"][:2], "--injections", table, *wanted)
    assert [found["skull"][0], found["scalp"][0]] == pytest.approx([0.006, 0.3], rel=0.05)
    assert said.count("warning") == 1 and "default size" in said


def noisy_draws(folder, count):
    first = simulate(folder, snr=10)
    clean = read(simulate(folder, snr=1e9, seed=2), "data")
    noise, random = np.sqrt(np.diag(read(first, "noise_covariance/matrix")))[:, None], np.random.default_rng(0)
    paths = [shutil.copy(first, folder / f"draw{draw}.h5") for draw in range(count)]
    for draw, path in enumerate(paths):
        with h5py.File(path, "r+") as file:
            file["data"][:] = (-1) ** draw * clean + noise * random.normal(size=clean.shape)
    return paths


def test_a_coarse_curve_misses_no_valley_of_the_cortex(tmp_path, series):
    """On a sulcal wall, each depth explains the data with another skull."""
    system, sensors, _ = series["grid"]
    wall = [[*(SOURCE * (1 + step / 59)), *NORMAL] for step in range(-6, 7, 2)]
    points = write_table(tmp_path / "wall.tsv", "x y z nx ny nz", wall)
    run("sourcespace", system, "--points", points, "-o", tmp_path / "wall.h5")
    options = [system, sensors, tmp_path / "wall.h5", "--estimate", "skull", "--pick", "eeg"]
    for path in noisy_draws(tmp_path, 4):
        coarse, dense = (calibrate(tmp_path, *options, path, "--steps", steps)[0]["skull"] for steps in (5, 400))
        assert coarse == pytest.approx(dense, rel=0.01)


def test_intervals_hold_the_truth_and_narrow_as_recordings_are_added(tmp_path, series):
    options = ["--estimate", "skull", "--steps", 5, "--each", tmp_path / "each.tsv"]
    *_, lower, upper = calibrate(tmp_path, *series["grid"], *noisy_draws(tmp_path, 60), *options)[0]["skull"]
    each = list(csv.DictReader((tmp_path / "each.tsv").read_text().splitlines(), delimiter="\t"))
    lows, highs = (np.array([float(row[end]) for row in each]) for end in ("noise_lower", "noise_upper"))
    assert 0.85 <= np.mean((lows < 0.018) & (highs > 0.018)) < 1
    assert np.median(highs - lows) / (upper - lower) == pytest.approx(np.sqrt(60), rel=0.15)


@pytest.mark.parametrize(
    ("sources", "options", "saying"),
    [
        ("grid", ["--estimate", "skull"], "the answer is weak"),
        ("patch", ["--estimate", "skull=0.002:0.008"], "at the edge of its range"),
        ("patch", ["--estimate", "brain=0.3:0.36"], "is flat"),
        ("patch", ["--estimate", "skull", "--estimate", "scalp"], "only a ratio"),
    ],
)
def test_what_eeg_alone_cannot_tell_is_said(tmp_path, series, sources, options, saying):
    data = simulate(tmp_path, skull=0.01 if saying == "is flat" else 0.018, snr=10)
    assert saying in calibrate(tmp_path, *series[sources], data, "--pick", "eeg", "--steps", 11, *options)[1]


def test_bad_calls_are_refused(tmp_path, series, meshed):
    data, output = simulate(tmp_path), ["-o", tmp_path / "out.h5"]
    for options, saying in {
        (): "--estimate skull",
        ("--estimate", "bone"): ["bone", "brain, skull, scalp"],
        ("--estimate", "skull=50:20"): "rising range",
        ("--estimate", "skull", "--estimate", "skull"): "twice",
        ("--estimate", "skull", "--pick", "meg"): "MEG alone",
    }.items():
        refused("calibrate", *series["grid"], data, *options, *output, saying=saying)
    refused(
        "calibrate", *meshed["grid"][:2], series["grid"][2], data, "--estimate", "skull", *output, saying="another head"
    )

    table = write_injections(tmp_path / "eit.tsv", sphere_impedances(RADII, (0.33, 0.01, 0.43), CAP), CAP, 1)
    call, text = ["--injections", table, "--estimate", "skull=0.009:0.011", *output], table.read_text()
    refused("calibrate", *series["grid"][:2], *call, saying="need the method cg or fvm")
    for old, new, saying in [
        ("current_uA", "current", "no unit"),
        ("current_uA", "current_mA", "unit"),
        ("source\tsink", "sink\tsource", "Swap"),
        ("\nE", "\nX", "none of the electrodes"),
    ]:
        table.write_text(text.replace(old, new))
        refused("calibrate", *meshed["grid"][:2], *call, saying=["eit.tsv", saying])


@pytest.mark.parametrize("anisotropic", [False, True])
def test_a_sweep_agrees_with_exact_solves(tmp_path, meshed, anisotropic):
    system, sensors, sources = meshed["grid"]

    def assembled(skull):
        content = [(1, "brain", "brain", 0.33), (2, "skull", "skull", skull), (3, "scalp", "scalp", 0.43)]
        options = ["--tissues", write_table(tmp_path / "tissues.tsv", "label name role conductivity", content)]
        options += ["--skull-anisotropy", 5] if anisotropic else []
        run("stiffness-assemble", system.with_name("mesh.h5"), *options, "-o", tmp_path / "system.h5")
        return tmp_path / "system.h5"

    # The range is of the radial conductivity, which anisotropy lowers.
    radial = read(assembled(0.01), "tissues/conductivity")[1]
    options = ["--vary", f"skull={radial / 5}:{5 * radial}", "--sweep", 12, "--sources", 1000]
    run("sensitivity", tmp_path / "system.h5", sensors, sources, *options, "-o", tmp_path / "sweep.h5")
    values, gains = (read(tmp_path / "sweep.h5", f"sweep/{name}") for name in ("conductivity", "gain"))
    for k in (1, 8):
        run("transfer-matrix", assembled(0.01 * values[k] / radial), sensors, "-o", tmp_path / "transfer.h5")
        run("leadfield", tmp_path / "system.h5", tmp_path / "transfer.h5", sources, "-o", tmp_path / "exact.h5")
        exact = read(tmp_path / "exact.h5", "gain")
        for kind in (slice(0, 48), slice(48, None)):
            errors = np.linalg.norm((gains[k] - exact)[kind], axis=(0, 2)) / np.linalg.norm(exact[kind], axis=(0, 2))
            # MEG does not see the centre.
            assert errors[read(sources, "sources/position").any(1)].max() < 1e-3


def test_vallaghes_indices_come_back(tmp_path):
    head = SphereHead(tmp_path, (87, 92, 100), (1, 0.02, 1)).place(electrode_rows(100 * upper_directions(64, 0)))
    head.lead_field([[0, 0, 83, 0, 0, 1]])
    varied = [word for name in ("brain", "skull", "scalp") for word in ("--vary", name)]
    inputs = [head.system, tmp_path / "sensors.h5", tmp_path / "sources.h5"]
    found = rows(run("sensitivity", *inputs, *varied, "-o", tmp_path / "sensitivity.h5"))
    print(found)
    assert [row["tissue"] for row in found] == ["brain", "skull", "scalp", "all"]
    assert [float(row["first_order"]) for row in found[:3]] == pytest.approx([0, 0.12, 0.14], abs=0.05)
    assert [float(row["total"]) for row in found[:3]] == pytest.approx([0.03, 0.86, 0.84], abs=0.05)


def test_the_spread_is_that_of_dipolefit_at_the_ends_of_the_range(tmp_path, series):
    data, choice = simulate(tmp_path, snr=1000), ["--pick", "eeg", "--time", 5]

    def fitted(skull):
        head = SphereHead(tmp_path / "head", RADII, (0.33, skull, 0.43)).place(SENSORS)
        (row,) = rows(
            run("dipolefit", head.system, head.transfer, head.lead_field(20), data, *choice, "-o", tmp_path / "fit.h5")
        )
        return np.array([float(row[f"{axis}_mm"]) for axis in "xyz"])

    options = ["--vary", "skull=0.005:0.025", *choice, "-o", tmp_path / "spread.h5"]
    skull, everything = rows(run("sensitivity", *series["grid"], data, *options))
    assert 1e3 * read(tmp_path / "spread.h5", "sources/position")[0] == pytest.approx(fitted(0.015), abs=0.05)
    assert float(skull["shift_mm"]) == pytest.approx(np.linalg.norm(fitted(0.005) - fitted(0.015)), abs=0.1)
    assert float(skull["shift_mm"]) > 3 and everything["shift_mm"] == skull["shift_mm"]


def test_meg_in_spheres_depends_on_no_conductivity(tmp_path, series):
    options = ["--vary", "skull", "--vary", "scalp", "--samples", 16, "--pick", "meg", "-o", tmp_path / "out.h5"]
    assert {(row["total"], row["largest_rdm"]) for row in rows(run("sensitivity", *series["grid"], *options))} == {
        ("0.000", "0.0000")
    }
