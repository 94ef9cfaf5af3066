"""Meshes, volumes, MAT-files and tables, as meshio, nibabel, SciPy and our own importers read them."""

import csv
import resource
import shutil
import signal

import h5py
import meshio
import nibabel
import numpy as np
import pytest
import scipy.io
from harness import call, refused, run, shared, sphere_tissues, write_table
from nibabel.affines import apply_affine
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read

SOURCE = np.array([36, -24, 48])
AWKWARD = ["=1+1", "+A1", "-B2", "@SUM(A1)", "#3", "%4", "//5", '"open', "'tis", "A'1", "a # b", "x (uV)", "-7"]


def exported(path, name, *options):
    run("head-export", path, *options, "-o", path.parent / name)
    return path.parent / name


def table(path):
    return np.genfromtxt(path, names=True, delimiter="\t", dtype=None, encoding="utf-8")


def columns(rows, names):
    return np.column_stack([rows[name] for name in names.split()])


def assert_harmless(text):
    """Every row is as wide as the header, and no cell would be run as a formula."""
    rows = list(csv.reader(text.splitlines(), delimiter="\t"))
    assert len(rows) == text.count("\n")
    assert {len(row) for row in rows} == {len(rows[0])}
    for cell in (cell for row in rows for cell in row if cell.startswith(tuple("=+-@"))):
        float(cell)


@pytest.fixture(scope="module", name="head")
def sphere_with_results(tmp_path_factory):
    rows = electrode_rows(92 * directions(40, seed=1)) + magnetometer_rows(110 * directions(20, 2), directions(20, 2))
    head = SphereHead(tmp_path_factory.mktemp("export")).place(rows)
    head.grid = head.lead_field(12)
    cloud = np.r_[[SOURCE], np.random.default_rng(5).uniform(-40, 40, (300, 3))]
    head.cloud = head.lead_field(np.c_[cloud, directions(301, seed=6)], "cloud.h5")
    head.data, head.fit, head.map = (head.folder / name for name in ("data.h5", "dipoles.h5", "map.h5"))
    dipoles = write_table(head.folder / "dipole.tsv", "x y z qx qy qz", [(*SOURCE, 10, 40, -20)])
    run("dipolesim", head.system, head.transfer, "--dipoles", dipoles, "--snr", 100, "-o", head.data)
    run("musicscan", head.grid, head.data, "-o", head.map)
    head.printed = run("dipolefit", head.system, head.transfer, head.grid, head.data, "--time=49:51", "-o", head.fit)
    return head


@pytest.fixture(scope="module", name="meshes")
def meshed_spheres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")
    shells = [(1, '<grey & "white">', "brain", 0.33), (2, "=skull", "skull", 0.01), (3, "scalp", "scalp", 0.43)]
    tissues = write_table(folder / "tissues.tsv", "label name role conductivity", shells)
    run("headphantom", "--spheres", "60,76,92", "--voxel", 4, "-o", folder / "seg.nii")
    for name, option in (("hexahedra", "--hex=8"), ("surfaces", "--size=8")):
        result = run("segment2mesh", folder / "seg.nii", "--tissues", tissues, option, "-o", folder / f"{name}.h5")
        assert_harmless(result.stdout)
    run("tetmesh", folder / "surfaces.h5", "-o", folder / "tetrahedra.h5")
    return folder


@pytest.mark.parametrize("ending", ["vtu", "msh"])
@pytest.mark.parametrize(
    ("name", "shape", "edges"), [("tetrahedra", "tetra", [1, 2, 3]), ("hexahedra", "hexahedron", [1, 3, 4])]
)
def test_meshio_reads_a_mesh(meshes, name, shape, edges, ending):
    path = meshes / f"{name}.h5"
    mesh = meshio.read(exported(path, f"{name}.{ending}"))
    cells, labels = mesh.cells_dict[shape], mesh.cell_data["label" if ending == "vtu" else "gmsh:physical"][0]
    np.testing.assert_allclose(mesh.points, 1e3 * read(path, "nodes"), atol=1e-9)
    assert np.array_equal(cells, read(path, "cells"))
    assert np.array_equal(labels, read(path, "labels"))
    assert np.array_equal(mesh.cell_data["conductivity"][0], np.array([0, 0.33, 0.01, 0.43])[labels])
    assert mesh.field_data["=skull"][0] == 2
    assert mesh.field_data['<grey & "white">' if ending == "vtu" else "<grey & _white_>"][0] == 1
    volumes = np.linalg.det(mesh.points[cells[:, edges]] - mesh.points[cells[:, :1]]) / (6 if shape == "tetra" else 1)
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(4 / 3 * np.pi * 92**3, rel=0.05)


@pytest.mark.parametrize("ending", ["vtu", "msh"])
def test_meshio_reads_surfaces_and_tensors(meshes, tmp_path, ending):
    mesh = meshio.read(exported(meshes / "surfaces.h5", f"surfaces.{ending}"))
    scalp = mesh.cell_data["outside"][0] == 0
    assert set(mesh.cell_data["label" if ending == "vtu" else "gmsh:physical"][0][scalp]) == {3}
    enclosed = np.linalg.det(mesh.points[mesh.cells_dict["triangle"][scalp]]).sum() / 6
    assert enclosed == pytest.approx(4 / 3 * np.pi * 92**3, rel=0.05)

    shells = [(1, "brain", "brain", 0.33, ""), (2, "skull", "skull", 0.01, 0.1), (3, "scalp", "scalp", 0.43, "")]
    tissues = write_table(tmp_path / "tissues.tsv", "label name role conductivity tangential", shells)
    system = tmp_path / "system.h5"
    run("stiffness-assemble", meshes / "hexahedra.h5", "--tissues", tissues, "--centre=0,0,0", "-o", system)
    tensors = meshio.read(exported(system, f"system.{ending}")).cell_data["conductivity_tensor"][0]
    expected = np.array([[0.33] * 3, [0.01, 0.1, 0.1], [0.43] * 3])[read(system, "labels") - 1]
    np.testing.assert_allclose(np.linalg.eigvalsh(tensors.reshape(-1, 3, 3)), expected)
    assert exported(system, "again.tsv").read_text() == tissues.read_text()


def test_meshio_reads_points(head):
    sensors, sources, dipoles, scan = (
        meshio.read(exported(path, "points.vtu"))
        for path in (head.transfer, head.folder / "sources.h5", head.fit, head.map)
    )
    np.testing.assert_allclose(sensors.points, 1e3 * read(head.transfer, "sensors/position"))
    np.testing.assert_allclose(sensors.point_data["normal"][sensors.point_data["type"] == 1], directions(20, 2))
    np.testing.assert_allclose(sources.point_data["normal"], directions(301, seed=6))
    assert len(sources.cells_dict["vertex"]) == 301
    np.testing.assert_allclose(dipoles.points, [SOURCE] * 3, atol=0.5)
    np.testing.assert_allclose(dipoles.point_data["moment_nAm"], [(10, 40, -20)] * 3, atol=0.5)
    np.testing.assert_allclose(dipoles.point_data["time_ms"], [49, 50, 51])
    np.testing.assert_allclose(scan.points[scan.point_data["value"].argmax()], SOURCE)


def test_scipy_reads_a_lead_field(head, tmp_path):
    with h5py.File(shutil.copy(head.cloud, tmp_path / "cloud.h5"), "r+") as file:
        file["channels/name"][0] = "Sch\u00e4del \u7535"
    for path in (tmp_path / "cloud.h5", head.grid):
        model = scipy.io.loadmat(exported(path, "lead.mat"), squeeze_me=True, struct_as_record=False)["leadfield"]
        inside = model.inside.astype(bool)
        assert (model.unit, model.leadfielddimord, model.cfg.dipoleunit) == ("m", "{pos}_chan_ori", "A*m")
        assert list(model.label) == list(read(path, "channels/name"))
        assert list(model.cfg.chanunit) == ["V"] * 40 + ["T"] * 20
        np.testing.assert_allclose(model.pos[inside], read(path, "sources/position"), atol=1e-12)
        assert np.array_equal(np.stack(model.leadfield[inside], axis=1), read(path, "gain"))
        assert all(gain.size == 0 for gain in model.leadfield[~inside])
        assert hasattr(model, "dim") == (path == head.grid)
    box = model.pos.reshape((*model.dim.astype(int), 3), order="F")
    for axis in range(3):
        assert np.allclose(np.diff(box, axis=axis), 0.012 * np.eye(3)[axis])


def turned_volume(path, shift=(0, 0, 0)):
    """Permuted, flipped and unequal axes."""
    affine = np.array([[0, 0, -3, 90], [-2, 0, 0, 84], [0, 4, 0, -80], [0, 0, 0, 1]], float)
    affine[:3, 3] += shift
    nibabel.save(nibabel.Nifti1Image(np.zeros((85, 42, 60), np.int16), affine), path)
    return path


@pytest.mark.parametrize("sources", ["grid", "cloud"])
@pytest.mark.parametrize("with_mri", [False, True])
def test_a_map_peaks_at_the_source(head, tmp_path, sources, with_mri):
    scan, mri = tmp_path / "map.h5", turned_volume(tmp_path / "T1.nii.gz")
    run("musicscan", getattr(head, sources), head.data, "-o", scan)
    image = nibabel.load(exported(scan, "map.nii.gz", *(["--mri", mri] if with_mri else [])))
    values, expected = image.get_fdata(), read(scan, "map")[:, 0]
    if with_mri:
        assert image.shape == (85, 42, 60)
        assert np.array_equal(image.affine, nibabel.load(mri).affine)
    peak = apply_affine(image.affine, np.argwhere(values == values.max()))
    np.testing.assert_allclose(peak.mean(axis=0), SOURCE, atol=0.5)
    assert values.max() == pytest.approx(expected.max())
    assert values[values != 0].min() > expected.min() - 1e-6
    assert values[0, 0, 0] == 0


def test_a_linear_map_is_interpolated_exactly(head, tmp_path):
    slope = np.array([1, -2, 3])
    with h5py.File(shutil.copy(head.map, tmp_path / "map.h5"), "r+") as file:
        file["map"][:, 0] = 1e3 * file["sources/position"][:] @ slope
    mri = turned_volume(tmp_path / "T1.nii", shift=(0.3, 0.7, -0.4))
    image = nibabel.load(exported(tmp_path / "map.h5", "map.nii", "--mri", mri))
    centres = apply_affine(image.affine, np.indices(image.shape).transpose(1, 2, 3, 0))
    deep = np.linalg.norm(centres, axis=-1) < 55
    np.testing.assert_allclose(image.get_fdata()[deep], centres[deep] @ slope, atol=1e-3)
    far = turned_volume(tmp_path / "far.nii", shift=(300, 0, 0))
    refused("head-export", head.map, "--mri", far, "-o", tmp_path / "map.nii", saying=[far, "none of the sources"])


def test_maps_join_in_time(head, tmp_path):
    maps = {time: tmp_path / f"{time}.h5" for time in (30, 10, 20)}
    for time, path in maps.items():
        run("dipolefit", "--scan", head.grid, head.data, "--time", time, "-o", path)
    image = nibabel.load(exported(maps[30], "all.nii", maps[10], maps[20]))
    assert (image.header.get_zooms(), image.header["toffset"]) == ((12, 12, 12, 10), 10)
    assert image.header.get_xyzt_units() == ("mm", "msec")
    for frame, time in enumerate(sorted(maps)):
        assert np.array_equal(image.get_fdata()[..., frame], nibabel.load(exported(maps[time], "one.nii")).get_fdata())
    refused("head-export", maps[10], head.map, "-o", tmp_path / "all.nii", saying=[head.map, "music"])
    run("musicscan", head.cloud, head.data, "-o", maps[10])
    refused("head-export", head.map, maps[10], "-o", tmp_path / "all.nii", saying="other sources")


def test_tables_hold_the_numbers(head, tmp_path):
    gains = table(exported(head.cloud, "gains.tsv"))
    assert list(gains["axis"][:4]) == list("xyzx")
    np.testing.assert_allclose(columns(gains, "x_mm y_mm z_mm")[::3], 1e3 * read(head.cloud, "sources/position"), 1e-3)
    names = " ".join(read(head.cloud, "channels/name"))
    assert np.array_equal(columns(gains, names).T, read(head.cloud, "gain").reshape(60, -1))

    scan = table(exported(head.map, "map.tsv"))
    assert np.array_equal(scan["value"], read(head.map, "map")[:, 0])
    assert np.array_equal(columns(scan, "x_mm y_mm z_mm")[scan["value"].argmax()], SOURCE)

    assert exported(head.fit, "fit.tsv").read_text() == head.printed.stdout
    run("dipolesim", head.system, head.transfer, "--dipoles", head.folder / "fit.tsv", "-o", tmp_path / "data.h5")

    sources, again = head.folder / "sources.h5", tmp_path / "sources.h5"
    run("sourcespace", head.system, "--points", exported(sources, "sources.tsv"), "-o", again)
    np.testing.assert_allclose(read(again, "sources/position"), read(sources, "sources/position"), atol=1e-9)
    np.testing.assert_allclose(read(again, "sources/normal"), read(sources, "sources/normal"), atol=1e-6)


def test_real_coils_and_fiducials_survive_a_table(tmp_path):
    first, again = tmp_path / "first.h5", tmp_path / "again.h5"
    run("sensor-import", shared("mne-sample/sample-ave.fif.gz"), "-o", first)
    run("sensor-import", exported(first, "sensors.tsv"), "-o", again)
    for name in ("channels/name", "channels/unit", "sensors/coil_type", "sensors/coil/weight"):
        assert np.array_equal(read(again, name), read(first, name))
    for name in ("sensors/position", "sensors/coil/position", "sensors/fiducials/position"):
        np.testing.assert_allclose(read(again, name), read(first, name), atol=5e-6)


@pytest.mark.parametrize(("name", "importer"), [("sensors.h5", "sensor-import"), ("data.h5", "data-import")])
def test_names_stay_text_and_come_back(head, tmp_path, name, importer):
    path, again = tmp_path / name, tmp_path / "again.h5"
    with h5py.File(shutil.copy(head.folder / name, path), "r+") as file:
        file["channels/name"][: len(AWKWARD) + 1] = [*AWKWARD, "two\tcells\nand rows"]
    assert_harmless(exported(path, "table.tsv").read_text())
    run(importer, tmp_path / "table.tsv", "-o", again)
    assert list(read(again, "channels/name")[: len(AWKWARD) + 1]) == [*AWKWARD, "two cells and rows"]
    if name == "data.h5":
        assert np.array_equal(read(again, "data"), read(path, "data"))
        np.testing.assert_allclose(read(again, "time"), read(path, "time"), atol=1e-15)


def test_tissue_names_stay_text_and_come_back(meshes):
    text = exported(meshes / "hexahedra.h5", "again.tsv").read_text()
    assert_harmless(text)
    assert run("headinfo", "--tissues", meshes / "again.tsv").stdout == text
    assert "\t'=skull'\t" in text


def test_wrong_calls_say_what_would_work(head, tmp_path):
    refused("head-export", head.grid, "-o", tmp_path / "a.nii", saying=["map", "-fwd.fif, .mat, .tsv"])
    refused("head-export", head.fit, "-o", tmp_path / "a.xlsx", saying=["no format", ".dip"])
    refused("head-export", head.system, "-o", tmp_path / "a.vtu", saying=[head.system, "no mesh"])
    refused("head-export", head.grid, head.fit, "-o", tmp_path / "a.tsv", saying="different kinds")
    refused("head-export", head.grid, head.cloud, "-o", tmp_path / "a.tsv", saying="only one")
    refused("head-export", "-o", tmp_path / "a.tsv", saying="no file")
    tissues = sphere_tissues(tmp_path)
    refused("head-export", head.fit, "--mri", tissues, "-o", tmp_path / "a.dip", saying="--mri has no effect")
    refused("head-export", head.map, "--mri", tissues, "-o", tmp_path / "a.nii", saying=[tissues])


@pytest.mark.parametrize("name", ["a-fwd.fif", "a.mat", "a.tsv", "a.nii", "a.vtu", "a-vl.stc"])
def test_a_full_disk_leaves_no_file(head, tmp_path, name):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

    source = head.grid if name.endswith(("fif", "mat", "tsv")) else head.map
    result = call("head-export", source, "-o", tmp_path / name, preexec_fn=limit_file_size)
    assert result.returncode == 1
    assert "cannot be written" in result.stderr
    assert not list(tmp_path.iterdir())
