"""A head in FreeSurfer's surface RAS, with a transform, an MRI and an atlas in the scanner's frame; and exports."""

import re

import meshio
import mne
import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, shared, write_table
from numpy.testing import assert_allclose
from sphere_head import SphereHead, directions, electrode_rows

mne.set_log_level("error")

C_RAS, DIPOLE = np.array([-6.0, 10, -28]), np.array([-20, 10, 30])
XFM = "MNI Transform File\nTransform_Type = Linear;\nLinear_Transform =\n1.1 0 0 2\n0 1 0.1 -20\n0 -0.1 1 35 ;\n"


@pytest.fixture(scope="module")
def subject(tmp_path_factory):
    """FreeSurfer's folder, with two balls for hemispheres."""
    folder = tmp_path_factory.mktemp("subjects") / "s"
    for name in ("surf", "mri/transforms"):
        (folder / name).mkdir(parents=True)
    axes = 8 * np.array([[-1, 0, 0], [0, 0, 1], [0, -1, 0]])
    affine = nibabel.affines.from_matvec(axes, C_RAS - axes @ [16, 16, 16])
    halves = np.ones((32, 32, 32), np.uint8)
    halves[:, 16:] = 2
    nibabel.save(nibabel.MGHImage(halves, affine), folder / "mri/orig.mgz")
    (folder / "mri/transforms/talairach.xfm").write_text(XFM)
    info = {"head": [2, 0, 20], "valid": "1", "filename": "orig.mgz", "volume": [32] * 3, "voxelsize": [8] * 3}
    info |= {"xras": [-1, 0, 0], "yras": [0, 0, -1], "zras": [0, 1, 0], "cras": C_RAS}
    ball = mne.surface._get_ico_surface(3)
    vertices = ball["rr"] * (29 + 2 * np.sin(9 * ball["rr"][:, :1]))
    for side, x in (("lh", -33), ("rh", 33)):
        for kind, points in (("white", vertices + [x, 0, 10]), ("sphere", 100 * ball["rr"])):
            nibabel.freesurfer.write_geometry(folder / f"surf/{side}.{kind}", points, ball["tris"], volume_info=info)
    return folder


class Fitted:
    def __init__(self, folder, *sources):
        head = SphereHead(folder).place(electrode_rows(92 * directions(32, 1)))
        self.model = [head.system, head.transfer]
        self.sources = made(folder / "sources.h5", "sourcespace", head.system, *sources)
        self.field = made(folder / "field.h5", "leadfield", *self.model, self.sources)
        table = write_table(folder / "dipole.tsv", "x y z qx qy qz", [(*DIPOLE, 10, 0, 10)])
        self.data = made(folder / "data.h5", "dipolesim", *self.model, "--dipoles", table)
        self.dipoles = made(folder / "fit.h5", "dipolefit", *self.model, self.field, self.data)


def hemispheres(subject):
    return ["--surface", subject / "surf/lh.white", "--surface", subject / "surf/rh.white"]


def in_template(result):
    return [float(rows(result)[0][f"template_{axis}_mm"]) for axis in "xyz"]


@pytest.mark.parametrize("known_from", ["surfaces", "folder", "option"])
def test_talairach_starts_from_the_scanners_frame(subject, tmp_path, known_from):
    transform, options = subject / "mri/transforms/talairach.xfm", []
    expected = mne.transforms.apply_trans(mne.read_talxfm("s", subject.parent), DIPOLE / 1000) * 1000
    if known_from != "folder":
        transform = tmp_path / "t.xfm"
        transform.write_text(XFM)
    if known_from == "folder":
        mne.setup_source_space("s", "ico1", subjects_dir=subject.parent, add_dist=False).save(tmp_path / "s-src.fif")
        fit = Fitted(tmp_path, "--surface", tmp_path / "s-src.fif")
    elif known_from == "option":
        fit, options = Fitted(tmp_path, "--grid", 15), ["--mri", subject / "mri/orig.mgz"]
    else:
        fit = Fitted(tmp_path, *hemispheres(subject))
    result = run("headatlas", fit.dipoles, "--to-template", transform, *options)
    assert_allclose(in_template(result), expected, atol=0.15)
    assert "warning" not in result.stderr


def test_an_unknown_offset_and_an_ambiguous_matrix_draw_warnings(subject, tmp_path):
    mne.setup_source_space("s", "ico1", subjects_dir=subject.parent, add_dist=False).save(tmp_path / "s-src.fif")
    (tmp_path / "t.xfm").write_text(XFM)
    fit = Fitted(tmp_path / "a", "--surface", tmp_path / "s-src.fif")
    assert "may be centimetres away" in run("headatlas", fit.dipoles, "--to-template", tmp_path / "t.xfm").stderr
    np.savetxt(tmp_path / "t.txt", nibabel.affines.from_matvec(np.eye(3), [1, 2, 3]))
    fit = Fitted(tmp_path / "b", *hemispheres(subject))
    assert "30 mm from scanner RAS" in run("headatlas", fit.dipoles, "--to-template", tmp_path / "t.txt").stderr
    (tmp_path / "itk.txt").write_text("#Insight Transform File V1.0\n")
    refused("headatlas", fit.dipoles, "--to-template", tmp_path / "itk.txt", saying="c3d_affine_tool with -inv")


def test_the_subjects_own_atlas_is_brought_into_surface_ras(subject, tmp_path):
    """Its upper half is region 1, and ends at z = 4 mm in surface RAS."""
    np.savetxt(tmp_path / "same.txt", np.eye(4))
    fit = Fitted(tmp_path, *hemispheres(subject))
    table = write_table(tmp_path / "low.tsv", "x y z qx qy qz", [(-20, 10, -10, 10, 0, 10)])
    data = made(tmp_path / "low.h5", "dipolesim", *fit.model, "--dipoles", table)
    low = made(tmp_path / "low-fit.h5", "dipolefit", *fit.model, fit.field, data)
    options = ["--to-template", tmp_path / "same.txt", "--atlas", subject / "mri/orig.mgz"]
    assert [rows(run("headatlas", path, *options))[0]["region"] for path in (fit.dipoles, low)] == ["1", "2"]


@pytest.mark.parametrize("volume", ["segmentation.nii.gz", "segmentation-scanner.mgz"])
def test_the_report_draws_the_mri_on_the_head_in_either_frame(tmp_path, volume):
    options = [shared(f"mne-sample/{volume}"), "--tissues", shared("mne-sample/tissues.tsv"), "--hex", 6]
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", *options)
    said = run("headreport", mesh, "--mri", shared("mne-sample/brain.mgz"), "-o", tmp_path / "report.html").stderr
    assert "is dark" not in said
    assert ("moved by (5.3, -9.0, 27.3) mm" in said) == ("scanner" not in volume)


def test_a_mesh_of_freesurfers_surfaces_hands_its_frame_on(subject, tmp_path):
    ball, surface = mne.surface._get_ico_surface(2), tmp_path / "inner_skull.surf"
    info = nibabel.freesurfer.read_geometry(subject / "surf/lh.white", read_metadata=True)[2]
    nibabel.freesurfer.write_geometry(surface, 80 * ball["rr"], ball["tris"], volume_info=info)
    tissues = write_table(tmp_path / "one.tsv", "label name role conductivity", [(1, "brain", "brain", 0.33)])
    mesh = made(tmp_path / "mesh.h5", "tetmesh", surface, "--tissues", tissues, "--size", 12)
    system = made(tmp_path / "system.h5", "stiffness-assemble", mesh)
    sources = made(tmp_path / "sources.h5", "sourcespace", system, "--grid", 20)
    said = run("headreport", sources, "--mri", subject / "mri/orig.mgz", "-o", tmp_path / "report.html").stderr
    assert "in surface RAS, and is moved by (-6.0, 10.0, -28.0) mm" in said


def test_a_forward_solution_keeps_triangles_and_patches(subject, tmp_path):
    source = mne.setup_source_space("s", "oct2", subjects_dir=subject.parent, add_dist=True)
    source.save(tmp_path / "s-src.fif")
    field = Fitted(tmp_path, "--surface", tmp_path / "s-src.fif").field
    ours = mne.read_forward_solution(made(tmp_path / "a-fwd.fif", "head-export", field))
    assert (mne.spatial_src_adjacency(ours["src"]) != mne.spatial_src_adjacency(source)).nnz == 0
    theirs = ours.copy()
    theirs["src"] = source
    normals = [mne.convert_forward_solution(f, force_fixed=True, surf_ori=True)["source_nn"] for f in (ours, theirs)]
    assert_allclose(*normals, atol=1e-5)


def test_thinned_surfaces_get_triangles_of_their_own(subject, tmp_path):
    field = Fitted(tmp_path, *hemispheres(subject), "--spacing", 10).field
    forward = mne.read_forward_solution(made(tmp_path / "a-fwd.fif", "head-export", field))
    pairs = mne.spatial_src_adjacency(forward["src"]).tocoo()
    lengths = 1000 * np.linalg.norm(forward["source_rr"][pairs.row] - forward["source_rr"][pairs.col], axis=1)
    assert lengths.max() < 25
    # By Euler's formula, a vertex of a closed surface has nearly six neighbours.
    assert (lengths > 0).sum() == pytest.approx(6 * forward["nsource"] - 24, rel=0.05)


def test_gmsh_data_end_without_a_line_break(tmp_path):
    tissues = tmp_path / "tissues.tsv"
    labels = made(tmp_path / "h.nii", "headphantom", "--spheres", "70,82,94", "--voxel", 4, "--tissue-table", tissues)
    mesh = made(tmp_path / "mesh.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", 12)
    path = made(tmp_path / "mesh.msh", "head-export", mesh)
    content, cells = path.read_bytes(), len(meshio.read(path).cell_data["conductivity"][0])
    start = re.search(rb'"conductivity"\n1\n0\n3\n0\n1\n\d+\n', content).end()
    assert content[start + 12 * cells :] == b"$EndElementData\n"


def test_maps_of_two_subjects_are_no_series(tmp_path):
    fit = Fitted(tmp_path, "--grid", 20)
    noisy = made(tmp_path / "noisy.h5", "dipolesim", *fit.model, "--dipoles", tmp_path / "dipole.tsv", "--snr", 3)
    first, later, other = (
        made(tmp_path / f"map{k}.h5", "sourcemap", fit.field, data, "--method", "mne", "--time", time)
        for k, (data, time) in enumerate([(fit.data, 0), (fit.data, 0), (noisy, 0)])
    )
    assert "no series" not in run("head-export", first, later, "-o", tmp_path / "series.tsv").stderr
    refused("head-export", first, other, "-o", tmp_path / "series.tsv", saying=["map2.h5", "another subject"])
