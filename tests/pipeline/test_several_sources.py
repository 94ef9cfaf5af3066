"""Several sources, windows, constraints and confidence: simulated in closed form, and found on finite elements."""

from types import SimpleNamespace

import h5py
import mne
import numpy as np
import pytest
from harness import refused, rows, run, write_table
from known_sources import (
    ELECTRODES,
    MAGNETOMETERS,
    cook_electrodes,
    cook_errors,
    correlated,
    is_in_ellipsoid,
    misses,
    random_sources,
    simulate,
    synchronous,
    vectors,
    without_covariance,
)
from scipy.optimize import least_squares
from scipy.signal import lfilter
from sphere_head import SphereHead, directions, read

GRID = 7
EEG = ["--pick", "eeg"]
ANOTHER = "calls for another dipole"


def on_finite_elements(folder, sphere, radii):
    """Gives the closed form's files as `exact`, and those of a coarse mesh of the same head as `files`."""
    shells = " ".join(f"shell{k + 1}.off" for k in range(radii.count(",") + 1))
    for command in [
        f"headphantom --spheres {radii} --voxel 4 --surfaces shell --edge 3 -o seg.nii",
        f"tetmesh {shells} --tissues exact/tissues.tsv --size 3 -o mesh.h5",
        "stiffness-assemble mesh.h5 -o system.h5",
        "transfer-matrix system.h5 exact/sensors.h5 -o transfer.h5",
        f"sourcespace system.h5 --grid {GRID} -o sources.h5",
        "leadfield system.h5 sources.h5 transfer.h5 -o leadfield.h5",
    ]:
        run(*command.split(), cwd=folder)
    files = [folder / f"{name}.h5" for name in ("system", "transfer", "leadfield")]
    return SimpleNamespace(sphere=sphere, exact=[sphere.system, sphere.transfer], files=files, grid=files[2])


@pytest.fixture(scope="module", name="head")
def four_shells(tmp_path_factory):
    folder = tmp_path_factory.mktemp("head")
    return on_finite_elements(folder, SphereHead(folder / "exact").place(ELECTRODES + MAGNETOMETERS), "78,80,86,92")


@pytest.fixture(name="data")
def data_path(tmp_path):
    return tmp_path / "data.h5"


def fit(head, data, *options):
    return run("dipolefit", *head.files, data, *options, "-o", data.with_name("dipoles.h5"))


def music(head, data, *options):
    return run("musicscan", head.grid, data, *options, "-o", data.with_name("map.h5"))


def column(result, name):
    return np.array([float(row[name]) for row in rows(result)])


def test_cooks_dipoles_come_back_closer_than_on_his_1_mm_grid(tmp_path):
    sphere = SphereHead(tmp_path / "exact", (80, 86, 92), (0.3, 0.02, 0.3)).place(cook_electrodes())
    head = on_finite_elements(tmp_path, sphere, "80,86,92")
    assert cook_errors(head.exact, head.files, tmp_path, 20).mean() < 1.21


@pytest.mark.parametrize("method", ["rap", "trap"])
def test_music_counts_and_finds_correlated_sources_with_their_time_courses(head, data, method):
    positions, moments = random_sources(3, 1)
    courses = correlated(head.exact, data, positions, moments, 1)
    result = music(head, data, *EEG, "--method", method)
    assert len(rows(result)) == 3 and misses(vectors(result), positions).max() < GRID
    order = np.linalg.norm(vectors(result)[:, None] - positions, axis=2).argmin(0)
    stored = data.with_name("map.h5")
    found = 1e9 * read(stored, "courses/amplitude")[order, :, None] * read(stored, "courses/orientation")[order, None]
    truth = courses[:, :, None] * moments[:, None]
    # Half a grid step nearer the scalp, a source is weaker by about a tenth.
    assert np.linalg.norm(found - truth) < 0.2 * np.linalg.norm(truth)
    assert column(result, "peak_nAm") == pytest.approx(1e9 * read(stored, "courses/amplitude").max(1), abs=1e-3)


def test_trap_shows_where_too_high_a_count_runs_out(head, data):
    positions, moments = random_sources(3, 2)
    correlated(head.exact, data, positions, moments, 2)
    result = music(head, data, "--method", "trap", "--count", 6)
    assert misses(vectors(result)[:3], positions).max() < GRID
    assert column(result, "step_correlation")[:3].min() > 0.95 > 0.6 > column(result, "step_correlation")[3:].max()


def test_music_reports_no_radial_moment_from_the_mesh_error_in_meg(head, data):
    positions, moments = random_sources(3, 2)
    correlated(head.exact, data, positions, moments, 2)
    result = music(head, data, "--pick", "meg")
    assert misses(vectors(result), positions).max() < GRID
    radial = vectors(result) / np.linalg.norm(vectors(result), axis=1, keepdims=True)
    assert abs((vectors(result, "n{}") * radial).sum(1)).max() < 0.05


def filter_noise(data, clean):
    """Gives the noise a memory of about ten samples, at the same variance."""
    with h5py.File(data, "r+") as file:
        noise = lfilter([np.sqrt(1 - 0.9**2)], [1, -0.9], file["data"][:] - clean)
        file["data"][:] = clean + noise


@pytest.mark.parametrize("count", [1, 2, 4])
def test_the_count_survives_filtered_noise_of_unknown_size(head, data, count):
    sources = random_sources(count, 3)
    correlated(head.exact, data, *sources, 3, snr=1e9)
    clean = read(data, "data")
    correlated(head.exact, data, *sources, 3)
    filter_noise(data, clean)
    assert len(rows(music(head, data, *EEG))) == count
    assert len(rows(music(head, without_covariance(data), *EEG))) == count


@pytest.mark.parametrize("motion", ["rotating", "fixed"])
def test_three_dipoles_fit_correlated_sources_and_two_are_too_few(head, data, motion):
    positions, moments = random_sources(3, 1)
    courses = correlated(head.exact, data, positions, moments, 1)
    assert ANOTHER in fit(head, data, *EEG, "--count", 2, "--motion", motion).stderr
    result = fit(head, data, *EEG, "--count", 3, "--motion", motion)
    assert "warning" not in result.stderr
    places, found = (vectors(result, pattern).reshape(100, 3, 3) for pattern in ("{}_mm", "q{}_nAm"))
    assert np.all(places == places[0]) and list(column(result, "dipole")[:6]) == [1, 2, 3, 1, 2, 3]
    assert misses(places[0], positions).max() < 2
    found = found[:, np.linalg.norm(places[0][:, None] - positions, axis=2).argmin(0)]
    truth = courses.T[:, :, None] * moments
    # Noise enters through each free amplitude.
    assert np.linalg.norm(found - truth) < 0.1 * np.sqrt(3 if motion == "rotating" else 1) * np.linalg.norm(truth)
    spread = np.linalg.svd(found.transpose(1, 0, 2), compute_uv=False)
    assert np.all(spread[:, 1] < 1e-3 * spread[:, 0]) == (motion == "fixed")
    parameters = {"rotating": 9 + 900, "fixed": 15 + 300}[motion]
    assert column(result, "dof").sum() / 3 == pytest.approx(7900 - parameters)
    assert column(result, "chi_square").sum() / column(result, "dof").sum() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("options", [["--time", 50], ["--time", 50, "--pick", "meg"], ["--motion", "fixed", *EEG]])
def test_synchronous_sources_are_separated(head, data, options):
    positions = synchronous(head.exact, data, 4)
    assert ANOTHER in fit(head, data, *options).stderr
    result = fit(head, data, *options, "--count", 2)
    assert misses(vectors(result), positions).max() < max(2, column(result, "axis1_mm").max()) < 5
    assert ANOTHER not in result.stderr


def test_a_fixed_pair_is_the_least_squares_optimum_at_any_thread_count(head, data, tmp_path):
    correlated(head.exact, data, *random_sources(2, 5), 5, snr=2)
    options = [*EEG, "--count", 2, "--motion", "fixed"]
    # Only the closed form's gains are smooth enough to have one optimum.
    head = SimpleNamespace(files=[*head.exact, head.sphere.lead_field(10)])
    fit(head, data, *options, "--threads", 1)
    stored = tmp_path / "dipoles.h5"
    alone = read(stored, "sources/moment")
    fit(head, data, *options, "--threads", 3)
    assert np.array_equal(read(stored, "sources/moment"), alone)

    # SciPy may move and turn both dipoles, on gains that are linear around where they lie.
    offsets = np.r_[[[0, 0, 0]], np.eye(3), -np.eye(3)]
    around = (1e3 * read(stored, "sources/position")[:2, None] + offsets).reshape(-1, 3)
    run(
        "sourcespace",
        head.files[0],
        "--points",
        write_table(tmp_path / "near.tsv", "x y z", around),
        "-o",
        tmp_path / "near.h5",
    )
    run("leadfield", *head.files[:2], tmp_path / "near.h5", "-o", tmp_path / "gains.h5")
    gain, values = read(tmp_path / "gains.h5", "gain")[:80].reshape(80, 2, 7, 3), read(stored, "measured")

    def residual(x):
        moved = gain[:, :, 0] + np.einsum("cdak,da->cdk", gain[:, :, 1:4] - gain[:, :, 4:], x[:6].reshape(2, 3) / 2)
        fields = np.einsum("cdk,dk->cd", moved, x[6:].reshape(2, 3))
        return (values - fields @ np.linalg.lstsq(fields, values, rcond=None)[0]).ravel() / np.linalg.norm(values)

    start = np.r_[np.zeros(6), 1e8 * alone[40:42].ravel()]
    best = least_squares(residual, start)
    assert abs(best.x[:6]).max() < 0.05
    assert 2 * best.cost == pytest.approx(np.sum((values - read(stored, "fitted")) ** 2) / np.sum(values**2), rel=1e-4)


@pytest.mark.parametrize(("pick", "covariance"), [(EEG, True), (EEG, False), (["--pick", "meg"], True), ([], True)])
def test_the_ellipsoid_holds_the_truth_95_times_in_100(head, data, pick, covariance):
    (position,), (moment,) = random_sources(1, 6)
    simulate(head.exact, data, [(*position, *(20 * moment), "constant")], "--time", "1:200", "--snr", 10)
    result = fit(head, data if covariance else without_covariance(data), "--time", ":", *pick)
    stored = data.with_name("dipoles.h5")
    assert 0.9 <= is_in_ellipsoid(stored, position).mean() <= 0.99
    assert ANOTHER not in result.stderr
    lengths = 1e3 * np.linalg.norm(read(stored, "sources/confidence"), axis=2)
    assert np.column_stack([column(result, f"axis{k}_mm") for k in (1, 2, 3)]) == pytest.approx(lengths, abs=0.006)
    if covariance:
        assert column(result, "chi_square").mean() / column(result, "dof").mean() == pytest.approx(1, abs=0.04)
    else:
        assert np.isnan(column(result, "chi_square")).all()


def test_filtered_noise_widens_the_ellipsoid_of_a_window(head, data):
    dipole, window = [(30, 20, 45, 0, 20, 0, "constant")], ["--time", "1:200"]
    clean = read(simulate(head.exact, data, dipole, *window), "data")
    white = column(fit(head, simulate(head.exact, data, dipole, *window, "--snr", 3), "--motion", "fixed"), "axis1_mm")
    filter_noise(data, clean)
    result = fit(head, data, "--motion", "fixed")
    # The mean of such noise has (1 + 0.9) / (1 - 0.9) times the variance.
    assert column(result, "axis1_mm")[0] / white[0] == pytest.approx(np.sqrt(19), rel=0.2)
    assert ANOTHER not in result.stderr


def test_a_source_in_the_csf_can_be_held_to_the_brain(head, data, tmp_path):
    wide = SphereHead(tmp_path / "wide", radii=(86, 88, 90, 92)).place(MAGNETOMETERS)
    simulate([wide.system, wide.transfer], data, [(47.7, 0, 63.6, 0, 20, 0)])
    assert rows(fit(head, data))[0]["tissue"] == "csf"
    result = fit(head, data, "--within", "brain")
    assert rows(result)[0]["tissue"] == "brain" and "against the brain's surface" in result.stderr
    assert vectors(result)[0] == pytest.approx([46.8, 0, 62.4], abs=0.5)


@pytest.mark.parametrize(
    "options", [["--time", 20], ["--motion", "fixed"], ["--motion", "fixed", "--orientation", "fixed"]]
)
def test_on_the_cortex_the_true_pair_is_found(head, data, tmp_path, options):
    positions, normals = 62 * directions(400, 7), directions(400, 8)
    points = write_table(tmp_path / "cortex.tsv", "x y z nx ny nz", np.c_[positions, normals])
    run("sourcespace", head.files[0], "--points", points, "-o", tmp_path / "cortex.h5")
    run("leadfield", *head.files[:2], tmp_path / "cortex.h5", "-o", tmp_path / "gains.h5")
    pair = np.flatnonzero(positions[:, 2] > 20)[:2]
    correlated(head.exact, data, positions[pair], normals[pair], 7)
    cortex = SimpleNamespace(files=[*head.files[:2], tmp_path / "gains.h5"])
    result = fit(cortex, data, "--count", 2, "--within", "cortex", *options)
    assert misses(vectors(result), positions[pair]).max() < 0.01
    own = normals[pair][np.linalg.norm(vectors(result)[:, None] - positions[pair], axis=2).argmin(1)]
    assert (abs(np.cross(vectors(result, "q{}_nAm"), own)).max() < 2e-3) == ("--orientation" in options)


def test_regularisation_adds_a_share_of_the_mean_variance(head, data):
    simulate(head.exact, data, [(30, 20, 45, 0, 20, 0)], "--time", 0, "--snr", 10)
    mixing = 3e-8 * np.random.default_rng(0).normal(size=(80, 90))
    with h5py.File(data, "r+") as file:
        file["noise_covariance/matrix"][:80, :80] = mixing @ mixing.T
    assert "rank 79" in fit(head, data, *EEG, "--regularise", 0.2).stderr
    stored, centring = data.with_name("dipoles.h5"), np.eye(80) - 1 / 80
    noise = centring @ mixing @ mixing.T @ centring
    residual = (read(stored, "measured") - read(stored, "fitted"))[:, 0]
    expected = residual @ np.linalg.solve(noise + 0.2 * np.diag(noise).mean() * np.eye(80), residual)
    assert read(stored, "chi_square")[0] == pytest.approx(expected, rel=1e-6)
    refused(
        "dipolefit", *head.files, without_covariance(data), "--regularise", 0.1, "-o", stored, saying="there is none"
    )


def test_exports_and_the_report_carry_the_new_results_and_take_older_files(head, data, tmp_path):
    correlated(head.exact, data, *random_sources(2, 5), 5, snr=2)
    result, stored = fit(head, data, "--count", 2, "--motion", "fixed", "--time", "10:30"), tmp_path / "dipoles.h5"
    for name in ("fit.tsv", "fit.dip"):
        run("head-export", stored, "-o", tmp_path / name)
    assert (tmp_path / "fit.tsv").read_text() == result.stdout
    theirs = mne.read_dipole(tmp_path / "fit.dip", verbose="ERROR")
    assert theirs.khi2 == pytest.approx(column(result, "chi_square"), abs=0.01)
    assert theirs.nfree == pytest.approx(column(result, "dof"), abs=0.01)
    assert theirs.conf["vol"] == pytest.approx(
        4 / 3 * np.pi * abs(np.linalg.det(read(stored, "sources/confidence"))), rel=1e-4, abs=0
    )

    run("headreport", stored, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert "2 fixed dipoles" in page and "Moment of dipole 2" in page and page.count('class="ellipsoid"') == 12

    fit(head, data, "--time", 20)
    with h5py.File(stored, "r+") as file:
        del file.attrs["motion"]
        for name in ("chi_square", "degrees_of_freedom", "sources/dipole", "sources/confidence"):
            del file[name]
    run("head-export", stored, "-o", tmp_path / "fit.tsv")
    assert (tmp_path / "fit.tsv").read_text().splitlines()[0].endswith("gof_percent\ttissue")


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        (["--count", 0], "1 or more"),
        (["--count", 14, *EEG], ["data.h5", "allow 13 at most"]),
        (["--motion", "fixed", "--time", 50], "no effect on one sample"),
        (["--orientation", "fixed"], "without --within cortex"),
        (["--within", "cortex"], ["leadfield.h5", "no cortex"]),
        (["--within", "cortex", "--starts", 4], "every source is tried"),
        (["--within", "cortex", "--orientation", "fixed", "--motion", "rotating"], "cannot rotate"),
        (["--scan", "--motion", "fixed"], "with --scan"),
        (["--scan", "--count", 2], "one dipole at a time"),
        (["--regularise", 10], "from 0 to 1"),
    ],
)
def test_wrong_calls_are_refused(head, data, options, saying):
    simulate(head.exact, data, [(30, 20, 45, 0, 20, 0)], "--snr", 10)
    refused("dipolefit", *head.files, data, *options, "-o", data.with_name("dipoles.h5"), saying=saying)
