"""The method implicit, against the closed form, the volumes of shells and the other tools."""

import h5py
import nibabel
import numpy as np
import pytest
import scipy.sparse
from harness import made, refused, run
from sphere_head import SphereHead, directions, median_errors, read
from test_voxel_methods import RADIAL, RADII, SENSORS, TANGENTIAL, voxels


def labels(folder, radii, voxel):
    return made(folder / "labels.nii", "headphantom", "--spheres", ",".join(map(str, radii)), "--voxel", voxel)


def on_grid(folder, radii, voxel, spacing, *options):
    arguments = [labels(folder, radii, voxel), "--tissues", folder / "tissues.tsv", "--implicit", "--spacing", spacing]
    grid = made(folder / "grid.h5", "segment2mesh", *arguments)
    return made(folder / "implicit.h5", "stiffness-assemble", grid, "--method", "implicit", *options)


def test_gains_converge_to_the_anisotropic_closed_form_and_beat_voxels(tmp_path):
    exact = SphereHead(tmp_path, RADII, RADIAL, TANGENTIAL).place(SENSORS).lead_field(50 * directions(30, 4))
    centre = ["--centre", "0,0,0"]
    coarse, fine = (median_errors(on_grid(tmp_path, RADII, 2, s, *centre), exact, ["harmonic"]) for s in (8, 3))
    steps = median_errors(
        made(tmp_path / "cg.h5", "stiffness-assemble", voxels(tmp_path, 3), *centre), exact, ["harmonic"]
    )
    assert (fine < 0.02).all()
    assert (fine < coarse / 2).all()
    assert (fine < steps).all()


def test_csf_thinner_than_a_cell_conducts_in_full(tmp_path):
    """A uniform field's power is the sum of each tissue's conductivity times its volume."""
    radii, conductivities = np.array([78, 80, 83, 92]), np.array([0.01, 2, 0.01, 0.01])
    SphereHead(tmp_path, radii, conductivities)
    # Without a skull each node has one unknown.
    table = tmp_path / "tissues.tsv"
    table.write_text(table.read_text().replace("skull", "other"))
    with h5py.File(on_grid(tmp_path, radii, 1, 6)) as file:
        matrix = scipy.sparse.csr_matrix(tuple(file[f"matrix/{key}"][:] for key in ("data", "indices", "indptr")))
        potential = file["nodes"][:] @ np.array([2, -1, 2]) / 3
    volumes = np.diff(4 / 3 * np.pi * (radii / 1e3) ** 3, prepend=0)
    assert potential @ matrix @ potential == pytest.approx(conductivities @ volumes, rel=0.01)


def test_a_skull_thinner_than_a_cell_leaks_only_through_a_hole_in_the_labels(tmp_path):
    SphereHead(tmp_path, (80, 85, 92), RADIAL)
    report = tmp_path / "report.html"
    assert "No conductor outside" in made(report, "headreport", on_grid(tmp_path, (80, 85, 92), 2, 8)).read_text()
    image = nibabel.load(tmp_path / "labels.nii")
    values, middle = np.array(image.dataobj), image.shape[0] // 2
    column = values[middle - 3 : middle + 3, middle - 3 : middle + 3, middle:]
    column[column == 2] = 3
    nibabel.save(nibabel.Nifti1Image(values, image.affine), tmp_path / "hole.nii")
    arguments = [tmp_path / "hole.nii", "--tissues", tmp_path / "tissues.tsv", "--implicit", "--spacing", 8]
    grid = made(tmp_path / "hole.h5", "segment2mesh", *arguments)
    assert "The skull is open in 1 place" in made(report, "headreport", grid).read_text()


def test_labels_go_in_directly_and_electrodes_land_on_the_smooth_scalp(tmp_path):
    SphereHead(tmp_path, RADII, RADIAL).place(SENSORS[:16])
    arguments = [labels(tmp_path, RADII, 4), "--tissues", tmp_path / "tissues.tsv"]
    direct = made(tmp_path / "direct.h5", "stiffness-assemble", *arguments, "--method", "implicit")
    grid = made(tmp_path / "grid.h5", "segment2mesh", *arguments, "--implicit")
    staged = made(tmp_path / "staged.h5", "stiffness-assemble", grid, "--method", "implicit")
    assert np.array_equal(read(direct, "matrix/data"), read(staged, "matrix/data"))
    transfer = made(tmp_path / "t.h5", "transfer-matrix", direct, tmp_path / "sensors.h5")
    assert abs(1e3 * read(transfer, "sensors/position") - 92 * directions(16, 1)).max() < 1
    run("headreport", direct, transfer, "-o", tmp_path / "report.html")

    output = ["-o", tmp_path / "none.h5"]
    refused("stiffness-assemble", grid, *output, saying=[grid, "--method implicit"])
    refused("stiffness-assemble", voxels(tmp_path, 8), "--method", "implicit", *output, saying="--implicit")
    refused("segment2mesh", *arguments, "--spacing", 2, *output, saying="without --implicit")
