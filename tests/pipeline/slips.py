"""Slips that users make, each applied to a sound subject, with the words that must then name its cause."""

import re
import shutil
from collections.abc import Callable
from dataclasses import dataclass

import nibabel
import numpy as np
from harness import made, rows, run, write_table
from scipy.spatial.transform import Rotation
from sphere_head import read
from subjects import make


class Subject:
    """A head with a 10-10 cap and one noisy dipole, held in memory so that a slip can change it. Lengths are in mm."""

    def __init__(self, folder, labels, tissues, fiducials, dipole, cell, true_cell):
        folder.mkdir(exist_ok=True)
        self.folder, self.clean_folder = folder, folder / "clean"
        image = nibabel.load(labels)
        self.labels, self.affine, self.is_image_changed = np.asarray(image.dataobj), image.affine, False
        self.tissues = {row["name"]: row for row in rows(run("headinfo", "--tissues", tissues))}
        # The data come from other cells than those that they are fitted in.
        mesh = made(folder / "true-mesh.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", true_cell)
        system = made(folder / "true-system.h5", "stiffness-assemble", mesh)
        sensors = made(folder / "true-sensors.h5", "sensor-import", mesh, "--cap", "10-10", "--fiducials", fiducials)
        transfer = made(folder / "true-transfer.h5", "transfer-matrix", system, sensors, "--tolerance", 1e-4)
        table = write_table(folder / "dipole.tsv", "x y z qx qy qz latency width", [(*dipole, 15, 20, 14, 100, 60)])
        course = ["--dipoles", table, "--time=-200:150", "--rate", 500]
        data = made(folder / "true-data.h5", "dipolesim", system, transfer, *course)
        self.names, self.times = list(read(sensors, "channels/name")), 1000 * read(data, "time")
        self.columns, self.positions = list(self.names), 1000 * read(sensors, "sensors/position")
        places = 1000 * read(sensors, "sensors/fiducials/position")
        self.fiducials = dict(zip(read(sensors, "sensors/fiducials/name"), places, strict=True))
        self.true_fiducials, self.random = dict(self.fiducials), np.random.default_rng(1)
        self.values = read(data, "data")
        self.noise = np.sqrt(np.mean(self.values[:, np.argmin(abs(self.times - 100))] ** 2)) / 12
        self.values = self.values + self.noise * self.random.normal(size=self.values.shape)
        self.covariance = None
        self.settings = {"SEGMENTATION": "labels.nii", "TISSUES": "tissues.tsv", "HEX": cell, "GRID": 8}
        self.settings |= {"SENSORS": "cap.tsv", "RECORDING": "data.tsv", "BASELINE": ":0", "TIME": 100}
        self.settings["TRANSFER_MATRIX_OPTIONS"] = "--tolerance 1e-4"

    def save(self, folder):
        folder.mkdir(exist_ok=True)
        if self.is_image_changed or not (folder / "labels.nii").exists():
            nibabel.save(nibabel.Nifti1Image(self.labels, self.affine), folder / "labels.nii")
        header = "label name role conductivity"
        write_table(folder / "tissues.tsv", header, [[t[c] for c in header.split()] for t in self.tissues.values()])
        points = [*zip(self.names, self.positions, strict=True), *self.fiducials.items()]
        write_table(folder / "cap.tsv", "name x y z", [(name, *place) for name, place in points])
        write_table(folder / "fiducials.tsv", "name x y z", [(n, *place) for n, place in self.true_fiducials.items()])
        header = "\t".join(["time_ms", *self.columns])
        np.savetxt(folder / "data.tsv", np.c_[self.times, self.values.T], "%.7g", "\t", header=header, comments="")
        if self.covariance is not None:
            np.savetxt(folder / "cov.tsv", self.covariance, "%.7g", "\t", header="\t".join(self.columns), comments="")
            self.settings["COV"] = "cov.tsv"
        settings = "".join(f"{name} = {value}\n" for name, value in self.settings.items() if value is not None)
        (folder / "subject.mk").write_text(settings)

    def run(self, folder, goal="main/dipoles.h5"):
        """The messages, and the dipole's position and moment if one was fitted."""
        if self.clean_folder.exists() and folder != self.clean_folder:
            shutil.rmtree(folder, ignore_errors=True)
            shutil.copytree(self.clean_folder, folder)
        self.save(folder)
        result = make(f"SUBJECT={folder}", f"derived/{goal}")
        # A refusal is the last thing said.
        said = [line for line in result.stderr.splitlines() if "warning: " in line or result.returncode != 0]
        if result.returncode != 0 or goal != "main/dipoles.h5":
            return "\n".join(said), None, None
        fit = folder / "derived" / goal
        best = np.argmax(read(fit, "goodness"))
        position, moment = (read(fit, f"sources/{name}")[best] for name in ("position", "moment"))
        return "\n".join(said), 1000 * position, 1e9 * np.linalg.norm(moment)

    def of_role(self, role):
        return [tissue for tissue in self.tissues.values() if tissue["role"] == role]

    def move_cap(self, matrix, about_centre=True):
        centre = (self.positions.min(0) + self.positions.max(0)) / 2 if about_centre else np.zeros(3)
        self.positions = (self.positions - centre) @ np.transpose(matrix) + centre
        self.fiducials = {name: matrix @ (place - centre) + centre for name, place in self.fiducials.items()}


@dataclass(frozen=True)
class Slip:
    apply: Callable[[Subject], None]
    cause: str | None = None  # None if the result must stay as it is
    goal: str = "main/dipoles.h5"  # the step by which that is said

    def is_named_in(self, messages):
        return self.cause is not None and re.search(self.cause, messages) is not None


def turn(axis, degrees):
    return lambda s: s.move_cap(Rotation.from_euler(axis, degrees, degrees=True).as_matrix())


def mirror(s):
    s.move_cap(np.diag([-1, 1, 1]))


def scale_cap(factor):
    return lambda s: s.move_cap(factor * np.eye(3), about_centre=False)


def shift_cap(s):
    s.positions = s.positions + [-5, 9, -27]
    s.fiducials = {name: place + [-5, 9, -27] for name, place in s.fiducials.items()}


def numbered(s):
    s.names, s.columns = ([f"E{k}" for k in range(len(s.names))] for _ in range(2))


def both(*changes):
    return lambda s: [change(s) for change in changes]


def assign(attribute, change):
    return lambda s: setattr(s, attribute, change(getattr(s, attribute)))


def setting(**settings):
    return lambda s: s.settings.update(settings)


def exchanged(first, second):
    return lambda names: [{first: second, second: first}.get(name, name) for name in names]


def conductivities(change, *roles):
    def apply(s):
        for tissue in s.tissues.values():
            if tissue["role"] in roles or (not roles and tissue["role"] != "air"):
                tissue["conductivity"] = change(float(tissue["conductivity"]))

    return apply


def exchange_cells(column, first, second):
    """Between the tissues of two roles."""

    def apply(s):
        these, those = s.of_role(first), s.of_role(second)
        values = [{name: tissues[0][name] for name in column.split()} for tissues in (those, these)]
        for tissues, value in zip((these, those), values, strict=True):
            for tissue in tissues:
                tissue.update(value)

    return apply


def voxels(factor):
    def apply(s):
        s.affine, s.is_image_changed = np.diag([factor, factor, factor, 1]) @ s.affine, True
        s.true_fiducials = {name: factor * place for name, place in s.true_fiducials.items()}
        s.settings |= {"SENSORS": None, "CAP": "10-10", "FIDUCIALS": "fiducials.tsv"}
        s.settings |= {name: factor * s.settings[name] for name in ("HEX", "GRID")}

    return apply


def zero_top(s):
    places = np.argwhere(s.labels > 0)
    heights = nibabel.affines.apply_affine(s.affine, places)[:, 2]
    s.labels, s.is_image_changed = s.labels.copy(), True
    s.labels[tuple(places[heights > heights.max() - 32].T)] = 0


def channel(name, change):
    def apply(s):
        s.values = s.values.copy()
        s.values[s.columns.index(name)] = change(s, s.values[s.columns.index(name)])

    return apply


def covariance(factor):
    return lambda s: setattr(s, "covariance", factor * s.noise**2 * np.eye(len(s.columns)))


def in_microvolts(factor):
    return both(assign("values", lambda v: factor * v), setting(DATA_IMPORT_OPTIONS="--unit uV"))


def swap_ears(fiducials):
    return fiducials | {"lpa": fiducials["rpa"], "rpa": fiducials["lpa"]}


HEAD, SYSTEM, CAP, DATA = "mesh.h5", "system.h5", "main/sensors.h5", "main/data.h5"
TURNED, SWAPPED = "turned|nose points|ALS", "left and right are swapped"
OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
SLIPS = {
    "cap in cm": Slip(scale_cap(0.1)),
    "cap in m": Slip(scale_cap(0.001)),
    "cap in inches": Slip(scale_cap(1 / 25.4), "unit", CAP),
    "cap in surface RAS": Slip(shift_cap, "offset", CAP),
    "cap with x to the nose": Slip(turn("z", -90), TURNED, CAP),
    "cap backwards": Slip(turn("z", 180), TURNED, CAP),
    "cap mirrored": Slip(mirror, SWAPPED, CAP),
    "cap pitched by 20 degrees": Slip(turn("x", 20), TURNED, CAP),
    "cap rolled by 20 degrees": Slip(turn("y", 20), TURNED, CAP),
    "cap yawed by 20 degrees": Slip(turn("z", 20), TURNED, CAP),
    "numbered cap mirrored": Slip(both(numbered, mirror), SWAPPED, CAP),
    "numbered cap backwards": Slip(both(numbered, turn("z", 180)), TURNED, CAP),
    "numbered cap backwards, without fiducials": Slip(
        both(numbered, turn("z", 180), assign("fiducials", lambda _: {})), TURNED, CAP
    ),
    "numbered cap in a digitiser's frame, without fiducials": Slip(
        both(numbered, turn("zx", [130, 70]), assign("fiducials", lambda _: {}), setting(FIDUCIALS="fiducials.tsv")),
        "by its shape",
        CAP,
    ),
    "cap's ears exchanged": Slip(
        both(assign("fiducials", swap_ears), setting(FIDUCIALS="fiducials.tsv")), "LPA and RPA are swapped", CAP
    ),
    "MRI's ears exchanged": Slip(
        both(assign("true_fiducials", swap_ears), setting(FIDUCIALS="fiducials.tsv")), "seem to be swapped", CAP
    ),
    "cap's names shifted": Slip(assign("names", lambda n: n[1:] + n[:1]), "names.* do not fit their pos.*shifted", CAP),
    "cap's names sorted": Slip(assign("names", sorted), "names do not fit their positions.*sorted", CAP),
    "cap's C3 and C4 exchanged": Slip(assign("names", exchanged("C3", "C4")), "names of C[34], C[34] do not", CAP),
    "conductivities in mS/m": Slip(conductivities(lambda c: 1000 * c), "mS/m", SYSTEM),
    "conductivities in mS/cm": Slip(conductivities(lambda c: 10 * c), "mS/cm", SYSTEM),
    "conductivities in S/mm": Slip(conductivities(lambda c: c / 1000), "S/mm", SYSTEM),
    "resistivities": Slip(conductivities(lambda c: 1 / c), "resistivity", SYSTEM),
    "skull in mS/m": Slip(conductivities(lambda c: 1000 * c, "skull"), "where skull has.*mS/m", SYSTEM),
    "skull in S/mm": Slip(conductivities(lambda c: c / 1000, "skull"), "where skull has.*S/mm", SYSTEM),
    "skull as a ratio": Slip(conductivities(lambda _: 80, "skull"), "where skull has.*ratio", SYSTEM),
    "scalp in mS/m": Slip(conductivities(lambda c: 1000 * c, "scalp"), "where scalp has.*mS/m", SYSTEM),
    "CSF in mS/m": Slip(conductivities(lambda c: 1000 * c, "csf"), "where csf has.*mS/m", SYSTEM),
    "values of skull and scalp exchanged": Slip(exchange_cells("conductivity", "skull", "scalp"), "exchanged", SYSTEM),
    "values of skull and CSF exchanged": Slip(exchange_cells("conductivity", "skull", "csf"), "exchanged", SYSTEM),
    "values of grey and white exchanged": Slip(exchange_cells("conductivity", "grey", "white"), "exchanged", SYSTEM),
    **{
        f"labels of {inner} and {outer} exchanged": Slip(
            exchange_cells("role conductivity", inner, outer), "nested in the wrong order", HEAD
        )
        for inner, outer in [("white", "grey"), ("grey", "csf"), ("csf", "skull"), ("skull", "scalp")]
    },
    "voxels declared half their size": Slip(voxels(0.5), "head is too small.*voxel size", HEAD),
    "voxels declared twice their size": Slip(voxels(2), "head is too large.*voxel size", HEAD),
    "top of the head zeroed": Slip(zero_top, "zeroed voxels cut the head open", HEAD),
    "uV read as V": Slip(assign("values", lambda v: 1e6 * v), "--unit uV", DATA),
    "mV read as V": Slip(assign("values", lambda v: 1e3 * v), "another unit|Check their unit"),
    "mV read as uV": Slip(in_microvolts(1e3), "too small a unit", DATA),
    "V read as uV": Slip(in_microvolts(1), "too small a unit", DATA),
    "seconds read as ms": Slip(both(assign("times", lambda t: t / 1e3), setting(TIME=None)), "may be seconds", DATA),
    "ms read as seconds": Slip(both(assign("times", lambda t: t * 1e3), setting(TIME=None)), "may be ms", DATA),
    "time given in seconds": Slip(setting(TIME=0.1), "seconds"),
    "covariance in uV squared": Slip(covariance(1e12), "covariance is far too large|cov-unit", DATA),
    "covariance scaled twice": Slip(covariance(1e-12), "covariance is far too small", DATA),
    "covariance of the right size": Slip(covariance(1)),
    "data's names shifted": Slip(assign("columns", lambda n: n[1:] + n[:1]), "pattern.*shifted|misnamed", DATA),
    "numbered data's names shifted": Slip(
        both(numbered, assign("columns", lambda n: n[1:] + n[:1])), "pattern.*shif|misnamed"
    ),
    "data's names sorted": Slip(assign("columns", sorted), "pattern.*sorted", DATA),
    "data's C3 and C4 exchanged": Slip(assign("columns", exchanged("C3", "C4")), "C[34] and C[34] exchanged", DATA),
    "data's names in capitals": Slip(assign("columns", lambda n: [name.upper() for name in n])),
    "data with old names": Slip(assign("columns", lambda n: [OLD_NAMES.get(name, name) for name in n])),
    "data against Cz": Slip(lambda s: setattr(s, "values", s.values - s.values[s.columns.index("Cz")]), "flat|dead"),
    "bipolar data under plain names": Slip(assign("values", lambda v: v - np.roll(v, 1, 0)), "pattern|residual"),
    "dead channel": Slip(channel("F3", lambda _, v: 0 * v), "F3", DATA),
    "noisy channel": Slip(channel("F3", lambda s, v: v + 60 * s.noise * s.random.normal(size=len(v))), "F3", DATA),
    "inverted channel": Slip(channel("FC3", lambda _, v: -v), "residual|pattern"),
    "misspelt setting": Slip(setting(BASELINE=None, BASLINE=":0"), "BASLINE.*BASELINE", DATA),
}
