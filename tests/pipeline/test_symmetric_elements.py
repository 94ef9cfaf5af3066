"""The method symmetric-bem, against the closed form and through the other tools."""

import subprocess
from types import SimpleNamespace

import h5py
import nibabel
import numpy as np
import pytest
from harness import BIN, ROOT, made, refused, rows, run, write_table
from sphere_head import SphereHead, directions, read
from test_boundary_elements import CONTACTS, FOUR, POINTS, SENSORS, THREE, errors

METHOD = ["--method", "symmetric-bem"]


def solved(folder, radii, conductivities, edge, points=POINTS, method=METHOD):
    exact = SphereHead(folder, radii, conductivities).place(SENSORS + CONTACTS)
    h = SimpleNamespace(truth=exact.lead_field(points), sensors=folder / "sensors.h5", tissues=folder / "tissues.tsv")
    shape = ["--spheres", ",".join(map(str, radii)), "--voxel", 8, "--surfaces", folder / "s", "--edge", edge]
    run("headphantom", *shape, "-o", folder / "s.nii")
    h.surfaces = [folder / f"s{k + 1}.off" for k in range(len(radii))]
    h.system = made(folder / "own.h5", "stiffness-assemble", *method, *h.surfaces, "--tissues", h.tissues)
    h.transfer = made(folder / "own-transfer.h5", "transfer-matrix", h.system, h.sensors)
    h.sources = made(folder / "own-sources.h5", "sourcespace", h.system, "--points", folder / "points.tsv")
    h.field = made(folder / "own-field.h5", "leadfield", h.system, h.transfer, h.sources)
    return h


def eeg_rdm(h):
    found = rows(run("leadfield-compare", h.field, h.truth))
    return next(float(row["median"]) for row in found if (row["type"], row["measure"]) == ("eeg", "rdm"))


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    return solved(tmp_path_factory.mktemp("symmetric"), *THREE, 16)


@pytest.mark.parametrize("shells", [THREE, FOUR])
def test_every_sensor_type_converges_to_the_closed_form_in_sign_and_scale(tmp_path, shells):
    coarse, fine = (errors(h.field, h.truth) for h in (solved(tmp_path / f"{e}", *shells, e) for e in (24, 12)))
    assert set(fine) == {"eeg", "meg", "seeg"}
    for kind, error in fine.items():
        assert error < 0.02, kind
        assert error < coarse[kind] / 2.5, kind


def test_a_source_just_under_the_skull_is_far_better_than_with_bem(tmp_path):
    points = 78 * directions(30, 5)
    ours, collocated = (
        eeg_rdm(solved(tmp_path / name, *THREE, 12, points, ["--method", name])) for name in ("symmetric-bem", "bem")
    )
    assert ours < 0.03 and ours < collocated / 5


def test_a_source_may_lie_between_two_surfaces(tmp_path):
    """Two tissues that conduct alike are one."""
    points = 70 * directions(20, 6)
    whole = solved(tmp_path, *THREE, 16, points)
    run(
        "headphantom",
        "--spheres",
        55,
        "--voxel",
        8,
        "--surfaces",
        tmp_path / "deep",
        "--edge",
        16,
        "-o",
        tmp_path / "d.nii",
    )
    roles = ("white", "grey", "skull", "scalp")
    tissues = write_table(
        tmp_path / "split.tsv",
        "label name role conductivity",
        zip((1, 2, 3, 4), roles, roles, (0.33, *THREE[1]), strict=True),
    )
    system = made(
        tmp_path / "split.h5",
        "stiffness-assemble",
        *METHOD,
        tmp_path / "deep1.off",
        *whole.surfaces,
        "--tissues",
        tissues,
    )
    transfer = made(tmp_path / "t.h5", "transfer-matrix", system, whole.sensors)
    sources = made(tmp_path / "s.h5", "sourcespace", system, "--points", tmp_path / "points.tsv")
    assert max(errors(made(tmp_path / "f.h5", "leadfield", system, transfer, sources), whole.field).values()) < 0.003


def test_uneven_triangles_do_no_harm(tmp_path):
    """Seeded: the vertices crowd towards a pole, so that edges differ ninefold, and are shaken."""
    h, random = solved(tmp_path, *THREE, 12), np.random.default_rng(7)
    paths = []
    for radius, path in zip(THREE[0], h.surfaces, strict=True):
        lines = [line.split() for line in path.read_text().splitlines()[2:]]
        x = np.array([line for line in lines if len(line) == 3], float) / radius
        x += random.uniform(-0.025, 0.025, x.shape)
        x /= np.linalg.norm(x, axis=1, keepdims=True)
        pole = 0.5 * directions(1, 8)
        x = 0.75 * (x + pole) / ((x + pole) ** 2).sum(1, keepdims=True) + pole
        paths.append(path.with_suffix(".surf"))
        nibabel.freesurfer.write_geometry(paths[-1], radius * x, np.array([n[1:] for n in lines if len(n) == 4], int))
    system = made(tmp_path / "uneven.h5", "stiffness-assemble", *METHOD, *paths, "--tissues", h.tissues)
    transfer = made(tmp_path / "t.h5", "transfer-matrix", system, h.sensors)
    sources = made(tmp_path / "s.h5", "sourcespace", system, "--points", tmp_path / "points.tsv")
    assert max(errors(made(tmp_path / "f.h5", "leadfield", system, transfer, sources), h.truth).values()) < 0.06


def test_shards_and_threads_give_the_same_gains(head, tmp_path):
    one = made(tmp_path / "one.h5", "transfer-matrix", head.system, head.sensors, "--threads", 1)
    assert np.array_equal(read(one, "transfer/value"), read(head.transfer, "transfer/value"))
    inputs = [head.system, head.sensors]
    shards = [made(tmp_path / f"{k}.h5", "transfer-matrix", *inputs, "--shard", f"{k}/2") for k in (1, 2)]
    field = made(tmp_path / "field.h5", "leadfield", head.system, *shards, head.sources)
    assert max(errors(field, head.field).values()) < 1e-6


def test_the_pipeline_finds_a_dipole_and_the_skull_in_closed_form_data(head, tmp_path):
    exact = SphereHead(tmp_path / "exact", THREE[0], (0.33, 0.02, 0.43)).place(SENSORS)
    dipoles = write_table(tmp_path / "dipole.tsv", "x y z qx qy qz", [(20, -30, 40, 30, 20, 0)])
    simulated = ["--dipoles", dipoles, "--snr", 200, "--time", "0:9"]
    data = made(tmp_path / "data.h5", "dipolesim", exact.system, exact.transfer, *simulated)
    settings = {"SURFACES": " ".join(map(str, head.surfaces)), "TISSUES": head.tissues, "METHOD": "symmetric-bem"}
    settings |= {"SENSORS": exact.folder / "sensors.tsv", "RECORDING": data, "GRID": 12, "CALIBRATE": "skull"}
    (tmp_path / "subject.mk").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    subprocess.run(
        ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={tmp_path}", f"HEADFIELD_BIN={BIN}"], check=True
    )
    with h5py.File(tmp_path / "derived/main/leadfield.h5") as file:
        assert file.attrs["method"] == "symmetric-bem"
    best = np.genfromtxt(tmp_path / "derived/main/dipoles.tsv", delimiter="\t", names=True)
    assert np.linalg.norm([best[f"{axis}_mm"] for axis in "xyz"] - np.array([20, -30, 40])) < 1
    estimate = np.genfromtxt(tmp_path / "derived/calibration.tsv", delimiter="\t", names=True)
    assert estimate["conductivity"] == pytest.approx(0.02, rel=0.04)


def test_what_it_cannot_do_is_refused(head, tmp_path):
    output, surfaces = ["-o", tmp_path / "none.h5"], [*head.surfaces, "--tissues", head.tissues]
    refused("stiffness-assemble", *surfaces, *METHOD, "--order", 2, *output, saying="no higher order")
    mesh = made(tmp_path / "mesh.h5", "tetmesh", *surfaces, "--keep-triangles")
    refused("stiffness-assemble", mesh, *METHOD, "--skull-anisotropy", 10, *output, saying="no anisotropy")
