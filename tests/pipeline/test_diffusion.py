"""stiffness-assemble --dti."""

import re
from types import SimpleNamespace

import nibabel
import numpy as np
import pytest
from harness import refused, run, shared, write_table
from scipy.spatial.transform import Rotation
from sphere_head import directions, electrode_rows, magnetometer_rows, read
from tensor_files import (
    fractional_anisotropy,
    prolate,
    reordered,
    save,
    voxel_centres,
    write_directions,
    write_tensors,
)

SHAPE = (37, 31, 27)
AXES = Rotation.from_euler("xyz", [14, -21, 9], degrees=True).as_matrix() * [5, 6, 7]
AFFINE = nibabel.affines.from_matvec(AXES, -AXES @ (np.array(SHAPE) - 1) / 2 + [1, 2, -3])
VOXELS = voxel_centres(SHAPE, AFFINE)
WHITE = 0.14


def linear_field(points):
    """In mm2/s. Trilinear interpolation reproduces it, and no two components are alike."""
    slopes = np.random.default_rng(0).uniform(-4e-7, 4e-7, (3, 3, 3))
    constant = 1e-3 * np.array([[1.1, 0.3, -0.2], [0.3, 0.7, 0.1], [-0.2, 0.1, 0.5]])
    return constant + np.einsum("ijk,...k->...ij", slopes + slopes.swapaxes(0, 1), points)


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    """White matter, grey matter, CSF, skull and scalp, as tetrahedra of unequal size."""
    folder = tmp_path_factory.mktemp("diffusion")
    h = SimpleNamespace(mesh=folder / "mesh.h5", sensors=folder / "sensors.h5", sources=folder / "sources.h5")
    outputs = ["--surfaces", folder / "s", "--edge", 8, "--tissue-table", folder / "t.tsv", "-o", folder / "s.nii"]
    run("headphantom", "--spheres", "62,72,79,86,92", "--voxel", 8, *outputs)
    run("tetmesh", *sorted(folder.glob("s?.off")), "--tissues", folder / "t.tsv", "--size", 6, "-o", h.mesh)
    sensors = electrode_rows(92 * directions(8, 1)) + magnetometer_rows(110 * directions(8, 2), directions(8, 3))
    run("sensor-import", write_table(folder / "sensors.tsv", "name type x y z nx ny nz", sensors), "-o", h.sensors)
    points = write_table(folder / "points.tsv", "x y z", np.linspace(20, 70, 20)[:, None] * directions(20, 4))
    run("sourcespace", h.mesh, "--points", points, "--in", "brain", "-o", h.sources)
    corners = 1e3 * read(h.mesh, "nodes")[read(h.mesh, "cells")]
    h.centres, h.volumes = corners.mean(1), np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    h.labels = read(h.mesh, "labels")
    return h


def assemble(mesh, path, convention, *options):
    system = path.with_name("system.h5")
    result = run("stiffness-assemble", mesh, "--dti", path, "--dti-format", convention, *options, "-o", system)
    cells, tensors = read(system, "anisotropy/cell"), read(system, "anisotropy/tensor")
    assert f"{len(cells)} are anisotropic" in result.stderr
    return SimpleNamespace(system=system, cells=cells, tensors=tensors, said=result.stderr)


def gain(head, system):
    transfer, leadfield = system.with_name("transfer.h5"), system.with_name("leadfield.h5")
    run("transfer-matrix", system, head.sensors, "-o", transfer)
    run("leadfield", system, transfer, head.sources, "-o", leadfield)
    return read(leadfield, "gain")


def distance(gain, reference):
    """The largest relative error of a channel."""
    return (np.linalg.norm(gain - reference, axis=(1, 2)) / np.linalg.norm(reference, axis=(1, 2))).max()


def geometric_means(tensors):
    return np.cbrt(np.linalg.det(tensors))


@pytest.mark.parametrize("codes", ["RAS", "LAS", "PIL", "SLP"])
@pytest.mark.parametrize("convention", ["fsl", "mrtrix", "nifti"])
def test_each_convention_and_voxel_order_gives_the_world_tensors(head, tmp_path, convention, codes):
    path = write_tensors(tmp_path / "d.nii.gz", linear_field(VOXELS), AFFINE, convention, codes)
    found = assemble(head.mesh, path, convention, "--dti-scaling", "direct")
    assert np.array_equal(found.cells, np.flatnonzero(head.labels == 1))
    assert abs(found.tensors - 736 * linear_field(head.centres[found.cells])).max() < 1e-6
    assert "warning" not in found.said


@pytest.mark.parametrize(
    "convention, first_step, frames",
    [
        ("fsl", 50, [4, -1, -0.5, 3, 0.2, 2]),
        ("fsl", -50, [4, -1, -0.5, 3, 0.2, 2]),
        ("mrtrix", -50, [4, 3, 2, 1, 0.5, 0.2]),
        ("nifti", 50, [4, 1, 3, 0.5, 0.2, 2]),
        ("nifti", -50, [4, -1, 3, -0.5, 0.2, 2]),
    ],
)
def test_components_written_out_by_hand(head, tmp_path, convention, first_step, frames):
    affine = nibabel.affines.from_matvec(np.diag([first_step, 50, 50]), [-2 * first_step, -100, -100])
    path = save(tmp_path / "d.nii", 2e-4 * np.tile(frames, (5, 5, 5, 1)), affine)
    found = assemble(head.mesh, path, convention, "--dti-scaling", "direct")
    assert abs(found.tensors / (736 * 2e-4) - [[4, 1, 0.5], [1, 3, 0.2], [0.5, 0.2, 2]]).max() < 1e-5


def test_one_field_gives_one_lead_field_however_it_is_stored(head, tmp_path):
    fibres = np.cross(VOXELS, [0.3, 0.5, 0.8]) + [9, 15, 24]
    tensors = prolate(fibres, 1.5e-3, 0.3e-3)
    path = tmp_path / "d.nii"
    reference = gain(head, assemble(head.mesh, write_tensors(path, tensors, AFFINE, "fsl", "LAS"), "fsl").system)
    for convention, codes in (("fsl", "RAS"), ("mrtrix", "PIL"), ("nifti", "SLP")):
        found = assemble(head.mesh, write_tensors(path, tensors, AFFINE, convention, codes), convention)
        assert distance(gain(head, found.system), reference) < 1e-5
        fa = save(tmp_path / "fa.nii", *reordered(fractional_anisotropy(tensors), AFFINE, codes))
        found = assemble(head.mesh, write_directions(path, fibres, AFFINE, convention, codes), convention, "--fa", fa)
        assert distance(gain(head, found.system), reference) < 1e-5

    write_tensors(path, tensors, AFFINE, "nifti", axes_of="fsl")
    assert distance(gain(head, assemble(head.mesh, path, "nifti", "--dti-axes", "fsl").system), reference) < 1e-5
    mirrored = assemble(head.mesh, path, "nifti")
    assert distance(gain(head, mirrored.system), reference) > 0.05


def test_the_volume_constraint_holds_in_each_cell_and_the_mean_in_each_tissue(head, tmp_path):
    path = write_tensors(tmp_path / "d.nii", linear_field(VOXELS), AFFINE, "fsl")
    both = ["--dti-in", "white", "--dti-in", "grey"]
    found = assemble(head.mesh, path, "fsl", *both)
    diffusion, labels = linear_field(head.centres[found.cells]), head.labels[found.cells]
    assert np.array_equal(found.cells, np.flatnonzero(head.labels <= 2))
    factors = np.where(labels == 1, WHITE, 0.33) / geometric_means(diffusion)
    assert abs(found.tensors - factors[:, None, None] * diffusion).max() < 1e-6

    found = assemble(head.mesh, path, "fsl", *both, "--dti-scaling", "mean")
    for label, conductivity in ((1, WHITE), (2, 0.33)):
        own = labels == label
        factor = conductivity / np.average(geometric_means(diffusion[own]), weights=head.volumes[found.cells[own]])
        assert abs(found.tensors[own] - factor * diffusion[own]).max() < 1e-6


def test_isotropic_diffusion_changes_no_gain(head, tmp_path):
    run("stiffness-assemble", head.mesh, "-o", tmp_path / "plain.h5")
    plain = gain(head, tmp_path / "plain.h5")
    path = write_tensors(tmp_path / "d.nii", np.tile(7e-4 * np.eye(3), (*SHAPE, 1, 1)), AFFINE, "mrtrix")
    assert (
        distance(gain(head, assemble(head.mesh, path, "mrtrix", "--dti-scaling", "mean").system)[:8], plain[:8]) < 1e-5
    )


def test_direct_scaling_finds_the_unit_or_refuses(head, tmp_path):
    for factor, unit in ((1e3, "um2/ms"), (1e-6, " m2/s")):
        path = write_tensors(tmp_path / "d.nii", factor * linear_field(VOXELS), AFFINE, "fsl")
        found = assemble(head.mesh, path, "fsl", "--dti-scaling", "direct")
        assert unit in found.said
        assert abs(found.tensors - 736 * linear_field(head.centres[found.cells])).max() < 1e-6
    write_tensors(path, 30 * linear_field(VOXELS), AFFINE, "fsl")
    options = ["--dti", path, "--dti-format", "fsl", "--dti-scaling", "direct"]
    refused("stiffness-assemble", head.mesh, *options, "-o", tmp_path / "out.h5", saying=[path, "fits no unit"])


def test_bad_tensors_in_the_tissue_are_repaired_and_counted(head, tmp_path):
    tensors = linear_field(VOXELS)
    depth = np.linalg.norm(VOXELS, axis=-1)
    inner = np.random.default_rng(1).permutation(np.argwhere(abs(depth - 54) < 4))
    tensors[tuple(inner[:30].T)] = np.diag([1e-3, 5e-4, -4e-3])
    tensors[tuple(inner[30:37].T)] = -1e-3 * np.eye(3)
    tensors[tuple(inner[37:48].T)] = np.diag([1e-3, 5e-4, 1e-9])
    tensors[tuple(inner[48:52].T)] = np.nan
    tensors[depth > 85] *= -1
    path = write_tensors(tmp_path / "d.nii", tensors, AFFINE, "mrtrix")
    found = assemble(head.mesh, path, "mrtrix", "--dti-max-ratio", 6)
    assert "37 were not positive definite" in found.said and "11 more are limited" in found.said
    values = np.linalg.eigvalsh(found.tensors)
    assert values.min() > 0 and (values[:, 2] / values[:, 0]).max() < 6.001


def test_tissue_without_tensors_stays_isotropic_or_is_refused(head, tmp_path):
    tensors = linear_field(VOXELS)
    tensors[VOXELS[..., 2] < -30] = 0
    path = write_tensors(tmp_path / "d.nii", tensors, AFFINE, "fsl")
    found = assemble(head.mesh, path, "fsl")
    bare = np.setdiff1d(np.flatnonzero(head.labels == 1), found.cells)
    assert head.centres[bare, 2].max() < -24 and head.centres[found.cells, 2].min() > -36
    percent = float(re.search(r"warning: there are no diffusion tensors for ([\d.]+)%", found.said)[1])
    assert percent == pytest.approx(100 * 32**2 * (3 * 62 - 32) / (4 * 62**3), abs=2.5)
    assert np.isfinite(gain(head, found.system)).all()

    for shift in (110, 1000):
        write_tensors(path, tensors, nibabel.affines.from_matvec(np.eye(3), [shift, 0, 0]) @ AFFINE, "fsl")
        options = ["--dti", path, "--dti-format", "fsl", "-o", tmp_path / "out.h5"]
        refused("stiffness-assemble", head.mesh, *options, saying=[path, "'white'", "Register"])


def test_tensors_join_an_anisotropic_skull(head, tmp_path):
    path = write_tensors(tmp_path / "d.nii", linear_field(VOXELS), AFFINE, "fsl")
    found = assemble(head.mesh, path, "fsl", "--skull-anisotropy", 10)
    assert np.array_equal(found.cells, np.flatnonzero(np.isin(head.labels, (1, 4))))
    assert geometric_means(found.tensors) == pytest.approx(np.where(head.labels[found.cells] == 1, WHITE, 0.01))


def test_a_real_fit_by_fsl(tmp_path):
    """The head is the fit's own mask, with a cell for each voxel."""
    fa, principal = (nibabel.load(shared(f"diffusion/{name}.nii.gz")) for name in ("FA", "V1"))
    anisotropy, fibres = fa.get_fdata(), principal.get_fdata()
    labels = save(tmp_path / "mask.nii", anisotropy > 0, fa.affine)
    tissues = write_table(tmp_path / "t.tsv", "label name role conductivity", [(1, "brain", "brain", 0.33)])
    mesh = tmp_path / "mesh.h5"
    run("segment2mesh", labels, "--tissues", tissues, "--hex", 4.4, "-o", mesh)
    given = ["--fa", fa.get_filename()]
    found = assemble(mesh, save(tmp_path / "v1.nii", fibres, fa.affine), "fsl", *given)
    assert "mirrored" not in found.said
    assert 0 < int(re.search(r"(\d+) were not positive", found.said)[1]) <= (anisotropy >= 1).sum()
    assert geometric_means(found.tensors) == pytest.approx(0.33)

    # Above the corpus callosum its fibres rise to either side, like a V.
    x, y, z = 1e3 * read(mesh, "nodes")[read(mesh, "cells")[found.cells]].mean(1).T
    x, y, z = x - x.mean(), y - y.mean(), z - z.mean()
    body = (abs(abs(x) - 10) < 5) & (abs(y) < 20) & (abs(z - 20) < 12)
    assert (np.sign(x) * found.tensors[:, 0, 2])[body].mean() > 0.02

    for axis, name in enumerate(("first", "second", "third")):
        path = save(tmp_path / "v1.nii", fibres * np.where(np.arange(3) == axis, -1, 1), fa.affine)
        assert f"mirrored along its {name} voxel axis" in assemble(mesh, path, "fsl", *given).said


def test_bad_files_and_options_are_refused(head, tmp_path):
    command = ["stiffness-assemble", head.mesh, "-o", tmp_path / "out.h5"]
    path = write_tensors(tmp_path / "d.nii", linear_field(VOXELS), AFFINE, "fsl")
    principal = write_directions(tmp_path / "v1.nii", VOXELS, AFFINE, "fsl")
    fa = save(tmp_path / "fa.nii", np.full(SHAPE, 0.5), AFFINE)
    fsl = [*command, "--dti-format", "fsl", "--dti"]
    refused(*command, "--dti", path, saying=[path, "--dti-format"])
    refused(*command, "--dti", path, "--dti-format", "afni", saying="mrtrix")
    for wrong in ("mrtrix", "nifti"):
        refused(*command, "--dti", path, "--dti-format", wrong, saying=[path, "in fsl order"])
    for option in (["--fa", fa], ["--dti-format", "fsl"], ["--dti-scaling", "mean"], ["--dti-in", "grey"]):
        refused(*command, *option, saying="no effect")
    refused(*fsl, path, "--dti-in", "muscle", saying=["muscle", "white, grey"])
    refused(*fsl, path, "--dti-max-ratio", 1, saying="above 1")
    refused(*fsl, path, "--fa", fa, saying=[path, "6 volumes"])
    refused(*fsl, principal, saying=[principal, "--fa"])
    refused(*fsl, principal, "--fa", path, saying=[path, "fractional anisotropy"])
    refused(*fsl, principal, "--fa", fa, "--dti-scaling", "direct", saying="diffusivities")
    for value in (500, 7e-4):
        refused(*fsl, principal, "--fa", save(fa, np.full(SHAPE, value), AFFINE), saying=[fa, "from 0 to 1"])
    save(fa, *reordered(np.full(SHAPE, 0.5), AFFINE, "LAS"))
    refused(*fsl, principal, "--fa", fa, saying=[principal, "voxel grid"])
    sphere = ["--method", "sphere", "--spheres", "80,86,92", "--tissues", "simnibs", "--dti-format", "fsl"]
    refused("stiffness-assemble", *sphere, "--dti", path, "-o", tmp_path / "out.h5", saying="no effect")
    path.write_bytes(path.read_bytes()[:-100])
    refused(*fsl, path, saying=[path, "truncated"])
    refused(*fsl, write_tensors(path, -linear_field(VOXELS), AFFINE, "fsl"), saying=[path, "logarithms"])
