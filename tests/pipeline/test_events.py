"""Events, cuts and bad spans in every format. Each file holds the same samples, and must give the same trials."""

import gzip
import shutil

import mne
import numpy as np
import pytest
import scipy.io
from harness import refused, shared, write_table
from recording_files import (
    Imported,
    assert_same,
    edf_header,
    eeglab_fields,
    events_in,
    refuse,
    write_bdf,
    write_brainvision,
    write_edf,
    write_eeglab,
    write_eeglab_7_3,
    write_mff,
)

mne.set_log_level("error")

RATE, NAMES = 100, ["Fz", "Cz", "Pz"]
VALUES = 50 * np.random.default_rng(3).normal(size=(3, 1000))
# The file is cut at sample 500, and bad from 700 to 720. Only the first, second and fifth trial are whole and good.
SAMPLES = [100, 230, 490, 710, 850, 995]
EPOCH = ["--epoch", "-100:200"]


def mean_at(samples):
    return np.mean([VALUES[:, s - 10 : s + 21] for s in samples], axis=0) * 1e-6


def raw_with_marks(first_sample=0, dated=True):
    raw = mne.io.RawArray(VALUES * 1e-6, mne.create_info(NAMES, RATE, "eeg"), first_samp=first_sample)
    raw.set_meas_date(1e9 if dated else None)
    onsets, names = (
        [*np.divide(SAMPLES, RATE), 3, 5, 5, 7],
        ["7"] * 6 + ["other", "BAD boundary", "EDGE boundary", "BAD_move"],
    )
    return raw.set_annotations(mne.Annotations(onsets, [0] * 9 + [0.2], names))


def as_edf(folder):
    shifted = [(s / RATE + 60 * (s >= 500), 0, "7") for s in SAMPLES] + [(3, 0, "other"), (67, 0.2, "BAD_move")]
    return write_edf(folder / "a.edf", NAMES, VALUES, RATE, shifted, starts=[*range(5), *range(65, 70)])


def as_bdf(folder):
    status = np.full(1000, 1 << 20)
    for sample, code in [*((s, 7) for s in SAMPLES), (300, 9)]:
        status[sample : sample + 3] += code
    status[[0, 500]] += 1 << 16
    return write_bdf(folder / "a.bdf", NAMES, VALUES, RATE, status)


def as_brainvision(folder):
    markers = [("New Segment", "", 0, 1, 0), ("New Segment", "", 500, 1, 0), ("Bad Interval", "", 700, 20, 0)]
    markers += [("Stimulus", "7", s, 1, 0) for s in SAMPLES] + [("Response", "R  1", 300, 1, 0)]
    return write_brainvision(folder / "a.vhdr", NAMES, VALUES, RATE, markers)


def set_fields():
    return eeglab_fields(NAMES, VALUES, RATE, [*((7, s + 0.3) for s in SAMPLES), ("other", 300), ("boundary", 499.5)])


def as_eeglab(folder):
    return write_eeglab(folder / "a.set", set_fields())


def as_eeglab_7_3(folder):
    return write_eeglab_7_3(folder / "a.set", set_fields())


def as_fif(folder):
    raw_with_marks(4321).save(folder / "a_raw.fif", buffer_size_sec=0.37)
    return folder / "a_raw.fif"


def as_undated_fif(folder):
    raw_with_marks(4321, dated=False).save(folder / "a_raw.fif.gz")
    return folder / "a_raw.fif.gz"


def as_mff(folder):
    events = [(s / RATE + 60 * (s >= 500), "7") for s in SAMPLES] + [(3, "DIN2")]
    return write_mff(folder / "a.mff", VALUES, RATE, [(0, 500), (65, 500)], events)


@pytest.mark.parametrize(
    ("write", "marks_bad"),
    [
        (as_edf, True),
        (as_bdf, False),
        (as_brainvision, True),
        (as_eeglab, False),
        (as_eeglab_7_3, False),
        (as_fif, True),
        (as_undated_fif, True),
        (as_mff, False),
    ],
)
def test_every_format_gives_the_same_trials(tmp_path, write, marks_bad):
    path = write(tmp_path)
    assert sorted(events_in(path).values()) == [(1, pytest.approx(3000, abs=0.01)), (6, pytest.approx(1000, abs=0.01))]
    data = Imported(tmp_path, path, "--event", 7, *EPOCH)
    fourth = "marked as bad" if marks_bad else "kept"
    assert data.outcomes == ["kept", "kept", "across a cut", fourth, "kept", "outside the recording"]
    assert len(data.warnings) == 2
    assert_same(data.values, mean_at([100, 230, 850] + [710] * (not marks_bad)), 1e-3)
    assert_same(data.times, np.arange(-10, 21) / RATE)
    refuse(path, "--event", "8", *EPOCH, saying=["no event '8'", "7  (6, from 1000 ms)"])
    if write in (as_edf, as_mff):
        refuse(path, "--window", "4900:66000", saying="gap from 4990 to 65000 ms")
    else:
        assert "joined at 5000 ms" in Imported(tmp_path, path, "--window", "4900:5100").warnings[0]
    assert not Imported(tmp_path, path, "--window", "4000:4990", "--baseline", "0:1000").warnings


def test_a_filter_does_not_cross_a_cut(tmp_path):
    jumping = VALUES + 1000 * (np.arange(1000) >= 500)
    path = write_brainvision(tmp_path / "a.vhdr", NAMES, jumping, RATE, [("New Segment", "", 500, 1, 0)])
    apart = [mne.filter.filter_data(part, RATE, 2, 20) for part in np.split(jumping, 2, axis=1)]
    assert_same(Imported(tmp_path, path, "--highpass", 2, "--lowpass", 20).values, np.hstack(apart) * 1e-6, 1e-5)


def test_a_window_in_a_bad_span_draws_a_warning(tmp_path):
    (warning,) = Imported(tmp_path, as_brainvision(tmp_path), "--window", "6900:7050").warnings
    assert "marks 7000 to 7200 ms as bad" in warning


def test_a_span_on_a_bad_channel_costs_no_trial(tmp_path):
    markers = [("Stimulus", "S  1", 100, 1, 0), ("Stimulus", "S  1", 230, 1, 0), ("Bad Interval", "", 90, 20, 2)]
    arguments = [write_brainvision(tmp_path / "a.vhdr", NAMES, VALUES, RATE, markers), "--event", "S1", *EPOCH]
    assert Imported(tmp_path, *arguments).averages == 1
    assert Imported(tmp_path, *arguments, "--bad", "Cz").averages == 2


@pytest.mark.parametrize("name", ["test.edf", "test.vhdr"])
def test_real_annotations_are_mnes(name):
    path = shared(f"recordings/{name}")
    theirs = {}
    for note in mne.io.read_raw(path).annotations:
        if not note["description"].startswith("New Segment"):
            theirs.setdefault(note["description"].rstrip("/"), []).append(1000 * note["onset"])
    assert theirs
    # The EDF has a trigger channel too.
    ours = {key: found for key, found in events_in(path).items() if not key.isdigit()}
    assert ours == {key: (len(t), pytest.approx(t[0], abs=0.01)) for key, t in theirs.items()}


def test_trigger_channels_are_mnes(tmp_path):
    codes = np.zeros(1000)
    for first, last, code in [(0, 5, 3), (100, 120, 1), (110, 115, 5), (300, 304, 1), (304, 310, 2), (999, 1000, 2)]:
        codes[first:last] = code
    info = mne.create_info([*NAMES, "STI001", "STI101"], RATE, ["eeg"] * 3 + ["stim"] * 2)
    mne.io.RawArray(np.vstack([VALUES * 1e-6, 5 * (codes % 2), codes]), info, first_samp=50).save(
        tmp_path / "a_raw.fif"
    )
    for path in (tmp_path / "a_raw.fif", shared("recordings/test.bdf")):
        raw = mne.io.read_raw(path)
        events = mne.find_events(raw, shortest_event=1, mask=2**16 - 1)
        times = {str(c): raw.times[events[events[:, 2] == c, 0] - raw.first_samp] * 1000 for c in set(events[:, 2])}
        assert events_in(path) == {c: (len(t), pytest.approx(t[0], abs=0.01)) for c, t in times.items()}


def test_annotations_as_clinical_systems_write_them(tmp_path):
    notes = [
        "+0\x14\x14+0.5\x14A1+A2 OFF\x14",
        "+1\x14\x14\0+1,25\x14Spitze links\x14Anfall ä\x14\0",
        "+2\x14\x14\0x\x14?\x14",
    ]
    records = [bytes(200) + text.encode("latin-1").ljust(60, b"\0") for text in notes]
    path = tmp_path / "a.edf"
    path.write_bytes(edf_header(["Cz", "EDF Annotations"], ["uV", ""], [100, 30], 3, 100) + b"".join(records))
    assert events_in(path) == {"A1+A2 OFF": (1, 500), "Anfall ä": (1, 1250), "Spitze links": (1, 1250)}
    assert "cannot be read, in the records 3" in Imported(tmp_path, path).warnings[0]


def test_ctf_markers_and_bad_segments(tmp_path):
    copy = shutil.copytree(
        shared("ctf-somatosensory/somMDYO-18av.ds"), tmp_path / "a.ds", copy_function=shutil.copyfile
    )
    copy.chmod(0o755)
    resources = next(copy.glob("*.res4"))
    header = bytearray(resources.read_bytes())
    header[776:778], header[1316:1320] = bytes(2), bytes(4)
    resources.write_bytes(header)
    (copy / "ClassFile.cls").unlink()
    (copy / "MarkerFile.mrk").write_text(
        "NUMBER OF MARKERS:\n1\n\nCLASSGROUPID:\n3\nNAME:\nleft\nCOMMENT:\n1 2\n"
        "NUMBER OF SAMPLES:\n3\nLIST OF SAMPLES:\n"
        "TRIAL NUMBER\t\tTIME FROM SYNC POINT (in seconds)\n  +0\t\t+0.08\n  +0\t\t+0.24\n  +1\t\t+0.16\n"
    )
    (copy / "bad.segments").write_text("2\t0.15\t0.17\n")
    assert events_in(copy) == {"left": (3, 80)}
    whole = Imported(tmp_path, copy).values
    data = Imported(tmp_path, copy, "--event", "left", "--epoch", "0:20")
    assert data.outcomes == ["kept", "kept", "marked as bad"]
    assert_same(data.values, (whole[:, 100:126] + whole[:, 300:326]) / 2)


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\ttrial_type\tvalue\n1\tn/a\tgo\t7\n2.3\t0\tgo\t7\n3\t0\tn/a\t8\n7.1\t0\tgo\t7\n7\t0.2\tBAD_x\tn/a\n",
        "Marked by the ward\n\nName;Onset (ms)\ngo;1000,0\ngo;2300,0\n",
        "time_s,label\r\n1,go\r\n2.3,go\r\n2.3,go\r\n",
    ],
)
def test_a_table_replaces_the_files_events(tmp_path, text):
    (tmp_path / "marks.txt").write_text(text)
    arguments = [as_eeglab(tmp_path), "--events", tmp_path / "marks.txt"]
    assert "7" not in events_in(*arguments)
    assert_same(Imported(tmp_path, *arguments, "--event", "go", *EPOCH).values, mean_at([100, 230]), 1e-6)


def test_a_short_name_never_pools_events(tmp_path):
    markers = [("Stimulus", "1", 100, 1, 0), ("Response", "1", 230, 1, 0), ("Comment", "bad_blink", 90, 20, 0)]
    path = write_brainvision(tmp_path / "a.vhdr", NAMES, VALUES, RATE, markers)
    refuse(path, "--event", 1, *EPOCH, saying="Response/1, Stimulus/1")
    refuse(path, "--event", "Stimulus/1", *EPOCH, saying="1 marked as bad")


def test_a_code_whose_lines_rise_a_sample_apart_is_one_event(tmp_path):
    status = np.zeros(1000)
    status[100:105], status[300], status[301:305] = 1, 1, 5
    assert events_in(write_bdf(tmp_path / "a.bdf", NAMES, VALUES, RATE, status)) == {"1": (1, 1000), "5": (1, 3010)}


def test_marks_that_were_typed_unevenly_are_not_lost_in_silence(tmp_path):
    marks = write_table(tmp_path / "marks.tsv", "onset name", [(1, "Spike"), (2, "spike."), (3, "Spike 2")])
    arguments = [as_eeglab(tmp_path), "--events", marks, *EPOCH, "--event", "Spike"]
    assert "left out: 'spike.' (1)." in Imported(tmp_path, *arguments).warnings[0]
    assert not Imported(tmp_path, *arguments, "--event", "spike.").warnings


@pytest.mark.parametrize("typed", ["Ｓｐｉｋｅ", "ｓｐｉｋｅ！", "Spike\u3000。"])
def test_nor_are_marks_that_were_typed_in_full_width(tmp_path, typed):
    path = write_edf(tmp_path / "a.edf", NAMES, VALUES, RATE, [(1, 0, "Spike"), (2, 0, typed), (3, 0, "Ｓｐｉｋｅ２")])
    (warning,) = Imported(tmp_path, path, *EPOCH, "--event", "Spike").warnings
    assert f"left out: '{typed}' (1)." in warning


def test_a_table_of_events_must_say_its_unit(tmp_path):
    marks = write_table(tmp_path / "marks.tsv", "time name", [(1000, "go")])
    refused("data-events", as_eeglab(tmp_path), "--events", marks, saying=["marks.tsv", "onset_ms or onset_s"])
    write_table(marks, "onset name", [(1000, "go")])
    refuse(tmp_path / "a.set", "--events", marks, "--event", "go", *EPOCH, saying="1 outside the recording")


def test_a_table_of_samples_takes_a_table_of_events(tmp_path):
    np.savetxt(tmp_path / "a.txt", np.c_[10 * np.arange(1000), VALUES.T], header="time_ms Fz Cz Pz", comments="")
    marks = write_table(tmp_path / "marks.tsv", "onset_ms", [(1000,), (2300,)])
    data = Imported(tmp_path, tmp_path / "a.txt", "--unit", "uV", "--events", marks, "--event", "event", *EPOCH)
    assert_same(data.values, mean_at([100, 230]))


def test_options_that_need_trials_say_so(tmp_path):
    path = as_eeglab(tmp_path)
    refuse(path, "--event", 7, saying="needs --epoch")
    refuse(path, "--event", 7, "--epoch", ":200", saying="both ends")
    refuse(path, "--keep-trials", saying="without --event")
    refuse(path, "--event", 7, *EPOCH, "--reject", 1, saying=["none of its 6 trials", "Fz (4)", "--bad"])
    refuse(path, "--event", 7, *EPOCH, "--reject-mag", 1, saying="no good channel in T")
    refuse(path, "--lowpass", 50, saying=["sampled at 100 Hz", "--lowpass"])
    refuse(path, "--highpass", 30, "--lowpass", 1, saying="nothing passes")


@pytest.mark.parametrize("naming", ["neuromag", "bids"])
def test_a_split_fif_is_one_recording(tmp_path, naming):
    values = np.random.default_rng(0).normal(size=(3, 300000)) * 1e-5
    raw = mne.io.RawArray(values, mne.create_info(NAMES, 1000, "eeg"), first_samp=77)
    raw.set_annotations(mne.Annotations([10, 290], 0, "go")).save(
        tmp_path / "a_meg.fif", split_size="2MB", split_naming=naming
    )
    parts = sorted(tmp_path.glob("*.fif"), key=lambda path: (len(path.name), path.name))
    assert len(parts) > 2
    parts = [part.rename(part.with_name("b" + part.name[1:])) for part in parts]
    assert_same(Imported(tmp_path, parts[0]).values, values, 1e-6)
    data = Imported(tmp_path, parts[0], "--event", "go", "--epoch", "0:50")
    assert_same(data.values, (values[:, 10000:10051] + values[:, 290000:290051]) / 2, 1e-6)
    assert "later part" in Imported(tmp_path, parts[1]).warnings[0]
    parts[-1].unlink()
    assert "is missing" in Imported(tmp_path, parts[0]).warnings[0]


def test_mnes_epochs_may_be_split(tmp_path):
    trials = np.random.default_rng(0).normal(size=(60, 3, 4000)) * 1e-5
    events = np.c_[np.arange(60), np.zeros(60), 1 + np.arange(60) % 2].astype(int)
    info = mne.create_info(NAMES, 1000, "eeg")
    for channel in info["chs"]:
        channel["cal"] = 1e-7
    mne.EpochsArray(trials, info, events, -0.5, {"ear/left": 1, "ear/right": 2}).save(tmp_path / "a-epo.fif", "2MB")
    assert len(list(tmp_path.glob("*.fif"))) > 1
    assert events_in(tmp_path / "a-epo.fif") == {"ear/left": (30, 0), "ear/right": (30, 0)}
    assert_same(Imported(tmp_path, tmp_path / "a-epo.fif", "--event", "right").values, trials[1::2].mean(axis=0), 1e-6)
    assert events_in(shared("recordings/audio-epo.fif")) == {"1": (6, 0)}


def segments_as_brainvision(folder, trials):
    markers = [
        (kind, name, 40 * k + 10, 1, 0) for k in range(6) for kind, name in [("Time 0", ""), ("Stimulus", "ab"[k % 2])]
    ]
    more = "SegmentationType=MARKERBASED\nSegmentDataPoints=40"
    return write_brainvision(
        folder / "a.vhdr", NAMES, np.hstack(trials), RATE, [*markers, ("Bad Interval", "", 100, 5, 0)], more=more
    )


def segments_as_eeglab(folder, trials):
    fields = eeglab_fields(NAMES, trials.transpose(1, 2, 0), RATE, [("ab"[k % 2], 40 * k + 10) for k in range(6)], -0.1)
    return write_eeglab(folder / "a.set", fields | {"reject": {"rejmanual": np.arange(6) == 2, "rejthresh": []}})


def segments_as_mff(folder, trials):
    def segment(k):
        times = f"<beginTime>{400000 * k}</beginTime><evtBegin>{400000 * k + 100000}</evtBegin>"
        return f'<seg status="{"bad" if k == 2 else "good"}">{times}</seg>'

    listed = [
        f"<cat><name>{n}</name><segments>{''.join(map(segment, range(k, 6, 2)))}</segments></cat>"
        for k, n in enumerate("ab")
    ]
    return write_mff(
        folder / "a.mff", np.hstack(trials), RATE, [(0.4 * k, 40) for k in range(6)], categories="".join(listed)
    )


def segments_as_fif(folder, trials):
    events = np.c_[np.arange(6), np.zeros(6), 1 + np.arange(6) % 2].astype(int)
    epochs = mne.EpochsArray(trials * 1e-6, mne.create_info(NAMES, RATE, "eeg"), events, -0.1, {"a": 1, "b": 2})
    epochs.drop([2]).save(folder / "a-epo.fif", fmt="double")
    return folder / "a-epo.fif"


@pytest.mark.parametrize("write", [segments_as_brainvision, segments_as_eeglab, segments_as_mff, segments_as_fif])
def test_segments_have_conditions_and_marks(tmp_path, write):
    trials = np.array(np.split(VALUES[:, :240], 6, axis=1))
    path = write(tmp_path, trials)
    assert "epochs of different events are averaged" in Imported(tmp_path, path).warnings[0]
    for option in ("--condition", "--event"):
        data = Imported(tmp_path, path, option, "a")
        assert (data.averages, data.warnings) == (2, [])
        assert_same(data.values, trials[[0, 4]].mean(axis=0) * 1e-6, 1e-6)
        assert_same(data.times, np.arange(-10, 30) / RATE, 1e-6)
    assert "cut short" in Imported(tmp_path, path, "--event", "a", "--epoch", "-500:100").warnings[0]
    refuse(path, "--events", write_table(tmp_path / "marks.tsv", "onset", [(1,)]), saying="--events has no effect")
    data = Imported(tmp_path, path, "--event", "b", "--lowpass", 30, "--epoch", "0:100")
    theirs = mne.filter.filter_data(trials[1::2], RATE, None, 30, pad="edge")
    assert_same(data.values, theirs.mean(axis=0)[:, 10:21] * 1e-6, 1e-6)


def test_fieldtrip_trials_of_several_codes_are_not_averaged_in_silence(tmp_path):
    trials = np.array(np.split(VALUES[:, :240], 6, axis=1))
    fields = {"label": np.array(NAMES, object), "time": np.arange(40) / RATE, "trial": trials}
    scipy.io.savemat(tmp_path / "a.mat", {"data": fields | {"trialinfo": np.c_[[3, 5] * 3, np.arange(6) / 7]}})
    assert "3, 5. Choose one with --event" in Imported(tmp_path, tmp_path / "a.mat", "--unit", "uV").warnings[0]
    assert_same(
        Imported(tmp_path, tmp_path / "a.mat", "--unit", "uV", "--event", 5).values, trials[1::2].mean(axis=0) * 1e-6
    )


def test_egis_averages(tmp_path):
    path = shared("recordings/test_egi_evoked.mff")
    refused("data-import", path, "-o", tmp_path / "out.h5", saying=["Category 1", "Category 2"])
    data = Imported(tmp_path, path, "--condition", "Category 1")
    assert (data.averages, data.bad, data.names[-2:]) == (3, ["E8", "E11", "E17", "E28"], ["E256", "VREF"])
    assert_same(data.times, np.arange(-3, 2) * 0.004)
    header = np.fromfile(path / "signal1.bin", "<i4", 2)[1]
    assert_same(
        data.values, np.fromfile(path / "signal1.bin", "<f4", 257 * 5, offset=header).reshape(257, 5) * 1e-6, 1e-6
    )


def test_a_number_is_no_place_among_conditions_named_by_numbers(tmp_path):
    info = mne.create_info(NAMES, RATE, "eeg")
    mne.write_evokeds(
        tmp_path / "a-ave.fif", [mne.EvokedArray(k * VALUES * 1e-8, info, comment=str(k)) for k in (1, 3, 4)]
    )
    refuse(tmp_path / "a-ave.fif", "--condition", 2, saying=["no condition '2'", "#2  3"])
    for wanted in ("3", "#2"):
        assert_same(Imported(tmp_path, tmp_path / "a-ave.fif", "--condition", wanted).values, 3e-8 * VALUES, 1e-6)


@pytest.mark.parametrize("version", ["6", "7", "7.3", "7.3 gzipped"])
def test_long_arrays_in_a_mat_file_are_read_in_parts(tmp_path, version):
    names, values = [f"E{c}" for c in range(300)], np.random.default_rng(0).normal(size=(300, 20000)).astype("f4")
    fields, path = eeglab_fields(names, values, 1000, [("go", 500), ("go", 19000)]), tmp_path / "a.set"
    write_eeglab_7_3(path, fields) if "." in version else write_eeglab(path, fields, version == "7")
    if "gzipped" in version:
        path.write_bytes(gzip.compress(path.read_bytes(), 1))
    data = Imported(tmp_path, path, "--event", "go", "--epoch", "0:99", "--drop", "E7")
    assert data.names == names[:7] + names[8:]
    assert_same(data.values, np.delete(values[:, 500:600] + values[:, 19000:19100], 7, axis=0) / 2e6, 1e-6)


@pytest.mark.parametrize(
    ("name", "start", "saying"),
    [
        ("a.sqd", b"\x10\0\0\0", ["KIT", "read_raw_kit"]),
        ("c,rfDC", b"\0\1", ["4D", "read_raw_bti"]),
        ("a.cnt", b"Version 3.0\0", ["Neuroscan", "read_raw_cnt"]),
        ("a.cdt", b"\0\1", ["Curry"]),
        ("EEG_12.TRC", b"* MICROMED  Brain-Quick file *\0", ["Micromed", "EDF+"]),
        ("a.EEG", b"EEG-1100C V01.00\0", ["Nihon Kohden"]),
        ("a.lay", b"[FileInfo]\nFile=a.dat\n", ["Persyst"]),
        ("a.avr", b"Npts= 2 TSB= 0 DI= 1\nFz Cz\n1 2\n", ["BESA"]),
    ],
)
def test_a_format_that_is_not_read_is_named(tmp_path, name, start, saying):
    (tmp_path / name).write_bytes(start + b" 3 4\n")
    refuse(tmp_path / name, saying=[name, *saying])


def test_a_part_of_a_recording_names_the_file_to_give(tmp_path):
    as_brainvision(tmp_path)
    refuse(tmp_path / "a.eeg", saying="Give a.vhdr")
    refuse(tmp_path / "a.vmrk", saying="Give a.vhdr")
