"""The method bem, against the closed form and through the inverse tools."""

import subprocess
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from harness import made, BIN, ROOT, refused, rows, run, write_table
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read

THREE = ((80, 86, 92), (0.33, 0.01, 0.43))
FOUR = ((70, 78, 86, 92), (0.33, 1.79, 0.005, 0.43))
CONTACTS = [(f"S{k}", "seeg", 10 + 9 * k, 5, 3, 0, 0, 1) for k in range(7)]
SENSORS = electrode_rows(92 * directions(32, 1)) + magnetometer_rows(115 * directions(24, 2), directions(24, 3))
POINTS = -abs(45 * directions(20, 4))


def solved(folder, radii, conductivities, edge):
    """The closed form's lead field, and that of triangles with this edge."""
    exact = SphereHead(folder, radii, conductivities).place(SENSORS + CONTACTS)
    h = SimpleNamespace(exact=exact, truth=exact.lead_field(POINTS), sensors=folder / "sensors.h5")
    shape = ["--spheres", ",".join(map(str, radii)), "--voxel", 2, "--surfaces", folder / "s", "--edge", edge]
    h.labels, h.tissues = made(folder / "s.nii", "headphantom", *shape), folder / "tissues.tsv"
    h.surfaces = [folder / f"s{k + 1}.off" for k in range(len(radii))]
    h.system = made(folder / "bem.h5", "stiffness-assemble", "--method", "bem", *h.surfaces, "--tissues", h.tissues)
    h.transfer = made(folder / "bem-transfer.h5", "transfer-matrix", h.system, h.sensors)
    h.sources = made(folder / "bem-sources.h5", "sourcespace", h.system, "--points", folder / "points.tsv")
    h.field = made(folder / "bem-field.h5", "leadfield", h.system, h.transfer, h.sources)
    return h


def errors(tested, reference):
    found = rows(run("leadfield-compare", tested, reference))
    return {row["type"]: float(row["median"]) for row in found if row["measure"] == "re"}


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("bem"), *THREE, 10)


@pytest.mark.parametrize("shells", [THREE, FOUR])
def test_every_sensor_type_converges_to_the_closed_form_in_sign_and_scale(tmp_path, shells):
    coarse, fine = (errors(h.field, h.truth) for h in (solved(tmp_path / f"{e}", *shells, e) for e in (20, 10)))
    assert set(fine) == {"eeg", "meg", "seeg"}
    for kind, error in fine.items():
        # The error goes as the square of the edge, with a factor that grows as the shells' conductivities differ.
        assert error < (0.05 if shells == THREE else 0.08), kind
        assert error < coarse[kind] / 3, kind


def test_shards_threads_and_a_mesh_of_the_surfaces_give_the_same_gains(head, tmp_path):
    mesh = made(tmp_path / "mesh.h5", "tetmesh", *head.surfaces, "--tissues", head.tissues, "--keep-triangles")
    system = made(tmp_path / "system.h5", "stiffness-assemble", mesh, "--method", "bem")
    one = made(tmp_path / "one.h5", "transfer-matrix", system, head.sensors, "--threads", 1)
    assert np.array_equal(read(one, "transfer/value"), read(head.transfer, "transfer/value"))
    shards = [made(tmp_path / f"{k}.h5", "transfer-matrix", system, head.sensors, "--shard", f"{k}/2") for k in (1, 2)]
    field = made(tmp_path / "field.h5", "leadfield", system, *shards, head.sources)
    assert max(errors(field, head.field).values()) < 1e-6


@pytest.mark.parametrize("edge", [25, 30])
def test_very_coarse_surfaces_are_filled(tmp_path, edge):
    shape = ["--spheres", "50,70,90", "--voxel", 10, "--surfaces", "s", "--edge", edge, "--tissue-table", "t.tsv"]
    run("headphantom", *shape, "-o", "s.nii", cwd=tmp_path)
    run("tetmesh", "s1.off", "s2.off", "s3.off", "--tissues", "t.tsv", "--keep-triangles", "-o", "m.h5", cwd=tmp_path)
    assert set(read(tmp_path / "m.h5", "labels")) == {1, 2, 3}


def test_a_source_against_a_surface_draws_a_warning(head, tmp_path):
    points = write_table(tmp_path / "points.tsv", "x y z", [(0, 0, 60), (0, 0, 78)])
    sources = made(tmp_path / "sources.h5", "sourcespace", head.system, "--points", points)
    said = run("leadfield", head.system, head.transfer, sources, "-o", tmp_path / "field.h5").stderr
    assert "1 of 2 sources lie too near a surface" in said


def test_a_dipole_and_the_skull_come_back_from_closed_form_data(head, tmp_path):
    exact = SphereHead(tmp_path, THREE[0], (0.33, 0.02, 0.43)).place(SENSORS)
    dipoles = write_table(tmp_path / "dipole.tsv", "x y z qx qy qz", [(20, -30, 40, 30, 20, 0)])
    simulated = ["--dipoles", dipoles, "--snr", 200, "--time", "0:9"]
    data = made(tmp_path / "data.h5", "dipolesim", exact.system, exact.transfer, *simulated)
    grid = made(tmp_path / "grid.h5", "sourcespace", head.system, "--grid", 12)
    field = made(tmp_path / "field.h5", "leadfield", head.system, head.transfer, grid)
    options = ["--pick", "meg", "--motion", "fixed", "-o", tmp_path / "fit.h5"]
    fit = rows(run("dipolefit", head.system, head.transfer, field, data, *options))[0]
    assert np.linalg.norm([float(fit[f"{axis}_mm"]) for axis in "xyz"] - np.array([20, -30, 40])) < 1

    options = ["--estimate", "skull", "-o", tmp_path / "calibration.h5"]
    result = run("calibrate", head.system, tmp_path / "sensors.h5", grid, data, *options)
    assert float(rows(result)[0]["conductivity"]) == pytest.approx(0.02, rel=0.15)
    assert "the worst channel errs by" in result.stderr


def test_the_pipeline_wraps_labels_in_shells(head, tmp_path):
    settings = {"SEGMENTATION": head.labels, "TISSUES": head.tissues, "METHOD": "bem", "SIZE": 9}
    settings |= {"SENSORS": head.sensors.with_suffix(".tsv"), "POINTS": head.labels.with_name("points.tsv")}
    (tmp_path / "subject.mk").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    subprocess.run(
        ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={tmp_path}", f"HEADFIELD_BIN={BIN}"], check=True
    )
    field = tmp_path / "derived" / "main" / "leadfield.h5"
    with h5py.File(field) as file:
        assert file.attrs["method"] == "bem"
    assert max(errors(field, head.truth).values()) < 0.08


def test_what_boundary_elements_cannot_do_is_refused(head, tmp_path):
    output, bem = ["-o", tmp_path / "none.h5"], ["--method", "bem"]
    cubes = made(tmp_path / "cubes.h5", "segment2mesh", head.labels, "--tissues", head.tissues, "--hex", 6)
    refused("stiffness-assemble", cubes, *bem, *output, saying=[cubes, "--shells"])
    surfaces = [*head.surfaces, "--tissues", head.tissues]
    refused("stiffness-assemble", *surfaces, *output, saying=[head.surfaces[0], "--method bem"])
    refused("stiffness-assemble", *surfaces, *bem, "--order", 2, *output, saying="no higher order")
    mesh = made(tmp_path / "mesh.h5", "tetmesh", *surfaces, "--keep-triangles")
    refused("stiffness-assemble", mesh, *bem, "--skull-anisotropy", 10, *output, saying="no anisotropy")
    refused("transfer-matrix", head.system, head.sensors, "--electrode-diameter", 4, *output, saying="as points")
