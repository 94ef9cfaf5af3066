"""From recordings as they come off the amplifier, on the template head."""

import mne
import nibabel
import numpy as np
import scipy.ndimage
from common import DATA, make, pipeline, rows, run, table, template_subject

# isort: split
from recording_files import DOUBLE_BANANA, TEN_TWENTY, Imported, old, triples, write_edf
from sphere_head import read

mne.set_log_level("error")

TUTORIAL = DATA / "continuous" / "eeglab_data.set"
SEEG_SOURCES = [
    ((-55, -18, -9), (60, 30, 70)),
    ((-28, -9, -26), (-20, 80, 50)),
    ((-58, -28, -21), (90, -30, 20)),
    ((-38, -14, 3), (30, 40, -80)),
]


def head_settings(folder):
    template = template_subject(folder)
    return {"SEGMENTATION": template / "segmentation.nii.gz", "TISSUES": template / "tissues.tsv"}


def cap_settings(folder, cap):
    return head_settings(folder) | {"FIDUCIALS": folder / "template" / "fiducials.tsv", "CAP": cap}


def tutorial(report, folder):
    raw = mne.io.read_raw(TUTORIAL, preload=True).drop_channels(["EOG1", "EOG2"])
    events, codes = mne.events_from_annotations(raw)

    def difference(path, **options):
        theirs = mne.Epochs(raw, events, codes["square"], -0.25, 0.75, **options).average().data
        return np.linalg.norm(read(path, "data") - theirs) / np.linalg.norm(theirs)

    plain = Imported(folder, TUTORIAL, "--event", "square", "--epoch", "-250:750", name="square.h5")
    report.add("continuous, unfiltered", "relative RMS from MNE's average", difference(plain.path, baseline=None), 1e-6)
    settings = {"RECORDING": TUTORIAL, "EVENT": "square", "EPOCH": "-250:750", "BASELINE": ":0", "TIME": "250:450"}
    derived = pipeline(folder / "continuous", cap_settings(folder, "10-10") | settings | {"HIGHPASS": 1, "LOWPASS": 30})
    raw.filter(1, 30)
    report.add("continuous, 1 to 30 Hz", "relative RMS from MNE's average", difference(derived / "main/data.h5"), 0.01)
    report.add("continuous", "channels fitted", len(read(derived / "main/dipoles.h5", "channels/name")), least=30)
    report.add("continuous", "best goodness, %", 100 * read(derived / "main/dipoles.h5", "goodness").max())


def background(names, rate):
    """The tutorial's EEG in microvolts, at other electrodes by spherical splines, with each amplifier's own noise."""
    raw = mne.io.read_raw(TUTORIAL, preload=True).drop_channels(["EOG1", "EOG2"]).rename_channels({"FPz": "Fpz"})
    raw.resample(rate).set_montage(None)
    lacking = [name for name in names if name not in raw.ch_names]
    info = mne.create_info(raw.ch_names + lacking, rate, "eeg").set_montage("standard_1005")
    info["bads"] = lacking
    filled = mne.io.RawArray(np.vstack([raw.get_data(), np.zeros((len(lacking), len(raw)))]), info)
    values = 1e6 * filled.interpolate_bads(origin=(0, 0, 0.04)).get_data(names)
    return values + np.random.default_rng(0).normal(size=values.shape)


def simulated(folder, name, system, sensors, dipole, *options):
    """Microvolts by the electrode's name."""
    transfer = make(folder / f"{name}-transfer.h5", "transfer-matrix", system, sensors)
    dipoles = table(folder / f"{name}-dipole.tsv", "x y z qx qy qz latency width", [dipole])
    data = make(folder / f"{name}.h5", "dipolesim", system, transfer, "--dipoles", dipoles, *options)
    return dict(zip(read(data, "channels/name"), 1e6 * read(data, "data"), strict=True))


def voxel_head(folder, size, *options):
    labels, tissues = head_settings(folder).values()
    mesh = make(folder / f"template-hex{size}.h5", "segment2mesh", labels, "--tissues", tissues, "--hex", size)
    return mesh, make(folder / f"template-hex{size}{''.join(options)}-system.h5", "stiffness-assemble", mesh, *options)


def spike_files(folder, spike, seed, rate):
    """Thirty spikes in a referential EDF where F4 is dead, and in a double banana where F4-C4 is. The third file is
    MNE's average of the first."""
    values, random = background(TEN_TWENTY, rate), np.random.default_rng(seed)
    samples = (rate * (5 + 7.5 * np.arange(30) + random.uniform(0, 3, 30))).astype(int)
    for sample in samples:
        values[:, sample - 32 : sample + 33] += random.uniform(0.8, 1.2) * spike
    marks, at = [(sample / rate, 0, "Spike") for sample in samples], dict(zip(TEN_TWENTY, values, strict=True))
    heart = 800 * (np.arange(values.shape[1]) % 220 < 6)

    def edf(name, leads, dead):
        labels = [f"EEG {old(a)}-{old(b)}" for a, b in leads] + ["ECG"]
        signals = [12 + 0 * heart if (a, b) == dead else at[a] - at.get(b, 0) for a, b in leads]
        return write_edf(folder / name, labels, np.array([*signals, heart]), rate, marks)

    referential = edf("spikes.edf", [(name, "Ref") for name in TEN_TWENTY], ("F4", "Ref"))
    raw = mne.io.read_raw(referential, preload=True).drop_channels(["ECG"])
    raw.rename_channels(dict(zip(raw.ch_names, TEN_TWENTY, strict=True))).filter(3, 70).info["bads"] = ["F4"]
    epochs = mne.Epochs(raw, mne.events_from_annotations(raw)[0], None, -1, 0.25, (None, -0.125), preload=True)
    epochs.average().save(folder / "spikes-ave.fif", overwrite=True)
    mne.compute_covariance(epochs, tmax=-0.125).save(folder / "spikes-cov.fif", overwrite=True)
    return referential, edf("banana.edf", DOUBLE_BANANA, ("F4", "C4")), folder / "spikes-ave.fif"


def spikes(report, folder, rate=256, source=(-52, -12, -14), moment=(-500, 150, -100)):
    """Left temporal spikes from voxels, fitted on tetrahedra, in five draws of their times for each of two sizes."""
    mesh, system = voxel_head(folder, 2)
    landmarks = folder / "template" / "fiducials.tsv"
    cap = make(folder / "spike-cap.h5", "sensor-import", mesh, "--cap", "10-20", "--fiducials", landmarks)
    by_name = simulated(folder, "spike", system, cap, (*source, *moment, 0, 15), "--time=-125:125", "--rate", rate)
    derived = pipeline(folder / "spikes", cap_settings(folder, "10-20"))
    trials = ["--event", "Spike", "--epoch=-1000:250", "--baseline", ":-125", "--highpass", 3, "--lowpass", 70]

    def located(*arguments):
        return triples(fitted(derived, Imported(folder, *arguments, name="spike-data.h5").path), "{}_mm")

    for size in (1, 2):
        spike, draws = size * np.array([by_name[name] for name in TEN_TWENTY]), []
        for seed in range(1, 6):
            referential, banana, theirs = spike_files(folder, spike, seed, rate)
            ours, each = located(referential, *trials), located(referential, *trials, "--keep-trials")
            others = [located(theirs, "--cov", folder / "spikes-cov.fif"), located(banana, *trials), source]
            scatter = np.median(np.linalg.norm(each - source, axis=1))
            draws.append([*(np.linalg.norm(ours - other) for other in others), len(each), scatter])
        case, draws = f"spikes of {abs(spike).max():.0f} uV", np.array(draws)
        report.add(case, "median mm from the fit to MNE's average", np.median(draws[:, 0]), 2)
        report.add(case, "largest mm from the fit to MNE's average", draws[:, 0].max())
        report.add(case, "median mm of the double banana from the referential fit", np.median(draws[:, 1]), 3)
        report.add(case, "largest mm of the double banana from the referential fit", draws[:, 1].max())
        report.add(case, "median mm from the source", np.median(draws[:, 2]))
        report.add(case, "single spikes fitted", int(draws[:, 3].min()), least=30)
        report.add(case, "single spikes, median mm from the source", np.median(draws[:, 4]))


def fitted(derived, data):
    model = [derived / "system.h5", derived / "main/transfer.h5", derived / "main/leadfield.h5"]
    return rows(run("dipolefit", *model, data, "--time", 0, "-o", data.with_name("fit.h5")))


def within_grey_matter(folder, place):
    """The nearest voxel with 2 mm of it on every side."""
    image = nibabel.load(head_settings(folder)["SEGMENTATION"])
    deep = np.argwhere(scipy.ndimage.distance_transform_edt(np.asanyarray(image.dataobj) == 1) > 2)
    places = nibabel.affines.apply_affine(image.affine, deep)
    return tuple(int(x) for x in places[np.argmin(np.linalg.norm(places - place, axis=1))])


def bipolar_contacts(report, folder, rate=512):
    """Six shafts in the left temporal lobe. Finite volumes on voxels simulate, and elements on tetrahedra fit.

    Each source lies once within the grey matter, and once at its edge. There the two meshes differ in the conductivity
    around it, which changes the moment whatever the montage.
    """
    shafts = {"A": (-2, -20), "B": (-16, -18), "C": (-30, -12), "D": (-8, -4), "E": (-24, 0), "F": (-20, -28)}
    contacts = [(f"{s}{k + 1}", "seeg", -22 - 3.5 * k, y, z) for s, (y, z) in shafts.items() for k in range(12)]
    implant = table(folder / "implant.tsv", "name type x y z", contacts)
    leads = [(f"{s}{k}", f"{s}{k + 1}") for s in shafts for k in range(1, 12)]
    mesh, system = voxel_head(folder, 1, "--method", "fvm")
    sensors = make(folder / "implant.h5", "sensor-import", implant, mesh)
    derived = pipeline(folder / "implant", head_settings(folder) | {"SENSORS": implant})
    random = np.random.default_rng(0)

    def errors(source, moment):
        """In mm and of the moment's size, from the leads; and the latter from the contacts themselves."""
        spike = simulated(
            folder, "seeg", system, sensors, (*source, *moment, 0, 15), "--time=-1000:998.1", "--rate", rate
        )
        at = {name: np.tile(course, 10) + 10 * random.normal(size=20 * rate) for name, course in spike.items()}
        values, marks = np.array([at[a] - at[b] for a, b in leads]), [(1 + 2 * k, 0, "Spike") for k in range(10)]
        path = write_edf(folder / "seeg.edf", [f"{a}-{b}" for a, b in leads], values, rate, marks)
        data = Imported(
            folder, path, "--event", "Spike", "--epoch", "-900:100", "--baseline", ":-100", name="seeg-data.h5"
        )
        fits = [fitted(derived, data.path), fitted(derived, folder / "seeg.h5")]
        sizes = [abs(np.linalg.norm(triples(fit, "q{}_nAm")) / np.linalg.norm(moment) - 1) for fit in fits]
        return np.linalg.norm(triples(fits[0], "{}_mm") - source), *sizes

    inside = np.max([errors(within_grey_matter(folder, place), moment) for place, moment in SEEG_SOURCES], axis=0)
    at_edge = np.max([errors(place, moment) for place, moment in SEEG_SOURCES], axis=0)
    for where, found in [("within grey matter", inside), ("at its edge", at_edge)]:
        report.add(f"bipolar sEEG, {where}", "largest mm from the source", found[0], 2)
        report.add(f"bipolar sEEG, {where}", "largest error of the moment's size", found[1], 0.1)
        report.add(f"bipolar sEEG, {where}", "the same, without montage or noise", found[2])
