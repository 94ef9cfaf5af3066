"""One cap, written as each program's documentation describes its files. Positions are in mm, with x to the right."""

import numpy as np
from scipy.io import savemat

ANGLES = {"Fp1": (-92, -72), "Fp2": (92, 72), "F3": (-60, -51), "F4": (60, 51), "C3": (-46, 0), "C4": (46, 0)}
ANGLES |= {"P3": (-60, 51), "P4": (60, -51), "O1": (-92, 72), "O2": (92, -72), "T7": (-92, 0), "T8": (92, 0)}
ANGLES |= {"Cz": (0, 0), "Fz": (46, 90), "Pz": (46, -90)}
MARKS = {"nasion": np.array([0, 98.0, -30]), "lpa": np.array([-78.0, 2, -35]), "rpa": np.array([79.0, 1, -36])}
SHAPE = np.array([[30.0, 60, 50], [-30, 60, 50], [0, -70, 48]])


def at_angles(theta, phi, radius=85):
    theta, phi = np.radians([theta, phi])
    return radius * np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


CAP = {name: at_angles(*angles) for name, angles in ANGLES.items()}


def als(point):
    """With x to the nose and y to the left."""
    return np.array([point[1], -point[0], point[2]])


def text(rows, separator="\t"):
    def cell(value):
        return f"{value:.5f}" if isinstance(value, float) else str(value)

    return "".join(separator.join(map(cell, row)) + "\n" for row in rows)


def structs(rows):
    array = np.zeros(len(rows), [(field, object) for field in rows[0]])
    for k, row in enumerate(rows):
        array[k] = tuple(row.values())
    return array


def cells(words):
    return np.array(list(words), object)


def chanlocs(points, kind, turn=als):
    return structs([dict(labels=name, type=kind, **dict(zip("XYZ", turn(p), strict=True))) for name, p in points])


def write_eeglab(path, nose="+X"):
    turn = als if nose == "+X" else np.array
    marks = chanlocs(zip(("Nz", "LHJ", "RHJ"), MARKS.values(), strict=True), "FID", turn)
    places = np.r_[chanlocs(CAP.items(), "EEG", turn), chanlocs([("VEOG", SHAPE[0])], "EOG", turn)]
    savemat(path, {"EEG": {"nbchan": 16, "chanlocs": places, "chaninfo": {"nosedir": nose, "nodatchans": marks}}})


def write_elec(path):
    marks = {"label": cells(["Nas", "LPA", "RPA"]), "pos": np.array(list(MARKS.values())) / 10}
    elec = {"label": cells(CAP), "elecpos": np.array(list(CAP.values())) / 10, "unit": "cm", "fid": marks}
    savemat(path, {"data": {"label": cells(CAP), "elec": elec}})


def write_brainstorm(path):
    channels = [{"Name": name, "Type": "EEG", "Loc": p[:, None] / 1000} for name, p in CAP.items()]
    channels.append({"Name": "Trigger", "Type": "Stim", "Loc": np.zeros((0, 0))})
    points = {"Loc": np.r_[list(MARKS.values()), SHAPE].T / 1000, "Label": cells(["NAS", "LPA", "RPA", *["EXTRA"] * 3])}
    savemat(path, {"Channel": structs(channels), "HeadPoints": points})


def vhdr():
    names, angles = [*ANGLES, "ECG"], [*((85, *pair) for pair in ANGLES.values()), (0, 0, 0)]
    lines = ["Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]", "DataFile=a.eeg"]
    lines += ["DataFormat=BINARY", "DataOrientation=MULTIPLEXED", "NumberOfChannels=16", "SamplingInterval=1000"]
    lines += ["MarkerFile=a.vmrk", "[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    lines += [f"Ch{k}={name},,0.1,uV" for k, name in enumerate(names, 1)]
    lines += ["[Coordinates]", *(f"Ch{k}={r},{t},{p}" for k, (r, t, p) in enumerate(angles, 1))]
    return "\n".join(lines) + "\n"


def egi():
    marks = zip(("Nasion", "Left periauricular point", "Right periauricular point"), MARKS.values(), strict=True)
    rows = [*((name, 0, p) for name, p in CAP.items()), *((name, 2, p) for name, p in marks)]
    sensors = "".join(
        f"<sensor><name>{name}</name><number>{k}</number><type>{kind}</type>"
        f"<x>{p[0] / 10:.5f}</x><y>{p[1] / 10:.5f}</y><z>{p[2] / 10:.5f}</z></sensor>"
        for k, (name, kind, p) in enumerate(rows, 1)
    )
    return f'<?xml version="1.0"?><coordinates><sensorLayout><sensors>{sensors}</sensors></sensorLayout></coordinates>'


def polhemus():
    rows = [[len(CAP)], *([k, name, *p / 10] for k, (name, p) in enumerate(CAP.items(), 1))]
    rows += [[k, "", *p / 10] for k, p in enumerate(SHAPE, 16)]
    # Each fiducial is measured twice.
    rows += [[name.upper(), *(p + error) / 10] for error in (-0.5, 0.5) for name, p in MARKS.items()]
    return text([*rows, ["HPI-N", *SHAPE[0] / 10]])


def named_marks(*names):
    return text([*((n, *p) for n, p in zip(names, MARKS.values(), strict=True)), *((n, *p) for n, p in CAP.items())])


NUMBERED = list(enumerate(CAP.items(), 1))
ELC = "UnitPosition mm\nPositions\n" + text(CAP.values(), " ") + "Labels\n" + "\n".join(CAP) + "\n"
# By each file's name: its text or its writer, and whether it has the fiducials.
FILES = {
    "typed.elp": (text(("EEG", name, *angles, 85) for name, angles in ANGLES.items()), False),
    "plain.elp": (text((name, *angles, 85) for name, angles in ANGLES.items()), False),
    "angles-as.sfp": (text(((name, *angles, 85) for name, angles in ANGLES.items()), " "), False),
    "eeglab.xyz": (text((k, *p, name) for k, (name, p) in NUMBERED), False),
    "cartool.xyz": ("15 85\n" + text(((*p, name) for name, p in CAP.items()), "   "), False),
    "bare.ced": (text((k, name, 0, 0.5, *als(p), 0, 0, 85, "EEG") for k, (name, p) in NUMBERED), False),
    "stale.elc": ("NumberPositions= 13\n" + ELC, False),
    "uncounted.elc": (ELC, False),
    "spaced.sfp": ("".join(name + "\t \t"[: 1 + k % 3] + text([p]) for k, (name, p) in NUMBERED), False),
    "spm.sfp": (named_marks("spmnas", "spmlpa", "spmrpa"), True),
    "xensor.txt": (named_marks("Nasion", "LeftEar", "RightEar"), True),
    "neuroscan.tsv": ("name\tx\ty\tz\nCentroid\t0\t0\t0\n" + named_marks("Nasion", "Left", "Right"), True),
    "besa.sfp": (named_marks("FidNz", "FidT9", "FidT10") + text((f"Sfh{k}", *p) for k, p in enumerate(SHAPE)), True),
    "digitised.pos": (polhemus(), True),
    "positions.vhdr": (vhdr(), False),
    "coordinates.xml": (egi(), True),
    "chanlocs.set": (write_eeglab, True),
    "turned.set": (lambda path: write_eeglab(path, "+Y"), True),
    "elec.mat": (write_elec, True),
    "channel.mat": (write_brainstorm, True),
}


def write(folder, name):
    content = FILES[name][0]
    if callable(content):
        content(folder / name)
    else:
        (folder / name).write_text(content)
    return folder / name
