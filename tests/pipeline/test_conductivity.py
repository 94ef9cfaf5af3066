"""Tissue variants and the anisotropic skull, on coarse meshes."""

from types import SimpleNamespace

import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, shared, write_table
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read

HEADER = "label name role conductivity tangential"
SENSORS = electrode_rows(92 * directions(32, 1)) + magnetometer_rows(110 * directions(16, 2), directions(16, 3))


def shell_mesh(folder, radii, size):
    inner = ["brain", "csf"] if len(radii) == 4 else ["brain"] * (len(radii) - 2)
    values = {"brain": 0.33, "csf": 1.79, "skull": 0.01, "scalp": 0.43}
    shells = [(k, f"shell{k}", role, values[role]) for k, role in enumerate([*inner, "skull", "scalp"], 1)]
    tissues = write_table(folder / "plain.tsv", "label name role conductivity", shells)
    surfaces = ["--surfaces", folder / "s", "--edge", size]
    made(folder / "s.nii", "headphantom", "--spheres", ",".join(map(str, radii)), "--voxel", 4, *surfaces)
    return made(folder / "mesh.h5", "tetmesh", *sorted(folder.glob("s?.off")), "--tissues", tissues, "--size", size)


@pytest.fixture(scope="module")
def four_shells(tmp_path_factory):
    return shell_mesh(tmp_path_factory.mktemp("four"), (78, 80, 86, 92), 3)


def errors(mesh, exact, dipoles, *options):
    """Each source's measures against a SphereHead, by sensor type. The sources are placed on the mesh."""
    folder = exact.folder
    reference = exact.place(SENSORS).lead_field(dipoles)
    system = made(folder / "fem.h5", "stiffness-assemble", mesh, *options)
    sources = made(folder / "fem-sources.h5", "sourcespace", mesh, "--points", folder / "points.tsv")
    transfer = made(folder / "fem-transfer.h5", "transfer-matrix", system, folder / "sensors.h5")
    tested = made(folder / "fem-leadfield.h5", "leadfield", system, sources, transfer)
    found = rows(run("leadfield-compare", tested, reference, "--per-source"))
    return {
        kind: SimpleNamespace(
            **{m: np.array([float(row[m]) for row in found if row["type"] == kind]) for m in ("rdm", "lnmag", "re")}
        )
        for kind in ("eeg", "meg")
    }


def dipoles_at(*radii, count=25):
    return np.concatenate([np.c_[r * directions(count, k), directions(count, 50 + k)] for k, r in enumerate(radii)])


def radial_directions(system):
    """The centres of the anisotropic cells in mm, and their tensors' least conducting directions."""
    centres = 1e3 * read(system, "nodes")[read(system, "cells")[read(system, "anisotropy/cell")]].mean(1)
    return centres, np.linalg.eigh(read(system, "anisotropy/tensor"))[1][..., 0]


def degrees_between(axes, vectors):
    return np.degrees(np.arccos(np.minimum(1, abs((axes * vectors).sum(1)) / np.linalg.norm(vectors, axis=1))))


@pytest.mark.parametrize(
    "constraint, radial, tangential",
    [("tangential", 0.0042, 0.042), ("wang", 0.00133, 0.01328), ("volume", 0.0009, 0.00905), ("radial", 42e-5, 0.0042)],
)
def test_the_constraints_give_lanfers_table(tmp_path, constraint, radial, tangential):
    shells = [(1, "brain", "brain", 0.33), (2, "skull", "skull", 0.0042), (3, "scalp", "scalp", 0.33)]
    tissues = write_table(tmp_path / "t.tsv", "label name role conductivity", shells)
    head = ["--method", "sphere", "--spheres", "80,86,92", "--tissues", tissues]
    options = ["--skull-anisotropy", 10, "--skull-constraint", constraint]
    system = made(tmp_path / "system.h5", "stiffness-assemble", *head, *options)
    assert read(system, "tissues/conductivity") == pytest.approx([0.33, radial, 0.33], abs=6e-6)
    assert read(system, "tissues/tangential") == pytest.approx([0.33, tangential, 0.33], abs=6e-6)


# These meshes have twice the default edge, and so four times the error that scripts/validate holds to its targets. They
# have also too few nodes inside the skull to keep the worst source to that, so the bounds apply to 95% of the sources.
def most(values):
    return np.quantile(abs(values), 0.95)


def test_lanfers_skull_without_a_centre(four_shells, tmp_path):
    exact = SphereHead(tmp_path, radial=(0.33, 1.79, 0.01, 0.43), tangential=(0.33, 1.79, 0.1, 0.43))
    options = ["--skull-anisotropy", 10, "--skull-constraint", "tangential"]
    found = errors(four_shells, exact, dipoles_at(30, 60, 76), *options)["eeg"]
    assert most(found.rdm) < 4 * 0.015 and most(found.lnmag) < 4 * 0.02
    assert np.median(found.rdm) < 0.015


def test_cooks_radial_brain_and_sarvas_formula(tmp_path):
    mesh = shell_mesh(tmp_path, (10, 21, 34, 49, 65, 80, 86, 92), 3)
    shells = [("brain", 1.392, 0.139)] * 6 + [("skull", 0.02, 0.02), ("scalp", 0.3, 0.3)]
    tissues = write_table(tmp_path / "cook.tsv", HEADER, [(k, f"shell{k}", *s) for k, s in enumerate(shells, 1)])
    exact = SphereHead(tmp_path, (80, 86, 92), (1.392, 0.02, 0.3), (0.139, 0.02, 0.3))
    dipoles = dipoles_at(46, 73.6)
    dipoles[::2, 3:] = np.cross(dipoles[::2, :3], dipoles[::2, 3:])
    found = errors(mesh, exact, dipoles, "--tissues", tissues, "--centre", "0,0,0")
    assert most(found["eeg"].re) < 4 * 0.02
    assert most(found["meg"].rdm[::2]) < 4 * 0.02


@pytest.mark.parametrize("mesher", [["--hex", 4], ["--hex", 4, "--node-shift", 0.3], ["--size", 5]])
def test_normals_follow_a_shifted_ellipsoid_with_a_hole_and_two_kinds_of_bone(tmp_path, mesher):
    centre, radii = np.array([20, -30, 45]), np.array([60, 90, 70])
    affine = nibabel.affines.from_matvec(2 * np.eye(3), centre - 110)
    offsets = 2 * np.moveaxis(np.indices((111,) * 3), 0, -1) - 110
    scaled = np.linalg.norm(offsets / radii, axis=-1)
    labels = np.select([scaled < 0.95, abs(scaled - 1) < 0.02, scaled < 1.05, scaled < 1.16], [2, 8, 7, 5], 0)
    labels[(labels > 5) & (np.linalg.norm(offsets - [0, 0, -70], axis=-1) < 15)] = 5
    nibabel.save(nibabel.Nifti1Image(labels.astype(np.uint8), affine), tmp_path / "seg.nii")
    mesh = made(tmp_path / "first.h5", "segment2mesh", tmp_path / "seg.nii", "--tissues", "vorwerk-5", *mesher)
    if "--size" in mesher:
        mesh = made(tmp_path / "mesh.h5", "tetmesh", mesh)
    system = tmp_path / "system.h5"
    result = run("stiffness-assemble", mesh, "--skull-anisotropy", 10, "-o", system)
    assert f"{np.isin(read(mesh, 'labels'), (7, 8)).sum()} are anisotropic" in result.stderr
    centres, normals = radial_directions(system)
    assert np.median(degrees_between(normals, centres - centre)) > 10
    error = degrees_between(normals, (centres - centre) / radii**2)
    assert np.median(error) < 1.5 and error.max() < 8


def test_normals_on_a_gmsh_head(tmp_path):
    shells = [(3, "brain", "brain", 0.33, ""), (4, "skull", "skull", 0.01, 0.1), (5, "scalp", "scalp", 0.33, "")]
    tissues = write_table(tmp_path / "t.tsv", HEADER, shells)
    mesh = made(tmp_path / "mesh.h5", "tetmesh", shared("gmsh/sphere3.msh"), "--tissues", tissues)
    centres, normals = radial_directions(made(tmp_path / "system.h5", "stiffness-assemble", mesh))
    assert len(centres) == (read(mesh, "labels") == 4).sum()
    assert degrees_between(normals, centres).max() < 2


def test_labels_of_one_conductivity_are_one_compartment(four_shells, tmp_path):
    """Three compartments on a mesh of four, with sources beside the interface that no longer is one."""
    shells = [(1, "brain", "brain", 0.33), (2, "csf", "brain", 0.33), (3, "b", "skull", 0.01), (4, "s", "scalp", 0.43)]
    tissues = write_table(tmp_path / "three.tsv", "label name role conductivity", shells)
    exact = SphereHead(tmp_path, (80, 86, 92), (0.33, 0.01, 0.43))
    found = errors(four_shells, exact, dipoles_at(77.5), "--tissues", tissues)
    assert np.median(found["eeg"].re) < 0.02
    assert list(read(tmp_path / "fem.h5", "tissues/role")) == ["brain", "csf", "skull", "scalp"]


def test_variants_of_one_mesh_equal_a_mesh_of_merged_labels(tmp_path):
    """The tissue study in small. Hexahedra of the voxels' size are the same however the voxels are labelled."""
    sensors = ["--cap", tmp_path / "cap.tsv", "--electrodes", 16]
    image = nibabel.load(made(tmp_path / "head.nii", "headphantom", "--head", "--voxel", 4, *sensors))
    cap = made(tmp_path / "cap.h5", "sensor-import", tmp_path / "cap.tsv")
    labels = np.asarray(image.dataobj)
    cortex = np.random.default_rng(0).permutation(np.argwhere(labels == 2))[:100] + [0.1, 0.2, -0.3]
    points = write_table(tmp_path / "points.tsv", "x y z", nibabel.affines.apply_affine(image.affine, cortex))

    def meshed(name, numbers):
        nibabel.save(nibabel.Nifti1Image(np.uint8(numbers)[labels], image.affine), tmp_path / "seg.nii")
        mesh = made(tmp_path / f"{name}.h5", "segment2mesh", tmp_path / "seg.nii", "--tissues", "simnibs", "--hex", 4)
        return mesh, made(tmp_path / f"{name}-sources.h5", "sourcespace", mesh, "--points", points)

    def gain(mesh, sources, preset):
        system = made(tmp_path / "system.h5", "stiffness-assemble", mesh, "--tissues", preset)
        transfer = made(tmp_path / "transfer.h5", "transfer-matrix", system, cap)
        return read(made(tmp_path / "leadfield.h5", "leadfield", system, sources, transfer), "gain")

    def distance(a, b):
        return np.linalg.norm(a - b) / np.linalg.norm(b)

    whole = meshed("whole", [0, 1, 2, 3, 7, 5])
    gains = {n: gain(*whole, f"vorwerk-{n}") for n in (3, 4, 5, 6)}
    assert distance(gains[3], gain(*meshed("three", [0, 2, 2, 2, 4, 5]), "vorwerk-6")) < 1e-5
    assert distance(gains[4], gain(*meshed("four", [0, 2, 2, 3, 4, 5]), "vorwerk-6")) < 1e-5
    assert min(distance(gains[n], gains[n + 1]) for n in (3, 4, 5)) > 0.03


@pytest.mark.parametrize("count", [3, 4, 5, 6])
def test_a_preset_has_its_number_of_compartments_and_the_roles_of_simnibs(count):
    table, simnibs = (rows(run("headinfo", "--tissues", name)) for name in (f"vorwerk-{count}", "simnibs"))
    assert [(row["label"], row["role"]) for row in table] == [(row["label"], row["role"]) for row in simnibs]
    assert len({row["conductivity"] for row in table if row["name"] != "bone"}) == count


def test_skull_options_without_effect_or_in_conflict_are_refused(tmp_path):
    command = ["stiffness-assemble", shell_mesh(tmp_path, (70, 82, 92), 10), "-o", tmp_path / "out.h5"]
    refused(*command, "--skull-constraint", "wang", saying="no effect")
    refused(*command, "--skull-anisotropy", 0.1, saying="above 1")
    refused(*command, "--skull-anisotropy", 1, saying="above 1")
    shells = [(1, "brain", "brain", 0.33, ""), (2, "bone", "skull", 0.01, 0.1), (3, "scalp", "scalp", 0.33, "")]
    tissues = write_table(tmp_path / "t.tsv", HEADER, shells)
    refused(*command, "--tissues", tissues, "--skull-anisotropy", 10, saying=[tissues, "'bone'", "already"])
    tissues.write_text(tissues.read_text().replace("skull", "brain"))
    refused(*command, "--tissues", tissues, saying=[tissues, "meshed as skull"])
    sphere = ["--method", "sphere", "--spheres", 80, "--tissues", tissues, "--skull-anisotropy", 10]
    refused("stiffness-assemble", *sphere, "-o", tmp_path / "out.h5", saying="role skull")
