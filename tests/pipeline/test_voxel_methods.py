"""The methods fvm and mixed, against Cook's stencil, the closed form and a leaking skull."""

import h5py
import numpy as np
import pytest
import scipy.sparse
from harness import made, refused
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, median_errors, read

SENSORS = electrode_rows(92 * directions(16, 1)) + magnetometer_rows(115 * directions(16, 2), directions(16, 3))
CONTACTS = [(f"S{k}", "seeg", 3.3 * k, 1.1, -0.7, 0, 0, 1) for k in range(5)]
RADII, RADIAL, TANGENTIAL = (68, 80, 92), (0.4, 0.1, 0.3), (0.25, 0.15, 0.3)


def voxels(folder, side, *options):
    labels = made(folder / "labels.nii", "headphantom", "--spheres", ",".join(map(str, RADII)), "--voxel", side)
    return made(
        folder / "mesh.h5", "segment2mesh", labels, "--tissues", folder / "tissues.tsv", "--hex", side, *options
    )


def assembled(folder, side, method="fvm"):
    options = ["--method", method, "--centre", "0,0,0"]
    return made(folder / "voxels.h5", "stiffness-assemble", voxels(folder, side), *options)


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


@pytest.mark.parametrize(("method", "models"), [("fvm", ["harmonic"]), ("mixed", ["projected", "direct"])])
def test_gains_converge_to_the_anisotropic_closed_form_in_sign_and_scale(tmp_path, method, models):
    exact = SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS).lead_field(50 * directions(30, 4))
    coarse, fine = (median_errors(assembled(tmp_path, side, method), exact, models) for side in (8, 2))
    # Voxels follow a sphere to first order only, and so do the mixed sources their place within a voxel.
    assert fine.shape == (len(models), 2)
    assert (fine < (0.03 if method == "fvm" else 0.05)).all()
    assert (fine < coarse / 2.5).all()


def test_mixed_and_discontinuous_elements_beat_continuous_ones_where_the_skull_leaks_at_corners(tmp_path):
    radii = (79, 83.5, 92)
    exact = SphereHead(tmp_path, radii, (0.33, 0.005, 0.33)).place(SENSORS[:16])
    exact = exact.lead_field(50 * directions(30, 4))
    labels = made(tmp_path / "labels.nii", "headphantom", "--spheres", ",".join(map(str, radii)), "--voxel", 4)
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", labels, "--tissues", tmp_path / "tissues.tsv", "--hex", 4)
    errors = {}
    for method, model in {"cg": "harmonic", "mixed": "projected", "dg": "partial-integration"}.items():
        system = made(tmp_path / f"{method}.h5", "stiffness-assemble", mesh, "--method", method)
        (errors[method],) = median_errors(system, exact, [model])
    assert max(errors["mixed"][0], errors["dg"][0]) < errors["cg"][0] / 2


def test_mixed_elements_are_accurate_for_coils_and_contacts_at_the_centres_of_voxels(tmp_path):
    head = SphereHead(tmp_path, RADII, RADIAL, (0.4, 0.2, 0.3)).place(SENSORS[16:] + CONTACTS)
    exact = head.lead_field(4 * np.floor(50 * directions(30, 4) / 4) + 2)
    errors = median_errors(assembled(tmp_path, 4, "mixed"), exact, ["projected", "direct"])
    assert errors.shape == (2, 2)
    # The contacts lie off the centres, a voxel apart.
    assert (errors < [0.01, 0.03]).all()


@pytest.mark.parametrize("method", ["fvm", "mixed", "dg"])
def test_a_sweep_matches_an_exact_solve(tmp_path, method):
    SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS[:16]).lead_field(50 * directions(5, 4))
    system, sensors = assembled(tmp_path, 8, method), tmp_path / "sensors.h5"
    sources = made(tmp_path / "s.h5", "sourcespace", system, "--points", tmp_path / "points.tsv")
    sweep = made(
        tmp_path / "sweep.h5", "sensitivity", system, sensors, sources, "--vary", "skull=0.1:0.2", "--sweep", 2
    )
    swept = read(sweep, "sweep/gain")[-1]

    SphereHead(tmp_path, RADII, (0.4, 0.2, 0.3), (0.25, 0.3, 0.3))
    system = assembled(tmp_path, 8, method)
    field = made(
        tmp_path / "f.h5", "leadfield", system, made(tmp_path / "t.h5", "transfer-matrix", system, sensors), sources
    )
    assert np.linalg.norm(swept - read(field, "gain")) < 1e-3 * np.linalg.norm(swept)


@pytest.mark.parametrize("method", ["fvm", "mixed"])
def test_shifted_nodes_are_refused(tmp_path, method):
    SphereHead(tmp_path, RADII, RADIAL)
    mesh = voxels(tmp_path, 6, "--node-shift", 0.3)
    refused("stiffness-assemble", mesh, "--method", method, "-o", tmp_path / "none.h5", saying=[mesh, "--node-shift"])
