"""Surfaces and source spaces, against what nibabel, meshio and MNE read and write."""

import re

import meshio
import mne
import nibabel
import numpy as np
import pytest
from harness import refused, run, shared, sphere_tissues, write_table
from nibabel.freesurfer import read_geometry, write_geometry
from nibabel.gifti import GiftiDataArray, GiftiImage
from scipy.sparse import csgraph
from scipy.spatial import ConvexHull, KDTree
from sphere_head import SphereHead, read

C_RAS = np.array([-5.0, 9, -27])
CENTRES = {"lh": np.array([-36.0, 0, 0]), "rh": np.array([36.0, 0, 0])}
LIA = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
VOLUME_INFO = dict(head=[2, 0, 20], valid="1", filename="T1.mgz", volume=[32] * 3, voxelsize=[8] * 3, cras=C_RAS)
VOLUME_INFO |= dict(zip(["xras", "yras", "zras"], LIA.T, strict=True))


def ball(count, radius=35, centre=0):
    """A sphere whose triangles face outward."""
    height, angle = 1 - (2 * np.arange(count) + 1) / count, np.arange(count) * np.pi * (3 - np.sqrt(5))
    unit = np.column_stack([np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height])
    triangles = ConvexHull(unit).simplices
    inward = np.linalg.det(unit[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return radius * unit + centre, triangles


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    """A FreeSurfer subject whose hemispheres are balls, with a spherical head in each of its frames."""
    folder = tmp_path_factory.mktemp("subjects") / "bert"
    for part in ("surf", "mri"):
        (folder / part).mkdir(parents=True)
    for side, centre in CENTRES.items():
        write_geometry(folder / f"surf/{side}.white", *ball(3000, centre=centre), volume_info=VOLUME_INFO)
        write_geometry(folder / f"surf/{side}.sphere", *ball(3000, 100))
    affine = nibabel.affines.from_matvec(8 * LIA, C_RAS - LIA @ [128, 128, 128])
    nibabel.MGHImage(np.zeros((32, 32, 32), "u1"), affine).to_filename(folder / "mri/T1.mgz")
    SphereHead(folder / "surface")
    SphereHead(folder / "scanner", centre=C_RAS)
    return folder


def command(subject, output, *options, frame="surface"):
    return ["sourcespace", subject / frame / "system.h5", *options, "-o", output / "sources.h5"]


def cortex(subject):
    return ["--surface", subject / "surf/lh.white", "--surface", subject / "surf/rh.white"]


def stored(folder, name):
    return read(folder / "sources.h5", "sources/" + name)


def write_gifti(path, vertices, triangles, **options):
    arrays = [(vertices.astype("f4"), "pointset"), (triangles.astype("i4"), "triangle")]
    GiftiImage(darrays=[GiftiDataArray(*array, **options) for array in arrays]).to_filename(path)


@pytest.mark.parametrize(
    "name, options",
    [
        ("a.stl", {"binary": True}),
        ("a.stl", {"binary": False}),
        ("a.ply", {"binary": True}),
        ("a.ply", {"binary": False}),
        ("a.obj", {}),
        ("a.gii", {"encoding": "ASCII"}),
        ("a.gii", {"encoding": "B64BIN"}),
        ("a.gii", {"encoding": "B64GZ", "ordering": "F"}),
    ],
)
def test_every_format_gives_outward_normals_whatever_the_winding(subject, tmp_path, name, options):
    vertices, triangles = ball(500, 60)
    triangles[::3] = triangles[::3, ::-1]
    if name.endswith(".gii"):
        write_gifti(tmp_path / name, vertices, triangles, **options)
    else:
        meshio.Mesh(vertices, [("triangle", triangles)]).write(tmp_path / name, **options)
    run(*command(subject, tmp_path, "--surface", tmp_path / name))
    positions = 1000 * stored(tmp_path, "position")
    distance, order = KDTree(vertices).query(positions)
    assert distance.max() < 1e-4
    assert list(np.sort(order) if name.endswith(".stl") else order) == list(range(500))
    assert np.sum(stored(tmp_path, "normal") * positions / 60, axis=1).min() > 0.999


def test_thinning_is_even_along_the_surface(subject, tmp_path):
    run(*command(subject, tmp_path, *cortex(subject), "--spacing", 8))
    vertices, triangles = read_geometry(subject / "surf/rh.white")
    right = stored(tmp_path, "surface") == 1
    chosen = stored(tmp_path, "vertex")[right]
    assert 1000 * stored(tmp_path, "position")[right] == pytest.approx(vertices[chosen])
    distances = csgraph.dijkstra(mne.surface.mesh_dist(triangles, vertices), indices=chosen)
    assert distances.min(axis=0).max() < 8
    assert np.sort(distances[:, chosen], axis=0)[1].min() >= 8


@pytest.mark.parametrize("name", ["cap-rh.label", "cap.label"])
def test_a_label_finds_its_hemisphere_by_name_or_by_place(subject, tmp_path, name):
    vertices = read_geometry(subject / "surf/rh.white")[0]
    mne.Label(np.arange(200), vertices[:200] / 1000, hemi="rh").save(tmp_path / "cap-rh.label")
    label = (tmp_path / "cap-rh.label").rename(tmp_path / name)
    options = [*cortex(subject)[2:], *cortex(subject)[:2], "--label", label, "--mri", subject / "mri/T1.mgz"]
    assert "warning" not in run(*command(subject, tmp_path, *options, frame="scanner")).stderr
    assert list(stored(tmp_path, "surfaces/hemisphere")) == ["left", "right"]
    assert list(stored(tmp_path, "vertex")) == list(range(200))
    assert 1000 * stored(tmp_path, "position") == pytest.approx(vertices[:200] + C_RAS)
    assert 1000 * stored(tmp_path, "transforms/matrix")[0, :3, 3] == pytest.approx(C_RAS)


def test_mixed_frames_are_named_either_way(subject, tmp_path):
    options = [*cortex(subject), "--drop-far"]
    refused(*command(subject, tmp_path, *options, frame="scanner"), saying=["surface RAS", "29 mm", "Add --mri"])
    refused(*command(subject, tmp_path, *options, "--mri", subject / "mri/T1.mgz"), saying="Leave --mri out")


def test_a_few_far_vertices_are_refused_or_dropped(subject, tmp_path):
    vertices, triangles = ball(500, 70)
    vertices[7] *= 1.3
    write_gifti(tmp_path / "a.gii", vertices, triangles)
    arguments = command(subject, tmp_path, "--surface", tmp_path / "a.gii")
    refused(*arguments, saying=["1 of 500", "point 8 ", "--drop-far"])
    assert "dropped" in run(*arguments, "--drop-far").stderr
    assert list(stored(tmp_path, "vertex")) == [v for v in range(500) if v != 7]


def test_wrong_labels_and_idle_options_are_refused(subject, tmp_path):
    label = tmp_path / "rh.a.label"
    label.write_text("#!ascii label\n1\n3000 0 0 0 0\n")
    refused(*command(subject, tmp_path, *cortex(subject), "--label", label), saying=[label, "surface lacks"])
    refused(*command(subject, tmp_path, *cortex(subject)[:2], "--label", label), saying="right hemisphere")
    refused(*command(subject, tmp_path, "--grid", 9, "--spacing", 5), saying="--spacing has no effect")


@pytest.mark.parametrize("kind", ["surface", "volume", "discrete", "mixed"])
def test_mnes_source_spaces(subject, tmp_path, kind):
    points, _ = ball(120, 0.075)
    make = {
        "surface": lambda: mne.setup_source_space("bert", "oct3", subjects_dir=subject.parent, add_dist=False),
        "volume": lambda: mne.setup_volume_source_space(pos=15, sphere=(0, 0, 0, 0.08)),
        "discrete": lambda: mne.setup_volume_source_space(pos={"rr": points, "nn": points[::-1] / 0.075}),
        "mixed": lambda: make["surface"]() + make["volume"](),
    }
    path = tmp_path / "bert-src.fif"
    make[kind]().save(path)
    spaces = mne.read_source_spaces(path)
    used = lambda key: np.concatenate([space[key][space["vertno"]] for space in spaces])  # noqa: E731
    run(*command(subject, tmp_path, "--surface", path, "--mri", subject / "mri/T1.mgz", frame="scanner"))
    assert stored(tmp_path, "position") == pytest.approx(used("rr") + C_RAS / 1000, abs=1e-9)
    if kind in ("surface", "discrete"):
        assert stored(tmp_path, "normal") == pytest.approx(used("nn"), abs=1e-6)
    if kind == "surface":
        assert list(stored(tmp_path, "vertex")) == [*spaces[0]["vertno"], *spaces[1]["vertno"]]
        assert np.array_equal(stored(tmp_path, "surfaces/1/triangles"), spaces[1]["tris"])
        assert list(stored(tmp_path, "subject")) == ["bert"]
        refused(*command(subject, tmp_path, "--surface", path, frame="scanner"), saying=["surface RAS", "--mri"])


def test_an_oblique_volume_turns_surface_ras_as_nibabel_says(subject, tmp_path):
    turn = nibabel.eulerangles.euler2mat(0.2, -0.1, 0.15)
    image = nibabel.MGHImage(np.zeros((32, 32, 32), "u1"), nibabel.affines.from_matvec(8 * turn @ LIA, C_RAS))
    image.to_filename(tmp_path / "T1.mgz")
    run(*command(subject, tmp_path, "--grid", 20, "--mri", tmp_path / "T1.mgz"))
    expected = image.affine @ np.linalg.inv(image.header.get_vox2ras_tkr())
    assert stored(tmp_path, "transforms/matrix")[0, :3] * [1, 1, 1, 1000] == pytest.approx(expected[:3], abs=1e-4)


@pytest.fixture(scope="module")
def large_head(tmp_path_factory):
    return SphereHead(tmp_path_factory.mktemp("large"), radii=(190, 192, 195, 199)).system


@pytest.mark.parametrize(
    "name",
    [
        "colin27/cortex_20484.surf.gii",
        "mne-sample/sample-1280-1280-1280-bem.fif",
        *[f"freesurfer/{side}.white" for side in ("lh", "rh")],
        *[f"freesurfer/sample_ecog_{part}_surface" for part in ("inner_skull", "outer_skull", "outer_skin")],
        *[f"mne-sample/{part}.surf" for part in ("inner_skull", "outer_skull", "outer_skin")],
    ],
)
def test_real_surfaces_equal_the_peers(large_head, tmp_path, name):
    path = shared(name)
    if name.endswith(".gii"):
        expected = [nibabel.load(path).agg_data(("pointset", "triangle"))]
    elif name.endswith(".fif"):
        expected = [(1000 * surface["rr"], surface["tris"]) for surface in mne.read_bem_surfaces(path)[::-1]]
    else:
        expected = [read_geometry(path)]
    run("sourcespace", large_head, "--surface", path, "-o", tmp_path / "sources.h5")
    for k, (vertices, triangles) in enumerate(expected):
        ours = stored(tmp_path, f"surfaces/{k}/triangles")
        assert np.allclose(1000 * stored(tmp_path, f"surfaces/{k}/vertices"), vertices, rtol=0, atol=1e-4)
        assert np.array_equal(np.sort(ours), np.sort(triangles))
        assert np.linalg.det(vertices[ours]).sum() > 0
        normals = mne.surface.complete_surface_info({"rr": vertices * 1.0, "tris": ours}, do_neighbor_tri=False)["nn"]
        assert np.allclose(stored(tmp_path, "normal")[stored(tmp_path, "surface") == k], normals, atol=1e-3)


@pytest.mark.parametrize("name", ["cortex", "skull", "scalp"])
@pytest.mark.filterwarnings("ignore:Node normals")
def test_openmeegs_surfaces_are_mnes_once_their_counts_are_bare(large_head, tmp_path, name):
    """MNE knows no dash before a count, and takes vertices to be numbered from 1."""
    path = shared(f"openmeeg-spheres/{name}.2.tri")
    lines = path.read_text().splitlines()
    (tmp_path / "bare.tri").write_text("\n".join(line.split()[1] if line.startswith("- ") else line for line in lines))
    vertices, triangles = mne.read_tri(tmp_path / "bare.tri")
    command = ["sourcespace", large_head, "-o", tmp_path / "sources.h5", "--surface"]
    refused(*command, path, saying="Scale it to a head")
    # They are about 2 across, which is no head in any unit. An exponent scales them and leaves the digits alone.
    (tmp_path / path.name).write_text(re.sub(r"\.\d+", r"\g<0>e2", path.read_text()))
    run(*command, tmp_path / path.name)
    assert stored(tmp_path, "surfaces/0/vertices") == pytest.approx(vertices / 10, abs=1e-12)
    assert np.array_equal(np.sort(stored(tmp_path, "surfaces/0/triangles")), np.sort(triangles + 1))


def test_tetmesh_takes_a_bem_file_into_scanner_ras(tmp_path):
    folder = shared("mne-sample")
    bem, mesh = folder / "sample-1280-1280-1280-bem.fif", tmp_path / "mesh.h5"
    options = ["--size", 12, "--mri", folder / "brain.mgz", "-o", mesh]
    run("tetmesh", bem, "--tissues", folder / "tissues-3-shell.tsv", *options)
    header = nibabel.load(folder / "brain.mgz").header
    to_scanner = header.get_vox2ras() @ np.linalg.inv(header.get_vox2ras_tkr())
    vertices = 1000 * np.concatenate([surface["rr"] for surface in mne.read_bem_surfaces(bem)])
    assert KDTree(1000 * read(mesh, "nodes")).query(nibabel.affines.apply_affine(to_scanner, vertices))[0].max() < 1e-3
    refused("tetmesh", bem, "--tissues", sphere_tissues(tmp_path), *options, saying="3 surfaces")


def test_points_are_converted_too(subject, tmp_path):
    points = write_table(tmp_path / "points.tsv", "x y z", [(10, 20, 70)])
    run(*command(subject, tmp_path, "--points", points, "--mri", subject / "mri/T1.mgz", frame="scanner"))
    assert 1000 * stored(tmp_path, "position")[0] == pytest.approx(C_RAS + [10, 20, 70])
