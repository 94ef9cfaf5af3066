"""dipolesim, dipolefit and musicscan in closed-form spheres, where the truth is known exactly."""

import shutil

import h5py
import numpy as np
import pytest
from harness import refused, rows, run, write_table
from sphere_head import SphereHead, directions, electrode_rows, magnetometer_rows, read

SENSORS = electrode_rows(92 * directions(64, 1)) + magnetometer_rows(110 * directions(100, 2), directions(100, 2))
COLUMNS = "x y z qx_nAm qy_nAm qz_nAm waveform latency_ms width_ms frequency_Hz"
POSITION, MOMENT = np.array([31.3, -22.6, 47.1]), np.array([12.0, 20.0, 9.0])
TANGENTIAL = MOMENT - POSITION * (POSITION @ MOMENT) / (POSITION @ POSITION)
ONE = [(*POSITION, *MOMENT, "half-sine", "", "", "")]
THREE = [
    (48, 8, 32, 0, 20, 0, "gaussian", 30, 25, ""),
    (-40, -24, 40, 10, 0, 10, "half-sine", 65, 50, ""),
    (0, 56, 24, 15, 0, 0, "sine", "", "", 23),
]


@pytest.fixture(scope="module", name="head")
def head_with_a_grid(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("head")).place(SENSORS)
    head.grid = head.lead_field(8)
    head.files = [head.system, head.transfer, head.grid]
    return head


def simulate(head, folder, dipoles, *options):
    table = write_table(folder / "dipoles.tsv", COLUMNS, dipoles)
    run("dipolesim", head.system, head.transfer, "--dipoles", table, *options, "-o", folder / "data.h5")
    return folder / "data.h5"


def vectors(result, pattern="{}_mm"):
    return np.array([[float(row[pattern.format(axis)]) for axis in "xyz"] for row in rows(result)])


def fit(head, data, *options):
    return run("dipolefit", *head.files, data, *options, "-o", data.with_name("dipoles.h5"))


def test_time_courses_and_scale(head, tmp_path):
    gain = read(head.lead_field([dipole[:3] for dipole in THREE], "three.h5"), "gain")
    data = simulate(head, tmp_path, THREE, "--time=-10:100", "--rate", 2000)
    t = np.linspace(-10, 100, 221)
    gaussian = np.exp(-((t - 30) ** 2) / (2 * (25 / np.sqrt(8 * np.log(2))) ** 2))
    courses = [gaussian, np.sin(np.pi * np.clip((t - 40) / 50, 0, 1)), np.sin(2 * np.pi * 0.023 * t)]
    expected = np.einsum("csk,sk,st->ct", gain, 1e-9 * np.array([dipole[3:6] for dipole in THREE]), courses)
    assert read(data, "time") == pytest.approx(t / 1e3)
    assert np.all(np.abs(read(data, "data") - expected).max(1) <= 1e-9 * np.abs(expected).max(1))


def test_noise_has_the_asked_ratio_and_the_stored_covariance(head, tmp_path):
    signal = read(simulate(head, tmp_path, ONE), "data")
    noise = read(simulate(head, tmp_path, ONE, "--snr", 5), "data") - signal
    variances = np.diag(read(tmp_path / "data.h5", "noise_covariance/matrix"))
    for part in (slice(0, 64), slice(64, None)):
        assert np.sqrt(np.mean(signal[part] ** 2) / np.mean(noise[part] ** 2)) == pytest.approx(5, rel=0.03)
        assert np.mean(noise[part] ** 2) / variances[part] == pytest.approx(1, rel=0.06)
    assert np.array_equal(read(simulate(head, tmp_path, ONE, "--snr", 5), "data") - signal, noise)
    assert not np.array_equal(read(simulate(head, tmp_path, ONE, "--snr", 5, "--seed", 2), "data") - signal, noise)


@pytest.mark.parametrize(
    ("pick", "moment"), [([], MOMENT), (["--pick", "eeg"], MOMENT), (["--pick", "meg"], TANGENTIAL)]
)
def test_a_noiseless_dipole_comes_back_from_between_grid_points(head, tmp_path, pick, moment):
    result = fit(head, simulate(head, tmp_path, ONE), *pick)
    (row,) = rows(result)
    assert (row["time_ms"], row["gof_percent"], row["tissue"]) == ("50.000", "100.00", "brain")
    assert vectors(result)[0] == pytest.approx(POSITION, abs=0.011)
    assert vectors(result, "q{}_nAm")[0] == pytest.approx(moment, abs=0.02)
    assert "whitened power peaks" in result.stderr
    assert ("weighed as if" in result.stderr) == (not pick)
    stored = tmp_path / "dipoles.h5"
    assert read(stored, "sources/position")[0] == pytest.approx(POSITION / 1e3, abs=1e-5)
    assert read(stored, "fitted") == pytest.approx(read(stored, "measured"), rel=0.05, abs=0)


def test_a_moving_dipole_is_followed_alike_at_any_thread_count(head, tmp_path):
    path = np.random.default_rng(3).uniform(20, 75, (40, 1)) * directions(40, 4)
    dipoles = [
        (*p, *(20 * q), "half-sine", t, 1, "") for t, (p, q) in enumerate(zip(path, directions(40, 5), strict=True))
    ]
    data = simulate(head, tmp_path, dipoles, "--time", "0:41")
    result = fit(head, data, "--time", ":", "--pick", "eeg", "--threads", 1)
    assert vectors(result) == pytest.approx(path, abs=0.02)
    assert "every channel is zero: 40 ms, 41 ms" in result.stderr
    alone = read(tmp_path / "dipoles.h5", "sources/moment")
    fit(head, data, "--time", ":", "--pick", "eeg", "--threads", 3)
    assert np.array_equal(read(tmp_path / "dipoles.h5", "sources/moment"), alone)


def test_noise_scatters_the_fit_as_little_as_the_cramer_rao_bound_allows(head, tmp_path):
    data = simulate(head, tmp_path, [(*POSITION, *MOMENT, "constant", "", "", "")], "--snr", 10, "--time", "1:400")
    result = fit(head, data, "--time", ":")
    assert "eeg: 64 channels, rank 63" in result.stderr and "meg: 100 channels, rank 100" in result.stderr
    assert read(tmp_path / "dipoles.h5", "goodness").mean() == pytest.approx(100 / 101, abs=0.002)

    gain = read(head.lead_field(POSITION + np.r_[[[0, 0, 0]], 1e-3 * np.eye(3)], "near.h5"), "gain") * 1e-9
    slopes = np.c_[(gain[:, 1:] - gain[:, :1]) @ MOMENT / 1e-3, gain[:, 0]]
    information = slopes.T @ (slopes / np.diag(read(data, "noise_covariance/matrix"))[:, None])
    bound = np.sqrt(np.diag(np.linalg.inv(information)))
    errors = np.c_[vectors(result) - POSITION, vectors(result, "q{}_nAm") - MOMENT]
    assert errors.std(0) == pytest.approx(bound, rel=0.12)
    assert np.all(np.abs(errors.mean(0)) < 4 * bound / np.sqrt(len(errors)))


def test_a_source_beyond_the_skull_is_fitted_at_the_best_place_inside(head, tmp_path):
    wide = SphereHead(tmp_path / "wide", radii=(86, 88, 90, 92)).place(SENSORS[64:])
    data = simulate(wide, tmp_path, [(51, 0, 68, 0, 20, 0, "", "", "", "")])
    result = fit(head, data)
    assert 79.9 < np.linalg.norm(vectors(result)) <= 80
    assert rows(result)[0]["tissue"] == "csf" and "against the skull" in result.stderr

    # MEG does not see the radii, so the wide head can scan the inside of the narrow one's skull.
    patch = [(51 + x, y, 68) for x in np.arange(-6, 6, 0.2) for y in np.arange(-6, 6, 0.2)]
    wall = wide.lead_field(79.95 * np.array(patch) / np.linalg.norm(patch, axis=1, keepdims=True))
    scan = run("dipolefit", "--scan", wall, data, "-o", tmp_path / "map.h5")
    assert read(tmp_path / "dipoles.h5", "goodness")[0] >= read(tmp_path / "map.h5", "map").max()
    assert vectors(result) == pytest.approx(vectors(scan), abs=0.5)


def test_a_table_in_any_order_with_another_reference_and_a_bad_channel(head, tmp_path):
    values = read(simulate(head, tmp_path, ONE, "--time", 20), "data")[:, 0]
    values[:64] -= values[7]
    values[3] = 1e-4
    names = [sensor[0].lower() for sensor in SENSORS]
    table = write_table(tmp_path / "erp.tsv", " ".join(["time_ms", "eog", *names[:0:-1]]), [(20, 1e-5, *values[:0:-1])])
    run("data-import", table, "--bad", "e3", "-o", tmp_path / "table.h5")
    result = fit(head, tmp_path / "table.h5")
    assert vectors(result)[0] == pytest.approx(POSITION, abs=0.011)
    assert vectors(result, "q{}_nAm")[0] == pytest.approx(MOMENT, abs=0.02)
    assert len(read(tmp_path / "dipoles.h5", "channels/name")) == len(SENSORS) - 2


def test_the_scan_is_least_squares_at_every_source(head, tmp_path):
    data = simulate(head, tmp_path, THREE, "--snr", 10)
    result = run("dipolefit", "--scan", head.grid, data, "--pick", "eeg", "--time", "20:40", "-o", tmp_path / "map.h5")
    values = read(data, "data")[:64, 20:41]
    values -= values.mean(0)
    gain = read(head.grid, "gain")[:64].transpose(1, 0, 2)
    moments = np.linalg.pinv(gain) @ values
    expected = 1 - ((gain @ moments - values) ** 2).sum((1, 2)) / (values**2).sum()
    assert read(tmp_path / "map.h5", "map")[:, 0] == pytest.approx(expected, abs=1e-9)
    (row,) = rows(result)
    assert int(row["source"]) - 1 == expected.argmax()
    sample = round(float(row["time_ms"])) - 20
    assert vectors(result, "q{}_nAm")[0] == pytest.approx(1e9 * moments[expected.argmax(), :, sample], abs=1e-3)


@pytest.mark.parametrize("method", ["classic", "rap"])
@pytest.mark.parametrize("pick", [[], ["--pick", "eeg"], ["--pick", "meg"]])
def test_music_finds_three_sources_between_grid_points(head, tmp_path, pick, method):
    truth = np.array([dipole[:3] for dipole in THREE]) + [2.5, -1.5, 2]
    data = simulate(head, tmp_path, [(*p, *dipole[3:]) for p, dipole in zip(truth, THREE, strict=True)], "--snr", 10)
    result = run("musicscan", head.grid, data, "--count", 3, "--method", method, *pick, "-o", tmp_path / "map.h5")
    assert np.linalg.norm(vectors(result)[:, None] - truth, axis=2).min(0).max() < 8
    values = read(tmp_path / "map.h5", "map")[:, 0]
    printed = [float(row["correlation"]) for row in rows(result)]
    assert values[read(tmp_path / "map.h5", "peaks")] == pytest.approx(printed, abs=1e-6)
    assert values.min() >= 0 and 0.98 < values.max() <= 1


def test_music_tells_fixed_from_free_orientation(head, tmp_path):
    unit = MOMENT / np.linalg.norm(MOMENT)
    others = np.c_[50 * directions(50, 6), directions(50, 7)]
    field = head.lead_field([(*POSITION, *np.cross(unit, [0, 0, 1])), (*(POSITION + 2), *-unit), *others], "cortex.h5")
    data = simulate(head, tmp_path, ONE)
    free = run("musicscan", field, data, "-o", tmp_path / "map.h5")
    fixed = run("musicscan", field, data, "--orientation", "fixed", "-o", tmp_path / "map.h5")
    assert (rows(free)[0]["source"], rows(free)[0]["correlation"], rows(fixed)[0]["source"]) == ("1", "1.000000", "2")
    for result in (free, fixed):
        assert vectors(result, "n{}")[0] == pytest.approx(unit, abs=1e-4)


def test_music_says_when_sources_share_a_time_course(head, tmp_path):
    data = simulate(head, tmp_path, [(*dipole[:6], "", "", "", "") for dipole in THREE])
    result = run("musicscan", head.grid, data, "--count", 3, "-o", tmp_path / "map.h5")
    assert len(rows(result)) == 1 and "span only 1 of the 3" in result.stderr


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        (["--time", 120], "from 0 to 100 ms"),
        (["--time", "0.2:0.4"], "holds none"),
        (["--pick", "ecog"], "no such channel"),
        (["--pick", "grad"], "unknown sensor type"),
        (["--rank", 50], "must name one"),
        (["--rank", "eeg=64"], "rank 63 at most"),
        (["--pick", "eeg", "--rank", 4], "takes 7 or more"),
        (["--scan"], "Leave out the system"),
    ],
)
def test_wrong_calls_are_refused(head, tmp_path, options, saying):
    data = simulate(head, tmp_path, ONE, "--snr", 10)
    refused("dipolefit", *head.files, data, *options, "-o", tmp_path / "dipoles.h5", saying=saying)


def test_files_that_do_not_belong_together_are_refused(head, tmp_path):
    data, output = simulate(head, tmp_path, ONE), ["-o", tmp_path / "out.h5"]
    other = SphereHead(tmp_path / "other", radial=(0.33, 1.79, 0.02, 0.43)).place(SENSORS)
    refused("dipolefit", other.system, other.transfer, head.grid, data, *output, saying="other conductivities")
    moved = SphereHead(tmp_path / "moved").place(electrode_rows(92 * directions(64, 9)) + SENSORS[64:])
    refused("dipolefit", head.system, moved.transfer, head.grid, data, *output, saying=["leadfield.h5", "differently"])
    moved.place(SENSORS[::-1])
    result = run("dipolefit", head.system, moved.transfer, head.grid, data, *output)
    assert vectors(result)[0] == pytest.approx(POSITION, abs=0.011)
    assert "gains" not in result.stderr
    scaled = shutil.copy(head.grid, tmp_path / "scaled.h5")
    with h5py.File(scaled, "r+") as file:
        file["gain"][:64] *= 1.02
    assert "gains are 2% from" in run("dipolefit", head.system, head.transfer, scaled, data, *output).stderr

    refused("musicscan", head.grid, data, "--orientation", "fixed", *output, saying=["leadfield.h5", "no normals"])
    refused("musicscan", head.grid, data, "--time", 50, "--count", 2, *output, saying="only 1 samples")
    refused("musicscan", head.grid, data, "--rank", "eeg=20", *output, saying="there is none")
    microvolts = shutil.copy(data, tmp_path / "microvolts.h5")
    with h5py.File(microvolts, "r+") as file:
        file["data"][:64] *= 1e6
    refused("musicscan", head.grid, microvolts, *output, saying=["microvolts.h5", "uV"])


@pytest.mark.parametrize(
    ("dipole", "options", "saying"),
    [
        ((0, 0, 85, 10, 0, 0, "", "", "", ""), [], "outside the brain"),
        ((0, 0, 50, 1e-8, 0, 0, "", "", "", ""), [], "Give it in nAm"),
        ((0, 0, 50, 10, 0, 0, "square", "", "", ""), [], "no waveform"),
        ((0, 0, 50, 10, 0, 0, "sine", "", "", ""), [], "needs a frequency"),
        ((0, 0, 50, 10, 0, 0, "sine", "", "", 600), [], "Raise --rate"),
        ((0, 0, 50, 10, 0, 0, "gaussian", "", "", 10), [], "no effect"),
        ((0, 0, 50, 10, 0, 0, "half-sine", 300, 20, ""), [], "zero at every sample"),
        ((30, 0, 40, 3, 0, 4, "", "", "", ""), ["--snr", 10], "silent"),
        (ONE[0], ["--seed", 3], "without --snr"),
    ],
)
def test_bad_simulations_are_refused(head, tmp_path, dipole, options, saying):
    table = write_table(tmp_path / "dipoles.tsv", COLUMNS, [dipole])
    refused("dipolesim", *head.files[:2], "--dipoles", table, *options, "-o", tmp_path / "data.h5", saying=saying)
