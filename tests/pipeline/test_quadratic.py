"""stiffness-assemble --order 2 and leadfield --check, on coarse spheres against the closed form."""

import re
from types import SimpleNamespace

import h5py
import numpy as np
import pytest
from harness import made, refused, rows, run, sphere_tissues, write_table
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read


def solve(head, mesh, order, *options):
    """The system, its sources and its transfer matrix."""
    system = made(mesh.with_stem(f"{mesh.stem}-{order}"), "stiffness-assemble", mesh, "--order", order, *options)
    sources = made(system.with_stem(f"{system.stem}-s"), "sourcespace", system, "--points", head.folder / "points.tsv")
    return system, sources, made(system.with_stem(f"{system.stem}-t"), "transfer-matrix", system, head.sensors)


def lead_field(files, *options):
    return made(files[0].with_stem(f"{files[0].stem}-field"), "leadfield", *files, *options)


def medians(tested, reference, measure="re"):
    found = rows(run("leadfield-compare", tested, reference))
    return {row["type"]: float(row["median"]) for row in found if row["measure"] == measure}


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    folder = tmp_path_factory.mktemp("quadratic")
    h = SimpleNamespace(folder=folder, tissues=["--tissues", sphere_tissues(folder)], sensors=folder / "sensors.h5")
    sensors = electrode_rows(92 * directions(16, 1)) + magnetometer_rows(110 * directions(16, 2), directions(16, 3))
    h.exact = SphereHead(folder).place(sensors).lead_field(70 * directions(40, 4), "exact.h5")
    spheres = ["--spheres", "78,80,86,92", "--surfaces", folder / "s", "--edge", 7]
    h.labels = made(folder / "s.nii", "headphantom", *spheres)
    h.mesh = made(folder / "mesh.h5", "tetmesh", *sorted(folder.glob("s?.off")), *h.tissues, "--size", 7)
    h.linear, h.quadratic = (solve(h, h.mesh, order) for order in (1, 2))
    return h


def test_quadratic_elements_have_a_third_of_the_error_in_sign_scale_and_shape(head):
    linear, quadratic = (medians(lead_field(files), head.exact) for files in (head.linear, head.quadratic))
    for kind in ("eeg", "meg"):
        assert quadratic[kind] < min(0.02, linear[kind] / 3)


def test_faces_from_labels_curve_onto_the_interfaces(head):
    surfaces = made(head.folder / "interfaces.h5", "segment2mesh", head.labels, *head.tissues, "--size", 5)
    mesh = made(head.folder / "curved.h5", "tetmesh", surfaces)
    ends = 1e3 * read(mesh, "nodes")[read(mesh, "bulges/edge")]
    outer = (np.linalg.norm(ends, axis=2) > 91).all(1)
    flat, curved = (
        np.linalg.norm(ends.mean(1) + k * read(mesh, "bulges/offset"), axis=1)[outer].mean() for k in (0, 1e3)
    )
    nodes = np.linalg.norm(ends[outer], axis=2).mean()
    assert abs(curved - nodes) < abs(flat - nodes) / 4
    assert max(medians(lead_field(solve(head, mesh, 2)), head.exact).values()) < 0.02


def test_a_dipole_from_the_closed_form_is_found(head, tmp_path):
    dipole = write_table(tmp_path / "dipole.tsv", "x y z qx qy qz", [[20, -15, 55, 10, 20, 0]])
    exact = [head.folder / "system.h5", head.folder / "transfer.h5"]
    data = made(tmp_path / "data.h5", "dipolesim", *exact, "--dipoles", dipole, "--time", "0:10", "--snr", 1000)
    system, _, transfer = head.quadratic
    [fit] = rows(run("dipolefit", system, transfer, lead_field(head.quadratic), data, "-o", tmp_path / "fit.h5"))
    assert [float(fit[f"{axis}_mm"]) for axis in "xyz"] == pytest.approx([20, -15, 55], abs=0.3)


def test_the_check_finds_the_true_error_and_the_report_shows_it(head, tmp_path):
    field = lead_field(head.linear, "--check")
    page = made(tmp_path / "report.html", "headreport", field).read_text()
    for kind, truth in medians(field, head.exact, "rdm").items():
        estimate = np.median(read(field, "check/rdm")[[group.startswith(kind) for group in read(field, "check/group")]])
        assert estimate == pytest.approx(truth, rel=0.25)
        assert f"{estimate:.4f}" in re.search('<section id="accuracy">.*?</section>', page, re.DOTALL).group()


def test_the_check_changes_no_gain_and_its_reference_converges(head, tmp_path):
    files = solve(head, made(tmp_path / "hex.h5", "segment2mesh", head.labels, *head.tissues, "--hex", 10), 1)
    plain = read(lead_field(files), "gain")
    field = lead_field(files, "--check", "--check-sources", 10, "--check-refinements", 2)
    with h5py.File(field) as file:
        assert np.array_equal(file["gain"], plain) and len(set(file["check/source"])) == 10
        assert 0 < np.median(file["check/reference_rdm"]) < np.median(file["check/rdm"]) / 2


def test_refusals(head, tmp_path):
    output = ["-o", tmp_path / "out.h5"]
    cubes = made(tmp_path / "hex.h5", "segment2mesh", head.labels, *head.tissues, "--hex", 10)
    refused("stiffness-assemble", cubes, "--order", 2, *output, saying=[cubes, "tetrahedra"])
    refused("stiffness-assemble", head.mesh, "--order", 3, *output, saying="--order is 3")
    refused("leadfield", *head.quadratic[:2], head.linear[2], *output, saying=[head.linear[2], "Make it again"])
    refused("leadfield", *head.linear, "--check-sources", 5, *output, saying="without --check")
    exact = [head.folder / f"{name}.h5" for name in ("system", "sources", "transfer")]
    refused("leadfield", *exact, "--check", *output, saying="nothing to check")
