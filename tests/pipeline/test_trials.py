"""Filters, trials and their noise against MNE, on EEGLAB's tutorial recording; and long recordings."""

import resource

import mne
import numpy as np
import pytest
from harness import call, run, shared
from numpy.testing import assert_allclose
from recording_files import Imported, assert_same, edf_header, refuse, write_brainvision, write_edf
from sphere_head import read

mne.set_log_level("error")

SET = "continuous/eeglab_data.set"
SQUARE = ["--event", "square", "--epoch", "-250:750"]


@pytest.fixture(name="raw")
def tutorial():
    return mne.io.read_raw(shared(SET), preload=True).drop_channels(["EOG1", "EOG2"])


def squares(raw, **options):
    events, codes = mne.events_from_annotations(raw)
    return mne.Epochs(raw, events, codes["square"], -0.25, 0.75, preload=True, **options)


def test_the_average_is_mnes(tmp_path, raw):
    data = Imported(tmp_path, shared(SET), *SQUARE)
    assert (data.names, data.averages, data.warnings) == (raw.ch_names, 80, [])
    assert_same(data.values, squares(raw, baseline=None).average().data, 1e-6)
    both = Imported(tmp_path, shared(SET), *SQUARE, "--event", "rt", "--window", "0:100")
    assert (both.averages, len(both.times)) == (154, 13)


@pytest.mark.parametrize(("low", "high"), [(1, 30), (0.1, None), (None, 40), (8, 13), (20, 60)])
def test_filters_are_mnes(tmp_path, raw, low, high):
    options = [word for pair in [("--highpass", low), ("--lowpass", high)] if pair[1] for word in pair]
    assert_same(Imported(tmp_path, shared(SET), *options).values, raw.filter(low, high).get_data(), 1e-6)
    assert_same(
        Imported(tmp_path, shared(SET), *options, *SQUARE).values, squares(raw, baseline=None).average().data, 1e-6
    )


def test_the_notch_is_mnes(tmp_path, raw):
    data = Imported(tmp_path, shared(SET), "--notch", 60, "--notch", 25, "--highpass", 1, "--window", "20000:200000")
    assert_same(data.values, raw.filter(1, None).notch_filter(60).notch_filter(25).crop(20, 200).get_data(), 1e-6)


def test_rejection_noise_and_single_trials_are_mnes(tmp_path, raw):
    raw.info["bads"] = ["FPz"]
    epochs = squares(raw.filter(1, 30), baseline=(None, 0), reject={"eeg": 120e-6})
    options = ["--highpass", 1, "--lowpass", 30, "--baseline", ":0", "--reject", 120, "--bad", "FPz", "--keep-trials"]
    data = Imported(tmp_path, shared(SET), *SQUARE, *options)
    events, codes = mne.events_from_annotations(raw)
    numbers = 1 + np.searchsorted(events[events[:, 2] == codes["square"], 0], epochs.events[:, 0])
    assert 40 < len(numbers) < 75
    assert list(read(data.path, "trials/number")) == list(numbers)
    assert (data.averages, data.warnings) == (len(numbers), [])
    assert_same(read(data.path, "trials/data"), epochs.get_data(), 1e-6)
    theirs = mne.compute_covariance(epochs, tmax=0).data
    assert np.linalg.norm(data.noise - theirs) < 0.04 * np.linalg.norm(theirs)
    # Parseval: the spectrum sums to the power under the window.
    trials = epochs.get_data() - epochs.get_data().mean(axis=2, keepdims=True)
    hann = np.sin(np.pi * np.arange(129) / 129) ** 2
    power = read(data.path, "spectrum/density").sum(axis=1) * read(data.path, "spectrum/step")
    assert_allclose(power, np.mean((trials * hann) ** 2, axis=(0, 2)) / np.mean(hann**2), rtol=1e-5)


def test_the_noise_of_more_trials_than_are_held(tmp_path):
    random = np.random.default_rng(0)
    mixing = np.eye(64) + random.normal(size=(64, 64)) / 8
    values = mixing @ random.normal(size=(64, 200000)) * (1 + (np.arange(200000) >= 100000))
    markers = [("Stimulus", "go", sample, 1, 0) for sample in range(199, 200000, 200)]
    path = write_brainvision(tmp_path / "a.vhdr", [f"E{c}" for c in range(64)], values, 1000, markers)
    data = Imported(tmp_path, path, "--event", "go", "--epoch", "-199:0", "--baseline", ":0")
    assert_same(data.noise, 2.5e-12 * mixing @ mixing.T, 0.02)


@pytest.mark.parametrize("kind", ["blinks", "heartbeats"])
def test_a_projector_removes_an_artefact(tmp_path, raw, kind):
    random, times = np.random.default_rng(1), raw.times
    onsets = np.cumsum(random.uniform(2, 6, 50) if kind == "blinks" else random.uniform(0.7, 1, 270))
    course = sum(np.exp(-(((times - t) / (0.08 if kind == "blinks" else 0.015)) ** 2)) for t in onsets)
    pattern = random.normal(size=30)
    values = np.vstack(
        [raw.get_data() * 1e6 + 40 * np.outer(pattern, course), -300 * course + 10 * random.normal(size=len(times))]
    )
    path = write_edf(tmp_path / "a.edf", [*raw.ch_names, "EOG or ECG"], values, 128)
    data = Imported(tmp_path, path, f"--{kind}", "EOG or ECG", "--window", "0:1000")
    (found,) = read(data.path, "projectors/pattern")
    assert abs(found @ pattern) > 0.98 * np.linalg.norm(pattern)
    assert f"{(onsets < 237.5).sum()} {kind}" in data.messages
    refuse(path, f"--{kind}", "VEOG", saying="EOG or ECG")


def test_real_blinks_are_frontal(tmp_path):
    data = Imported(tmp_path, shared(SET), *SQUARE, "--blinks", "EOG1")
    (pattern,) = read(data.path, "projectors/pattern")
    assert data.names[np.argmax(abs(pattern))] == "FPz"


def test_a_trial_without_values_is_dropped(tmp_path):
    values = np.random.default_rng(0).normal(size=(2, 3000))
    values[:, 1500] = np.nan
    markers = [("Stimulus", "go", sample, 1, 0) for sample in (500, 1520, 2500)]
    path = write_brainvision(tmp_path / "a.vhdr", ["Cz", "Pz"], values, 100, markers)
    data = Imported(tmp_path, path, "--event", "go", "--epoch", "0:100", "--lowpass", 10)
    assert data.outcomes == ["kept", "missing values", "kept"]
    assert "missing values" in data.warnings[0]


def test_a_long_recording_takes_little_memory(tmp_path):
    """Twelve hours of 256 channels, 22 GB, of which the disk holds only the header and the last second."""
    seconds, last = 12 * 3600, np.random.default_rng(0).integers(-999, 999, (256, 1000)).astype("<i2")
    path = tmp_path / "night.edf"
    with path.open("wb") as file:
        file.write(edf_header([f"E{c}" for c in range(256)], ["uV"] * 256, [1000] * 256, seconds, 32767, ""))
        file.seek((seconds - 1) * last.nbytes, 1)
        file.write(last.tobytes())

    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (2**32, 2**32))

    options = ["--window", f"{1000 * seconds - 1000}:", "--baseline", "0:1000", "--threads", 1]
    run("data-import", path, *options, "-o", tmp_path / "data.h5", preexec_fn=limit)
    assert_same(read(tmp_path / "data.h5", "data"), last * 1e-6)
    refuse(path, "--window", "0:300", "--baseline", "1000:", saying="shorter part with --baseline")
    path.unlink()


@pytest.mark.parametrize(
    ("option", "value", "meant"),
    [
        ("--window", "-0.1:0.2", "-100:200"),
        ("--window", "83.1:83.4", "83100:83400"),
        ("--baseline", "1:2", "1000:2000"),
    ],
)
def test_times_in_seconds_are_noticed(tmp_path, option, value, meant):
    result = call("data-import", shared(SET), option, value, "-o", tmp_path / "data.h5")
    assert f"seems to be in seconds, which in ms is {meant}" in result.stderr


def test_an_epoch_in_seconds_is_noticed(tmp_path):
    assert "in ms is -200:800" in Imported(tmp_path, shared(SET), "--event", "rt", "--epoch", "-0.2:0.8").warnings[0]
