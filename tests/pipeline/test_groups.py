"""Contrasts, time courses by region, and the mean and test of several subjects' maps."""

import csv
import shutil

import h5py
import mne
import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, write_table
from known_sources import ELECTRODES, simulate, vectors
from scipy import stats
from sphere_head import SphereHead, read
from subjects import SHARED, generate, make, times, write_atlas

SOURCE, OTHER = np.array([-30, 10, 40]), (30, -30, 30)
METHOD = ["--method", "eloreta", "--snr", 10]


def condition(head, name, size, seed, place=SOURCE):
    dipoles = [(*place, 0, size, 0), (*head.other, 5, 0, 0)]
    return simulate([head.system, head.transfer], head.folder / name, dipoles, "--time=0:4", "--snr=10", "--seed", seed)


def subject_head(folder, number):
    """Each has a size and a place of its own, which its transform takes away."""
    scale, centre = 1 - 0.02 * number, np.array([8 * number, -5 * number, 0])
    head = SphereHead(folder, scale * np.array([78, 80, 86, 92]), centre=centre)
    head.place([(*row[:2], *(scale * np.array(row[2:5]) + centre), *row[5:]) for row in ELECTRODES[::2]])
    head.field, head.transform, head.other = head.lead_field(8), folder / "to.txt", scale * np.array(OTHER) + centre
    np.savetxt(head.transform, nibabel.affines.from_matvec(np.eye(3) / scale, -centre / scale))
    head.a, head.b = (
        condition(head, name, size, 2 * number + k + 1, scale * SOURCE + centre)
        for k, (name, size) in enumerate({"a.h5": 30, "b.h5": 10}.items())
    )
    options = [head.field, head.a, *METHOD, "--minus", head.b]
    head.unplaced = made(folder / "unplaced.h5", "sourcemap", *options)
    head.contrast = made(folder / "contrast.h5", "sourcemap", *options, "--to-template", head.transform)
    return head


@pytest.fixture(scope="module")
def heads(tmp_path_factory):
    return [subject_head(tmp_path_factory.mktemp("subject"), number) for number in range(7)]


def test_a_contrast_keeps_what_differs_and_drops_what_is_shared(heads, tmp_path):
    head = heads[0]
    options = [head.field, "--method", "mne"]
    maps = [made(tmp_path / f"{k}.h5", "sourcemap", *options, data) for k, data in enumerate([head.a, head.b])]
    expected = read(maps[0], "map") - read(maps[1], "map")
    for other in (head.b, maps[1]):
        found = read(made(tmp_path / "c.h5", "sourcemap", *options, head.a, "--minus", other), "map")
        assert found == pytest.approx(expected, abs=0.01 * expected.max())
    result = run("sourcemap", head.field, head.b, *METHOD, "--minus", head.a, "-o", tmp_path / "c.h5")
    assert np.linalg.norm(vectors(result)[0] - SOURCE) < 10 and float(rows(result)[0]["value"]) < 0
    refused("sourcemap", *options, head.a, "--minus", head.a, "-o", tmp_path / "c.h5", saying="the same map")
    refused("sourcemap", *options, head.a, "--minus", head.contrast, "-o", tmp_path / "c.h5", saying="alike")


def test_fewer_trials_do_not_look_stronger(heads, tmp_path):
    head, paths = heads[0], []
    for trials in (20, 200):
        paths.append(simulate([head.system, head.transfer], tmp_path / f"{trials}.h5", [(*SOURCE, 0, 9, 0)], "--snr=1"))
        with h5py.File(paths[-1], "r+") as file:
            deviation = np.sqrt(file["noise_covariance/matrix"][0, 0] / trials)
            file["data"][:] = np.random.default_rng(trials).normal(0, deviation, file["data"].shape)
            file.attrs["averages"] = trials
    contrast = made(tmp_path / "c.h5", "sourcemap", head.field, paths[0], "--minus", paths[1], "--method", "dspm")
    assert abs(read(contrast, "map").mean()) < 0.05


def test_the_group_peaks_at_the_shared_source_with_students_t(heads, tmp_path):
    output = tmp_path / "group.h5"
    result = run("headgroup", *(head.contrast for head in heads), "--t-map", tmp_path / "t.h5", "-o", output)
    assert np.linalg.norm(vectors(result)[0] - SOURCE) < 8 and "warning" not in result.stderr
    assert read(output, "p").min() == 1 / 64
    assert (read(tmp_path / "t.h5", "map") == np.where(read(output, "p") <= 0.05, read(output, "t"), 0)).all()

    # Without smoothing, a node has its nearest source's value.
    transforms = [word for head in heads for word in ("--to-template", head.transform)]
    run("headgroup", *(head.unplaced for head in heads), *transforms, "--smooth=0", "--time=1:3", "-o", output)
    node = read(output, "map").argmax()
    values = []
    for head in heads:
        distances = np.linalg.norm(
            read(head.contrast, "sources/template_position") - read(output, "sources/position")[node], axis=1
        )
        values.append(read(head.contrast, "map")[distances < distances.min() + 1e-9, 1:4].mean())
    assert read(output, "map").max() == pytest.approx(np.mean(values), rel=1e-4)
    assert read(output, "t")[node, 0] == pytest.approx(stats.ttest_1samp(values, 0).statistic, rel=1e-3)


def test_what_makes_no_group_is_refused_and_an_odd_subject_is_named(heads, tmp_path):
    maps, output = [head.contrast for head in heads], ["-o", tmp_path / "group.h5"]
    head = heads[0]
    refused("headgroup", heads[0].unplaced, heads[1].unplaced, *output, saying="--to-template")
    refused("headgroup", *maps, shutil.copy(maps[2], tmp_path / "copy.h5"), *output, saying=["copy.h5", "once"])
    placed = [*METHOD, "--to-template", head.transform]
    plain = [
        made(tmp_path / f"{k}.h5", "sourcemap", head.field, data, *placed) for k, data in enumerate([head.a, head.b])
    ]
    refused("headgroup", *maps, plain[0], *output, saying="made alike")
    result = run("headgroup", *plain, *output)
    assert rows(result)[0]["p"] == "nan" and "no test" in result.stderr
    mirrored = condition(head, "mirrored.h5", 30, 99, SOURCE * [-1, 1, 1])
    odd = made(tmp_path / "odd.h5", "sourcemap", head.field, mirrored, "--minus", head.b, *placed)
    warnings = [line for line in run("headgroup", *maps, odd, *output).stderr.splitlines() if "warning" in line]
    assert len(warnings) == 1 and "odd.h5 stands out" in warnings[0]


@pytest.mark.parametrize("orientation, mode", [("free", "mean"), ("fixed", "mean_flip")])
def test_time_courses_by_region_are_those_of_mne(heads, tmp_path, orientation, mode):
    head = heads[0]
    ball = mne.surface._get_ico_surface(3)
    for name, x in {"lh.white": -33, "rh.white": 33}.items():
        nibabel.freesurfer.write_geometry(tmp_path / name, ball["rr"] * [25, 35, 20] + [x, 0.1, 20.1], ball["tris"])
    surfaces = ["--surface", tmp_path / "lh.white", "--surface", tmp_path / "rh.white", "--unit=mm"]
    sources = made(tmp_path / "sources.h5", "sourcespace", head.system, *surfaces)
    field = made(tmp_path / "field.h5", "leadfield", head.system, head.transfer, sources)
    stored = made(tmp_path / "map.h5", "sourcemap", field, head.a, "--method=dspm", "--orientation", orientation)
    # The front and the upper back of each side.
    labels = np.array([[[0, 1], [2, 2]], [[0, 3], [4, 4]]], "u1").repeat(50, 0).repeat(50, 1).repeat(50, 2)
    affine = nibabel.affines.from_matvec(2 * np.eye(3), [-99, -92, -76])
    nibabel.save(nibabel.Nifti1Image(labels, affine), tmp_path / "atlas.nii")
    found = rows(
        run("headatlas", stored, "--courses", "--to-template", head.transform, "--atlas", tmp_path / "atlas.nii")
    )

    spaces = mne.read_forward_solution(made(tmp_path / "f-fwd.fif", "head-export", field))["src"]
    regions = []
    for space, side in zip(spaces, ("lh", "rh"), strict=True):
        voxels = nibabel.affines.apply_affine(np.linalg.inv(affine), 1e3 * space["rr"]).round().astype(int)
        own = labels[tuple(voxels.T)]
        regions += [mne.Label(np.flatnonzero(own == label), hemi=side) for label in np.unique(own[own > 0])]
    run("head-export", stored, "-o", tmp_path / "map-lh.stc")
    expected = mne.extract_label_time_course(mne.read_source_estimate(tmp_path / "map"), regions, spaces, mode=mode)
    assert [row["region"] for row in found[::5]] == ["1", "2", "3", "4"]
    assert np.reshape([float(row["value"]) for row in found], (4, 5)) == pytest.approx(expected, rel=1e-4, abs=1e-5)


def test_a_study_keeps_its_group_current(tmp_path):
    for number in range(3):
        folder = generate(tmp_path / f"sub-{number}", number)
        weaker = write_table(folder / "weak.tsv", "x y z qx qy qz", [[0, 0, 50, 2, 0, 0]])
        simulation = [folder / "exact.h5", folder / "transfer.h5", "--dipoles", weaker, "--time=0:10"]
        run("head-export", made(folder / "weak.h5", "dipolesim", *simulation), "-o", folder / "rest.tsv")
    settings = "MAP = mne\nCREDIBLE = no\nRECORDINGS = go no-go\nno-go.RECORDING = rest.tsv\nCONTRAST = go - no-go\n"
    (tmp_path / "study.mk").write_text(SHARED + write_atlas(tmp_path) + settings)
    result = make("-j2", f"STUDY={tmp_path}")
    assert result.returncode == 0, result.stderr
    group, own = tmp_path / "derived/group/go", tmp_path / "sub-1/derived"
    expected = read(own / "go/map.h5", "map") - read(own / "no-go/map.h5", "map")
    assert read(own / "go/contrast.h5", "map") == pytest.approx(expected, abs=1e-6 * expected.max())
    assert list(read(group / "contrast.h5", "members/name")) == ["sub-0", "sub-1", "sub-2"]
    page = (tmp_path / "derived/index.html").read_text()
    assert page.count("<h2>Group: ") == 3 and "derived/group/go/contrast.html" in page
    courses = list(csv.DictReader((tmp_path / "derived/courses.tsv").read_text().splitlines(), delimiter="\t"))
    assert len(courses) == 3 * 2 * 2 and courses[0]["region"] == "Left half"

    before = times(tmp_path)
    assert make(f"STUDY={tmp_path}").returncode == 0 and times(tmp_path) == before
    (tmp_path / "sub-2/labels.nii.gz").write_text("no image")
    make(f"STUDY={tmp_path}", "CONTRAST=")
    assert list(read(group / "map.h5", "members/name")) == ["sub-0", "sub-1"] and not list(group.glob("contrast*"))
    assert "two of these recordings: go, no-go" in make(f"STUDY={tmp_path}", "CONTRAST=go - stop").stderr
