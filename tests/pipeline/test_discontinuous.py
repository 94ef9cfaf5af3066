"""The method dg, against the closed form on tetrahedra and hexahedra."""

import numpy as np
import pytest
from harness import made, refused
from sphere_head import SphereHead, directions, median_errors, read
from test_voxel_methods import CONTACTS, RADIAL, RADII, SENSORS, TANGENTIAL, voxels

MODELS = ["harmonic", "partial-integration", "subtraction"]
ORDERS = np.array([[2], [1], [2]])


def assembled(mesh, *options):
    return made(mesh.with_name("dg.h5"), "stiffness-assemble", mesh, "--method", "dg", *options)


def tetrahedra(folder, size):
    shape = ["--spheres", ",".join(map(str, RADII)), "--voxel", 4, "--surfaces", folder / "s", "--edge", size]
    made(folder / "s.nii", "headphantom", *shape)
    surfaces = [folder / f"s{k}.off" for k in (1, 2, 3)]
    return made(folder / "mesh.h5", "tetmesh", *surfaces, "--tissues", folder / "tissues.tsv", "--size", size)


def test_tetrahedra_converge_in_sign_and_scale(tmp_path):
    exact = SphereHead(tmp_path, RADII, RADIAL).place(SENSORS).lead_field(50 * directions(12, 4))
    coarse, fine = (median_errors(assembled(tetrahedra(tmp_path, size)), exact, MODELS) for size in (12, 5))
    assert (fine < [[0.02, 0.04], [0.1, 0.25], [0.003, 0.01]]).all()
    assert (fine < coarse / (12 / 5) ** ORDERS).all()


@pytest.mark.parametrize("shift", [0, 0.3])
def test_anisotropic_hexahedra_converge_in_sign_and_scale(tmp_path, shift):
    exact = SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS).lead_field(50 * directions(6, 4))
    meshes = (voxels(tmp_path, side, "--node-shift", shift) for side in (10, 4))
    coarse, fine = (median_errors(assembled(mesh, "--centre", "0,0,0"), exact, MODELS) for mesh in meshes)
    assert (fine < [[0.05, 0.01], [0.05, 0.1], [0.05, 0.01]]).all()
    # Voxels follow a sphere to first order only.
    assert (fine < coarse / (10 / 4)).all()


def test_contacts_read_the_closed_form(tmp_path):
    exact = SphereHead(tmp_path, RADII, RADIAL).place(CONTACTS).lead_field(50 * directions(12, 4))
    assert (median_errors(assembled(voxels(tmp_path, 4)), exact, MODELS) < [[0.02], [0.1], [0.02]]).all()


def test_threads_shards_and_instruction_sets_agree(tmp_path, monkeypatch):
    SphereHead(tmp_path, RADII, RADIAL).place(SENSORS)
    inputs = [assembled(voxels(tmp_path, 8)), tmp_path / "sensors.h5"]

    def solved(*options):
        return read(made(tmp_path / "t.h5", "transfer-matrix", *inputs, *options), "transfer/value")

    whole = solved()
    assert np.array_equal(whole, solved("--threads", 1))
    assert np.array_equal(whole, np.concatenate([solved("--shard", f"{k}/3") for k in (1, 2, 3)]))
    monkeypatch.setenv("HEADFIELD_SIMD", "portable")
    assert (np.linalg.norm(solved() - whole, axis=1) < 1e-5 * np.linalg.norm(whole, axis=1)).all()


def test_what_it_cannot_do_is_refused(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL).place(SENSORS[:4]).lead_field([(0, 0, 30)])
    mesh, sensors, output = voxels(tmp_path, 10), tmp_path / "sensors.h5", ["-o", tmp_path / "none.h5"]
    refused("stiffness-assemble", mesh, "--method", "dg", "--order", 2, *output, saying="no higher order")
    system = assembled(mesh)
    inputs = [system, made(tmp_path / "t.h5", "transfer-matrix", system, sensors)]
    inputs.append(made(tmp_path / "s.h5", "sourcespace", mesh, "--grid", 20))
    refused("leadfield", *inputs, "--source-model", "subtraction", *output, saying="--keep all")
    refused("leadfield", *inputs, "--source-model", "whitney", *output, saying=MODELS)
