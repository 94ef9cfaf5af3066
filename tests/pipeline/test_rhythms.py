"""The power in a band: against sines of known size, against MNE's DICS, and through the pipeline."""

import mne
import numpy as np
import pytest
from harness import made, refused, rows, run
from known_sources import ELECTRODES, simulate, vectors
from recording_files import Imported, write_edf
from sphere_head import SphereHead, read
from subjects import SHARED, generate, make

RATE, SECONDS = 100, 120
ALPHA, BETA = (24, -48, 24), (-36, 12, 48)
ONSETS = np.arange(3, SECONDS - 3, 4)
TRIALS = ["--event", "cue", "--epoch", "-1000:1000", "--baseline", ":-5"]


def rhythms(folder, exact):
    """10 Hz that falls to a third for a second after each cue, and a steady 22 Hz. Gives their patterns too."""
    dipoles = [(*ALPHA, 0, 0, 30, "half-sine", 0, 1), (*BETA, 0, 30, 0, "half-sine", 1, 1)]
    data = simulate(exact, folder / "patterns.h5", dipoles, "--time", "0:1")
    patterns, times = 1e6 * read(data, "data"), np.arange(RATE * SECONDS) / RATE
    courses = np.sin(2 * np.pi * np.array([[10.1], [22.3]]) * times)
    courses[0, ((times[:, None] >= ONSETS) & (times[:, None] < ONSETS + 1)).any(1)] /= 3
    values = patterns @ courses + 0.5 * np.random.default_rng(0).normal(size=(len(patterns), len(times)))
    marks = [(int(onset), 0, "cue") for onset in ONSETS]
    return write_edf(folder / "rest.edf", list(read(data, "channels/name")), values, RATE, marks, limit=50), patterns


@pytest.fixture(scope="module", name="head")
def head_with_rhythms(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("head")).place(ELECTRODES[::2])
    head.grid = head.lead_field(12)
    head.recording, head.patterns = rhythms(head.folder, [head.system, head.transfer])
    return head


def test_the_covariance_in_a_band_is_that_of_its_sine_and_its_share_of_the_noise(head, tmp_path):
    data = Imported(tmp_path, head.recording, "--band", "18:26")
    pattern = head.patterns[:, 1]
    expected = np.outer(pattern, pattern) / 2 + 0.25 * 8.5 / 50 * np.eye(len(pattern))
    assert 1e12 * read(data.path, "band/covariance/matrix") == pytest.approx(expected, abs=0.03 * expected.max())
    assert data.times[-1] == pytest.approx(10) and not data.warnings


@pytest.mark.parametrize("method", ["lcmv", "dics"])
def test_each_band_has_its_own_source_and_a_fall_has_its_sign(head, tmp_path, method):
    def peak(*importing, mapping=()):
        data = Imported(tmp_path, head.recording, *importing).path
        result = run("sourcemap", head.grid, data, "--method", method, *mapping, "-o", tmp_path / "map.h5")
        assert "warning" not in result.stderr and read(tmp_path / "map.h5", "map").shape[1] == 1
        return tuple(vectors(result)[0]), rows(result)[0]

    assert peak("--band", "8:12")[0] == ALPHA and peak("--band", "18:26")[0] == BETA
    place, row = peak("--band", "7:13", *TRIALS, mapping=["--against-baseline"])
    assert place == ALPHA and row["unit"] == "dB" and -9.6 < float(row["value"]) < -3


def test_dics_is_that_of_mne(head, tmp_path):
    """MNE takes its own cross-spectrum, of the same two seconds around each cue."""
    data = Imported(tmp_path, head.recording, "--band", "8:24", "--event", "cue", "--epoch", "-1000:990")
    ours = read(made(tmp_path / "map.h5", "sourcemap", head.grid, data.path, "--method", "dics"), "map")[:, 0]
    raw = mne.io.read_raw_edf(head.recording, preload=True).set_eeg_reference(projection=True)
    epochs = mne.Epochs(
        raw, mne.events_from_annotations(raw)[0], tmin=-1, tmax=0.99, baseline=(None, None), preload=True
    )
    spectrum = mne.time_frequency.csd_fourier(epochs, fmin=7.9, fmax=24.1).mean()
    forward = mne.read_forward_solution(made(tmp_path / "head-fwd.fif", "head-export", head.grid))
    options = {"weight_norm": "unit-noise-gain-invariant", "real_filter": True, "depth": None, "inversion": "matrix"}
    filters = mne.beamformer.make_dics(epochs.info, forward, spectrum, reg=0.05, **options)
    assert np.corrcoef(ours, mne.beamformer.apply_dics_csd(spectrum, filters)[0].data[:, 0])[0, 1] > 0.9999


def test_large_and_marked_segments_are_left_out(tmp_path):
    values = np.random.default_rng(0).normal(size=(8, RATE * 60))
    values[:, 2000:2100] *= 300
    values[:, 4000:4100] *= 10
    path = write_edf(tmp_path / "rest.edf", [f"E{k}" for k in range(8)], values, RATE, [(40, 1, "BAD_move")])
    data = Imported(tmp_path, path, "--band", "10:30", "--reject", 200)
    assert 1e12 * np.diag(read(data.path, "band/covariance/matrix")) == pytest.approx(20.5 / 50, rel=0.15)
    assert "55 of its 59 segments" in data.messages


def test_wrong_calls_are_refused(head, tmp_path):
    output = ["-o", tmp_path / "out.h5"]
    refused("data-import", head.recording, "--band", "12:8", *output, saying="rising")
    refused("data-import", head.recording, "--band", "30:80", *output, saying="50 Hz")
    refused("data-import", head.recording, "--band", "2:4", "--window", "0:200", *output, saying="too short")
    plain, band = (
        Imported(tmp_path, head.recording, *more, name=f"{len(more)}.h5").path for more in ([], ["--band=8:12"])
    )
    refused("sourcemap", head.grid, plain, "--method=dics", *output, saying="--band")
    refused("sourcemap", head.grid, band, "--method=dics", "--against-baseline", *output, saying="--baseline")
    refused("sourcemap", head.grid, band, "--method=lcmv", "--time=0:100", *output, saying="--window")


def test_the_pipeline_maps_a_rhythm_and_fits_no_dipole(tmp_path):
    subject = generate(tmp_path / "sub-1")
    rhythms(subject, [subject / "exact.h5", subject / "transfer.h5"])
    settings = "RECORDING = rest.edf\nTIME =\nGRID = 12\nBAND = 7:13\nEVENT = cue\nEPOCH = -1000:1000\nBASELINE = :-5\n"
    (subject / "subject.mk").write_text(SHARED + settings + "CONTRAST = baseline\n")
    result = make(f"SUBJECT={subject}")
    assert result.returncode == 0, result.stderr
    peak = np.genfromtxt(subject / "derived/main/map.tsv", skip_header=1, ndmin=2)[0]
    assert np.linalg.norm(peak[1:4] - ALPHA) < 13 and peak[4] < 0
    assert "DICS power of 7 to 13 Hz" in (subject / "derived/main/report.html").read_text()
    assert not (subject / "derived/main/dipoles.h5").exists()
    assert "needs BAND" in make(f"SUBJECT={subject}", "BAND=", "MAP=dics").stderr
