"""sourcemap and RAP-MUSIC, against MNE on a real recording and against known sources."""

import h5py
import mne
import nibabel
import numpy as np
import pytest
from harness import made, refused, rows, run, shared, write_table
from known_sources import ELECTRODES, MAGNETOMETERS, cap_directions, simulate, vectors, without_covariance
from mne_peer import METHODS, Peer, agreement
from sphere_head import SphereHead, directions, read

POSITION = (24, -12, 48)


@pytest.fixture(scope="module", name="sample_grid")
def sample_in_a_sphere(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("sample"), centre=(0, -6, 24))
    return head.place(
        shared("mne-sample/sample-ave.fif.gz"), "--trans", shared("mne-sample/sample-trans.fif")
    ).lead_field(15)


@pytest.fixture(scope="module", name="peer", params=["eeg", "meg+eeg"])
def sample_recording(request, sample_grid, tmp_path_factory):
    return Peer(sample_grid, tmp_path_factory.mktemp("peer"), request.param.split("+"))


@pytest.fixture(scope="module", name="loose_peer")
def sample_with_normals(sample_grid, tmp_path_factory):
    folder = tmp_path_factory.mktemp("loose")
    sources = np.c_[
        [0, -6, 24] + np.random.default_rng(0).uniform(40, 70, (300, 1)) * directions(300, 1), directions(300, 2)
    ]
    model = [sample_grid.with_name(name) for name in ("system.h5", "transfer.h5")]
    points = write_table(folder / "points.tsv", "x y z nx ny nz", sources)
    placed = made(folder / "sources.h5", "sourcespace", model[0], "--points", points)
    return Peer(made(folder / "field.h5", "leadfield", *model, placed), folder, ["meg", "eeg"])


@pytest.fixture(scope="module", name="head")
def sphere_with_a_grid(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("head")).place(ELECTRODES + MAGNETOMETERS)
    head.grid, head.exact = head.lead_field(12), [head.system, head.transfer]
    head.data = simulate(head.exact, head.folder / "data.h5", [(*POSITION, 10, 20, 0)], "--time", "1:300", "--snr", 3)
    return head


@pytest.mark.parametrize("method", METHODS)
def test_maps_are_those_of_mne(peer, method):
    correlation, difference = agreement(peer.our_map(method), peer.their_map(method))
    assert correlation > 0.999 and difference < 0.01


@pytest.mark.parametrize(
    ("method", "name", "value"), [("mne", "snr", 10), ("dspm", "depth", 0), ("lcmv", "loading", 0.5)]
)
def test_options_mean_what_they_do_in_mne(sample_grid, tmp_path, method, name, value):
    peer = Peer(sample_grid, tmp_path, ["eeg"])
    assert agreement(peer.our_map(method, f"--{name}", value), peer.their_map(method, **{name: value}))[1] < 0.01


@pytest.mark.parametrize("method", ["mne", "dspm", "sloreta", "eloreta"])
def test_loose_orientations_are_those_of_mne(loose_peer, method):
    ours = loose_peer.our_map(method, "--orientation=loose")
    correlation, difference = agreement(ours, loose_peer.their_map(method, loose=0.2))
    assert correlation > 0.999 and difference < 0.01
    assert agreement(ours, loose_peer.our_map(method))[1] > 0.1


@pytest.fixture(scope="module", name="sheet")
def cap_of_cortex(head):
    """With tangential normals, which MEG sees too."""
    places = 66 * cap_directions(2000, 0)
    normals = np.cross(places, [0, 1, 0])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    return places, normals, head.lead_field(np.c_[places, normals], "sheet.h5")


@pytest.mark.parametrize("pick", ["eeg", "meg"])
def test_cmem_finds_two_patches_that_are_no_discs(head, sheet, tmp_path, pick):
    places, normals, field = sheet
    strips = [(abs(places[:, 0] - x) < 6) & (abs(places[:, 1] - y) < 18) for x, y in ((-42, 15), (38, -20))]
    dipoles = np.c_[places, normals][strips[0] | strips[1]]
    data = simulate(head.exact, tmp_path / "data.h5", dipoles, "--time", "1:9", "--snr", 20)
    run("sourcemap", field, data, "--pick", pick, "--time", 5, "--method", "cmem", "-o", tmp_path / "map.h5")
    values = read(tmp_path / "map.h5", "map")[:, 0]
    for strip in strips:
        centre = places[strip].mean(0)
        near = np.linalg.norm(places - centre, axis=1) < 35
        assert values[near].sum() * 1e9 == pytest.approx(strip.sum(), rel=0.25)
        assert np.linalg.norm(np.average(places[near], 0, values[near]) - centre) < 5


@pytest.mark.parametrize("pick", ["eeg", "meg"])
def test_cmem_follows_the_size_of_a_patch(head, sheet, tmp_path, pick):
    (places, normals, field), areas = sheet, []
    distances = np.linalg.norm(places - places[400], axis=1)
    for radius in (8, 30):
        dipoles = np.c_[places, normals][distances < radius]
        data = simulate(head.exact, tmp_path / "data.h5", dipoles, "--time", "1:9", "--snr", 20)
        options = [field, data, "--pick", pick, "--time", 5, "-o", tmp_path / "map.h5"]
        areas.append(float(rows(run("sourcemap", *options, "--method", "cmem"))[0]["area_cm2"]))
        values = read(tmp_path / "map.h5", "map")[:, 0]
        assert distances[values.argmax()] < radius and values.sum() * 1e9 == pytest.approx(len(dipoles), rel=0.4)
        run("sourcemap", *options, "--method", "sloreta", "--orientation", "fixed")
        spreads = [np.average(distances, weights=v**2) for v in (values, read(tmp_path / "map.h5", "map")[:, 0])]
        assert spreads[0] < spreads[1]
    assert areas[0] < 0.6 * areas[1] and areas[1] == pytest.approx(28, rel=0.5)


def test_rap_music_finds_the_sources_that_mne_does(peer):
    ours, dipoles = peer.our_sources(3), peer.their_dipoles(3)
    assert ours == peer.sources_of(dipoles)
    theirs = abs(np.array([dipole.amplitude for dipole in dipoles]))
    assert abs(abs(read(peer.output, "courses/amplitude")) - theirs).max() < 0.01 * theirs.max()


@pytest.mark.parametrize("pick", ["eeg", "meg"])
@pytest.mark.parametrize("method", ["eloreta", "lcmv"])
def test_the_peak_is_on_the_source_at_any_thread_count(head, tmp_path, method, pick):
    # eLORETA's peak is exact only without noise, and a beamformer needs some.
    data = head.data if method == "lcmv" else simulate(head.exact, tmp_path / "data.h5", [(*POSITION, 10, 20, 0)])
    arguments = [head.grid, data, "--method", method, "--pick", pick]
    result = run("sourcemap", *arguments, "--threads", 1, "-o", tmp_path / "one.h5")
    assert tuple(vectors(result)[0]) == POSITION
    run("sourcemap", *arguments, "--threads", 3, "-o", tmp_path / "three.h5")
    assert np.array_equal(read(tmp_path / "one.h5", "map"), read(tmp_path / "three.h5", "map"))


@pytest.fixture(scope="module", name="cortex")
def sources_with_normals(head):
    sources = np.c_[np.random.default_rng(0).uniform(30, 70, (200, 1)) * directions(200, 1), directions(200, 2)]
    return sources, head.lead_field(sources, "cortex.h5")


@pytest.mark.parametrize("method", ["sloreta", "eloreta"])
def test_along_normals_every_source_peaks_on_itself_with_its_sign(head, cortex, tmp_path, method):
    sources, lead_field = cortex
    signs = np.resize([1, -1], len(sources))
    dipoles = [(*s[:3], *(20 * signs[t] * s[3:]), "half-sine", t, 1) for t, s in enumerate(sources)]
    data = simulate(head.exact, tmp_path / "data.h5", dipoles, "--time", "0:199")
    run(
        "sourcemap",
        lead_field,
        data,
        "--method",
        method,
        "--orientation=fixed",
        "--pick=eeg",
        "-o",
        tmp_path / "map.h5",
    )
    values = read(tmp_path / "map.h5", "map")
    assert np.array_equal(abs(values).argmax(0), np.arange(200)) and np.array_equal(np.sign(np.diag(values)), signs)


def test_the_beamformer_takes_a_stored_covariance_and_gives_signed_courses(head, cortex, tmp_path):
    sources, lead_field = cortex
    data, output = tmp_path / "data.h5", tmp_path / "map.h5"
    dipole = [(*sources[0, :3], *(20 * sources[0, 3:]), "sine", "-", "-", 10)]
    simulate(head.exact, data, dipole, "--time", "1:100", "--snr", 1)
    assert "may cancel" in run("sourcemap", lead_field, data, "--method=lcmv", "--pick=eeg", "-o", output).stderr
    simulate(head.exact, data, dipole, "--time", "1:5000", "--snr", 1)
    course = np.sin(2 * np.pi * np.arange(1, 5001) / 100)
    arguments = [lead_field, data, "--method", "lcmv", "--orientation", "fixed", "--pick", "eeg", "-o", output]
    assert rows(run("sourcemap", *arguments))[0]["source"] == "1"
    whole = read(output, "map")
    assert np.corrcoef(whole[0], course)[0, 1] > 0.98
    refused("sourcemap", *arguments, "--time", 20, saying=["data.h5", "--data-cov"])
    with h5py.File(data, "r+") as file:
        file.copy("noise_covariance", "data_covariance")
        file["data_covariance/matrix"][:] = file["data"][:] @ file["data"][:].T / 7
    run("sourcemap", *arguments, "--time", 20)
    assert read(output, "map")[:, 0] == pytest.approx(whole[:, 19], abs=1e-6)


def test_dspm_is_in_deviations_of_the_noise(head, tmp_path):
    data = simulate(head.exact, tmp_path / "data.h5", [(*POSITION, 10, 20, 0)], "--time", "1:1000", "--snr", 1e-3)
    arguments = [head.grid, data, "--method", "dspm", "-o", tmp_path / "map.h5"]
    assert "arbitrary" not in run("sourcemap", *arguments).stderr
    assert np.sqrt(np.mean(read(tmp_path / "map.h5", "map") ** 2, axis=1)) == pytest.approx(1, abs=0.1)
    without_covariance(data)
    assert "arbitrary" in run("sourcemap", *arguments).stderr


def test_a_map_goes_through_the_exports_and_the_report(head, tmp_path):
    stored = tmp_path / "map.h5"
    peak = rows(run("sourcemap", head.grid, head.data, "--method", "eloreta", "--time", "148:152", "-o", stored))[0]
    values = read(stored, "map")
    assert (peak["unit"], float(peak["value"])) == ("nAm", pytest.approx(1e9 * values.max(), rel=1e-3))
    for name in ("map-vl.stc", "map.nii", "map.tsv"):
        run("head-export", stored, "-o", tmp_path / name)
    estimate = mne.read_source_estimate(tmp_path / "map-vl.stc")
    assert estimate.times == pytest.approx(np.arange(148, 153) / 1e3)
    assert np.sort(estimate.data, axis=0) == pytest.approx(np.sort(values, axis=0), rel=1e-6, abs=0)
    image = nibabel.load(tmp_path / "map.nii")
    voxel = np.unravel_index(image.get_fdata().argmax(), image.shape)
    assert image.shape[3] == 5 and nibabel.affines.apply_affine(image.affine, voxel[:3]) == pytest.approx(POSITION)
    assert np.genfromtxt(tmp_path / "map.tsv", names=True)["value"] == pytest.approx(1e9 * values.T.ravel())
    run("headreport", head.system, stored, "-o", tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text()
    assert f"eLORETA, nAm at {float(peak['time_ms']):g} ms" in page and f">{1e9 * values.max():.4g}<" in page


@pytest.mark.parametrize(
    ("options", "saying"),
    [
        (["--method", "loreta"], "sloreta"),
        (["--method", "lcmv", "--snr", 5], "no effect"),
        (["--method", "eloreta", "--depth", 0.5], "no effect"),
        (["--method", "dspm", "--loading", 0.1], "no effect"),
        (["--method", "lcmv", "--orientation", "loose"], "minimum norms"),
        (["--method", "mne", "--loose", 0.5], "no effect"),
        (["--method", "mne", "--snr", 0], "ratio of amplitudes"),
        (["--method", "mne", "--depth", 8], "from 0 to 1"),
        (["--method", "mne", "--orientation", "fixed"], ["leadfield.h5", "no normals"]),
        (["--method", "lcmv", "--loading", 0, "--time", "1:20"], "Raise --loading"),
    ],
)
def test_wrong_calls_are_refused(head, tmp_path, options, saying):
    refused("sourcemap", head.grid, head.data, *options, "-o", tmp_path / "map.h5", saying=saying)
