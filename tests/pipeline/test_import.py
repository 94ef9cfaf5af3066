"""sensor-import and data-import, against what MNE reads from the same files."""

import gzip

import h5py
import mne
import numpy as np
import pytest
from harness import ROOT, refused, run, shared, sphere_tissues, write_table
from mne.forward._make_forward import _create_meg_coils
from mne.transforms import apply_trans
from numpy.testing import assert_allclose, assert_array_equal

mne.set_log_level("error")

SAMPLE = "mne-sample/sample-ave.fif.gz"
TRANS = "mne-sample/sample-trans.fif"
COV = "mne-sample/sample-cov.fif"
ELEKTA = "recordings/test_elekta-ave.fif"
ERP = "recordings/sub-015_ses-P3_task-P3_ave.fif"
CTF = "ctf-somatosensory/somatosensory_raw.fif"


@pytest.fixture(name="out")
def output_path(tmp_path):
    return tmp_path / "out.h5"


def imported(tool, out, *arguments):
    """Every dataset and attribute of the tool's output by its path, and the messages under "stderr"."""
    content = {"stderr": run(tool, *arguments, "-o", out).stderr}

    def collect(name, item):
        if isinstance(item, h5py.Dataset):
            content[name] = list(item.asstr()[...]) if h5py.check_string_dtype(item.dtype) else item[...]

    with h5py.File(out) as file:
        file.visititems(collect)
        content.update(file.attrs)
    return content


def transforms(sensors):
    return {
        (a, b): m
        for a, b, m in zip(*(sensors[f"sensors/transforms/{key}"] for key in ("from", "to", "matrix")), strict=True)
    }


def bad_names(data):
    return [name for name, bad in zip(data["channels/name"], data["channels/bad"], strict=True) if bad]


def save_average(path, info):
    mne.EvokedArray(np.zeros((info["nchan"], 5)), info).save(path)


def sample_info(**types):
    info = mne.io.read_info(shared(SAMPLE))
    return mne.pick_info(info, mne.pick_types(info, **types))


def coil_errors(sensors, coils):
    """For dipoles 20 and 60 mm under each coil, the error of its reading over the RMS reading at that depth."""
    random = np.random.default_rng(0)
    errors = []
    for c, coil in enumerate(coils):
        own = slice(*sensors["sensors/coil/start"][c : c + 2])
        ours = [sensors[f"sensors/coil/{key}"][own] for key in ("position", "normal", "weight")]
        for depth in (0.02, 0.06):
            offsets = np.c_[random.uniform(-0.02, 0.02, (20, 2)), np.full(20, -depth)]
            places = sensors["sensors/position"][c] + offsets @ sensors["sensors/axes"][c]
            moments = random.normal(size=(20, 3))

            def reading(points, normals, weights, places=places, moments=moments):
                rays = points[:, None] - places
                fields = np.cross(moments, rays) / np.linalg.norm(rays, axis=2, keepdims=True) ** 3
                return np.einsum("p,pk,pdk->d", weights, normals, fields)

            theirs = reading(coil["rmag"], coil["cosmag"], coil["w"])
            errors.append(np.linalg.norm(reading(*ours) - theirs) / np.linalg.norm(theirs))
    return np.reshape(errors, (-1, 2))


def assert_coils_as_mnes(sensors, channels, from_device):
    """The limits are the error of MNE's own rule for large squares, which takes midpoints."""
    near, far = coil_errors(sensors, _create_meg_coils(channels, "accurate", from_device)).max(axis=0)
    assert near < 0.03
    assert far < 0.006


def test_sample_sensors_are_where_mne_puts_them(out):
    info, trans = sample_info(meg=True, eeg=True), mne.read_trans(shared(TRANS))
    sensors = imported("sensor-import", out, shared(SAMPLE), "--trans", shared(TRANS))
    assert sensors["channels/name"] == info.ch_names
    assert len(info.ch_names) == 366
    assert sensors["channels/unit"] == [{"grad": "T/m", "mag": "T", "eeg": "V"}[t] for t in info.get_channel_types()]
    assert "STI 001" in sensors["stderr"]
    assert_allclose(transforms(sensors)["device", "head"], info["dev_head_t"]["trans"])
    assert_allclose(transforms(sensors)["head", "world"], trans["trans"])

    to_mri = mne.transforms.combine_transforms(info["dev_head_t"], trans, "meg", "mri")
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    expected = np.vstack([apply_trans(to_mri, places[:306]), apply_trans(trans, places[306:])])
    assert_allclose(sensors["sensors/position"], expected, atol=1e-9)
    assert sensors["sensors/fiducials/name"] == ["lpa", "nasion", "rpa"]
    fiducials = apply_trans(trans, np.array([point["r"] for point in info["dig"][:3]]))
    assert_allclose(sensors["sensors/fiducials/position"], fiducials, atol=1e-9)
    assert_coils_as_mnes(sensors, info["chs"][:306], to_mri)


def test_magnetometers_are_nearer_the_exact_mean_than_mnes(out):
    sensors = imported("sensor-import", out, shared(SAMPLE), "--pick", "meg")
    nodes, weights = np.polynomial.legendre.leggauss(20)
    square = np.array([[0.0105 * x, 0.0105 * y, 0.0003] for x in nodes for y in nodes])
    exact = [
        {
            "rmag": centre + square @ axes,
            "cosmag": np.tile(axes[2], (400, 1)),
            "w": np.outer(weights, weights).ravel() / 4,
        }
        for centre, axes in zip(sensors["sensors/position"][:30], sensors["sensors/axes"][:30], strict=True)
    ]
    near, far = coil_errors(sensors, exact)[2::3].max(axis=0)
    assert near < 2e-3
    assert far < 2e-5


def test_every_coil_in_the_table_reads_as_mnes(tmp_path, out):
    types = [int(line.split()[0]) for line in (ROOT / "data/coils.tsv").read_text().splitlines() if line[0].isdigit()]
    info = mne.create_info(len(types), 1000, ["grad" if t in (2, 3012, 3013, 3014, 3015) else "mag" for t in types])
    info["dev_head_t"] = mne.Transform("meg", "head", mne.transforms.rotation(0.1, 0.2, 0.3))
    for channel, coil_type in zip(info["chs"], types, strict=True):
        channel.update(coil_type=coil_type, loc=np.r_[0, 0, 0.11, np.eye(3).ravel()])
    save_average(tmp_path / "coils-ave.fif", info)
    sensors = imported("sensor-import", out, tmp_path / "coils-ave.fif")
    assert_coils_as_mnes(sensors, info["chs"], info["dev_head_t"])

    info["chs"][1]["coil_type"] = 9999
    save_average(tmp_path / "unknown-ave.fif", info)
    refused("sensor-import", tmp_path / "unknown-ave.fif", "-o", out, saying=["'1'", "coil type 9999"])


def test_a_transform_may_be_inverted_or_text(tmp_path, out):
    trans = mne.read_trans(shared(TRANS))
    mne.write_trans(tmp_path / "back-trans.fif", mne.transforms.invert_transform(trans))
    np.savetxt(tmp_path / "m.txt", trans["trans"])
    in_mm = trans["trans"].copy()
    in_mm[:3, 3] *= 1000
    np.savetxt(tmp_path / "mm.txt", in_mm)
    expected = apply_trans(trans, np.array([channel["loc"][:3] for channel in sample_info(eeg=True)["chs"]]))
    for name in ("back-trans.fif", "m.txt", "mm.txt"):
        sensors = imported("sensor-import", out, shared(SAMPLE), "--pick", "eeg", "--trans", tmp_path / name)
        assert_allclose(sensors["sensors/position"], expected, atol=1e-7)


def test_without_a_transform_fif_sensors_stay_in_the_head_frame(out):
    sensors = imported("sensor-import", out, shared(ERP))
    assert "head frame" in sensors["stderr"]
    assert_array_equal(sensors["sensors/position"], [c["loc"][:3] for c in mne.io.read_info(shared(ERP))["chs"]])


def test_simnibs_electrodes_and_fiducials(out):
    path = shared("ernie/electrodes.csv")
    table = [line.split(",") for line in path.read_text().splitlines() if "Electrode" in line]
    sensors = imported("sensor-import", out, path)
    assert sensors["channels/name"] == [row[4] for row in table]
    assert len(table) == 76
    assert_allclose(sensors["sensors/position"] * 1000, np.array([row[1:4] for row in table], float))
    assert sensors["sensors/fiducials/name"] == ["nasion", "inion", "lpa", "rpa"]


def test_a_unit_is_inferred_and_a_wrong_one_refused(tmp_path, out):
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [("Cz", 0, 0, 9), ("T7", -8, 0, 0), ("T8", 8, 0, 0)])
    sensors = imported("sensor-import", out, cap)
    assert "read as cm" in sensors["stderr"]
    assert_allclose(sensors["sensors/position"][0], [0, 0, 0.09])
    refused("sensor-import", cap, "--unit", "m", "-o", out, saying=["cap.tsv", "--unit cm"])
    refused("sensor-import", cap, cap, "-o", out, saying="two channels are named 'Cz'")


def test_with_a_head_electrodes_land_on_the_scalp(tmp_path, out):
    head = tmp_path / "system.h5"
    shells = ["--spheres", "78,80,86,92", "--tissues", sphere_tissues(tmp_path)]
    run("stiffness-assemble", "--method", "sphere", *shells, "-o", head)
    cap = write_table(tmp_path / "cap.tsv", "name x y z", [("Cz", 0, 0, 95), ("T7", -90, 0, 0), ("T8", 117, 0, 0)])
    refused("sensor-import", head, cap, "-o", out, saying=["cap.tsv", "T8"])
    sensors = imported("sensor-import", out, cap, head, "--max-distance", 30)
    assert_allclose(sensors["sensors/position"], [[0, 0, 0.092], [-0.092, 0, 0], [0.092, 0, 0]], atol=1e-9)


@pytest.mark.parametrize(
    ("tool", "arguments", "saying"),
    [
        ("sensor-import", [ELEKTA], "no head position"),
        ("sensor-import", [ERP, "--pick", "meg"], "no meg sensor"),
        ("sensor-import", [ERP, "--unit", "m"], "--unit has no effect"),
        ("sensor-import", [ERP, "--max-distance", "5"], "--max-distance has no effect"),
        ("sensor-import", [ERP, "--trans", COV], ["sample-cov.fif", "no transform"]),
        ("sensor-import", [COV], "describes no channels"),
        ("sensor-import", ["mne-sample/inner_skull.surf"], "inner_skull.surf"),
        ("data-import", [SAMPLE], ["Left Auditory", "Right visual", "--condition"]),
        ("data-import", [SAMPLE, "--condition", "Left"], ["no condition 'Left'", "Left visual"]),
        ("data-import", [ERP, "--condition", "1", "--bad", "Cq"], "no channel 'Cq'"),
        ("data-import", [ERP, "--condition", "1", "--cov", COV], ["sample-cov.fif", "MEG 0113"]),
        ("data-import", [ERP, "--condition", "1", "--cov", TRANS], "no covariance"),
        ("data-import", [ERP, "--condition", "1", "--baseline", "-0.2:0"], "in ms"),
        ("data-import", [ERP, "--condition", "1", "--unit", "uV"], "--unit has no effect"),
        ("data-import", [CTF, "--condition", "1"], "--condition has no effect"),
        ("data-import", [CTF, "--window", "600:700"], "from 0 to 500 ms"),
    ],
)
def test_refusals(out, tool, arguments, saying):
    refused(tool, *(shared(a) if "/" in a else a for a in arguments), "-o", out, saying=saying)


@pytest.mark.parametrize("share", [0.001, 0.5, 0.999])
def test_truncated_files_are_refused(tmp_path, out, share):
    packed = shared(SAMPLE).read_bytes()
    cut = tmp_path / "cut.fif"
    for whole in (packed, gzip.decompress(packed)):
        cut.write_bytes(whole[: int(len(whole) * share)])
        refused("sensor-import", cut, "-o", out, saying=["cut.fif", "truncated"])
        refused("data-import", cut, "--condition", "1", "-o", out, saying=["cut.fif", "truncated"])
    whole = shared(COV).read_bytes()
    cut.write_bytes(whole[: int(len(whole) * share)])
    refused("data-import", shared(SAMPLE), "--condition", "1", "--cov", cut, "-o", out, saying=["cut.fif", "truncated"])


@pytest.mark.parametrize("name", [SAMPLE, ELEKTA, ERP])
def test_every_average_equals_mnes(out, name):
    for evoked in mne.read_evokeds(shared(name), proj=False):
        data = imported("data-import", out, shared(name), "--condition", evoked.comment)
        evoked.pick_types(meg=True, eeg=True, exclude=[])
        assert data["channels/name"] == evoked.ch_names
        assert data["averages"] == evoked.nave
        assert_allclose(data["time"], evoked.times, atol=1e-7)
        assert_allclose(data["data"], evoked.data, rtol=1e-12)


def patterns(projectors, names):
    rows = [dict(zip(p["data"]["col_names"], vector, strict=True)) for p in projectors for vector in p["data"]["data"]]
    return [[row.get(name, 0) for name in names] for row in rows]


def test_covariances_projectors_bad_channels_and_baseline_equal_mnes(out):
    evoked = mne.read_evokeds(shared(SAMPLE), "Right visual", proj=False, baseline=(None, 0)).pick(["meg", "eeg"])
    room = shared("mne-sample/empty-room-cov.fif")
    options = ["--cov", shared(COV), "--data-cov", room, "--bad", "eeg001", "--baseline", ":0"]
    data = imported("data-import", out, shared(SAMPLE), "--condition", "right VISUAL", *options)
    scale = np.abs(evoked.data).max(axis=1, keepdims=True)
    assert_allclose(data["data"] / scale, evoked.data / scale, atol=1e-12)
    assert bad_names(data) == ["MEG 2443", "EEG 001", "EEG 053"]
    for group, path in [("noise_covariance", shared(COV)), ("data_covariance", room)]:
        covariance = mne.read_cov(path)
        assert data[f"{group}/name"] == covariance.ch_names
        assert_array_equal(data[f"{group}/matrix"], covariance.data)
        assert data[f"{group}/degrees_of_freedom"] == covariance["nfree"]
    assert_array_equal(data["projectors/pattern"][:4], patterns(evoked.info["projs"], evoked.ch_names))


def test_a_diagonal_covariance_brings_its_projectors(tmp_path, out):
    covariance = mne.read_cov(shared(COV)).as_diag()
    covariance.save(tmp_path / "diagonal-cov.fif")
    evoked = mne.read_evokeds(shared(SAMPLE), 0, proj=False).del_proj().pick("mag")
    evoked.save(tmp_path / "bare-ave.fif")
    data = imported("data-import", out, tmp_path / "bare-ave.fif", "--cov", tmp_path / "diagonal-cov.fif")
    assert_array_equal(data["noise_covariance/matrix"], np.diag(covariance.data[2:306:3]))
    assert_array_equal(data["projectors/pattern"], patterns(covariance["projs"][:3], evoked.ch_names))


def test_long_names_reach_bad_channels_and_projectors(tmp_path, out):
    names = [f"A very long electrode name {n}" for n in range(3)]
    evoked = mne.EvokedArray(np.ones((3, 4)) * 1e-6, mne.create_info(names, 100, "eeg"), comment="Tön")
    evoked.info["bads"] = names[1:2]
    evoked.set_eeg_reference(projection=True).save(tmp_path / "long-ave.fif")
    data = imported("data-import", out, tmp_path / "long-ave.fif", "--condition", "Tön")
    assert data["channels/name"] == names
    assert bad_names(data) == names[1:2]
    assert_allclose(data["projectors/pattern"], patterns(evoked.info["projs"], names), rtol=1e-6)


def test_an_average_keeps_its_grade_of_compensation(tmp_path, out):
    save_average(tmp_path / "ctf-ave.fif", mne.io.read_info(shared(CTF)))
    assert set(imported("data-import", out, tmp_path / "ctf-ave.fif")["channels/compensation"]) == {3}


def test_a_baseline_covariance_whitens_another_conditions_noise(out):
    """121 filtered samples for 366 channels: the plain sample covariance would be singular."""
    data = imported("data-import", out, shared(SAMPLE), "--condition", "Right visual", "--baseline", ":0")
    other = mne.read_evokeds(shared(SAMPLE), "Left visual", baseline=(None, 0)).pick(["meg", "eeg"]).crop(None, 0)
    deviations = np.sqrt(np.diag(data["noise_covariance/matrix"]))
    correlation = data["noise_covariance/matrix"] / np.outer(deviations, deviations)
    white = np.linalg.solve(np.linalg.cholesky(correlation), other.data / deviations[:, None]) * np.sqrt(other.nave)
    assert 0.75 < white.std() < 1.33


def test_a_table_in_si_leaves_the_units_to_the_lead_field(tmp_path, out):
    rows = [(-2, 1e-6, 2e-13, "", 1e-6), (0, 3e-6, 4e-13, "", "NaN")]
    table = write_table(tmp_path / "erp.tsv", "time_ms Cz M1 Empty Gap", rows)
    refused("data-import", table, "-o", out, saying="--bad 'Gap'")
    data = imported("data-import", out, table, "--bad", "Gap")
    assert data["channels/unit"] == [""] * 4
    assert bad_names(data) == ["Empty", "Gap"]
    assert_allclose(data["time"], [-0.002, 0])
    assert_array_equal(data["data"], [[1e-6, 3e-6], [2e-13, 4e-13], [0, 0], [1e-6, 0]])
