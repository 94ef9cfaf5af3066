"""Writes recordings as amplifiers and other programs do, and reads what data-import makes of them."""

import struct
from datetime import datetime, timedelta, timezone, UTC

import h5py
import numpy as np
import scipy.io
from harness import refused, rows, run
from numpy.testing import assert_allclose
from sphere_head import read

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2".split()
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
CHAINS = ["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"]
DOUBLE_BANANA = [pair for chain in CHAINS for pair in zip(chain.split(), chain.split()[1:], strict=False)]


def old(name):
    return OLD_NAMES.get(name, name)


def warnings_in(messages):
    return [line for line in messages.splitlines() if ": warning: " in line]


class Imported:
    def __init__(self, folder, *arguments, name="data.h5"):
        self.path = folder / name
        self.messages = run("data-import", *arguments, "-o", self.path).stderr
        self.warnings = warnings_in(self.messages)
        self.names = list(read(self.path, "channels/name"))
        self.values, self.times = read(self.path, "data"), read(self.path, "time")
        self.bad = [name for name, bad in zip(self.names, read(self.path, "channels/bad"), strict=True) if bad]
        with h5py.File(self.path) as file:
            self.averages = file.attrs["averages"]
            self.noise = file["noise_covariance/matrix"][:] if "noise_covariance" in file else None
            self.outcomes = list(file["trial_log/outcome"].asstr()) if "trial_log" in file else None


def assert_same(ours, theirs, share=1e-9):
    assert_allclose(ours, theirs, rtol=0, atol=share * np.abs(theirs).max())


def refuse(path, *options, saying):
    refused("data-import", path, *options, "-o", path.parent / "refused.h5", saying=saying)


def triples(found, pattern):
    """From rows of a table, the columns that have x, y and z in the pattern."""
    return np.array([[float(row[pattern.format(axis)]) for axis in "xyz"] for row in found])


def events_in(*arguments):
    return {row["name"]: (int(row["count"]), float(row["first_ms"])) for row in rows(run("data-events", *arguments))}


def edf_header(labels, units, per_record, records, limit, kind="EDF+C", bits=16):
    """Records last a second, and the physical range is -limit to limit."""
    most = 2 ** (bits - 1) - 1
    version = "0" if bits == 16 else "\xffBIOSEMI"
    fields = [version, "X X X X", "Startdate 01-FEB-2003 X X X", "01.02.03", "04.05.06", 256 * (len(labels) + 1)]
    fields += [kind, records, 1, len(labels)]
    header = "".join(str(f).ljust(w) for f, w in zip(fields, (8, 80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True))
    entries = zip(labels, units, per_record, strict=True)
    entries = [(label, "", unit, -limit, limit, -most, most, "", count, "") for label, unit, count in entries]
    for column, width in zip(zip(*entries, strict=True), (16, 80, 8, 8, 8, 8, 8, 80, 8, 32), strict=True):
        header += "".join(str(entry).ljust(width) for entry in column)
    return header.encode("latin-1")


def edf_notes(start, annotations, size=240):
    """One record of an annotation signal, from (onset, duration, text) of each."""
    lists = [f"+{start}\x14\x14\0", *(f"+{t:.6f}\x15{length}\x14{text}\x14\0" for t, length, text in annotations)]
    assert len("".join(lists).encode()) <= size
    return "".join(lists).encode().ljust(size, b"\0")


def write_edf(path, labels, microvolts, rate, annotations=(), starts=None, unit="uV", limit=3000):
    """`starts` are the times of the records of a discontinuous file."""
    records = microvolts.shape[1] // rate
    kind, starts = ("EDF+C", range(records)) if starts is None else ("EDF+D", starts)
    units = [unit] * len(labels) + [""]
    content = [edf_header([*labels, "EDF Annotations"], units, [rate] * len(labels) + [120], records, limit, kind)]
    digital = np.round(microvolts / limit * 32767).astype("<i2")
    for k, start in enumerate(starts):
        own = [annotation for annotation in annotations if start <= annotation[0] < start + 1]
        content += [digital[:, k * rate : (k + 1) * rate].tobytes(), edf_notes(start, own)]
    path.write_bytes(b"".join(content))
    return path


def write_bdf(path, labels, microvolts, rate, status):
    records = microvolts.shape[1] // rate
    header = edf_header(
        [*labels, "Status"], ["uV"] * len(labels) + ["Boolean"], [rate] * (len(labels) + 1), records, 3000, "24BIT", 24
    )
    digital = np.vstack([np.round(microvolts / 3000 * (2**23 - 1)), status]).astype("<i4")
    by_record = np.ascontiguousarray(digital.reshape(len(digital), records, rate).transpose(1, 0, 2))
    path.write_bytes(header + by_record.view("u1").reshape(-1, 4)[:, :3].tobytes())
    return path


def write_brainvision(path, names, microvolts, rate, markers=(), references=None, more=""):
    """Takes (type, description, sample from 0, length, channel) for each marker."""
    microvolts.T.astype("<f4").tofile(path.with_suffix(".eeg"))
    entries = zip(names, references or [""] * len(names), strict=True)
    channels = "".join(f"Ch{c}={name},{reference},1,µV\n" for c, (name, reference) in enumerate(entries, 1))
    path.write_text(
        f"Brain Vision Data Exchange Header File Version 1.0\n[Common Infos]\nCodepage=UTF-8\n"
        f"DataFile={path.stem}.eeg\n"
        f"MarkerFile={path.stem}.vmrk\nDataFormat=BINARY\nDataOrientation=MULTIPLEXED\nNumberOfChannels={len(names)}\n"
        f"SamplingInterval={1e6 / rate}\n{more}\n"
        f"[Binary Infos]\nBinaryFormat=IEEE_FLOAT_32\n[Channel Infos]\n{channels}"
    )
    lines = [f"Mk{k}={m[0]},{m[1]},{m[2] + 1},{m[3]},{m[4]}\n" for k, m in enumerate(markers, 1)]
    path.with_suffix(".vmrk").write_text("Brain Vision Data Exchange Marker File\n[Marker Infos]\n" + "".join(lines))
    return path


def eeglab_fields(names, microvolts, rate, events, start=0.0):
    """The values are channels x samples (x trials), and each event is (type, sample from 0)."""
    return {
        "nbchan": len(names),
        "trials": microvolts.shape[2] if microvolts.ndim == 3 else 1,
        "pnts": microvolts.shape[1],
        "srate": float(rate),
        "xmin": start,
        "chanlocs": np.array([(name,) for name in names], [("labels", "O")]),
        "event": np.array([(kind, sample + 1.0) for kind, sample in events], [("type", "O"), ("latency", "O")]),
        "data": microvolts.astype("f4"),
    }


def write_eeglab(path, fields, compressed=False):
    scipy.io.savemat(path, {"EEG": fields}, do_compression=compressed, appendmat=False)
    return path


def write_eeglab_7_3(path, fields):
    """As h5py writes it: classes are padded with zeros, and a field of a struct array is a list of references."""

    def put(group, key, value):
        if isinstance(value, np.ndarray) and value.dtype.names:
            made, kind = group.create_group(key), "struct"
            for field in value.dtype.names:
                parts = [put(group.file["#refs#"], f"{key}{field}{k}", one).ref for k, one in enumerate(value[field])]
                made[field] = np.array(parts, h5py.ref_dtype)[:, None]
        elif isinstance(value, str):
            made, kind = group.create_dataset(key, data=np.array([[ord(c)] for c in value], "u2")), "char"
        else:
            made, kind = group.create_dataset(key, data=np.atleast_2d(value).T.astype(float)), "double"
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for key, value in fields.items():
            put(file, key, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(116) + bytes(8) + b"\0\2IM")
    return path


def write_mff(folder, microvolts, rate, epochs, events=(), categories=None):
    """Takes (start in s, samples) for each epoch and (time in s, code) for each event. The last channel is VREF."""

    def xml(name, root, body):
        (folder / name).write_text(
            f'<?xml version="1.0"?>\n<{root} xmlns="http://www.egi.com/info_mff">{body}</{root}>'
        )

    def tags(**values):
        return "".join(f"<{name}>{value}</{name}>" for name, value in values.items())

    folder.mkdir()
    start, count = datetime(2020, 12, 31, 23, 59, 58, 250000, timezone(timedelta(hours=-7))), len(microvolts)
    xml("info.xml", "fileInfo", tags(mffVersion=3, recordTime=start.isoformat(timespec="microseconds")))
    sensors = [tags(name="", number=c, type=0) for c in range(1, count)] + [tags(name="VREF", number=count, type=1)]
    xml("sensorLayout.xml", "sensorLayout", tags(sensors="".join(tags(sensor=sensor) for sensor in sensors)))
    blocks, listed, first = [], "", 0
    for begin, length in epochs:
        for part in np.array_split(microvolts[:, first : first + length], 2, axis=1):
            size = 4 * part.shape[1]
            words = [
                1,
                20 + 8 * count,
                size * count,
                count,
                *range(0, size * count, size),
                *[rate << 8 | 32] * count,
                0,
            ]
            header = struct.pack(f"<{len(words)}i", *words)
            repeats = blocks and len(blocks) % 2 and blocks[-1].startswith(header)
            blocks.append((bytes(4) if repeats else header) + part.astype("<f4").tobytes())
        times = tags(beginTime=round(1e6 * begin), endTime=round(1e6 * (begin + length / rate)))
        listed += tags(epoch=times + tags(firstBlock=len(blocks) - 1, lastBlock=len(blocks)))
        first += length
    (folder / "signal1.bin").write_bytes(b"".join(blocks))
    xml("epochs.xml", "epochs", listed)
    instants = [(start + timedelta(seconds=t)).astimezone(UTC).isoformat(timespec="microseconds") for t, _ in events]
    track = [
        tags(event=tags(beginTime=at, duration=1000, code=code)) for at, (_, code) in zip(instants, events, strict=True)
    ]
    xml("Events_DIN.xml", "eventTrack", "".join(track))
    if categories:
        xml("categories.xml", "categories", categories)
    return folder
