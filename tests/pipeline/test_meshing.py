"""segment2mesh and tetmesh, on small shapes whose volumes and radii are known."""

import itertools

import h5py
import nibabel
import numpy as np
import pytest
from harness import refused, rows, run, shared, write_table
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

RADII = (30.0, 32.4, 38.0)
VOXEL = 2
CUBE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


@pytest.fixture
def tissues(tmp_path):
    table = [(1, "brain", "brain", 0.33), (2, "csf", "csf", 1.79), (3, "skull", "skull", 0.01), (9, "sinus", "air", 0)]
    return write_table(tmp_path / "tissues.tsv", "label name role conductivity", table)


def shells(shape=(44, 44, 44), linear=None):
    """The labels of the three shells around the world's origin, and their affine."""
    affine = np.eye(4)
    affine[:3, :3] = VOXEL * np.eye(3) if linear is None else linear
    affine[:3, 3] = -affine[:3, :3] @ (np.array(shape) / 2 - 0.3)
    radius = np.linalg.norm(nibabel.affines.apply_affine(affine, np.moveaxis(np.indices(shape), 0, -1)), axis=-1)
    return ((np.searchsorted(RADII, radius) + 1) % 4).astype(np.uint8), affine


def save(path, labels, affine):
    nibabel.Nifti1Image(labels, affine).to_filename(path)
    return path


def load(path):
    with h5py.File(path) as file:
        return file["nodes"][:] * 1e3, file["cells"][:], file["labels"][:]


def tetrahedra(folder, image, tissues, *options):
    run("segment2mesh", image, "--tissues", tissues, "-o", folder / "surfaces.h5", *options)
    run("tetmesh", folder / "surfaces.h5", "-o", folder / "mesh.h5")
    return load(folder / "mesh.h5")


def volumes(nodes, cells, labels):
    each = np.linalg.det(nodes[cells[:, 1:]] - nodes[cells[:, :1]]) / 6
    assert each.min() > 0
    return np.bincount(labels, each)[1:]


def smallest_dihedral(nodes, cells):
    normals = np.linalg.inv(nodes[cells[:, 1:]] - nodes[cells[:, :1]]).transpose(2, 0, 1)
    normals = [n / np.linalg.norm(n, axis=1, keepdims=True) for n in (*normals, -normals.sum(0))]
    return np.degrees(np.arccos(max(-(a * b).sum(1).min() for a, b in itertools.combinations(normals, 2))))


def assert_one_conforming_piece(nodes, cells):
    faces = np.sort(cells[:, list(itertools.combinations(range(4), 3))].reshape(-1, 3))
    _, face, uses = np.unique(faces, axis=0, return_inverse=True, return_counts=True)
    assert uses.max() == 2
    incidence = coo_matrix((np.ones(face.size), (np.arange(face.size) // 4, face.ravel())))
    assert connected_components(incidence @ incidence.T)[0] == 1
    assert len(np.unique(cells)) == len(nodes)


OBLIQUE = Rotation.from_rotvec([0.3, -0.5, 0.2]).as_matrix() @ np.diag([-1.6, 2.0, 2.6])


@pytest.mark.parametrize("grid", [((44, 44, 44), None), ((54, 44, 34), OBLIQUE)], ids=["plain", "oblique"])
def test_a_thin_shell_keeps_its_volume_and_radii(tmp_path, tissues, grid):
    nodes, cells, labels = tetrahedra(tmp_path, save(tmp_path / "seg.nii", *shells(*grid)), tissues, "--size", 3)
    assert volumes(nodes, cells, labels) == pytest.approx(np.diff(4 / 3 * np.pi * np.r_[0, RADII] ** 3), rel=0.03)
    radii = np.cbrt(volumes(nodes, cells, labels).cumsum() * 3 / (4 * np.pi))
    # Flat triangles of edge h lie h^2 / 8r inside the sphere through their corners, on average.
    assert radii[:2] == pytest.approx([r - 3**2 / (8 * r) for r in RADII[:2]], abs=VOXEL / 20)
    assert smallest_dihedral(nodes, cells) > 5
    assert_one_conforming_piece(nodes, cells)


def test_voxel_order_and_thread_count_do_not_change_the_mesh(tmp_path, tissues):
    labels, affine = shells()
    first = tetrahedra(tmp_path, save(tmp_path / "a.nii", labels, affine), tissues, "--size", 6, "--threads", 1)
    nibabel.Nifti1Image(labels, affine).as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename(tmp_path / "b.nii")
    second = tetrahedra(tmp_path, tmp_path / "b.nii", tissues, "--size", 6, "--threads", 2)
    assert np.array_equal(first[1], second[1])
    assert np.allclose(first[0], second[0], atol=1e-4)


def test_an_island_and_a_cavity_are_meshed_a_loose_piece_is_dropped_and_the_cut_is_flat(tmp_path, tissues):
    labels = np.zeros((44, 40, 30), np.uint8)
    labels[3:35, 4:36, :26] = 1
    labels[8:13, 10:15, 8:13] = 2
    labels[20:28, 20:28, 10:18] = 9
    labels[39:42, 5:8, 5:8] = 3
    image = save(tmp_path / "seg.nii", labels, np.diag([2, 2, 2, 1]))
    result = run("segment2mesh", image, "--tissues", tissues, "--size", 4, "-o", tmp_path / "surfaces.h5")
    assert "dropped 1 piece" in result.stderr and "216.0 mm3" in result.stderr
    assert float(rows(result)[0]["volume_cm3"]) == pytest.approx(8 * (labels == 1).sum() / 1e3, rel=0.01)

    printed = rows(run("tetmesh", tmp_path / "surfaces.h5", "--size", 3, "-o", tmp_path / "mesh.h5"))
    nodes, cells, cell_labels = load(tmp_path / "mesh.h5")
    brain, island = volumes(nodes, cells, cell_labels)
    assert brain == pytest.approx(8 * (labels == 1).sum(), rel=0.01)
    assert island == pytest.approx(1000, rel=0.15)
    assert [float(row["volume_cm3"]) for row in printed] == pytest.approx([brain / 1e3, island / 1e3, 0], abs=1e-3)
    assert np.median(nodes[nodes[:, 2] < -0.4, 2]) == pytest.approx(-1, abs=0.005)
    assert_one_conforming_piece(nodes, cells)


def corner_jacobians(nodes, cells):
    def along(corner, axis):
        ends = [np.flatnonzero((CUBE == np.where(np.arange(3) == axis, end, corner)).all(1))[0] for end in (0, 1)]
        return nodes[cells[:, ends[1]]] - nodes[cells[:, ends[0]]]

    return np.array([np.linalg.det(np.stack([along(corner, axis) for axis in range(3)], 1)) for corner in CUBE])


def hexahedra(folder, tissues, labels, affine, *options):
    image = save(folder / "seg.nii", labels, affine)
    run("segment2mesh", image, "--tissues", tissues, "-o", folder / "hex.h5", *options)
    return load(folder / "hex.h5")


def test_hexahedra_of_the_voxel_size_are_the_voxels(tmp_path, tissues):
    labels, affine = shells(linear=np.diag([-2, 2, 2]))
    nodes, cells, cell_labels = hexahedra(tmp_path, tissues, labels, affine, "--hex", 2)
    voxels = nibabel.affines.apply_affine(np.linalg.inv(affine), nodes[cells].mean(1))
    assert np.allclose(voxels, voxels.round(), atol=1e-4)
    assert np.array_equal(labels[tuple(voxels.round().astype(int).T)], cell_labels)
    assert len(cells) == np.count_nonzero(labels)
    assert np.allclose(corner_jacobians(nodes, cells), 8)


def test_node_shift_brings_an_interface_closer_to_the_sphere(tmp_path, tissues):
    def error(shift):
        grid = shells((54, 44, 34), OBLIQUE)
        nodes, cells, labels = hexahedra(tmp_path, tissues, *grid, "--hex", 3, "--node-shift", shift)
        assert np.count_nonzero(labels == 1) * 3**3 == pytest.approx(4 / 3 * np.pi * RADII[0] ** 3, rel=0.04)
        between = np.intersect1d(cells[labels == 1], cells[labels != 1])
        return np.linalg.norm(nodes[between], axis=1).std()

    assert error(0.49) < 0.8 * error(0)


def test_no_hexahedron_folds_in_random_labels(tmp_path, tissues):
    labels = np.random.default_rng(1).integers(1, 3, (40, 30, 20), dtype=np.uint8)
    nodes, cells, _ = hexahedra(tmp_path, tissues, labels, np.diag([2, 2, 2, 1]), "--hex", 2, "--node-shift", 0.49)
    assert corner_jacobians(nodes, cells).min() > 0.79


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        (["--node-shift", 0.3], "without --hex"),
        (["--hex", 2, "--size", 2], "with --hex"),
        (["--hex", 2, "--node-shift", 0.5], "0.49"),
        (["--size", 0.002], "in mm"),
        ([], ["seg.nii", "label 7"]),
    ],
)
def test_segment2mesh_refuses(tmp_path, tissues, options, saying):
    labels, affine = shells()
    labels[22, 22, 22] = 7
    image = save(tmp_path / "seg.nii", labels, affine)
    refused("segment2mesh", image, "--tissues", tissues, *options, "-o", tmp_path / "out.h5", saying=saying)


def polyhedron(radius, seed=0):
    """A coarse convex surface. Its triangles face either way."""
    steps = np.arange(60)
    z, turn = 1 - (2 * steps + 1) / 60, steps * np.pi * (3 - 5**0.5) + seed
    hull = ConvexHull(radius * np.c_[np.sqrt(1 - z * z) * np.cos(turn), np.sqrt(1 - z * z) * np.sin(turn), z])
    return hull.points.copy(), hull.simplices


def write_surface(path, vertices, triangles):
    def lines(table):
        return "".join(" ".join(map(str, row)) + "\n" for row in table)

    n, m = len(vertices), len(triangles)
    if path.suffix == ".surf":
        nibabel.freesurfer.write_geometry(path, vertices, triangles)
    elif path.suffix == ".off":
        path.write_text(f"OFF\n{n} {m} 0\n{lines(vertices)}{lines(np.c_[np.full(m, 3), triangles])}")
    else:
        path.write_text(f"{n}\n{lines(vertices)}{m}\n{lines(triangles + 1)}")
    return path


@pytest.mark.parametrize(("unit", "scale"), [("mm", 1), ("m", 1e-3)])
def test_coarse_surfaces_are_refined_and_keep_their_shape(tmp_path, tissues, unit, scale):
    surfaces = [polyhedron(radius, radius) for radius in (22, 26, 31)]
    names = ("a.surf", "b.tri", "c.off")
    paths = [write_surface(tmp_path / name, v * scale, t) for name, (v, t) in zip(names, surfaces, strict=True)]
    result = run("tetmesh", *paths, "--tissues", tissues, "--size", 3, "-o", tmp_path / "mesh.h5")
    assert f"taken to be {unit}" in result.stderr
    nodes, cells, labels = load(tmp_path / "mesh.h5")
    assert volumes(nodes, cells, labels).cumsum() == pytest.approx([ConvexHull(v).volume for v, _ in surfaces])
    on_brain = np.isin(cells, np.intersect1d(cells[labels == 1], cells[labels == 2]))
    edges = np.linalg.norm(nodes[cells[:, 0]] - nodes[cells[:, 1]], axis=1)[on_brain[:, 0] & on_brain[:, 1]]
    assert edges.mean() == pytest.approx(3, rel=0.35)
    assert_one_conforming_piece(nodes, cells)


def pierced(vertices, triangles):
    vertices[0] *= -1.1
    return vertices, triangles


@pytest.mark.parametrize(
    ("damage", "saying"),
    [
        (lambda v, t: (v, t[1:]), ["b.off", "open", ") mm"]),
        (lambda v, t: (v, np.r_[t, t[:1]]), ["b.off", "3 triangles share"]),
        (lambda v, t: (v + [4, 0, 0], t), ["b.off", "intersects", "c.off", ") mm"]),
        (lambda v, t: (v * 31 / 28, t), ["b.off", "c.off", ") mm"]),
        (pierced, ["b.off", "intersects"]),
        (lambda v, t: (v * 2, t), ["b.off", "c.off", "from the inside out"]),
        (lambda v, t: (v + 100, t), ["a.off", "b.off", "one frame"]),
        (lambda v, t: (v / 1000, t), ["b.off", "one unit"]),
        (lambda v, t: (v, t + 1), ["b.off", "names a vertex"]),
    ],
)
def test_bad_surfaces_are_refused(tmp_path, tissues, damage, saying):
    surfaces = {"a.off": polyhedron(20), "b.off": damage(*polyhedron(28)), "c.off": polyhedron(31)}
    paths = [write_surface(tmp_path / name, *surface) for name, surface in surfaces.items()]
    refused("tetmesh", *paths, "--tissues", tissues, "-o", tmp_path / "mesh.h5", saying=saying)


def test_tetmesh_refuses_wrong_calls(tmp_path, tissues):
    surface = write_surface(tmp_path / "a.off", *polyhedron(80))
    output = ("-o", tmp_path / "mesh.h5")
    refused("tetmesh", surface, *output, saying="--tissues")
    refused("tetmesh", surface, "--tissues", tissues, *output, saying=["tissues.tsv", "1, 2, 3"])
    refused("tetmesh", surface, "--tissues", tissues, "--unit", "m", *output, saying="Use --unit mm")
    refused("tetmesh", save(tmp_path / "s.nii.gz", *shells()), "--tissues", tissues, *output, saying="segment2mesh")
    crossed = write_surface(tmp_path / "b.off", *pierced(*polyhedron(80)))
    brain = write_table(tmp_path / "one.tsv", "label name role conductivity", [(1, "brain", "brain", 0.33)])
    refused("tetmesh", crossed, "--tissues", brain, *output, saying=["b.off", "intersects itself at ("])


def test_real_surfaces_enclose_the_volumes_that_nibabel_reads(tmp_path):
    paths = [shared(f"mne-sample/{name}.surf") for name in ("inner_skull", "outer_skull", "outer_skin")]
    table = shared("mne-sample/tissues-3-shell.tsv")
    run("tetmesh", *paths, "--tissues", table, "--size", 8, "-o", tmp_path / "mesh.h5")
    enclosed = [np.linalg.det(v[t]).sum() / 6 for v, t in map(nibabel.freesurfer.read_geometry, paths)]
    assert volumes(*load(tmp_path / "mesh.h5")).cumsum() == pytest.approx(enclosed)
