"""Credible regions and calibration intervals, in spheres whose true conductivities and sensors are drawn at random."""

import h5py
import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, write_table
from known_sources import ELECTRODES, MAGNETOMETERS, is_in_ellipsoid, simulate, vectors, without_covariance
from scipy.spatial.transform import Rotation
from sphere_head import CONDUCTIVITIES, SphereHead, directions, read
from subjects import SHARED, generate, make, summary, write_atlas

SENSORS = ELECTRODES[::2] + MAGNETOMETERS[::3]
POSITION, MOMENT = (24, -12, 48), (10, 20, 0)
EXACT_SHAPES = ["--uncertainty=anatomy=0", "--uncertainty=mesh=0"]
CERTAIN = EXACT_SHAPES + [
    f"--uncertainty={name}=0" for name in ("skull", "scalp", "grey", "shift", "turn", "electrode")
]
CAUSES = ("noise", "conductivity", "registration", "electrodes", "anatomy")


@pytest.fixture(scope="module", name="head")
def nominal_head(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("head")).place(SENSORS)
    head.files = [head.system, head.transfer, head.lead_field(6)]
    head.data = simulate(head.files[:2], head.folder / "data.h5", [(*POSITION, *MOMENT)], "--time", "1:9", "--snr", 30)
    return head


def drawn_head(folder, random):
    factors = np.exp(random.normal(0, [0.2, 0, 0.45, 0.2]))
    turn, shift = Rotation.from_rotvec(np.radians(random.normal(0, 1.2, 3))), random.normal(0, 1.5, 3)
    sensors = [
        (*row[:2], *(turn.apply(row[2:5]) + shift + (row[1] == "eeg") * random.normal(0, 1.5, 3)), *turn.apply(row[5:]))
        for row in SENSORS
    ]
    return SphereHead(folder, radial=tuple(CONDUCTIVITIES * factors)).place(sensors), factors[2]


@pytest.fixture(scope="module", name="drawn")
def recordings_of_drawn_heads(tmp_path_factory):
    """A recording from each of 40 heads, one of them all, and the true sources and skulls."""
    folder, random, count = tmp_path_factory.mktemp("drawn"), np.random.default_rng(0), 40
    places = directions(count, 1) * random.uniform(45, 68, (count, 1))
    places[:, 2] = abs(places[:, 2])
    normals, paths, skulls = directions(count, 2), [], []
    for k in range(count):
        true, skull = drawn_head(folder / "true", random)
        dipole = (*places[k], *(50 * normals[k]), "half-sine", 0, 1)
        paths.append(simulate([true.system, true.transfer], folder / f"{k}.h5", [dipole], "--time", "0:0", "--snr", 20))
        skulls.append(0.01 * skull)
    noises = np.array([np.sqrt(np.diag(read(path, "noise_covariance/matrix"))) for path in paths])
    whole = simulate([true.system, true.transfer], folder / "all.h5", [dipole], "--time", f"0:{count - 1}", "--snr", 20)
    with h5py.File(whole, "r+") as file:
        file["data"][:] = np.hstack([read(path, "data") for path in paths])
        file["noise_covariance/matrix"][:] = np.diag(np.mean(noises**2, axis=0))
    return paths, whole, places, normals, np.array(skulls)


@pytest.mark.parametrize("pick", [["--pick=eeg"], ["--pick=meg"], []])
def test_the_region_holds_the_truth_where_that_for_noise_does_not(head, drawn, tmp_path, pick):
    _, data, places, *_ = drawn
    options = ["--time", ":", "--credible", *EXACT_SHAPES, *pick]
    result = run("dipolefit", *head.files, data, *options, "-o", tmp_path / "fit.h5")
    offsets = places - vectors(result)
    axes = {name: 1e3 * read(tmp_path / "fit.h5", f"sources/{name}") for name in ("credible", "confidence")}
    sizes = {
        name: np.linalg.norm(np.linalg.solve(a.transpose(0, 2, 1), offsets[..., None]), axis=(1, 2))
        for name, a in axes.items()
    }
    assert np.mean(sizes["credible"] < 1) >= 0.85 and np.mean(sizes["confidence"] < 1) < 0.7
    # The median of chi with three degrees of freedom is 0.55 of its 95th percentile. The room that real heads need
    # along every axis makes that 0.45 for round errors, and 0.3 for those along a line.
    assert 0.3 < np.median(sizes["credible"]) < 0.55
    assert np.mean([float(row["grey_lower_nAm"]) < 50 < float(row["grey_upper_nAm"]) for row in rows(result)]) >= 0.8


def test_a_calibration_holds_the_truth_though_its_source_is_off(head, drawn, tmp_path):
    paths, _, places, normals, skulls = drawn
    wrong = np.c_[places + 2 * directions(40, 3), normals + 0.17 * directions(40, 4)]
    points = write_table(tmp_path / "wrong.tsv", "x y z nx ny nz", wrong)
    inputs = [
        head.system,
        head.folder / "sensors.h5",
        made(tmp_path / "s.h5", "sourcespace", head.system, "--points", points),
    ]
    each = tmp_path / "each.tsv"
    run("calibrate", *inputs, *paths[:20], "--estimate=skull", "--steps=5", "--each", each, "-o", tmp_path / "c.h5")
    found, truth = np.genfromtxt(each, names=True), skulls[:20]
    assert np.mean((found["lower"] < truth) & (truth < found["upper"])) >= 0.85
    assert np.mean((found["noise_lower"] < truth) & (truth < found["noise_upper"])) < 0.7


def fit(head, tmp_path, *options):
    return rows(run("dipolefit", *head.files, head.data, "--credible", *options, "-o", tmp_path / "fit.h5"))[0]


def test_in_a_head_that_is_certain_only_the_noise_is_left(head, tmp_path):
    row = fit(head, tmp_path, *CERTAIN)
    assert float(row["noise_percent"]) == 100
    for k in (1, 2, 3):
        assert float(row[f"credible{k}_mm"]) == pytest.approx(float(row[f"axis{k}_mm"]), rel=0.05)


def test_the_region_for_a_shift_of_the_coils_is_that_of_fits_to_shifted_ones(head, tmp_path):
    row = fit(head, tmp_path, *CERTAIN, "--uncertainty=shift=3", "--pick=meg")
    assert float(row["registration_percent"]) > 95
    moves = []
    for step in np.eye(3):
        moved = SphereHead(tmp_path / "moved").place([(*s[:2], *(s[2:5] + step), *s[5:]) for s in MAGNETOMETERS[::3]])
        data = simulate([moved.system, moved.transfer], tmp_path / "moved.h5", [(*POSITION, *MOMENT)], "--time", "0:0")
        moves.append(vectors(run("dipolefit", *head.files, data, "-o", tmp_path / "moved-fit.h5"))[0] - POSITION)
    first_order = 3 * 7.815**0.5 * np.linalg.svd(moves)[1]
    expected = np.hypot(first_order, 0.4 * np.linalg.norm(first_order))
    assert [float(row[f"credible{k}_mm"]) for k in (1, 2, 3)] == pytest.approx(expected, rel=0.1)


def test_priors_widen_for_what_stands_in_and_narrow_after_calibration(head, tmp_path):
    sizes = [
        float(fit(head, tmp_path, "--pick=eeg", *more)["credible1_mm"])
        for more in ([], ["--uncertainty=t1"], ["--uncertainty=template"])
    ]
    assert sizes == sorted(set(sizes))
    system, calibration = tmp_path / "system.h5", tmp_path / "calibration.h5"
    inputs = [head.folder / name for name in ("system.h5", "sensors.h5", "sources.h5")]
    run("calibrate", *inputs, head.data, "--estimate=skull=0.004:0.03", "--system", system, "-o", calibration)
    transfer = made(tmp_path / "transfer.h5", "transfer-matrix", system, inputs[1])
    files = [system, transfer, made(tmp_path / "field.h5", "leadfield", system, transfer, inputs[2]), head.data]
    before, after = (
        rows(run("dipolefit", *files, *more, "--credible", "--pick=eeg", "-o", tmp_path / "fit.h5"))[0]
        for more in ([], [calibration])
    )
    assert float(after["conductivity_percent"]) < 0.8 * float(before["conductivity_percent"])
    assert sum(float(after[f"{cause}_percent"]) for cause in CAUSES) == pytest.approx(100, abs=0.3)
    with h5py.File(calibration, "r+") as file:
        file["estimates/conductivity"][:] *= 2
    refused("dipolefit", *files, calibration, "--credible", "-o", tmp_path / "fit.h5", saying="calibrate --system")


def test_a_standard_cap_says_so_itself(tmp_path):
    head = SphereHead(tmp_path)
    files = [head.system, head.place(head.system, "--cap", "10-20").transfer, head.lead_field(12)]
    data = simulate(files[:2], tmp_path / "data.h5", [(*POSITION, *MOMENT)], "--snr", 30)
    assert "widened for: cap" in run("dipolefit", *files, data, "--credible", "-o", tmp_path / "fit.h5").stderr


@pytest.mark.parametrize("motion", ["moving", "fixed"])
def test_two_dipoles_each_get_a_region_and_a_moment(head, tmp_path, motion):
    truth = np.array([(-42, 0, 36), (42, 12, 36)])
    dipoles = [(*truth[0], 0, 30, 0, "sine", "-", "-", 20), (*truth[1], 0, 0, 15, "sine", "-", "-", 30)]
    data = without_covariance(simulate(head.files[:2], tmp_path / "data.h5", dipoles, "--time", "1:40", "--snr", 20))
    options = ["--count", 2, "--motion", motion, "--time", "10" if motion == "moving" else ":", "--pick=eeg"]
    found = rows(run("dipolefit", *head.files, data, *options, "--credible", "-o", tmp_path / "fit.h5"))
    assert is_in_ellipsoid(tmp_path / "fit.h5", truth, "credible").all()
    at_ten = [row for row in found if float(row["time_ms"]) == 10]
    assert [float(row["grey_nAm"]) for row in at_ten] == pytest.approx([28.5, 14.3], rel=0.2)
    assert all(3 < float(row["credible1_mm"]) < 20 for row in at_ten)


def test_the_probability_goes_to_a_volume_and_to_regions(head, tmp_path):
    data = simulate(head.files[:2], tmp_path / "data.h5", [(-3, 0, 48, *MOMENT)], "--snr", 30)
    stored = made(tmp_path / "fit.h5", "dipolefit", *head.files, data, "--credible", "--pick=eeg")
    places, chances = 1e3 * read(stored, "probability/position"), read(stored, "probability/value")
    image = nibabel.load(made(tmp_path / "p.nii.gz", "head-export", stored))
    values = image.get_fdata()
    assert values.sum() == pytest.approx(1, abs=0.01)
    assert nibabel.affines.apply_affine(image.affine, np.unravel_index(values.argmax(), values.shape)) == pytest.approx(
        places[0], abs=1e-3
    )
    write_atlas(tmp_path)
    atlas = ["--to-template", "to-template.txt", "--atlas", "atlas.nii.gz", "--names", "regions.tsv"]
    found = {
        row["region"]: float(row["percent"])
        for row in rows(run("headatlas", stored, *atlas, "--by-region", cwd=tmp_path))
    }
    assert len(found) == 2 and sum(found.values()) == pytest.approx(100, abs=0.2)
    assert any(
        found["Left half"] == pytest.approx(100 * chances[places[:, 0] < edge].sum(), abs=0.02) for edge in (-1, 1)
    )
    plain = made(tmp_path / "plain.h5", "dipolefit", *head.files, data)
    refused("head-export", plain, "--volume=probability", "-o", tmp_path / "p.nii.gz", saying="--credible")


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        (["--uncertainty=skull=0.3"], "without --credible"),
        (["--credible", "--uncertainty=skull=30"], "natural logarithms"),
        (["--credible", "--uncertainty=skul=0.3"], "skull, scalp"),
        (["--credible", "--uncertainty=skull"], "NAME=SD"),
        (["--min-goodness=0.8"], "percentage"),
        (["--min-goodness=80"], "--keep-trials"),
        (["--within=cortex", "--orientation=loose"], "sourcemap"),
    ],
)
def test_wrong_calls_are_refused(head, tmp_path, options, saying):
    refused("dipolefit", *head.files, head.data, *options, "-o", tmp_path / "fit.h5", saying=saying)


def test_the_pipeline_leads_with_the_grey_source_unless_told_not_to(tmp_path):
    subject = generate(tmp_path / "sub-1")
    (tmp_path / "study.mk").write_text(SHARED + write_atlas(tmp_path) + "UNCERTAINTY = template skull=0.3\n")
    assert make(f"STUDY={tmp_path}").returncode == 0
    row = summary(tmp_path)[0]
    assert (
        float(row["grey_lower_nAm"]) < 500**0.5 < float(row["grey_upper_nAm"]) and "Right half" in row["likely_regions"]
    )
    with h5py.File(subject / "derived/main/dipoles.h5") as file:
        assert "skull=0.3 " in file.attrs["priors"] and "anatomy=5 " in file.attrs["priors"]
    page = (subject / "derived/main/report.html").read_text()
    assert page.index("likeliest source in the grey matter") < page.index("The free fit has")
    assert make(f"STUDY={tmp_path}", "CREDIBLE=no", "UNCERTAINTY=").returncode == 0
    assert "grey_nAm" not in summary(tmp_path)[0]
