"""Potentials and currents in the volume, against closed forms, reciprocity and conservation."""

import meshio
import numpy as np
import pytest
from harness import made, refused, rows, run
from sphere_head import SphereHead, electrode_rows, read
from test_voxel_methods import RADIAL, RADII, voxels

METHODS = ["cg", "dg", "mixed", "fvm", "implicit"]
POLES = electrode_rows([(2, 2, 91.96), (2, 2, -91.96)])


def system_by(folder, method):
    mesh = voxels(folder, 4)
    inputs = [folder / "labels.nii", "--tissues", folder / "tissues.tsv"] if method == "implicit" else [mesh]
    return made(folder / f"{method}.h5", "stiffness-assemble", *inputs, "--method", method)


def centres(flow):
    return read(flow, "nodes")[read(flow, "cells")].mean(1)


@pytest.mark.parametrize("method", METHODS)
def test_an_injected_current_is_conserved_and_reciprocal_to_the_closed_form(tmp_path, method):
    head = SphereHead(tmp_path, RADII, RADIAL).place(POLES)
    inputs = [system_by(tmp_path, method), tmp_path / "sensors.h5"]
    flow = made(tmp_path / "flow.h5", "currentflow", *inputs, "--inject", "E0=2", "--inject", "E1=-2")
    places, densities = centres(flow), read(flow, "current_density")
    layer = abs(places[:, 2] - places[abs(places[:, 2] - 0.03).argmin(), 2]) < 1e-4
    if method == "implicit":
        # A cut cell gives the density in its own tissue, so cells only sample each shell's cross-section.
        areas = np.diff(np.pi * ((np.array(RADII) / 1e3) ** 2 - places[layer][0, 2] ** 2), prepend=0)
        means = [densities[layer & (read(flow, "labels") == label), 2].mean() for label in (1, 2, 3)]
        assert areas @ means == pytest.approx(-0.002, rel=0.01)
    else:
        assert densities[layer, 2].sum() * 0.004**2 == pytest.approx(-0.002, rel=0.002)

    chosen = np.flatnonzero(np.linalg.norm(places, axis=1) < 0.055)[::300]
    gain = read(head.lead_field(1e3 * places[chosen]), "gain")
    expected = -RADIAL[0] * 0.002 * (gain[0] - gain[1])
    assert np.linalg.norm(densities[chosen] - expected) < 0.05 * np.linalg.norm(expected)


@pytest.mark.parametrize("method", METHODS)
def test_a_central_dipole_has_the_potential_of_a_uniform_ball(tmp_path, method):
    SphereHead(tmp_path, RADII, (0.3, 0.3, 0.3))
    flow = made(tmp_path / "flow.h5", "currentflow", system_by(tmp_path, method), "--dipole", "0.1,0.1,0.1,6,0,-8")
    places = centres(flow)
    r = np.linalg.norm(places, axis=1)
    far = (r > 0.03) & (r < 0.09)
    expected = (places @ [6e-9, 0, -8e-9])[far] * (r[far] ** -3 + 2 / 0.092**3) / (4 * np.pi * 0.3)
    assert np.linalg.norm(read(flow, "potential")[far] - expected) < 0.05 * np.linalg.norm(expected)


def test_a_leak_shows_in_the_table_and_in_the_export(tmp_path):
    SphereHead(tmp_path, (79, 83.5, 92), (0.33, 0.005, 0.33))
    labels = made(tmp_path / "labels.nii", "headphantom", "--spheres", "79,83.5,92", "--voxel", 4)
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", labels, "--tissues", tmp_path / "tissues.tsv", "--hex", 4)
    peaks, flow = {}, tmp_path / "flow.h5"
    for method in ("cg", "dg"):
        system = made(tmp_path / "system.h5", "stiffness-assemble", mesh, "--method", method)
        scalp = rows(run("currentflow", system, "--dipole", "38,38,38,10,10,10", "-o", flow))[-1]
        peaks[method] = float(scalp["peak_A_per_m2"])
    assert peaks["dg"] < peaks["cg"] / 2
    for name in ("flow.vtu", "flow.msh"):
        fields = meshio.read(made(tmp_path / name, "head-export", flow)).cell_data
        assert np.array_equal(fields["potential"][0], read(flow, "potential"))
        assert np.array_equal(fields["current_density"][0], read(flow, "current_density"))


def test_cut_cells_show_no_more_current_in_the_skull_than_voxels_that_cannot_leak(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL)
    dipole = ["--dipole", "1,1,30,0,0,10", "-o", tmp_path / "flow.h5"]
    cut, whole = (rows(run("currentflow", system_by(tmp_path, m), *dipole))[1] for m in ("implicit", "dg"))
    assert float(cut["mean_A_per_m2"]) == pytest.approx(float(whole["mean_A_per_m2"]), rel=0.25)


def test_what_cannot_flow_is_refused(tmp_path):
    head = SphereHead(tmp_path, RADII, RADIAL).place(POLES)
    system, sensors, output = system_by(tmp_path, "cg"), tmp_path / "sensors.h5", ["-o", tmp_path / "none.h5"]
    dipole = ["--dipole", "0,0,30,0,0,10", *output]
    refused("currentflow", head.system, *dipole, saying=[head.system, *METHODS])
    refused("currentflow", system, *dipole, "--source-model", "subtraction", saying="harmonic")
    refused("currentflow", system, "--dipole", "0,0,88,0,0,10", *output, saying="outside the brain")
    refused("currentflow", system, "--dipole", "0,0,30", *output, saying="X,Y,Z,QX,QY,QZ")
    refused("currentflow", system, sensors, "--inject", "E0=1", *output, saying="sum to 1 mA")
    refused("currentflow", system, sensors, "--inject", "Cz=1", *output, saying="no electrode 'Cz'")
