"""Gmsh meshes, against what meshio reads and writes, and against DUNEuro's errors on its own mesh."""

import configparser

import h5py
import meshio
import numpy as np
import pytest
from harness import refused, rows, run, shared, write_table
from sphere_head import SphereHead, electrode_rows, read

COLUMNS = "label name role conductivity"
DUNEURO_TISSUES = [(0, "scalp", "scalp", 0.43), (1, "skull", "skull", 0.01), (2, "csf", "csf", 1.79)]
DUNEURO_TISSUES += [(3, "brain", "brain", 0.33)]
CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])
# Kuhn's six tetrahedra, of which every other one is reversed.
KUHN = [[0, 1, 2, 6], [0, 3, 2, 6], [0, 3, 7, 6], [0, 4, 7, 6], [0, 4, 5, 6], [0, 1, 5, 6]]


def cubes(places, shape="tetra"):
    """Nodes and cells for cubes of 50 mm, each with nodes of its own."""
    nodes = 50.0 * np.concatenate([CORNERS + place for place in places])
    local = np.array(KUHN if shape == "tetra" else [range(8)])
    return nodes, np.concatenate([local + 8 * k for k in range(len(places))])


def command(folder, nodes, cells, labels, shape="tetra", binary=True):
    tags = {"gmsh:physical": [[1005], labels], "gmsh:geometrical": [[1], np.full(len(cells), 77)]}
    mesh = meshio.Mesh(nodes, [("triangle", [[0, 1, 2]]), (shape, cells)], cell_data=tags)
    meshio.gmsh.write(folder / "head.msh", mesh, "2.2", binary)
    return ["tetmesh", folder / "head.msh", "--tissues", "spm", "-o", folder / "mesh.h5"]


def volumes(result):
    return {row["name"]: float(row["volume_cm3"]) for row in rows(result) if row["cells"] != "0"}


def sorted_cells(centres, labels):
    return np.column_stack([centres, labels])[np.argsort(centres @ [1, np.pi, np.e])]


@pytest.mark.parametrize(
    "name",
    [
        "gmsh/sphere3.msh",
        "gmsh/sphere3_v4_1_ascii.msh",
        "gmsh/sphere3_v4_1_binary.msh",
        "duneuro-sphere/test_sphere_tet.msh",
    ],
)
def test_real_meshes_equal_meshios(tmp_path, name):
    table = write_table(tmp_path / "tissues.tsv", COLUMNS, DUNEURO_TISSUES) if "duneuro" in name else "simnibs"
    output = tmp_path / "mesh.h5"
    assert "numbering" not in run("tetmesh", shared(name), "--tissues", table, "-o", output).stderr
    peer = meshio.gmsh.read(shared(name))
    expected = peer.points[peer.cells_dict["tetra"]].mean(axis=1), peer.cell_data_dict["gmsh:physical"]["tetra"]
    corners = 1000 * read(output, "nodes")[read(output, "cells")]
    assert np.allclose(sorted_cells(corners.mean(axis=1), read(output, "labels")), sorted_cells(*expected), atol=1e-9)
    assert np.all(np.linalg.det(corners[:, 1:] - corners[:, :1]) > 0)


@pytest.mark.parametrize("binary, scale", [(True, 1), (False, 1e-3)])
@pytest.mark.parametrize("shape", ["tetra", "hexahedron"])
def test_air_islands_copied_nodes_and_reversed_cells(tmp_path, shape, binary, scale):
    nodes, cells = cubes([(0, 0, 0), (1, 0, 0), (2, 0, 0), (3, 0, 0)], shape)
    labels = np.repeat([1, 2, 6, 3], len(cells) // 4)
    result = run(*command(tmp_path, -scale * nodes, cells, labels, shape, binary))
    assert volumes(result) == {"grey": 125, "white": 125}
    for said in ["cells of air", "joined", "turned", "piece"]:
        assert said in result.stderr
    assert len(read(tmp_path / "mesh.h5", "nodes")) == 12


def test_any_node_numbers_and_elementary_tags_in_version_4(tmp_path):
    (tmp_path / "head.msh").write_text(
        "$MeshFormat\r\n4.1 0 8\r\n$EndMeshFormat\r\n$Comments\r\n$Nodes\r\n$EndComments\r\n$Nodes\r\n"
        "2 4 7 9000000000\r\n"
        "1 1 1 1\r\n9000000000\r\n0 0 0 0.5\r\n3 2 0 3\r\n7 500 20\r\n60 0 0\r\n0 100 0\r\n0 0 100\r\n$EndNodes\r\n"
        "$Elements\r\n2 2 1 2\r\n0 1 15 1\r\n1 7\r\n3 2 4 1\r\n2 9000000000 7 500 20\r\n$EndElements\r\n"
    )
    result = run("tetmesh", tmp_path / "head.msh", "--tissues", "spm", "-o", tmp_path / "mesh.h5")
    assert volumes(result) == {"white": 100}


def test_what_cannot_be_a_conductor_is_refused(tmp_path):
    nodes, cells = cubes([(0, 0, 0), (1, 0, 0)])
    ones = np.ones(12, int)
    refused(*command(tmp_path, nodes, cells, np.repeat([0, 1], 6)), saying=["head.msh", "label 0", "role air"])
    refused(*command(tmp_path, nodes, cells, 9 * ones), saying="no row for label 9")
    refused(*command(tmp_path, nodes, cells[[*range(11), 0]], ones), saying="occurs twice")
    refused(*command(tmp_path, nodes, [[0, 1, 2, 4, 5, 6]], [1], "wedge"), saying="prisms")
    refused(*command(tmp_path, nodes[:15], cells, ones), saying="node 16")
    refused(*command(tmp_path, nodes, cells, ones), "--size", 2, saying="--size has no effect")
    refused(*command(tmp_path, nodes, cells, ones), "--unit", "m", saying="Use --unit mm")


def test_errors_are_below_duneuros_venant_on_its_own_sphere(tmp_path):
    folder = shared("duneuro-sphere")
    dipoles = np.loadtxt(folder / "test_sphere_dipoles.txt")
    exact = SphereHead(tmp_path / "exact", centre=(127, 127, 127))
    exact.place(electrode_rows(np.loadtxt(folder / "test_sphere_electrodes.txt")))
    reference = exact.lead_field(dipoles[:, :3].tolist())

    mesh, system, sources, transfer, ours = (tmp_path / f"{name}.h5" for name in "mnsto")
    table = write_table(tmp_path / "tissues.tsv", COLUMNS, DUNEURO_TISSUES)
    run("tetmesh", folder / "test_sphere_tet.msh", "--tissues", table, "-o", mesh)
    run("stiffness-assemble", mesh, "--tissues", table, "-o", system)
    run("sourcespace", mesh, "--points", exact.folder / "points.tsv", "-o", sources)
    run("transfer-matrix", system, exact.folder / "sensors.h5", "-o", transfer)
    run("leadfield", system, sources, transfer, "-o", ours)

    def potentials(path):
        with h5py.File(path) as file:
            return np.einsum("csk,sk->sc", file["gain"][:], dipoles[:, 3:])

    u, v = potentials(ours), potentials(reference)
    norm = lambda x: np.linalg.norm(x, axis=1, keepdims=True)  # noqa: E731
    rdm, mag, re = np.hstack([norm(u / norm(u) - v / norm(v)), norm(u) / norm(v), norm(u - v) / norm(v)]).T

    stored = configparser.ConfigParser()
    stored.read(folder / "ref_out_eeg_forward_cg_tetrahedron_venant.txt")
    entries = [stored[section] for section in stored.sections()]
    venant = {key: np.array([float(entry[key].strip('"')) for entry in entries]) for key in ("rdm", "mag", "re")}
    # The three measures obey this identity only as defined above, with RDM from 0 to 2 and MAG as a ratio.
    assert venant["re"] ** 2 == pytest.approx((venant["mag"] - 1) ** 2 + venant["mag"] * venant["rdm"] ** 2, rel=1e-3)
    for name, values in {"rdm": rdm, "mag": mag, "re": re}.items():
        print(f"{name}: median {np.median(values):.4f}, max {values.max():.4f}; DUNEuro", end=" ")
        print(f"{np.median(venant[name]):.4f}, {venant[name].max():.4f}")
    assert np.all(rdm < venant["rdm"])
    assert np.all(re < venant["re"])
    assert np.median(np.abs(mag - 1)) < np.median(np.abs(venant["mag"] - 1))
