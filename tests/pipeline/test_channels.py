"""What a channel is: its electrode, type and reference, and whether it works. A known dipole must come back."""

import json

import mne
import numpy as np
import pytest
from harness import made, refused, rows, run, shared, write_table
from numpy.testing import assert_allclose
from recording_files import (
    DOUBLE_BANANA,
    TEN_TWENTY,
    Imported,
    old,
    triples,
    refuse,
    warnings_in,
    write_brainvision,
    write_edf,
)
from sphere_head import SphereHead, directions, read

mne.set_log_level("error")

POSITION, MOMENT = (-45, 5, 15), (300, 400, -200)


class Head:
    """A sphere with a cap, and the potentials of one dipole at its electrodes in microvolts."""

    def __init__(self, folder, *sensors):
        self.folder, self.sphere = folder, SphereHead(folder)
        self.sphere.place(*(sensors or [self.sphere.system, "--cap", "10-20+ears"]))
        self.files = [self.sphere.system, self.sphere.transfer, self.sphere.lead_field(12)]
        dipole = write_table(folder / "dipole.tsv", "x y z qx qy qz waveform", [(*POSITION, *MOMENT, "constant")])
        data = made(folder / "true.h5", "dipolesim", *self.files[:2], "--dipoles", dipole, "--time", 0)
        self.potentials = dict(zip(read(data, "channels/name"), read(data, "data")[:, 0] * 1e6, strict=True))

    def values(self, leads, noise=0.01, samples=500):
        """Takes (electrode, reference) for each channel. The dipole is on in the last fifth, and each electrode has its
        own noise. A reference that is no electrode, such as None, has a large potential of its own."""
        random, course = np.random.default_rng(0), np.arange(samples) >= 0.8 * samples
        at = {name: value * course + noise * random.normal(size=samples) for name, value in self.potentials.items()}
        for _, reference in leads:
            at.setdefault(reference, random.normal(scale=20) * course + noise * random.normal(size=samples))
        return np.array([at[electrode] - at[reference] for electrode, reference in leads])

    def fit(self, data, *options):
        result = run(
            "dipolefit", *self.files, data.path, *(options or ["--time", 900]), "-o", data.path.with_name("fit.h5")
        )
        return rows(result), result.stderr

    def assert_found(self, data, used=None, warnings=0):
        (found,), messages = self.fit(data)
        assert_allclose(triples([found], "{}_mm")[0], POSITION, atol=0.5)
        assert_allclose(triples([found], "q{}_nAm")[0], MOMENT, atol=8)
        assert len(warnings_in(messages)) == warnings, messages
        assert used is None or len(read(data.path.with_name("fit.h5"), "channels/name")) == used
        return messages


@pytest.fixture(name="head", scope="module")
def capped(tmp_path_factory):
    return Head(tmp_path_factory.mktemp("head"))


PLAIN = [(name, None) for name in TEN_TWENTY]


@pytest.mark.parametrize("form", ["{}", "EEG {}-Ref", "POL {}", "EEG_{}", "{}..", "{}-LE", "{}-AVG", "EEG {}-A1"])
@pytest.mark.parametrize("write", [write_edf, write_brainvision])
def test_names_as_amplifiers_write_them(tmp_path, head, form, write):
    leads = [*PLAIN, ("T1", None), ("M2", None)]
    labels = [form.format(old(name).upper()) for name, _ in leads]
    path = write(tmp_path / ("a.edf" if write is write_edf else "a.vhdr"), labels, head.values(leads, 0.05), 500)
    data = Imported(tmp_path, path)
    assert not data.warnings
    head.assert_found(data, used=21)


def test_one_odd_label_changes_no_other(tmp_path, head):
    leads = [*PLAIN, ("T1", None), ("T2", "A2"), ("A1", None), ("A1", None), ("A1", None), ("A1", None)]
    labels = [f"EEG {name}-Ref" for name in TEN_TWENTY] + ["POL T1", "EEG T2-A2", "EEG LOC-A2", "-", "-", "POL DC01"]
    data = Imported(tmp_path, write_edf(tmp_path / "a.edf", labels, head.values(leads), 500, limit=300), "--bad", "-")
    assert (data.names, data.warnings) == ([*TEN_TWENTY, "T1", "T2-A2"], [])
    head.assert_found(data, used=22)


def test_repeated_names_are_numbered_and_can_be_chosen(tmp_path, head):
    values = head.values([("O1", None), *PLAIN])
    path = write_edf(tmp_path / "a.edf", ["Cz", *TEN_TWENTY], values, 500, limit=300)
    assert any("Cz#2" in warning for warning in Imported(tmp_path, path).warnings)
    head.assert_found(Imported(tmp_path, path, "--drop", "Cz", "--rename", "Cz#2=Cz"), used=19)


def test_a_channel_without_a_gain_is_a_warning_that_renaming_ends(tmp_path, head):
    labels = ["X1", "EXG2", "F3", "F7", *TEN_TWENTY[4:]]
    path = write_edf(tmp_path / "a.edf", labels, head.values(PLAIN), 500, limit=300)
    swap = ["--rename", "F3=F7", "--rename", "F7=F3"]
    assert "lead field lacks them: X1" in head.assert_found(Imported(tmp_path, path, *swap), used=17, warnings=1)
    head.assert_found(
        Imported(tmp_path, path, *swap, "--rename", "X1=Fp1", "--rename", "EXG2=Fp2", "--bad", "T3"), used=18
    )
    refuse(path, "--rename", "X2=Fp1", saying=["no channel 'X2' for --rename", "X1"])
    refuse(path, "--rename", "X1=Fz", saying="two channels are named 'Fz'")
    refuse(path, "--rename", "X1", saying="OLD=NEW")
    refuse(path, "--drop", "X2", saying="for --drop")


@pytest.mark.parametrize("unit", ["\x83\xcaV", "\xe6V", "microV", "uVolt"])
def test_other_spellings_of_the_microvolt(tmp_path, unit):
    path = write_edf(tmp_path / "a.edf", ["Cz", "Pz"], np.full((2, 10), 3000), 10, unit=unit)
    assert_allclose(Imported(tmp_path, path).values, 3e-3)
    path = write_edf(tmp_path / "a.edf", ["Cz", "Pz"], np.full((2, 10), 3000), 10, unit="units")
    refuse(path, saying="Give --unit")
    assert_allclose(Imported(tmp_path, path, "--unit", "nV").values, 3e-6)


def by_side(left, right):
    return [(name, left if name[-1] in "137" else right) for name in TEN_TWENTY]


MONTAGES = {
    "double banana": DOUBLE_BANANA,
    "with a lead twice and one backwards": [*DOUBLE_BANANA, ("P7", "T7"), ("T1", "T2")],
    "ear of the same side": by_side("A1", "A2"),
    "references that have no position": by_side("Neck", "Nose"),
    "a few against the amplifier's own": [*((name, "LE") for name in TEN_TWENTY), ("T1", "Ref"), ("T2", "Ref")],
    "a few against another": [*PLAIN, ("T1", "F3"), ("T2", "F3")],
}


@pytest.mark.parametrize("noise", [[], ["--baseline", ":700"]])
@pytest.mark.parametrize("montage", MONTAGES)
def test_leads_are_fitted_as_differences(tmp_path, head, montage, noise):
    labels = [old(a) if b is None else f"{old(a)}-{old(b)}" for a, b in MONTAGES[montage]]
    data = Imported(
        tmp_path, write_edf(tmp_path / "a.edf", labels, head.values(MONTAGES[montage]), 500, limit=100), *noise
    )
    assert not data.warnings
    head.assert_found(data)
    report = run("headreport", data.path, data.path.with_name("fit.h5"), "-o", tmp_path / "report.html")
    assert "other data" not in report.stderr


@pytest.mark.parametrize("write", [write_edf, write_brainvision])
@pytest.mark.parametrize("options", [["--add-reference", "A1"], ["--add-reference", "A2"], ["--reference", "average"]])
def test_a_new_reference_does_not_join_the_two_ears(tmp_path, head, write, options):
    leads = [*by_side("A1", "A2"), ("T1", None)]
    labels = [a if b is None else f"{a}-{b}" for a, b in leads]
    path = write(tmp_path / ("a.edf" if write is write_edf else "a.vhdr"), labels, head.values(leads, 0.05), 500)
    head.assert_found(Imported(tmp_path, path, *options), warnings=1)


def test_a_bad_electrode_takes_its_leads(tmp_path, head):
    values = head.values([tuple("loose" if name == "T7" else name for name in lead) for lead in DOUBLE_BANANA])
    path = write_brainvision(tmp_path / "a.vhdr", [f"{old(a)}-{old(b)}" for a, b in DOUBLE_BANANA], values, 500)
    data = Imported(tmp_path, path, "--bad", "T7")
    assert data.bad == ["F7-T3", "T3-T5"]
    head.assert_found(data)


def test_references_apart_from_the_names(tmp_path, head):
    leads = by_side("F3", "P4")
    path = write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, head.values(leads), 500, references=[b for _, b in leads])
    data = Imported(tmp_path, path, "--baseline", ":700")
    assert not data.warnings
    head.assert_found(data, used=19)
    head.assert_found(Imported(tmp_path, path, "--reference", "average"))


def test_mnes_bipolar_channels_keep_their_projector_and_bad_lead(tmp_path, head):
    values = head.values(PLAIN) + 50 * np.outer(np.arange(19) % 3, np.sin(np.arange(500)))
    raw = mne.io.RawArray(values * 1e-6, mne.create_info(TEN_TWENTY, 500, "eeg"))
    raw = mne.set_bipolar_reference(raw, *map(list, zip(*DOUBLE_BANANA, strict=True)))
    raw.add_proj(mne.compute_proj_raw(raw, stop=0.7, duration=None, n_eeg=1))
    raw.apply_function(lambda lead: lead + 1e-3, picks=["F4-C4"]).info["bads"] = ["F4-C4"]
    raw.save(tmp_path / "a_raw.fif")
    head.assert_found(Imported(tmp_path, tmp_path / "a_raw.fif"), used=19)
    referred = Imported(tmp_path, tmp_path / "a_raw.fif", "--reference", "average")
    assert "each lead has its own" in referred.warnings[0]
    head.assert_found(referred)


def test_the_noise_of_leads_gives_the_right_chi_square(tmp_path, head):
    """A short baseline is shrunk much, and leads that were taken as independent would weigh wrongly."""
    labels = [f"{a}-{b}" for a, b in DOUBLE_BANANA]
    path = write_brainvision(tmp_path / "a.vhdr", labels, head.values(DOUBLE_BANANA, 0.5, 1000), 500)
    data = Imported(tmp_path, path, "--baseline", ":400")
    montage = np.array([[(name == a) - (name == b) for name in TEN_TWENTY] for a, b in DOUBLE_BANANA])
    assert_allclose(data.noise * 1e12, 0.25 * montage @ montage.T, atol=0.12)
    found, _ = head.fit(data, "--time", "1600:1998")
    # Nineteen electrodes in three unconnected parts, less a dipole's six parameters.
    assert {row["dof"] for row in found} == {"10.00"}
    assert 0.8 < np.mean([float(row["chi_square"]) for row in found]) / 10 < 1.25


def test_bipolar_contacts_and_their_short_names(tmp_path):
    shafts = zip("TBCD", [(-20, 15, 5), (-20, -10, 8), (-25, 0, 30), (-22, 20, 25)], strict=True)
    contacts = [(f"{s}{k + 1}", "seeg", x - 5 * k, y, z) for s, (x, y, z) in shafts for k in range(8)]
    head = Head(tmp_path, write_table(tmp_path / "contacts.tsv", "name type x y z", contacts))
    leads = [(f"{s}{k}", f"{s}{k + 1}") for s in "TBCD" for k in range(1, 8)]
    for form in ("{0}{1}-{0}{2}", "SEEG {0}0{1}-{0}0{2}", "{0}{1}-{2}"):
        labels = [form.format(a[0], a[1], b[1]) for a, b in leads]
        head.assert_found(
            Imported(tmp_path, write_brainvision(tmp_path / "a.vhdr", labels, head.values(leads), 500)), used=32
        )
    # T3 is a contact of its own, and no name for T7.
    write_table(tmp_path / "contacts.tsv", "name type x y z", [c for c in contacts if c[0] != "T3"])
    names = [c[0] for c in contacts if c[0] != "T7"]
    data = Imported(
        tmp_path, write_brainvision(tmp_path / "a.vhdr", names, head.values([(n, None) for n in names]), 500)
    )
    assert "lacks them: T3" in Head(tmp_path, tmp_path / "contacts.tsv").assert_found(data, used=30, warnings=1)


def test_ctf_channels_match_without_the_number_of_their_system(tmp_path):
    coils = [(f"MLC{k}-1234", "meg", *(110 * d), *d) for k, d in enumerate(directions(40, 0))]
    head = Head(tmp_path, coils)
    table = write_table(
        tmp_path / "a.tsv",
        "time_ms " + " ".join(name[:-5] for name in head.potentials),
        [[900, *head.potentials.values()]],
    )
    (found,), messages = head.fit(Imported(tmp_path, table, "--unit", "pT"))
    assert_allclose(triples([found], "{}_mm")[0], POSITION, atol=0.5)
    assert "40 channels" in messages


@pytest.mark.parametrize("noise", [[], ["--baseline", ":700"]])
@pytest.mark.parametrize("fault", ["flat", "constant", "nearly flat", "bridged"])
def test_dead_and_bridged_channels_are_set_aside(tmp_path, head, fault, noise):
    values = head.values(PLAIN)
    faint = 1e-4 * np.random.default_rng(1).normal(size=500)
    values[7] = {"flat": 0, "constant": 80, "nearly flat": faint, "bridged": values[8] + faint}[fault]
    data = Imported(tmp_path, write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, values, 500), *noise)
    assert data.bad == ["T7", "C3"][: 1 + (fault == "bridged")]
    assert len(data.warnings) == 1
    assert "T7" in data.warnings[0]
    head.assert_found(data)


@pytest.mark.parametrize("spare", [None, 0, 1000])
@pytest.mark.parametrize("fault", ["sound", "amplifier's noise", "mains", "comes off", "flat"])
def test_an_electrode_without_contact_is_found_in_real_eeg(tmp_path, fault, spare):
    """Forty spare inputs, flat or floating, have no say in that."""
    raw, random = mne.io.read_raw(shared("continuous/eeglab_data.set")), np.random.default_rng(0)
    values, names, row = raw.get_data() * 1e6, raw.ch_names, raw.ch_names.index("T7")
    values[row] = {
        "sound": values[row],
        "amplifier's noise": 4 * random.normal(size=len(raw)),
        "mains": 10 * np.sin(2 * np.pi * 50 * raw.times),
        "comes off": values[row] * (raw.times < 170),
        "flat": 0,
    }[fault]
    if spare is not None:
        values, names = (
            np.vstack([values, spare * random.normal(size=(40, len(raw)))]),
            names + [f"X{k}" for k in range(40)],
        )
    path = write_brainvision(
        tmp_path / "a.vhdr", names, values, 128, [("Stimulus", "go", s, 1, 0) for s in range(500, 30000, 700)]
    )
    data = Imported(tmp_path, path, "--event", "go", "--epoch", "-500:200", "--baseline", ":0", "--highpass", 1)
    assert data.bad == ["T7"] * (fault != "sound")


@pytest.mark.parametrize("prefix", ["", "SEEG "])
def test_contacts_differ_much_and_are_sound(tmp_path, prefix):
    levels = np.r_[np.full(6, 1 / 32), 7, np.ones(33)][:, None]
    labels = [f"{prefix}{shaft}{k + 1}" for shaft in ("LA", "LH", "T", "OF") for k in range(10)]
    values = 100 * levels * np.random.default_rng(0).normal(size=(40, 1000))
    assert not Imported(tmp_path, write_edf(tmp_path / "a.edf", labels, values, 500)).warnings


def test_a_noisy_channel_is_named(tmp_path, head):
    values = head.values(PLAIN)
    values[3] += np.random.default_rng(1).normal(size=500)
    data = Imported(tmp_path, write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, values, 500), "--baseline", ":700")
    assert "unlike them all: F3" in data.warnings[0]


def test_a_dead_channel_in_a_covariance_gets_no_weight(tmp_path, head):
    path = write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, head.values(PLAIN), 500)
    np.savetxt(tmp_path / "noise.txt", np.diag([1e-24] + [1e-16] * 18))
    assert Imported(tmp_path, path, "--cov", tmp_path / "noise.txt").bad == ["Fp1"]


def test_a_flat_reference_is_sound(tmp_path, head):
    values = head.values([(name, "Cz") for name in TEN_TWENTY])
    named = write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, values, 500, references=["Cz"] * 19)
    unnamed = write_brainvision(tmp_path / "b.vhdr", TEN_TWENTY, values, 500)
    assert "--add-reference" in Imported(tmp_path, unnamed).warnings[0]
    for arguments in ([named], [unnamed, "--add-reference", "Cz"]):
        data = Imported(tmp_path, *arguments)
        assert (data.names, data.warnings) == (TEN_TWENTY, [])
        head.assert_found(data, used=19)


@pytest.mark.parametrize(
    "arguments",
    [
        ["continuous/eeglab_data.set"],
        ["continuous/eeglab_data.set", "--event", "rt", "--epoch", "-500:500", "--baseline", ":-300"],
        ["mne-sample/sample-ave.fif.gz", "--condition", 1, "--bad", "MEG 2443", "--bad", "EEG 053"],
        ["mne-sample/sample-ave.fif.gz", "--condition", 3, "--baseline", ":0", "--bad", "MEG 2443"],
        ["ctf-somatosensory/somMDYO-18av.ds", "--baseline", ":0"],
        ["sep-256/eeg_256_channels_sep_data.csv", "--rate", 2048, "--unit", "uV", "--rows", "channels"],
    ],
)
def test_sound_real_channels_draw_no_warning(tmp_path, arguments):
    assert not Imported(tmp_path, shared(arguments[0]), *arguments[1:]).warnings


def test_the_noisy_channel_of_mnes_sample_is_found(tmp_path):
    (warning,) = Imported(
        tmp_path, shared("mne-sample/sample-ave.fif.gz"), "--condition", 2, "--baseline", ":0"
    ).warnings
    assert "unlike them all: MEG 2443" in warning


def bids_recording(root, head, leads, name="sub-1_ses-a_task-x_run-2_eeg.vhdr"):
    folder = root / "sub-1" / "ses-a" / "eeg"
    folder.mkdir(parents=True)
    return write_brainvision(folder / name, [a for a, _ in leads], head.values(leads), 500)


@pytest.mark.parametrize(
    "table",
    [
        "sub-1/ses-a/eeg/sub-1_ses-a_task-x_channels.tsv",
        "sub-1/ses-a/sub-1_ses-a_channels.tsv",
        "sub-1/sub-1_task-x_channels.tsv",
        "task-x_channels.tsv",
    ],
)
def test_bids_gives_types_references_and_status_by_inheritance(tmp_path, head, table):
    leads = by_side("A1", "A2") + [("T1", "eye"), ("T2", "loose")]
    path = bids_recording(tmp_path, head, leads)
    listed = [(a, "EEG", "uV", b, "good") for a, b in leads[:-2]] + [
        ("T1", "VEOG", "uV", "n/a", "n/a"),
        ("T2", "EEG", "uV", "A2", "bad"),
    ]
    write_table(tmp_path / table, "name type units reference status", listed)
    for other in (
        "channels.tsv",
        "sub-1/ses-a/eeg/sub-1_ses-a_task-x_run-1_channels.tsv",
        "sub-1/sub-1_task-y_channels.tsv",
    ):
        write_table(tmp_path / other, "name type status", [("Cz", "EEG", "bad")])
    data = Imported(tmp_path, path)
    assert (data.names, data.bad, data.warnings) == ([*TEN_TWENTY, "T2"], ["T2"], [])
    head.assert_found(data, used=21)


def test_bids_gives_events_and_the_reference(tmp_path, head):
    path = bids_recording(tmp_path, head, [(name, "Cz") for name in TEN_TWENTY])
    (tmp_path / "task-x_eeg.json").write_text(json.dumps({"EEGReference": "Cz"}))
    write_table(
        tmp_path / "task-x_events.tsv", "onset duration trial_type value", [(0.85, 0, "on", 4), (0.9, 0, "on", 4)]
    )
    for name in ("on", 4):
        data = Imported(tmp_path, path, "--event", name, "--epoch", "0:50")
        assert (data.averages, data.warnings) == (2, [])


def test_the_ear_sites_on_a_real_head(tmp_path):
    folder = shared("ernie")
    true = {
        row[4]: np.array(row[1:4], float)
        for row in (line.strip().split(",") for line in (folder / "electrodes.csv").open())
    }
    marks = write_table(tmp_path / "marks.tsv", "name x y z", [(n, *true[n]) for n in ("Nz", "LPA", "RPA", "Iz")])
    mesh = made(
        tmp_path / "mesh.h5",
        "segment2mesh",
        folder / "segmentation.nii.gz",
        "--tissues",
        folder / "tissues.tsv",
        "--hex",
        4,
    )
    plain, eared = (
        made(tmp_path / f"{cap}.h5", "sensor-import", mesh, "--cap", cap, "--fiducials", marks)
        for cap in ("10-10", "10-10+ears")
    )
    at = dict(zip(read(eared, "channels/name"), read(eared, "sensors/position") * 1000, strict=True))
    assert list(at)[-6:] == ["A1", "A2", "M1", "M2", "T1", "T2"]
    assert_allclose(read(plain, "sensors/position"), read(eared, "sensors/position")[:-6])
    for site, low, high, behind in [("T1", "FT9", "FT7", "T9"), ("T2", "FT10", "FT8", "T10")]:
        assert at[behind][1] < at[site][1] < at[low][1]
        assert at[low][2] < at[site][2] < at[high][2]
    for side, ear in [("1", "LPA"), ("2", "RPA")]:
        assert 12 < true[ear][2] - at["A" + side][2] < 35
        assert at["M" + side][1] < at["A" + side][1] - 10
        assert at["M" + side][2] < true[ear][2]


def test_maxfilters_record_gives_the_rank(tmp_path):
    """Two runs that were filtered in different head positions have together more dimensions than either."""
    path = shared("mne-sample/sample-ave.fif.gz")
    info = mne.pick_info(info := mne.io.read_info(path), mne.pick_types(info, meg=True, exclude=[]))
    with info._unlock():
        info["projs"], info["bads"] = [], []
    levels = np.array([[2e-14 if channel["unit"] == 112 else 5e-13] for channel in info["chs"]])
    noise = mne.io.RawArray(levels * np.random.default_rng(0).normal(size=(306, 3000)), info)
    runs = [mne.preprocessing.maxwell_filter(noise, origin=(0, 0, z)) for z in (0.04, 0.05)]
    rank = mne.compute_rank(runs[0], "info")["meg"]
    joined = mne.io.RawArray(np.hstack([one.get_data() for one in runs]), runs[0].info)
    joined.save(tmp_path / "sss_raw.fif")
    mne.compute_raw_covariance(joined, rank="full").save(tmp_path / "sss-cov.fif")
    field = SphereHead(tmp_path, centre=(0, 0, 40), radii=(60, 62, 66, 70)).place(path, "--pick", "meg").lead_field(20)
    for options in (["--cov", tmp_path / "sss-cov.fif"], ["--baseline", "0:4000"]):
        data = Imported(tmp_path, tmp_path / "sss_raw.fif", "--window", "0:10", *options)
        assert f"rank {rank}\n" in run("dipolefit", "--scan", field, data.path, "-o", tmp_path / "scan.h5").stderr


def test_every_option_takes_the_same_samples(tmp_path, head):
    path = write_brainvision(tmp_path / "a.vhdr", TEN_TWENTY, head.values(PLAIN), 500)
    for interval in ("902.03:905.97", "902.01:905.99", "901:905", "903.4"):
        found, _ = head.fit(Imported(tmp_path, path), "--time", interval)
        assert_allclose(
            [float(row["time_ms"]) for row in found], Imported(tmp_path, path, "--window", interval).times * 1000
        )
    data = Imported(tmp_path, path)
    assert "in ms is 900" in head.fit(data, "--time", 0.9)[1]
    refused(
        "dipolefit", *head.files, data.path, "--time", "0.85:0.95", "-o", tmp_path / "x.h5", saying="in ms is 850:950"
    )
