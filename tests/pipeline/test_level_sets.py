"""The method implicit from closed surfaces and from probability maps."""

import subprocess

import h5py
import nibabel
import numpy as np
import pytest
import scipy.sparse
from harness import BIN, ROOT, made, refused, run
from sphere_head import SphereHead, directions, median_errors, read
from test_voxel_methods import SENSORS

RADII, CONDUCTIVITIES, VOXEL = (80, 86, 92), (0.33, 0.01, 0.43), 4


def surfaces(folder, radii):
    shape = ["--spheres", ",".join(map(str, radii)), "--voxel", 8, "--surfaces", folder / "s", "--edge", 3]
    run("headphantom", *shape, "-o", folder / "s.nii")
    return [folder / f"s{k + 1}.off" for k in range(len(radii))]


def saved(path, values, shift=0):
    affine = nibabel.affines.from_matvec(VOXEL * np.eye(3), np.full(3, -25.5 * VOXEL) + shift)
    nibabel.save(nibabel.Nifti1Image(values, affine), path)
    return path


@pytest.fixture(scope="module")
def head(tmp_path_factory):
    """The exact lead field, beside each shell's share of each voxel and the likeliest label."""
    folder = tmp_path_factory.mktemp("levels")
    radius = VOXEL * np.linalg.norm(np.indices((52, 52, 52)) - 25.5, axis=0)
    within = np.clip((np.reshape(RADII, (3, 1, 1, 1)) - radius) / VOXEL + 0.5, 0, 1)
    shares = np.diff(within, axis=0, prepend=0).astype("f4")
    saved(folder / "labels.nii", np.r_[[1 - shares.sum(0)], shares].argmax(0).astype("u1"))
    for k, share in enumerate(shares):
        saved(folder / f"p{k + 1}.nii", share)
    return SphereHead(folder, RADII, CONDUCTIVITIES).place(SENSORS).lead_field(70 * directions(30, 4))


def from_maps(folder, output, *maps):
    options = [word for path in maps for word in ("--probabilities", path)]
    return [
        "segment2mesh",
        folder / "labels.nii",
        "--tissues",
        folder / "tissues.tsv",
        "--implicit",
        *options,
        "-o",
        output,
    ]


def test_maps_beat_labels(head, tmp_path):
    folder, errors = head.parent, []
    for maps in ([], [folder / f"p{k}.nii" for k in (3, 1, 2)]):
        assert "warning" not in run(*from_maps(folder, tmp_path / "grid.h5", *maps)).stderr
        system = made(tmp_path / "system.h5", "stiffness-assemble", tmp_path / "grid.h5", "--method", "implicit")
        errors.append(median_errors(system, head, ["harmonic"])[0, 0])
    assert errors[1] < errors[0] / 2


def test_between_surfaces_the_error_halves_with_the_step(head, tmp_path):
    folder, errors = head.parent, []
    inputs = [*surfaces(tmp_path, RADII), "--tissues", folder / "tissues.tsv", "--method", "implicit"]
    for spacing in (4, 2):
        system = made(tmp_path / "system.h5", "stiffness-assemble", *inputs, "--spacing", spacing)
        errors.append(median_errors(system, head, ["harmonic"])[0, 0])
    assert errors[1] < errors[0] / 1.9 and errors[1] < 0.01
    placed = 1e3 * read(folder / "t.h5", "sensors/position")[:16]
    assert abs(np.linalg.norm(placed, axis=1) - RADII[-1]).max() < 0.05


def test_frames_of_bytes_serve_as_maps_and_those_of_another_head_are_refused(head, tmp_path):
    folder, grid = head.parent, tmp_path / "grid.h5"
    maps = [folder / f"p{k}.nii" for k in (1, 2, 3)]
    run(*from_maps(folder, grid, *maps))
    scores = read(grid, "volume/levels/score")
    frames = np.stack([nibabel.load(path).get_fdata() for path in maps], axis=3)
    run(*from_maps(folder, grid, saved(tmp_path / "bytes.nii", np.rint(255 * frames).astype("u1"))))
    assert abs(read(grid, "volume/levels/score") - scores).max() < 0.02
    moved = saved(tmp_path / "moved.nii", frames.astype("f4"), (15, 0, 0))
    refused(*from_maps(folder, grid, moved), saying=[moved, "not the likeliest"])
    refused(*from_maps(folder, grid, *maps, maps[0]), saying="well over 1")
    refused(*from_maps(folder, grid, folder / "labels.nii"), saying="probabilities reach")


def test_a_layer_thinner_than_any_voxel_has_its_volume(tmp_path):
    """A uniform field's power is the sum of each tissue's conductivity times its volume."""
    radii, conductivities = np.array([79.6, 80, 86, 92]), np.array([0.01, 2, 0.01, 0.01])
    SphereHead(tmp_path, radii, conductivities)
    table = tmp_path / "tissues.tsv"
    table.write_text(table.read_text().replace("skull", "other"))
    grid = made(
        tmp_path / "grid.h5", "tetmesh", *surfaces(tmp_path, radii), "--tissues", table, "--implicit", "--spacing", 6
    )
    with h5py.File(made(tmp_path / "own.h5", "stiffness-assemble", grid, "--method", "implicit")) as file:
        matrix = scipy.sparse.csr_matrix(tuple(file[f"matrix/{key}"][:] for key in ("data", "indices", "indptr")))
        potential = file["nodes"][:] @ np.array([2, -1, 2]) / 3
    volumes = np.diff(4 / 3 * np.pi * (radii / 1e3) ** 3, prepend=0)
    assert potential @ matrix @ potential == pytest.approx(conductivities @ volumes, rel=0.01)


@pytest.mark.parametrize("origin", ["surfaces", "maps"])
def test_the_pipeline_takes_either(head, tmp_path, origin):
    folder = head.parent
    settings = {"TISSUES": folder / "tissues.tsv", "METHOD": "implicit", "SIZE": 5}
    settings |= {"SENSORS": folder / "sensors.tsv", "POINTS": folder / "points.tsv"}
    if origin == "surfaces":
        settings["SURFACES"] = " ".join(map(str, surfaces(tmp_path, RADII)))
    else:
        settings["SEGMENTATION"] = folder / "labels.nii"
        settings["PROBABILITIES"] = " ".join(str(folder / f"p{k}.nii") for k in (1, 2, 3))
    (tmp_path / "subject.mk").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    subprocess.run(
        ["make", "-f", ROOT / "Makefile.pipeline", f"SUBJECT={tmp_path}", f"HEADFIELD_BIN={BIN}"], check=True
    )
    assert read(tmp_path / "derived/system.h5", "volume/levels/cube").size > 0
    ours, exact = (read(path, "gain")[:16] for path in (tmp_path / "derived/main/leadfield.h5", head))
    assert np.linalg.norm(ours - exact) < 0.03 * np.linalg.norm(exact)
