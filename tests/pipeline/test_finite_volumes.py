"""The method fvm, against Cook's stencil and the closed form."""

import h5py
import numpy as np
import scipy.sparse
from harness import refused, rows, run
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read

SENSORS = electrode_rows(92 * directions(16, 1)) + magnetometer_rows(115 * directions(16, 2), directions(16, 3))
RADII, RADIAL, TANGENTIAL = (68, 80, 92), (0.4, 0.1, 0.3), (0.25, 0.15, 0.3)


def made(output, tool, *arguments):
    run(tool, *arguments, "-o", output)
    return output


def voxels(folder, side, *options):
    labels = made(folder / "labels.nii", "headphantom", "--spheres", ",".join(map(str, RADII)), "--voxel", side)
    return made(
        folder / "mesh.h5", "segment2mesh", labels, "--tissues", folder / "tissues.tsv", "--hex", side, *options
    )


def assembled(folder, side):
    options = ["--method", "fvm", "--centre", "0,0,0"]
    return made(folder / "fvm.h5", "stiffness-assemble", voxels(folder, side), *options)


def test_a_row_is_cooks_stencil_of_19_points(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL)
    with h5py.File(assembled(tmp_path, 6)) as file:
        matrix = scipy.sparse.csr_matrix(tuple(file[f"matrix/{key}"][:] for key in ("data", "indices", "indptr")))
        nodes, cells = file["nodes"][:], file["cells"][:]
        tensors = dict(zip(file["anisotropy/cell"][:], file["anisotropy/tensor"][:], strict=True))
    node = np.linalg.norm(nodes - [0.02, -0.03, 0.04], axis=1).argmin()
    row = matrix[node]
    assert row.nnz == 19
    assert abs(row.sum()) < 1e-12 * row.max()
    for other, value in zip(row.indices, row.data, strict=True):
        if other == node:
            continue
        step = np.rint((nodes[other] - nodes[node]) / 0.006)
        a, b = np.flatnonzero(step)[[0, -1]]
        shared = np.flatnonzero((cells == node).any(1) & (cells == other).any(1))
        assert np.isclose(value, -0.006 / 4 * step[a] * step[b] * sum(tensors[c][a, b] for c in shared), 1e-5, 0)


def test_gains_converge_to_the_anisotropic_closed_form_in_sign_and_scale(tmp_path):
    exact = SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS).lead_field(50 * directions(30, 4))
    errors = []
    for side in (8, 2):
        system = assembled(tmp_path, side)
        transfer = made(tmp_path / "t.h5", "transfer-matrix", system, tmp_path / "sensors.h5", "--tolerance", 1e-4)
        sources = made(tmp_path / "s.h5", "sourcespace", system, "--points", tmp_path / "points.tsv")
        found = rows(run("leadfield-compare", made(tmp_path / "f.h5", "leadfield", system, transfer, sources), exact))
        errors.append(np.array([float(row["median"]) for row in found if row["measure"] == "re"]))
    # Voxels follow a sphere to first order only.
    assert len(errors[1]) == 2
    assert (errors[1] < 0.03).all()
    assert (errors[1] < errors[0] / 2.5).all()


def test_a_sweep_uses_the_same_stencil(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS[:16]).lead_field(50 * directions(5, 4))
    system, sensors = assembled(tmp_path, 8), tmp_path / "sensors.h5"
    sources = made(tmp_path / "s.h5", "sourcespace", system, "--points", tmp_path / "points.tsv")
    sweep = made(
        tmp_path / "sweep.h5", "sensitivity", system, sensors, sources, "--vary", "skull=0.1:0.2", "--sweep", 2
    )
    swept = read(sweep, "sweep/gain")[-1]

    SphereHead(tmp_path, RADII, (0.4, 0.2, 0.3), (0.25, 0.3, 0.3))
    system = assembled(tmp_path, 8)
    field = made(
        tmp_path / "f.h5", "leadfield", system, made(tmp_path / "t.h5", "transfer-matrix", system, sensors), sources
    )
    assert np.linalg.norm(swept - read(field, "gain")) < 1e-3 * np.linalg.norm(swept)


def test_shifted_nodes_are_refused(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL)
    mesh = voxels(tmp_path, 6, "--node-shift", 0.3)
    refused("stiffness-assemble", mesh, "--method", "fvm", "-o", tmp_path / "none.h5", saying=[mesh, "--node-shift"])
