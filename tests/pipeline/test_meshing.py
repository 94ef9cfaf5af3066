"""segment2mesh and tetmesh on label volumes, with small shapes whose volumes and radii are known."""

import nibabel
import numpy as np
import pytest
from harness import refused, rows, run, write_table
from meshes import (
    assert_one_conforming_piece,
    contact_corners,
    contact_nodes,
    load,
    save,
    smallest_dihedral,
    volumes,
)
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


def tetrahedra(folder, image, tissues, *options, threads=2):
    run("segment2mesh", image, "--tissues", tissues, "-o", folder / "surfaces.h5", *options, "--threads", threads)
    run("tetmesh", folder / "surfaces.h5", "--threads", threads, "-o", folder / "mesh.h5")
    return load(folder / "mesh.h5")


OBLIQUE = Rotation.from_rotvec([0.3, -0.5, 0.2]).as_matrix() @ np.diag([-1.6, 2.0, 2.6])


GRIDS = {
    "plain": ((44, 44, 44), None),
    "oblique": ((54, 44, 34), OBLIQUE),
    "slices": ((210, 210, 44), np.diag([0.4, 0.4, 2])),
}


@pytest.mark.parametrize("grid", GRIDS.values(), ids=GRIDS)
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
    first = tetrahedra(tmp_path, save(tmp_path / "a.nii", labels, affine), tissues, "--size", 3, threads=1)
    nibabel.Nifti1Image(labels, affine).as_reoriented([[2, -1], [0, 1], [1, -1]]).to_filename(tmp_path / "b.nii")
    second = tetrahedra(tmp_path, tmp_path / "b.nii", tissues, "--size", 3, threads=2)
    assert np.array_equal(first[1], second[1])
    assert np.allclose(first[0], second[0], atol=1e-4)
    assert np.array_equal(first[0], tetrahedra(tmp_path, tmp_path / "a.nii", tissues, "--size", 3, threads=2)[0])


def test_a_shifted_image_gives_the_same_mesh_shifted(tmp_path, tissues):
    labels, affine = shells()
    first = tetrahedra(tmp_path, save(tmp_path / "a.nii", labels, affine), tissues, "--size", 3)
    affine[:3, 3] += [-5.2736, 9.0391, -27.288]
    affine[0, 1] += 2e-7
    second = tetrahedra(tmp_path, save(tmp_path / "b.nii", labels, affine), tissues, "--size", 3)
    assert np.array_equal(first[1], second[1])
    assert np.allclose(second[0] - first[0], [-5.2736, 9.0391, -27.288], atol=1e-4)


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
        (["--tissue-size", "bone=2"], ["bone=2", "brain=1.5"]),
        (["--hex", 2, "--tissue-size", "skull=2"], "with --hex"),
        (["--clean-limit", 0, "--speck", 5], "with --clean-limit 0"),
        (["--cleaned", "labels.mgz"], ".nii"),
        ([], ["seg.nii", "label 7"]),
    ],
)
def test_segment2mesh_refuses(tmp_path, tissues, options, saying):
    labels, affine = shells()
    labels[22, 22, 22] = 7
    image = save(tmp_path / "seg.nii", labels, affine)
    refused("segment2mesh", image, "--tissues", tissues, *options, "-o", tmp_path / "out.h5", saying=saying)


def four_shells(folder, radii, voxel):
    image, table = folder / "spheres.nii", folder / "spheres.tsv"
    run("headphantom", "--spheres", radii, "--voxel", voxel, "--tissue-table", table, "-o", image)
    return image, table


@pytest.mark.parametrize(("outer_skull", "leaks"), [(82, 10080), (83, 1344), (84, 0)])
def test_hexahedra_have_vorwerks_nodes_and_leaks(tmp_path, outer_skull, leaks):
    image, table = four_shells(tmp_path, f"78,80,{outer_skull},92", 2)
    said = run("segment2mesh", image, "--tissues", table, "--hex", 2, "-o", tmp_path / "mesh.h5").stderr
    mesh = load(tmp_path / "mesh.h5")
    assert (len(mesh[0]), len(mesh[1])) == (428185, 407904)
    assert len(contact_nodes(*mesh, [1, 2], [4])) == leaks
    assert f"at {leaks} corners" in said and f"at {leaks} nodes" in said


@pytest.mark.parametrize("size", [4, 8])
def test_tetrahedra_much_coarser_than_a_closed_skull_do_not_open_it(tmp_path, size):
    image, table = four_shells(tmp_path, "30,32,33.8,40", 1)
    volume = nibabel.load(image)
    assert len(contact_corners(np.asarray(volume.dataobj), volume.affine, [1, 2], [4])) == 0
    assert len(contact_nodes(*tetrahedra(tmp_path, image, table, "--size", size), [1, 2], [4])) == 0


@pytest.mark.parametrize(("side", "saying"), [(2, "became bone"), (5, "too coarse")])
def test_hexahedra_are_sealed_where_that_takes_little_bone(tmp_path, side, saying):
    image, table = four_shells(tmp_path, "30,32,35,40", 1)
    assert saying in run("segment2mesh", image, "--tissues", table, "--hex", side, "-o", tmp_path / "mesh.h5").stderr
    assert (len(contact_nodes(*load(tmp_path / "mesh.h5"), [1, 2], [4])) == 0) == (side == 2)


def test_layers_of_one_voxel_of_csf_and_of_bone_are_kept(tmp_path):
    image, table = four_shells(tmp_path, "30,31,35,36,41", 1)
    tissues = [(1, "brain"), (2, "csf"), (3, "other"), (4, "skull"), (5, "scalp")]
    write_table(table, "label name role conductivity", [(label, role, role, 0.3) for label, role in tissues])
    mesh = tetrahedra(tmp_path, image, table)
    assert volumes(*mesh) == pytest.approx(np.diff(4 / 3 * np.pi * np.array([0, 30, 31, 35, 36, 41]) ** 3), rel=0.03)
    # Such layers of voxels are open at thousands of corners, and the mesh at hardly any of its nodes.
    for layer in (2, 4):
        on_layer = contact_nodes(*mesh, [layer], [layer - 1, layer + 1])
        assert len(contact_nodes(*mesh, [layer - 1], [layer + 1])) < 0.02 * len(on_layer)


def test_a_tissue_gets_its_own_size_and_keeps_the_proportion(tmp_path, tissues):
    def mean_edge(label):
        nodes, cells, labels = load(tmp_path / "mesh.h5")
        return np.linalg.norm(np.diff(nodes[cells[labels == label]], axis=1), axis=2).mean()

    image = save(tmp_path / "seg.nii", *shells())
    tetrahedra(tmp_path, image, tissues, "--size", 6, "--tissue-size", "skull=2")
    assert mean_edge(3) == pytest.approx(2, rel=0.25)
    assert mean_edge(1) > 1.3 * mean_edge(3)
    run("tetmesh", tmp_path / "surfaces.h5", "--size", 9, "-o", tmp_path / "mesh.h5")
    assert mean_edge(3) == pytest.approx(3, rel=0.25)
