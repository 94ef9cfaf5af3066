"""tetmesh on nested closed surfaces, sound and damaged."""

import nibabel
import numpy as np
import pytest
from harness import refused, run, shared, write_table
from meshes import assert_one_conforming_piece, load, save, smallest_dihedral, volumes
from scipy.spatial import ConvexHull


@pytest.fixture
def tissues(tmp_path):
    table = [(1, "brain", "brain", 0.33), (2, "skull", "skull", 0.01), (3, "scalp", "scalp", 0.43)]
    return write_table(tmp_path / "tissues.tsv", "label name role conductivity", table)


def polyhedron(radius, seed=0, count=60):
    """A coarse convex surface. Its triangles face either way."""
    steps = np.arange(count)
    z, turn = 1 - (2 * steps + 1) / count, steps * np.pi * (3 - 5**0.5) + seed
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
        (lambda v, t: (v, t[v[t, 2].min(1) > 0]), ["b.off", "open", ") mm"]),
        (lambda v, t: (np.r_[v, [v[0] * 0.9]], np.r_[t, [[*t[0, :2], len(v)]]]), ["b.off", "3 triangles share"]),
        (lambda v, t: (v + [7.5, 0, 0], t), ["b.off", "intersects", "c.off", ") mm"]),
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


def ball(radius, seed=0):
    return polyhedron(radius, seed, 1500)


def without(where, vertices, triangles):
    return vertices, triangles[~where(vertices[triangles].mean(1))]


def mend(folder, tissues, middle, outer=None):
    surfaces = {"a.off": ball(24, 1), "b.off": middle, "c.off": outer or ball(35, 2)}
    paths = [write_surface(folder / name, *surface) for name, surface in surfaces.items()]
    said = run("tetmesh", *paths, "--tissues", tissues, "--size", 3, "-o", folder / "mesh.h5").stderr
    nodes, cells, labels = load(folder / "mesh.h5")
    assert smallest_dihedral(nodes, cells) > 5
    assert_one_conforming_piece(nodes, cells)
    return said, volumes(nodes, cells, labels).cumsum()


def test_holes_are_capped_and_repeated_triangles_dropped(tmp_path, tissues):
    vertices, triangles = ball(30)
    neckless = without(lambda at: at[:, 2] < -32, *ball(35, 2))
    said, enclosed = mend(tmp_path, tissues, (vertices, np.r_[triangles[1:500], triangles[499:]]), neckless)
    assert "b.off: dropped 1 repeated" in said and "b.off is open" in said and "c.off is open" in said
    assert enclosed[1] == pytest.approx(ConvexHull(vertices).volume)
    assert enclosed[2] == pytest.approx(ConvexHull(ball(35, 2)[0]).volume - np.pi * 3**2 * (35 - 1), rel=0.002)


@pytest.mark.parametrize("shift", [4.97, 6.5])
def test_surfaces_that_touch_or_cross_a_little_are_parted(tmp_path, tissues, shift):
    said, enclosed = mend(tmp_path, tissues, ball(30), (ball(35, 2)[0] + [shift, 0, 0], ball(35, 2)[1]))
    assert "c.off touches or intersects" in said and "b.off" in said
    assert float(said.split("mm at (")[1].split(",")[0]) == pytest.approx(shift - 35, abs=1.5)
    assert enclosed[1] == pytest.approx(ConvexHull(ball(30)[0]).volume)
    assert enclosed[2] == pytest.approx(ConvexHull(ball(35, 2)[0]).volume, rel=0.015)


def test_tetmesh_refuses_wrong_calls(tmp_path, tissues):
    surface = write_surface(tmp_path / "a.off", *polyhedron(80))
    output = ("-o", tmp_path / "mesh.h5")
    refused("tetmesh", surface, *output, saying="--tissues")
    refused("tetmesh", surface, "--tissues", tissues, *output, saying=["tissues.tsv", "1, 2, 3"])
    refused("tetmesh", surface, "--tissues", tissues, "--unit", "m", *output, saying="Use --unit mm")
    refused(
        "tetmesh",
        save(tmp_path / "s.nii.gz", np.ones((4, 4, 4), np.uint8), np.eye(4)),
        "--tissues",
        tissues,
        *output,
        saying="segment2mesh",
    )
    crossed = write_surface(tmp_path / "b.off", *pierced(*polyhedron(80)))
    brain = write_table(tmp_path / "one.tsv", "label name role conductivity", [(1, "brain", "brain", 0.33)])
    refused("tetmesh", crossed, "--tissues", brain, *output, saying=["b.off", "intersects itself at ("])


def test_real_surfaces_enclose_the_volumes_that_nibabel_reads(tmp_path):
    paths = [shared(f"mne-sample/{name}.surf") for name in ("inner_skull", "outer_skull", "outer_skin")]
    table = shared("mne-sample/tissues-3-shell.tsv")
    run("tetmesh", *paths, "--tissues", table, "--size", 8, "-o", tmp_path / "mesh.h5")
    enclosed = [np.linalg.det(v[t]).sum() / 6 for v, t in map(nibabel.freesurfer.read_geometry, paths)]
    assert volumes(*load(tmp_path / "mesh.h5")).cumsum() == pytest.approx(enclosed)
