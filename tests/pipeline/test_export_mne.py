"""Forward solutions, dipoles and source estimates, as MNE reads and uses them."""

import shutil

import h5py
import mne
import nibabel
import numpy as np
import pytest
from harness import refused, run, shared, write_table
from mne.beamformer import apply_lcmv, make_lcmv
from mne.minimum_norm import apply_inverse, make_inverse_operator, write_inverse_operator
from mne.transforms import apply_trans
from sphere_head import CONDUCTIVITIES, RADII, SphereHead, directions, electrode_rows, magnetometer_rows, read

mne.set_log_level("ERROR")
CENTRE = np.array([0, -6, 24])  # in surface RAS


def sample(name):
    return shared(f"mne-sample/{name}")


def exported(path, name, *options):
    run("head-export", path, *options, "-o", path.parent / name)
    return path.parent / name


def forward_of(lead_field, *options):
    return mne.read_forward_solution(exported(lead_field, "exported-fwd.fif", *options))


@pytest.fixture(scope="module", name="evoked")
def sample_evoked():
    return mne.read_evokeds(sample("sample-ave.fif.gz"), "Right Auditory", baseline=(None, 0))


@pytest.fixture(scope="module", name="trans")
def sample_head_to_mri():
    trans = mne.read_trans(sample("sample-trans.fif"))
    return trans if trans["from"] == mne.io.constants.FIFF.FIFFV_COORD_HEAD else mne.transforms.invert_transform(trans)


@pytest.fixture(scope="module", name="head")
def sample_in_a_sphere(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("sphere"), centre=CENTRE)
    head.place(sample("sample-ave.fif.gz"), "--trans", sample("sample-trans.fif"))
    head.grid = head.lead_field(19.5)
    return head


def sphere_forward(fwd, evoked, trans):
    """MNE's own solution at the points that it read, in the head frame, with the electrodes where they were placed."""
    info = evoked.copy().pick(fwd.ch_names).info
    for theirs, ours in zip(info["chs"], fwd["info"]["chs"], strict=True):
        if theirs["kind"] == mne.io.constants.FIFF.FIFFV_EEG_CH:
            theirs["loc"][:3] = ours["loc"][:3]
    centre = apply_trans(np.linalg.inv(trans["trans"]), CENTRE / 1e3)
    sphere = mne.make_sphere_model(centre, 0.092, relative_radii=np.array(RADII) / 92, sigmas=CONDUCTIVITIES)
    points = mne.setup_volume_source_space(pos={"rr": fwd["source_rr"], "nn": np.ones((fwd["nsource"], 3))})
    return mne.make_forward_solution(info, None, points, sphere)


def assert_same_gains(ours, theirs):
    assert ours.ch_names == theirs.ch_names
    np.testing.assert_allclose(ours["source_rr"], theirs["source_rr"], atol=1e-7)
    for kind in ({"meg": "grad"}, {"meg": "mag"}, {"eeg": True}):
        picks = mne.pick_types(theirs["info"], exclude=[], **kind)
        a, b = ours["sol"]["data"][picks], theirs["sol"]["data"][picks]
        if "eeg" in kind:
            b = b - b.mean(axis=0)
        error = np.linalg.norm(a - b) / np.linalg.norm(b)
        print(kind, f"{error:.2%}")
        # MNE approximates the series (Berg and Scherg), and has other points on a coil.
        assert error < 0.01


def simulate(evoked, topography):
    """One source in the subject's own noise, with the covariances that an inverse method needs."""
    noise = mne.read_cov(sample("sample-cov.fif"))
    names = [name for name in topography if name not in noise["bads"]]
    info = evoked.copy().pick(names).info
    noise = mne.pick_channels_cov(noise, names, exclude=[])
    assert noise.ch_names == info.ch_names
    signal = np.array([topography[name] for name in info.ch_names])
    data = mne.Covariance(noise.data + np.outer(signal, signal), noise.ch_names, [], noise["projs"], noise["nfree"])
    return mne.EvokedArray(signal[:, None], info), noise, data


def peaks(fwd, evoked, topography):
    """Where sLORETA and the beamformer peak, in the head frame."""
    simulated, noise, data = simulate(evoked, topography)
    inverse = make_inverse_operator(simulated.info, fwd, noise, loose=1, depth=None)
    filters = make_lcmv(simulated.info, fwd, data, noise_cov=noise, pick_ori="max-power", rank=None)
    estimates = apply_inverse(simulated, inverse, method="sLORETA"), apply_lcmv(simulated, filters)
    return [fwd["source_rr"][np.abs(estimate.data).argmax()] for estimate in estimates]


def test_gains_frames_and_channels_are_those_of_mne(head, evoked, trans):
    fwd = forward_of(head.grid)
    assert fwd["src"].kind == "volume"
    assert_same_gains(fwd, sphere_forward(fwd, evoked, trans))
    np.testing.assert_allclose(apply_trans(trans, fwd["source_rr"]), read(head.grid, "sources/position"), atol=1e-7)
    np.testing.assert_allclose(fwd["mri_head_t"]["trans"], np.linalg.inv(trans["trans"]), atol=1e-6)
    np.testing.assert_allclose(fwd["info"]["dev_head_t"]["trans"], evoked.info["dev_head_t"]["trans"], atol=1e-6)
    recorded = {channel["ch_name"]: channel for channel in evoked.info["chs"]}
    for ours in fwd["info"]["chs"]:
        theirs = recorded[ours["ch_name"]]
        assert all(ours[key] == theirs[key] for key in ("kind", "unit", "coil_type", "coord_frame"))
        if ours["ch_name"].startswith("MEG"):
            np.testing.assert_allclose(ours["loc"], theirs["loc"], atol=2e-4)


def test_mne_saves_it_again_and_the_same_input_gives_the_same_file(head, evoked, tmp_path):
    packed = exported(head.grid, "packed-fwd.fif.gz")
    assert packed.read_bytes() == exported(head.grid, "again-fwd.fif.gz", "--threads=1").read_bytes()
    fwd = mne.read_forward_solution(packed)
    mne.write_forward_solution(tmp_path / "copy-fwd.fif", fwd)
    assert np.array_equal(mne.read_forward_solution(tmp_path / "copy-fwd.fif")["sol"]["data"], fwd["sol"]["data"])
    inverse = make_inverse_operator(evoked.info, fwd, mne.read_cov(sample("sample-cov.fif")))
    write_inverse_operator(tmp_path / "copy-inv.fif", inverse)
    assert np.isfinite(apply_inverse(evoked, inverse).data).all()


def test_mne_finds_its_own_source_with_our_real_head(tmp_path, evoked, trans):
    mesh, system, sensors, sources, transfer, lead_field = (tmp_path / f"{n}.h5" for n in "abcdef")
    run("segment2mesh", sample("segmentation.nii.gz"), "--tissues", sample("tissues.tsv"), "--hex", 5, "-o", mesh)
    # Uniform inside the skull, like the boundary elements below.
    inside = [(label, role, role, 0.3) for label, role in enumerate(["white", "grey", "csf"], 1)]
    shells = [*inside, (4, "skull", "skull", 0.006), (5, "scalp", "scalp", 0.3)]
    tissues = write_table(tmp_path / "tissues.tsv", "label name role conductivity", shells)
    run("stiffness-assemble", mesh, "--tissues", tissues, "-o", system)
    run("sensor-import", sample("sample-ave.fif.gz"), mesh, "--trans", sample("sample-trans.fif"), "-o", sensors)
    run("sourcespace", mesh, "--grid", 10, "--in", "brain", "-o", sources)
    run("transfer-matrix", system, sensors, "-o", transfer)
    run("leadfield", system, sources, transfer, "-o", lead_field)
    fwd = forward_of(lead_field)

    # The data are from MNE's boundary elements, and share nothing with our mesh.
    position = apply_trans(np.linalg.inv(trans["trans"]), [-0.04, -0.01, 0.05])
    bem = mne.make_bem_solution(mne.read_bem_surfaces(sample("sample-1280-1280-1280-bem.fif"))[-1:])
    info = evoked.copy().pick("mag").info
    theirs, _ = mne.make_forward_dipole(mne.Dipole([0], [position], [1], [[0, 1, 0]], [100]), bem, info, trans)
    topography = dict(zip(theirs.ch_names, 1e-7 * theirs["sol"]["data"][:, 0].astype(float), strict=True))
    for peak in peaks(fwd, evoked, topography):
        np.testing.assert_allclose(peak, position, atol=1e-6)

    # The auditory response to the right ear peaks over the left temporal lobe, where MNE fits its dipole.
    inverse = make_inverse_operator(evoked.info, fwd, mne.read_cov(sample("sample-cov.fif")))
    estimate = apply_inverse(evoked.copy().crop(0.0882, 0.0882), inverse, method="dSPM")
    distance = np.linalg.norm(1e3 * fwd["source_rr"][estimate.data.argmax()] - [-64.6, -2.5, 57.7])
    print(f"dSPM peaks {distance:.1f} mm from MNE's dipole")
    assert distance < 25


def test_both_methods_find_a_source_from_meg_and_eeg_together(head, evoked, trans):
    fwd = forward_of(head.grid)
    theirs = sphere_forward(fwd, evoked, trans)
    source = np.linalg.norm(fwd["source_rr"] - [0.04, 0.02, 0.08], axis=1).argmin()
    field = theirs["sol"]["data"][:, 3 * source : 3 * source + 3] @ [2e-8, 6e-8, -3e-8]
    for peak in peaks(fwd, evoked, dict(zip(theirs.ch_names, field, strict=True))):
        assert np.array_equal(peak, fwd["source_rr"][source])


def scan(head, lead_field, position, time=50):
    """The data of one dipole, and the map of a scan for it."""
    dipoles = write_table(head.folder / "dipole.tsv", "x y z qx qy qz", [(*position, 10, 40, -20)])
    data, output = head.folder / "data.h5", head.folder / f"map{time}.h5"
    run("dipolesim", head.system, head.transfer, "--dipoles", dipoles, "--snr", 1000, "-o", data)
    run("dipolefit", "--scan", lead_field, data, "--time", time, "-o", output)
    return data, output


def test_a_volume_estimate_fits_the_forward_solution(head, trans, tmp_path):
    position = np.array([39, -19.5, 58.5])
    maps = [scan(head, head.grid, position, time)[1] for time in (60, 40, 50)]
    estimate = mne.read_source_estimate(exported(maps[0], "map-vl.stc", *maps[1:]))
    fwd = forward_of(head.grid)
    assert np.array_equal(estimate.vertices[0], fwd["src"][0]["vertno"])
    np.testing.assert_allclose(estimate.times, [0.04, 0.05, 0.06])
    np.testing.assert_allclose(estimate.data[:, 2], read(maps[0], "map")[:, 0], atol=1e-7)
    np.testing.assert_allclose(1e3 * apply_trans(trans, fwd["src"][0]["rr"][estimate.get_peak()[0]]), position, 1e-5)

    voxels = [[-1, 0, 0, 1], [0, 0, 1, -1], [0, -1, 0, 1], [0, 0, 0, 1]] * np.array([3.25, 3.25, 3.25, 104])
    voxels[3, 3] = 1
    nibabel.save(nibabel.MGHImage(np.zeros((64, 64, 64), np.uint8), voxels), tmp_path / "T1.mgz")
    fine = estimate.as_volume(forward_of(head.grid, "--mri", tmp_path / "T1.mgz")["src"], mri_resolution=True)
    assert fine.shape == (64, 64, 64, 3)
    for image in (estimate.as_volume(fwd["src"]), fine):
        peak = np.unravel_index(image.get_fdata()[..., 0].argmax(), image.shape[:3])
        np.testing.assert_allclose(apply_trans(image.affine, peak), position, atol=1e-3)

    refused("head-export", maps[0], "-o", tmp_path / "map-lh.stc", saying="-vl.stc")
    refused("head-export", *maps, maps[0], "-o", tmp_path / "map-vl.stc", saying="equal steps")
    run("head-export", maps[0], "-o", tmp_path / "plain.stc")
    assert mne.read_source_estimate(tmp_path / "plain-vl.stc").data.shape == (fwd["nsource"], 1)


def test_dipoles_explain_their_data_in_mne(head, evoked, trans):
    data, _ = scan(head, head.grid, (35, -10, 50))
    fit = head.folder / "dipoles.h5"
    run("dipolefit", head.system, head.transfer, head.grid, data, "--time", "49:51", "-o", fit)
    dipoles = mne.read_dipole(exported(fit, "fit.dip"))
    np.testing.assert_allclose(dipoles.times, [0.049, 0.05, 0.051])
    np.testing.assert_allclose(dipoles.gof, 100 * read(fit, "goodness"), atol=1e-4)
    np.testing.assert_allclose(1e3 * apply_trans(trans, dipoles.pos), [(35, -10, 50)] * 3, atol=0.05)
    moment = apply_trans(trans, dipoles.ori[1], move=False) * dipoles.amplitude[1]
    np.testing.assert_allclose(1e9 * moment, (10, 40, -20), atol=0.1)


def test_a_head_in_the_scanner_frame_gives_the_same_forward_solution(head, tmp_path):
    image = nibabel.load(sample("brain.mgz"))
    offset = (image.affine @ np.linalg.inv(image.header.get_vox2ras_tkr()))[:3, 3]
    points = CENTRE + 55 * directions(5, seed=3)
    scanner = SphereHead(tmp_path, centre=CENTRE + offset)
    scanner.place(sample("sample-ave.fif.gz"), "--trans", sample("sample-trans.fif"), "--mri", sample("brain.mgz"))
    ours, theirs = forward_of(scanner.lead_field(points + offset)), forward_of(head.lead_field(points, "points.h5"))
    np.testing.assert_allclose(ours["mri_head_t"]["trans"], theirs["mri_head_t"]["trans"], atol=1e-6)
    assert_same_gains(ours, theirs)


def test_cortical_sources_keep_their_vertices_and_normals(head, evoked, trans, tmp_path):
    balls = {}
    for side, x in (("lh", -30), ("rh", 30)):
        ball = mne.surface._get_ico_surface(2)
        balls[side] = CENTRE + [x, 0, 20] + 25 * ball["rr"]
        nibabel.freesurfer.write_geometry(tmp_path / f"{side}.white", balls[side], ball["tris"])
    sources, lead_field = tmp_path / "sources.h5", tmp_path / "leadfield.h5"
    surfaces = [f"--surface={tmp_path}/{side}.white" for side in balls]
    run("sourcespace", head.system, *surfaces, "--unit=mm", "--spacing", 10, "-o", sources)
    run("leadfield", head.system, sources, head.transfer, "-o", lead_field)
    fwd = forward_of(lead_field)
    assert fwd["src"].kind == "surface"
    for space, vertices in zip(fwd["src"], balls.values(), strict=True):
        assert 10 < space["nuse"] < len(vertices)
        assert np.array_equal(space["tris"], ball["tris"])
        np.testing.assert_allclose(1e3 * apply_trans(trans, space["rr"]), vertices, atol=1e-3)
        np.testing.assert_allclose(apply_trans(trans, space["nn"], move=False), ball["rr"], atol=0.03)
    assert_same_gains(fwd, sphere_forward(fwd, evoked, trans))
    inverse = make_inverse_operator(evoked.info, fwd, mne.read_cov(sample("sample-cov.fif")), fixed=True)
    assert isinstance(apply_inverse(evoked, inverse), mne.SourceEstimate)

    vertex = fwd["src"][1]["vertno"][7]
    _, found = scan(head, lead_field, balls["rh"][vertex])
    estimate = mne.read_source_estimate(exported(found, "map-lh.stc"))
    assert all(np.array_equal(v, space["vertno"]) for v, space in zip(estimate.vertices, fwd["src"], strict=True))
    assert estimate.get_peak("rh")[0] == vertex
    assert estimate.rh_data.max() > estimate.lh_data.max()
    refused("head-export", found, "-o", tmp_path / "map-vl.stc", saying="-lh.stc")


def test_compensated_gains_carry_their_grade(tmp_path):
    recording = shared("ctf-somatosensory/somatosensory_raw.fif")
    lead_field = SphereHead(tmp_path, centre=(0, 0, 40)).place(recording).lead_field(30)
    info = mne.io.read_info(recording)
    inverse = make_inverse_operator(info, forward_of(lead_field), mne.make_ad_hoc_cov(info))
    assert {channel["coil_type"] >> 16 for channel in inverse["info"]["chs"]} == {3}
    table = exported(tmp_path / "sensors.h5", "sensors.tsv")
    refused("sensor-import", table, "-o", tmp_path / "again.h5", saying="the recording itself")


def test_sensors_without_a_transform(tmp_path):
    names = ["Cz", "a name of over fifteen letters", "a name of over fifteen letters too", "Sch\u00e4del"]
    electrodes = electrode_rows(92 * directions(20, seed=1))
    electrodes[:4] = [(name, *row[1:]) for name, row in zip(names, electrodes, strict=False)]
    rows = electrodes + magnetometer_rows(110 * directions(6, seed=2), directions(6, seed=2))
    points = np.c_[50 * directions(4, seed=3), directions(4, seed=4)]
    lead_field = SphereHead(tmp_path).place(rows).lead_field(points)
    assert "neither a transform nor fiducials" in run("head-export", lead_field, "-o", tmp_path / "a-fwd.fif").stderr
    fwd = mne.read_forward_solution(tmp_path / "a-fwd.fif")
    order = [*range(20, 26), *range(20)]
    assert fwd["src"].kind == "discrete"
    assert fwd.ch_names == fwd["sol"]["row_names"] == [rows[c][0] for c in order]
    np.testing.assert_allclose(fwd["sol"]["data"], read(lead_field, "gain")[order].reshape(26, -1), rtol=1e-6)
    np.testing.assert_allclose(np.c_[1e3 * fwd["source_rr"], fwd["src"][0]["nn"]], points, atol=1e-4)

    for name, saying in (("Fp1:Fp2", "colons"), ("\u7535\u6781", "Latin-1")):
        with h5py.File(shutil.copy(lead_field, tmp_path / "renamed.h5"), "r+") as file:
            file["channels/name"][0] = name
        refused("head-export", tmp_path / "renamed.h5", "-o", tmp_path / "a-fwd.fif", saying=[name, saying])

    fiducials = {"nasion": (88, 9, -25), "lpa": (-5, 85, -34), "rpa": (4, -83, -39)}
    rows += [(name, "fiducial", *position, 0, 0, 1) for name, position in fiducials.items()]
    fwd = forward_of(SphereHead(tmp_path).place(rows).lead_field(points))
    expected = mne.transforms.get_ras_to_neuromag_trans(*np.array(list(fiducials.values())) / 1e3)
    np.testing.assert_allclose(fwd["mri_head_t"]["trans"], expected, atol=1e-6)
