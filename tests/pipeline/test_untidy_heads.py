"""Heads as they really come: folded surfaces, scaled labels, zeroed voxels, one shell, and a pair of files."""

from pathlib import Path

import mne
import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, shared, write_table
from sphere_head import directions, read

ONE_SHELL = [(1, "brain", "brain", 0.33)]


@pytest.fixture(scope="module")
def spheres(tmp_path_factory):
    folder = tmp_path_factory.mktemp("spheres")
    options = ["--spheres", "78,85,92", "--voxel", 3, "--edge", 6, "--tissue-table", folder / "tissues.tsv"]
    made(folder / "labels.nii", "headphantom", *options, "--surfaces", folder / "shell")
    return folder


def voxels(spheres, path):
    return run("segment2mesh", path, "--tissues", spheres / "tissues.tsv", "--hex", 6, "-o", path.parent / "mesh.h5")


def changed(spheres, path, change, kind=nibabel.Nifti1Image):
    image = nibabel.load(spheres / "labels.nii")
    nibabel.save(kind(change(np.asarray(image.dataobj).astype(np.float32)), image.affine), path)
    return path


def one_shell(folder):
    return write_table(folder / "one.tsv", "label name role conductivity", ONE_SHELL)


@pytest.mark.parametrize("seed", range(4))
def test_small_folds_are_smoothed_out(spheres, tmp_path, seed):
    lines = (spheres / "shell1.off").read_text().splitlines()
    count = int(lines[1].split()[0])
    for row in np.random.default_rng(seed).choice(lines[2 + count :], 3):
        a, b = (2 + int(corner) for corner in row.split()[1:3])
        lines[a], lines[b] = lines[b], lines[a]
    (tmp_path / "folded.off").write_text("\n".join(lines))
    shells = [tmp_path / "folded.off", spheres / "shell2.off", spheres / "shell3.off"]
    result = run("tetmesh", *shells, "--tissues", spheres / "tissues.tsv", "--size", 12, "-o", tmp_path / "mesh.h5")
    assert "folded.off has small folds" in result.stderr
    assert float(rows(result)[0]["volume_cm3"]) == pytest.approx(4 / 3 * np.pi * 7.8**3, rel=0.005)


@pytest.mark.parametrize("name", ["fsaverage", "watershed"])
def test_real_inner_skulls_are_meshed(tmp_path, name):
    if name == "fsaverage":
        path = Path(mne.__file__).parent / "data/fsaverage/fsaverage-inner_skull-bem.fif"
        vertices, triangles = (mne.read_bem_surfaces(path, verbose="error")[0][key] for key in ("rr", "tris"))
        vertices = 1000 * vertices
    else:
        path = shared("freesurfer/sample_ecog_inner_skull_surface")
        vertices, triangles = nibabel.freesurfer.read_geometry(path)
    result = run("tetmesh", path, "--tissues", one_shell(tmp_path), "--size", 12, "-o", tmp_path / "mesh.h5")
    enclosed = abs(np.linalg.det(vertices[triangles]).sum()) / 6000
    assert float(rows(result)[0]["volume_cm3"]) == pytest.approx(enclosed, rel=0.002)


def test_labels_that_are_nearly_whole_are_rounded(spheres, tmp_path):
    exact = voxels(spheres, changed(spheres, tmp_path / "exact.nii", lambda v: v))
    for step in (12 / 255, 90 / 255):
        scaled = voxels(spheres, changed(spheres, tmp_path / "a.nii", lambda v, s=step: s * np.round(v / s)))
        assert "were rounded" in scaled.stderr and scaled.stdout == exact.stdout
    blurred = changed(spheres, tmp_path / "b.nii", lambda v: 0.9 * v + 0.1 * np.roll(v, 1, 0))
    options = ["--tissues", spheres / "tissues.tsv", "-o", tmp_path / "mesh.h5"]
    refused("segment2mesh", blurred, *options, saying="nearest neighbour")


@pytest.mark.parametrize("given", ["pair.hdr", "pair.img", "pair.img.gz"])
@pytest.mark.parametrize("kind", [nibabel.Nifti1Pair, nibabel.Nifti2Pair])
def test_a_pair_of_files_is_one_volume(spheres, tmp_path, given, kind):
    voxels(spheres, changed(spheres, tmp_path / "one.nii", lambda v: v))
    expected = read(tmp_path / "mesh.h5", "nodes")
    voxels(spheres, changed(spheres, tmp_path / given, lambda v: v, kind))
    assert np.allclose(read(tmp_path / "mesh.h5", "nodes"), expected, atol=1e-8)


def test_analyze_and_half_a_pair_are_refused(spheres, tmp_path):
    options = ["--tissues", spheres / "tissues.tsv", "-o", tmp_path / "mesh.h5"]
    path = changed(spheres, tmp_path / "old.hdr", lambda v: v, nibabel.AnalyzeImage)
    refused("segment2mesh", path, *options, saying="Analyze 7.5")
    (tmp_path / "old.img").unlink()
    refused("segment2mesh", path, *options, saying="old.img is missing")


def test_a_head_cut_by_zeros_is_noticed(spheres, tmp_path):
    heights = nibabel.load(spheres / "labels.nii").affine[2, 3] + 3 * np.arange(66)
    said = voxels(spheres, changed(spheres, tmp_path / "cut.nii", lambda v: v * (heights < 66))).stderr
    assert float(said.split("padding: ")[1].split()[0]) == pytest.approx(np.pi * (7.8**2 - 6.45**2), rel=0.1)
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [("Cz", 0, 0, 70), ("T7", -92, 0, 0), ("T8", 92, 0, 0)])
    said = run("sensor-import", cap, tmp_path / "mesh.h5", "-o", tmp_path / "sensors.h5").stderr
    assert "1 of 3 electrodes touch brain or CSF, where the head is cut open: Cz" in said


def test_one_shell_serves_meg_and_not_eeg(spheres, tmp_path):
    options = [spheres / "shell1.off", "--tissues", one_shell(tmp_path), "--size", 15]
    mesh, header = made(tmp_path / "mesh.h5", "tetmesh", *options), "name type x y z nx ny nz"
    up = [d for d in directions(80, 0) if d[2] > 0]

    def said(kind, radius, shift=0):
        sensors = [(f"S{k}", kind, *(radius * d), *d) for k, d in enumerate(up)]
        shape = [(f"H{k}", "headshape", *(94 * d - [0, 0, shift]), *d) for k, d in enumerate(up)]
        table = write_table(tmp_path / "sensors.tsv", header, sensors + shape)
        return run("sensor-import", table, mesh, "-o", tmp_path / "sensors.h5").stderr

    assert "warning" not in said("meg", 115)
    assert "inside it" in said("meg", 115, 30)
    assert "neither skull nor scalp, so the EEG electrodes lie on brain" in said("eeg", 92)
