"""leadfield --check for the methods other than cg, against errors that are known."""

import numpy as np
import pytest
from harness import made, rows, run
from sphere_head import SphereHead, directions, read
from test_voxel_methods import RADIAL, RADII, SENSORS, TANGENTIAL


def estimated_and_true(folder, system, truth_of):
    """The median RDMs of EEG. `truth_of` gives the reference for the sensors as they are placed."""
    transfer = made(folder / "t.h5", "transfer-matrix", system, folder / "sensors.h5")
    sources = made(folder / "s.h5", "sourcespace", system, "--points", folder / "points.tsv")
    field = made(folder / "f.h5", "leadfield", system, transfer, sources, "--check")
    estimate = read(field, "check/rdm")[[group.startswith("eeg") for group in read(field, "check/group")]]
    found = rows(run("leadfield-compare", field, truth_of(transfer), "--per-source"))
    return np.median(estimate), np.median([float(row["rdm"]) for row in found if row["type"] == "eeg"])


def gains_of(folder, system, sensors):
    transfer = made(folder / "fine-t.h5", "transfer-matrix", system, sensors)
    sources = made(folder / "fine-s.h5", "sourcespace", system, "--points", folder / "points.tsv")
    return made(folder / "fine-f.h5", "leadfield", system, transfer, sources)


def phantom(folder, voxel, edge):
    shape = ["--spheres", ",".join(map(str, RADII)), "--voxel", voxel, "--surfaces", folder / "s", "--edge", edge]
    return made(folder / "s.nii", "headphantom", *shape), [folder / f"s{k}.off" for k in (1, 2, 3)]


@pytest.mark.parametrize("method", ["bem", "symmetric-bem", "dg"])
def test_between_flat_triangles_it_finds_the_error_against_fine_elements(tmp_path, method):
    SphereHead(tmp_path, RADII, RADIAL).place(SENSORS[:16]).lead_field(60 * directions(20, 4))
    inputs = [*phantom(tmp_path, 8, 24)[1], "--tissues", tmp_path / "tissues.tsv"]
    mesh = made(tmp_path / "mesh.h5", "tetmesh", *inputs, "--keep-triangles")
    system = made(tmp_path / "own.h5", "stiffness-assemble", mesh, "--method", method)
    fine = made(tmp_path / "fine.h5", "tetmesh", *inputs, "--size", 4)
    fine = made(tmp_path / "fine-system.h5", "stiffness-assemble", fine, "--order", 2)
    estimate, error = estimated_and_true(tmp_path, system, lambda _: gains_of(tmp_path, fine, tmp_path / "sensors.h5"))
    assert estimate == pytest.approx(error, rel=0.4)


@pytest.mark.parametrize("method", ["dg", "mixed"])
def test_on_voxels_it_finds_most_of_the_error_against_the_same_voxels_cut_in_64(tmp_path, method):
    SphereHead(tmp_path, RADII, RADIAL).place(SENSORS[:16]).lead_field(48 * directions(20, 4))
    inputs = [phantom(tmp_path, 10, 24)[0], "--tissues", tmp_path / "tissues.tsv"]
    system, fine = (
        made(
            tmp_path / f"{side}.h5",
            "stiffness-assemble",
            made(tmp_path / "m.h5", "segment2mesh", *inputs, "--hex", side),
            "--method",
            name,
        )
        for side, name in ((10, method), (2.5, "cg"))
    )
    estimate, error = estimated_and_true(tmp_path, system, lambda _: gains_of(tmp_path, fine, tmp_path / "sensors.h5"))
    assert 0.4 * error < estimate < 1.3 * error


def test_on_a_grid_it_finds_the_error_against_the_anisotropic_closed_form(tmp_path):
    exact = SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS[:16]).lead_field(50 * directions(20, 4))
    inputs = [*phantom(tmp_path, 8, 3)[1], "--tissues", tmp_path / "tissues.tsv", "--centre", "0,0,0"]
    system = made(tmp_path / "own.h5", "stiffness-assemble", *inputs, "--method", "implicit", "--spacing", 10)
    estimate, error = estimated_and_true(tmp_path, system, lambda _: exact)
    assert estimate == pytest.approx(error, rel=0.4)
