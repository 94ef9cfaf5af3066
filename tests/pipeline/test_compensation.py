"""CTF's synthetic gradiometers, from the .ds folder and from FIF, against MNE."""

import shutil

import mne
import numpy as np
import pytest
from harness import ROOT, refused, run, shared
from mne.io.constants import FIFF
from numpy.testing import assert_allclose
from sphere_head import SphereHead, directions, read

mne.set_log_level("error")

DS = "ctf-somatosensory/somMDYO-18av.ds"
FIF = "ctf-somatosensory/somatosensory_raw.fif"
CENTRE = np.array([0, 0, 40])
POINTS = CENTRE + directions(40, 1) * np.linspace(15, 77, 40)[:, None]


def sphere(folder):
    """Only the centre matters to MEG, but the brain must leave room around the somatosensory source."""
    return SphereHead(folder, radii=(85, 86, 87, 88), centre=CENTRE)


def mne_sphere():
    return mne.make_sphere_model(CENTRE / 1e3, None)


def gain_errors(head, info):
    """For each source, the distance of our gain from MNE's, over the size of MNE's."""
    sources = mne.setup_volume_source_space(pos={"rr": POINTS / 1e3, "nn": directions(40, 2)})
    forward = mne.make_forward_solution(info, None, sources, mne_sphere(), eeg=False)
    leadfield = head.lead_field(POINTS.tolist())
    assert list(read(leadfield, "channels/name")) == forward["sol"]["row_names"]
    theirs = forward["sol"]["data"].reshape(151, -1, 3)
    return np.linalg.norm(read(leadfield, "gain") - theirs, axis=(0, 2)) / np.linalg.norm(theirs, axis=(0, 2))


def at_grade(grade):
    return mne.io.read_raw_fif(shared(FIF), preload=True).apply_gradient_compensation(grade)


def saved(raw, folder):
    raw.save(folder / "ctf_raw.fif", overwrite=True)
    return folder / "ctf_raw.fif"


@pytest.mark.parametrize("name", [DS, FIF])
def test_third_order_positions_and_gains_are_mnes(tmp_path, name):
    info = mne.io.read_raw(shared(name)).info
    head = sphere(tmp_path).place(shared(name))
    sensors = tmp_path / "sensors.h5"
    places = [info["chs"][c]["loc"][:3] for c in mne.pick_types(info, meg=True, ref_meg=False, exclude=[])]
    # The .hc file has six digits, and MNE fits its two sets of head coils to each other.
    places = mne.transforms.apply_trans(info["dev_head_t"], places)
    assert_allclose(read(sensors, "sensors/position"), places, atol=1e-6)
    assert_allclose(read(sensors, "sensors/transforms/matrix")[0], info["dev_head_t"]["trans"], atol=5e-6)
    fiducials = dict(zip(*(read(sensors, f"sensors/fiducials/{key}") for key in ("name", "position")), strict=True))
    for point in info["dig"][:3]:
        assert_allclose(fiducials[["lpa", "nasion", "rpa"][point["ident"] - 1]], point["r"], atol=1e-6)
    assert set(read(sensors, "channels/compensation")) == {3}
    errors = gain_errors(head, info)
    without = gain_errors(head, at_grade(0).info)
    print(f"at most {errors.max():.4%} from MNE's gains; {without.min():.1%} to {without.max():.1%} from grade 0")
    assert errors.max() < 1e-3
    assert np.median(without) > 0.01


@pytest.mark.parametrize("grade", [0, 1, 2])
def test_lower_grades(tmp_path, grade):
    raw = at_grade(grade)
    assert gain_errors(sphere(tmp_path).place(saved(raw, tmp_path)), raw.info).max() < 1e-3


def test_calibrated_weights_of_a_4d_system(tmp_path):
    raw = at_grade(3)
    coils = {5001: 4001, 5002: 4003, 5003: 4004, 5004: 4005}
    for channel in raw.info["chs"][1:]:
        grade = 101 if channel["kind"] == FIFF.FIFFV_MEG_CH else 0
        channel["coil_type"] = coils[channel["coil_type"] & 0xFFFF] + (grade << 16)
    weights = next(one for one in raw.info["comps"] if one["kind"] == 3)
    weights.update(kind=101, ctfkind=np.array([101]), save_calibrated=True)
    assert gain_errors(sphere(tmp_path).place(saved(raw, tmp_path)), raw.info).max() < 1e-3

    for channel in raw.info["chs"]:
        channel["coil_type"] &= 0xFFFF
    assert "applies no weights" in run("sensor-import", saved(raw, tmp_path), "-o", tmp_path / "plain.h5").stderr


def test_the_table_has_the_baselines_that_ctf_records():
    """And the diameter of reference gradiometers. For the other loops the file's areas differ from MNE's sizes."""
    table = [line.split("\t") for line in (ROOT / "data/coils.tsv").read_text().splitlines() if line[0].isdigit()]
    sizes = {int(row[0]): (float(row[3]), float(row[7])) for row in table}
    resources = mne.io.ctf.res4._read_res4(str(shared(DS)))
    for ours, theirs in zip(mne.io.read_raw(shared(DS)).info["chs"][1:], resources["chs"][1:], strict=True):
        diameter, baseline = sizes[ours["coil_type"] & 0xFFFF]
        loops = theirs["coil"][: theirs["num_coils"]]
        if theirs["sensor_type_index"] == 1:
            assert 2e3 * np.sqrt(loops["area"][0] / np.pi) == pytest.approx(diameter, rel=0.04)
        assert 1e3 * np.linalg.norm(loops["pos"][0] - loops["pos"][-1]) == pytest.approx(baseline, rel=0.002)


def test_missing_references_are_named(tmp_path):
    out = tmp_path / "out.h5"
    raw = at_grade(3)
    for name in ("G11-606", "R22-606"):
        raw.info["chs"][raw.ch_names.index(name)]["kind"] = FIFF.FIFFV_MISC_CH
    refused("sensor-import", saved(raw, tmp_path), "-o", out, saying=["grade 3", "G11-606", "R22-606"])
    dropped = saved(at_grade(3).pick_types(meg=True, ref_meg=False), tmp_path)
    refused("sensor-import", dropped, "-o", out, saying=["grade 3", "reference channels"])

    copy = shutil.copytree(shared(DS), tmp_path / "copy.ds", copy_function=shutil.copyfile)
    copy.chmod(0o755)
    resources = next(copy.glob("*.res4"))
    resources.write_bytes(resources.read_bytes().replace(b"G11-606", b"X11-606", 1))
    refused("sensor-import", copy, "-o", out, saying=["copy.ds", "reference channels G11-606"])
    next(copy.glob("*.hc")).unlink()
    refused("sensor-import", copy, "-o", out, saying=["copy.ds", "head position"])


def test_distances_from_the_head_are_those_of_the_coils_themselves(tmp_path):
    head = sphere(tmp_path)
    messages = [
        run("sensor-import", saved(at_grade(grade), tmp_path), head.system, "-o", tmp_path / "out.h5").stderr
        for grade in (0, 3)
    ]
    plain, compensated = ([line for line in text.splitlines() if "nearest" in line] for text in messages)
    assert plain == compensated != []


@pytest.mark.parametrize(("name", "options"), [(DS, []), (FIF, ["--start", "-49.6", "--window", ":200"])])
def test_the_somatosensory_fit_is_mnes(tmp_path, name, options):
    head, data, dipoles = sphere(tmp_path).place(shared(name)), tmp_path / "data.h5", tmp_path / "dipoles.h5"
    run("data-import", shared(name), *options, "--baseline", ":0", "-o", data)
    fit = run("dipolefit", head.system, head.transfer, head.lead_field(12), data, "--time", 54, "-o", dipoles)
    assert "144 channels, rank 144" in fit.stderr

    raw = mne.io.read_raw(shared(name))
    evoked = mne.EvokedArray(raw.get_data()[:, :313], raw.info, tmin=-62 / 1250, baseline=(None, 0))
    time = read(dipoles, "time")[0]
    assert time == pytest.approx(0.054, abs=5e-4)
    noise = mne.Covariance(read(data, "noise_covariance/matrix"), list(read(data, "noise_covariance/name")), [], [], 62)
    shells = mne.make_sphere_model(CENTRE / 1e3, 0.088, relative_radii=np.array([85, 86, 87, 88]) / 88)
    theirs, _ = mne.fit_dipole(evoked.crop(time, time), noise, shells, min_dist=0.1, accuracy="accurate", tol=5e-6)
    ours = read(dipoles, "sources/position")[0]
    distance = 1e3 * np.linalg.norm(ours - theirs.pos[0])
    print(f"{1e3 * ours} mm at {time} s, {distance:.3f} mm from MNE's, which explains {theirs.gof[0]:.2f}%")
    assert distance < 0.5
    moment = theirs.ori[0] * theirs.amplitude[0]
    assert np.linalg.norm(read(dipoles, "sources/moment")[0] - moment) < 0.02 * np.linalg.norm(moment)


def test_grades_are_never_mixed(tmp_path):
    leadfield, data = sphere(tmp_path).place(shared(DS)).lead_field(POINTS.tolist()), tmp_path / "data.h5"
    scan = ["musicscan", leadfield, data, "-o", tmp_path / "map.h5"]
    run("data-import", saved(at_grade(1), tmp_path), "--baseline", ":50", "-o", data)
    refused(*scan, saying=["grade 1 here", "3 in the lead field"])

    table = tmp_path / "field.txt"
    np.savetxt(table, read(leadfield, "gain")[:, :2].reshape(151, -1) * 1e-8)
    options = ["--rate", 1000, "--names", tmp_path / "sensors.h5", "-o", data]
    run("data-import", table, *options)
    refused(*scan, saying=["grade 0 here", "--compensation"])
    run("data-import", table, "--compensation", 3, *options)
    run(*scan)
