"""data-import on each format, against MNE's reading or against the numbers that a file was written from."""

import resource
import shutil
import struct

import h5py
import mne
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from harness import refused, run, shared, write_table
from numpy.testing import assert_allclose, assert_array_equal
from recording_files import Imported, assert_same, refuse
from sphere_head import read

mne.set_log_level("error")

DS = "ctf-somatosensory/somMDYO-18av.ds"
SEP = "sep-256/eeg_256_channels_sep_data.csv"
NAMES = ["Fz", "C 3", "Pz"]
VALUES = np.random.default_rng(0).integers(-3000, 3000, size=(3, 40))


def writable_copy(source, target):
    shutil.copytree(source, target, copy_function=shutil.copyfile).chmod(0o755)
    return target


@pytest.mark.parametrize(
    ("name", "left_out"),
    [
        ("ctf-somatosensory/somatosensory_raw.fif", []),
        ("recordings/test.vhdr", []),
        ("recordings/test.edf", ["Ergo-Left", "Ergo-Right"]),
        ("recordings/test.bdf", ["EXG1", "REOG", "LEOG", "IEOG", "EXG5", "EXG8"]),
    ],
)
def test_continuous_data_are_mnes(tmp_path, name, left_out):
    raw = mne.io.read_raw(shared(name), preload=True).pick_types(meg=True, eeg=True, ref_meg=False, exclude=left_out)
    whole = Imported(tmp_path, shared(name))
    assert (whole.names, whole.bad) == (raw.ch_names, raw.info["bads"])
    assert_same(whole.values, raw.get_data())
    assert_same(whole.times, raw.times)

    part = Imported(tmp_path, shared(name), "--start", -100, "--window", "150:300", "--baseline", "-100:0")
    times = np.round(raw.times - 0.1, 9)
    expected = raw.get_data() - raw.get_data()[:, times <= 0].mean(axis=1, keepdims=True)
    kept = (times >= 0.15) & (times <= 0.3)
    assert_same(part.values, expected[:, kept])
    assert_allclose(part.times, times[kept], atol=1e-9)


def test_the_ctf_average_is_mnes_first_trial(tmp_path):
    raw = mne.io.read_raw(shared(DS), preload=True).pick_types(meg=True, ref_meg=False, exclude=[])
    data = Imported(tmp_path, shared(DS))
    assert (data.names, data.bad, data.averages) == (raw.ch_names, raw.info["bads"], 302)
    assert_same(data.values, raw.get_data()[:, :313])
    assert_same(data.times, (np.arange(313) - 62) / 1250)
    assert_same(Imported(tmp_path, f"{shared(DS)}/", "--condition", "PlusMinus").values, raw.get_data()[:, 313:])


def test_ctf_trials_are_averaged_or_joined(tmp_path):
    both = mne.io.read_raw(shared(DS), preload=True).pick_types(meg=True, ref_meg=False, exclude=[]).get_data()
    copy = writable_copy(shared(DS), tmp_path / "renamed.ds")
    resources, samples = next(copy.glob("*.res4")), next(copy.glob("*.meg4"))
    header = bytearray(resources.read_bytes())
    header[776:778] = bytes(2)
    resources.write_bytes(header)
    (copy / "ClassFile.cls").unlink()
    assert_same(Imported(tmp_path, copy).values, (both[:, :313] + both[:, 313:]) / 2)
    (copy / "ClassFile.cls").write_text("NAME:\nBAD\nLIST OF TRIALS:\nTRIAL NUMBER\n   +0\n")
    assert_same(Imported(tmp_path, copy).values, both[:, 313:])

    header[1316:1320] = bytes(4)
    resources.write_bytes(header)
    whole = samples.read_bytes()
    middle = 4 + len(whole) // 2
    samples.write_bytes(whole[:middle])
    refuse(copy, saying=["renamed.ds", "truncated"])
    samples.with_suffix(".1_meg4").write_bytes(whole[:8] + whole[middle:])
    assert_same(Imported(tmp_path, copy).values, both)


@pytest.mark.parametrize("encoding", ["short", "int", "single", "double"])
def test_fif_buffers_and_skips(tmp_path, encoding):
    info = mne.create_info([*NAMES, "blink"], 100, ["eeg"] * 3 + ["eog"])
    for channel in info["chs"]:
        channel.update(cal=1e-6, range=0.5)
    raw = mne.io.RawArray(np.vstack([VALUES, VALUES[0]]) * 1e-6, info, first_samp=70)
    raw.set_annotations(mne.Annotations([0.1], [0.1], ["BAD_ACQ_SKIP"]))
    path = tmp_path / "skip_raw.fif"
    raw.save(path, fmt=encoding, buffer_size_sec=0.05)
    refuse(path, saying=["gap from 90 to 200 ms", "--window"])
    data = Imported(tmp_path, path, "--window", "200:")
    assert data.names == NAMES
    assert_same(data.values, mne.io.read_raw(path).get_data()[:3, 20:])
    assert_same(data.times, raw.times[20:])


def brainvision(folder, data, common, more=""):
    (folder / "run.dat").write_bytes(data)
    (folder / "run.vhdr").write_text(
        "Brain Vision Data Exchange Header File Version 2.0\n[Common Infos]\nDataFile=OLD.DAT\nMarkerFile=run.vmrk\n"
        f"NumberOfChannels=3\nSamplingInterval=2000\n{common}\n{more}\n"
        "[Channel Infos]\nCh1=Fz,,0.5,µV\nCh2=C 3,,,mV\nCh3=Pz,Cz,2\n",
        encoding="cp1252",
        newline="\r\n",
    )
    return folder / "run.vhdr"


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
@pytest.mark.parametrize("encoding", ["INT_16", "INT_32", "IEEE_FLOAT_32", "ASCII"])
def test_brainvision_layouts(tmp_path, orientation, encoding):
    table = VALUES.T if orientation == "MULTIPLEXED" else VALUES
    if encoding == "ASCII":
        lines = [" ".join(f"{value},00" for value in row) for row in table]
        named = orientation == "VECTORIZED"
        lines = [f"{name} {line}" for name, line in zip(NAMES, lines, strict=True)] if named else ["Fz C3 Pz", *lines]
        data, kind = "\r\n".join(lines).encode(), "ASCII"
        more = f"[ASCII Infos]\nDecimalSymbol=,\nSkipLines={1 - named}\nSkipColumns={int(named)}"
    else:
        data = table.astype({"INT_16": "<i2", "INT_32": ">i4", "IEEE_FLOAT_32": "<f4"}[encoding]).tobytes()
        kind = "BINARY"
        more = f"[Binary Infos]\nBinaryFormat={encoding}\nUseBigEndianOrder={'YES' if encoding == 'INT_32' else 'NO'}"
    common = f"DataFormat={kind}\nDataOrientation={orientation}\nDataPoints=40"
    found = Imported(tmp_path, brainvision(tmp_path, data, common, more))
    assert found.names == NAMES
    assert_allclose(found.values, VALUES * [[0.5e-6], [1e-3], [2e-6]])
    assert_allclose(found.times, np.arange(40) * 0.002)
    refuse(brainvision(tmp_path, data[:-12], common, more), saying="Copy it again")


def test_a_brainvision_average_has_its_count_and_time_zero(tmp_path):
    common = "DataFormat=BINARY\nDataOrientation=MULTIPLEXED\nSegmentationType=MARKERBASED\nSegmentDataPoints="
    data, more = VALUES.T.astype("<i2").tobytes(), "[Binary Infos]\nBinaryFormat=INT_16"
    (tmp_path / "run.vmrk").write_text("[Marker Infos]\nMk1=New Segment,,1,1,0\nMk2=Time 0,,6,1,0\n")
    average = Imported(tmp_path, brainvision(tmp_path, data, common + "40\nAveraged=YES\nAveragedSegments=77", more))
    assert (average.averages, average.times[5]) == (77, 0)
    segments = Imported(tmp_path, brainvision(tmp_path, data, common + "10", more))
    assert (segments.averages, segments.times[5]) == (4, 0)
    assert_allclose(segments.values[0], VALUES[0].reshape(4, 10).mean(axis=0) * 0.5e-6)


def edf(path, leads, onsets, declared=None):
    """Takes (label, unit, digital values) for each lead, and the time of each record of 0.1 s."""
    notes = b"".join(f"+{onset}\x14\x14".encode().ljust(16, b"\0") for onset in onsets)
    leads = [*leads, ("EDF Annotations", "", np.frombuffer(notes, "<i2"))]
    fields = [0, "X X X X", "Startdate X X X X", "01.02.03", "04.05.06", 256 * (len(leads) + 1), "EDF+D"]
    fields += [declared or len(onsets), 0.1, len(leads)]
    header = "".join(str(f).ljust(w) for f, w in zip(fields, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    entries = [(name, "", unit, 300, -100, -4000, 4000, "", len(v) // len(onsets), "") for name, unit, v in leads]
    for column, width in zip(zip(*entries, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        header += "".join(str(entry).ljust(width) for entry in column)
    records = np.hstack([np.reshape(values, (len(onsets), -1)) for _, _, values in leads])
    path.write_bytes(header.encode("latin-1") + records.astype("<i2").tobytes())
    return path


def test_edf_units_rates_names_and_gaps(tmp_path):
    leads = [("EEG Fz-REF", "µV", VALUES[0]), ("EEG Cz-REF", "mV", VALUES[1]), ("EEG Oz-REF", "uV", VALUES[2, :8])]
    leads += [("ECG I", "mV", np.zeros(80)), ("EXG1", "uV", VALUES[2]), ("Skin", "degC", VALUES[2])]
    path = edf(tmp_path / "night.edf", leads, [5, 5.1, 7, 7.1], declared=-1)
    refuse(path, saying="gap from 190 to 2000 ms")
    data = Imported(tmp_path, path, "--window", "1000:", "--as-eeg", "exg1")
    assert data.names == ["Fz", "Cz", "EXG1"]
    assert "another rate than most channels: Oz" in data.messages
    assert_allclose(data.values, (100 - VALUES[:, 20:] / 20) * [[1e-6], [1e-3], [1e-6]], atol=1e-15)
    assert_allclose(data.times, 2 + np.arange(20) / 100)
    refuse(path, "--as-eeg", "Fz", saying="--as-eeg has no effect")
    refuse(edf(path, leads, [0, 0.1, 0.2, 0.3], declared=99999999), saying="truncated")

    bipolar = edf(path, [("EEG Fz-Cz", "uV", VALUES[0]), ("EEG Cz-Pz", "uV", VALUES[1])], [0])
    assert Imported(tmp_path, bipolar).names == ["Fz-Cz", "Cz-Pz"]


def test_eeglab_epochs_are_mnes(tmp_path):
    path = shared("recordings/test_epochs_onefile.set")
    epochs = mne.read_epochs_eeglab(path)
    data = Imported(tmp_path, path)
    assert (data.names, data.averages) == (epochs.ch_names, 4)
    assert_same(data.values, epochs.average().data, 1e-6)
    assert_same(data.times, epochs.times)


@pytest.mark.parametrize("separate", [False, True])
def test_eeglab_conditions_and_the_noise_of_single_trials(tmp_path, separate):
    mixing = np.array([[3, 0, 0, 0], [2, 1, 0, 0], [-4, 0, 5, 0], [0, 0, 0, 1]])
    trials = (mixing @ np.random.default_rng(1).normal(size=(300, 4, 30)) + np.arange(300)[:, None, None]).astype("f4")
    places = np.array([("Fz", "EEG"), ("C 3", ""), ("Pz", "EEG"), ("E4", "EOG")], [("labels", "O"), ("type", "O")])
    events = np.array([(7 + k % 2, 30.0 * k + 21) for k in range(300)], [("type", "O"), ("latency", "O")])
    fields = {"nbchan": 4, "trials": 300, "pnts": 30, "srate": 100, "xmin": -0.2, "chanlocs": places, "event": events}
    fields["data"] = "old.fdt" if separate else trials.transpose(1, 2, 0)
    trials.transpose(0, 2, 1).tofile(tmp_path / "new.fdt")
    path = tmp_path / "new.set"
    scipy.io.savemat(path, fields if separate else {"EEG": fields}, do_compression=separate)
    assert "epochs of different events are averaged: 7, 8" in Imported(tmp_path, path).messages
    refuse(path, "--condition", "1", saying="one of: 7, 8")

    data = Imported(tmp_path, path, "--condition", 8, "--baseline", ":0")
    info = mne.create_info(NAMES, 100, "eeg")
    epochs = mne.EpochsArray(trials[1::2, :3].astype(float) * 1e-6, info, tmin=-0.2, baseline=(None, 0))
    assert (data.names, data.averages) == (NAMES, 150)
    assert_same(data.values, epochs.average().data)
    # MNE divides by all samples, though each trial's mean has taken one in 21.
    assert_allclose(data.noise, mne.compute_covariance(epochs, tmax=0).data * 21 / 20, rtol=0.01)


def cells(items):
    array = np.empty((len(items), 1), object)
    array[:, 0] = list(items)
    return array


def save_version_7_3(path, name, struct_fields):
    """MATLAB's layout in HDF5, for a struct of matrices and cell arrays of strings."""

    def put(group, key, values, kind):
        group[key] = values
        group[key].attrs["MATLAB_class"] = np.array(kind, "S8")
        return group[key]

    with h5py.File(path, "w", userblock_size=512) as file:
        group, strings = file.create_group(name), file.create_group("#refs#")
        group.attrs["MATLAB_class"] = np.array("struct", "S8")
        keys = cells([np.array(list(key), "S1") for key in struct_fields]).ravel()
        group.attrs.create("MATLAB_fields", keys, dtype=h5py.vlen_dtype("S1"))
        for key, value in struct_fields.items():
            if value.dtype != object:
                put(group, key, np.atleast_2d(value).T.astype(float), "double")
                continue
            texts = [put(strings, t, np.array([[ord(c)] for c in t], "u2"), "char") for t in value.ravel()]
            for text in texts:
                text.attrs["MATLAB_int_decode"] = np.int32(2)
            put(group, key, np.array([[text.ref for text in texts]], h5py.ref_dtype), "cell")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\0\2IM")


@pytest.mark.parametrize("layout", ["avg", "7.3", "trials", "cells"])
def test_fieldtrip_eeg_needs_its_unit(tmp_path, layout):
    times, names = np.arange(-10, 30) / 500, ["Fz", "Cü", "Pz"]
    trials = [VALUES - 5.0, VALUES + 5.0]
    fields = {"label": cells(names), "time": times, "avg": VALUES, "dof": np.full((3, 40), 2)}
    if layout in ("trials", "cells"):
        fields = {"label": cells(names), "time": times, "trial": np.array(trials)}
        fields["elec"] = {"label": cells(names), "chanunit": cells(["V"] * 3)}
        fields["cfg"] = {"sparse": scipy.sparse.eye(3), "complex": 1j, "empty": {}, "on": True}
    if layout == "cells":
        fields.update(time=cells([times, times]), trial=cells(trials))
    path = tmp_path / "erp.mat"
    if layout == "7.3":
        save_version_7_3(path, "erp", fields)
    else:
        scipy.io.savemat(path, {"other": 1, "erp": fields})
    refuse(path, saying=["does not state the unit", "--unit uV"])
    data = Imported(tmp_path, path, "--unit", "uV")
    assert (data.names, data.averages) == (names, 2)
    assert_allclose(data.values, VALUES * 1e-6)
    assert_array_equal(data.times, times)
    path.write_bytes(path.read_bytes()[:-200])
    refuse(path, "--unit", "uV", saying="truncated")


def test_fieldtrip_meg_has_its_grade(tmp_path):
    names = cells(["MLC11", "MEG0113", "BG1"])
    grad = {"label": names, "chantype": cells(["meggrad", "megplanar", "refmag"]), "balance": {"current": "G3BR"}}
    one = {"label": names, "time": np.arange(40) / 500, "avg": VALUES * 1e-16, "grad": grad}
    path = tmp_path / "erf.mat"
    scipy.io.savemat(path, {"left": {**one, "avg": 0 * VALUES}, "right": one})
    refuse(path, saying=["left", "right", "--condition"])
    data = Imported(tmp_path, path, "--condition", "right")
    assert_allclose(data.values, VALUES[:2] * 1e-16)
    assert list(read(data.path, "channels/unit")) == ["T", "T/m"]
    assert list(read(data.path, "channels/compensation")) == [3, 3]


def test_a_mat_file_may_not_declare_more_than_it_holds(tmp_path):
    path = tmp_path / "huge.mat"
    for value in (np.zeros((3, 5)), np.full((3, 5), "", object)):
        scipy.io.savemat(path, {"x": value})
        path.write_bytes(path.read_bytes().replace(struct.pack("<2i", 3, 5), struct.pack("<2i", 2**30, 2**30)))
        refuse(path, saying="damaged")


def huge_matrix(group):
    return group.create_dataset("x", (2**20, 2**20), "f8", chunks=(4, 4))


def huge_cell(group):
    return group.create_dataset("x", (2**14, 2**14), h5py.ref_dtype, chunks=(4, 4))


def huge_empty_cell(group):
    array = group.create_dataset("x", data=np.array([2**14, 2**14], "u8"))
    array.attrs["MATLAB_empty"] = np.uint8(1)
    return array


def cell_within_itself(group):
    array = group.create_dataset("x", (1, 1), h5py.ref_dtype)
    array[0, 0] = array.ref
    return array


def cell_that_doubles_forty_times(group):
    array = group["time"]
    for level in range(40):
        array = group.file["#refs#"].create_dataset(str(level), data=np.array([[array.ref] * 2], h5py.ref_dtype))
        array.attrs["MATLAB_class"] = np.array("cell", "S8")
    group["x"] = array
    return array


@pytest.mark.parametrize(
    "add", [huge_matrix, huge_cell, huge_empty_cell, cell_within_itself, cell_that_doubles_forty_times]
)
def test_version_7_3_is_measured_before_it_is_read(tmp_path, add):
    path = tmp_path / "huge.mat"
    save_version_7_3(path, "erp", {"time": np.arange(3.0)})
    with h5py.File(path, "r+") as file:
        add(file["erp"]).attrs["MATLAB_class"] = np.array("double" if add is huge_matrix else "cell", "S8")
    refuse(path, saying=["huge.mat", "nested too deep" if add is cell_within_itself else "declares more"])


def test_a_file_that_must_be_held_whole_is_refused_past_the_limit(tmp_path):
    with (tmp_path / "huge.tsv").open("w") as file:
        file.write("time_ms Cz\n" + "0 0\n" * 2000)
        file.truncate(2**32 + 1)
    command = ["data-import", tmp_path / "huge.tsv", "-o", tmp_path / "out.h5"]
    refused(*command, saying="over 4 GiB", preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
    (tmp_path / "huge.tsv").unlink()


def test_the_sep_table_goes_in_unchanged(tmp_path):
    options = ["--rate", 2048, "--start", -50, "--unit", "uV"]
    labels = shared("sep-256/eeg_256_channels_label.csv")
    data = Imported(tmp_path, shared(SEP), *options, "--names", labels)
    assert data.names == labels.read_text().split()
    assert_allclose(data.values, np.loadtxt(shared(SEP), delimiter=",") * 1e-6)
    assert_allclose(data.times, np.arange(369) / 2048 - 0.05, atol=1e-15)
    assert Imported(tmp_path, shared(SEP), *options, "--rows", "channels").names == [str(c + 1) for c in range(256)]
    refused("data-import", shared(SEP), *options, "-o", tmp_path / "out.h5", saying=["256 rows", "--rows"])
    refused("data-import", shared(SEP), "-o", tmp_path / "out.h5", saying=["time_ms", "--rate"])


@pytest.mark.parametrize("timed", [False, True])
@pytest.mark.parametrize("by_row", [False, True])
def test_tables_lie_either_way(tmp_path, timed, by_row):
    table = [[name, *row] for name, row in zip([*NAMES, "VEOG"], [*VALUES / 8, VALUES[0]], strict=True)]
    table = [["time_ms", *range(-10, 70, 2)]] * timed + table
    lines = table if by_row else zip(*table, strict=True)
    path = tmp_path / "erp.csv"
    path.write_text("Grand average\n\n" + "\n".join(";".join(map(str, line)).replace(".", ",") for line in lines))
    data = Imported(tmp_path, path, "--unit", "uV", *([] if timed else ["--rate", 500, "--start", -10]))
    assert data.names == NAMES
    assert_allclose(data.values, VALUES / 8e6)
    assert_allclose(data.times, np.arange(-10, 70, 2) / 1e3, atol=1e-15)
    if timed:
        refuse(path, "--unit", "uV", "--rate", 500, saying="--rate has no effect")


def test_names_can_come_from_the_sensors(tmp_path):
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [("A", 90, 0, 0), ("B", 0, 90, 0), ("C", 0, 0, 90)])
    run("sensor-import", cap, "-o", tmp_path / "sensors.h5")
    np.savetxt(tmp_path / "erp.txt", VALUES.T * 1e-9)
    data = Imported(tmp_path, tmp_path / "erp.txt", "--rate", 500, "--names", tmp_path / "sensors.h5")
    assert data.names == ["A", "B", "C"]
    assert_allclose(data.values, VALUES * 1e-9)
    (tmp_path / "erp.txt").write_text("x1.5 1 2\n3 4 5\n")
    refuse(tmp_path / "erp.txt", "--rate", 500, "--rows", "channels", saying="line 1: column 1 is 'x1.5'")


def test_references_and_covariance_tables(tmp_path):
    np.savetxt(tmp_path / "erp.txt", VALUES.T / 100, header="Fz M1 M2")
    erp = [tmp_path / "erp.txt", "--rate", 500, "--unit", "uV"]
    noise, table = np.cov(VALUES / 100), tmp_path / "noise.txt"
    np.savetxt(table, noise[::-1, ::-1], header="M2 M1 Fz")
    refuse(*erp, "--cov", table, saying="--cov-unit uV")
    assert_allclose(Imported(tmp_path, *erp, "--cov", table, "--cov-unit", "uV").noise, noise * 1e-12)

    np.savetxt(table, noise * 1e-12, delimiter=",")
    raw = mne.io.RawArray(VALUES * 1e-8, mne.create_info(["Fz", "M1", "M2"], 500, "eeg"))
    for reference in ("average", ["M1", "M2"]):
        theirs = mne.add_reference_channels(raw, "Cz").set_eeg_reference(reference).get_data()
        options = [f"--reference={name}" for name in np.atleast_1d(reference)]
        data = Imported(tmp_path, *erp, "--cov", table, "--add-reference", "Cz", *options)
        assert data.names == ["Fz", "M1", "M2", "Cz"]
        assert_same(data.values, theirs)
        assert_same(data.noise, np.cov(theirs))
    refuse(*erp, "--reference", "Cz", saying="--add-reference")
    refuse(*erp, "--reference", "M1", "--bad", "M1", saying="no good EEG channel 'M1'")
    np.savetxt(table, np.triu(noise) * 1e-12)
    refuse(*erp, "--cov", table, saying="not symmetric")
    np.savetxt(erp[0], (VALUES - VALUES.mean(axis=0)).T / 100, header="Fz M1 M2")
    refuse(*erp, "--add-reference", "Cz", saying="against its average")
