"""Frames, fiducials and caps on real heads, as hexahedra of 4 mm."""

import mne
import numpy as np
import pytest
from harness import refused, rows, run, shared, write_table
from mne.transforms import apply_trans
from numpy.testing import assert_allclose
from sphere_head import SphereHead, read

mne.set_log_level("error")

SAMPLE = "mne-sample/sample-ave.fif.gz"
TRANS = "mne-sample/sample-trans.fif"
MRI = "mne-sample/brain.mgz"
COLIN_CAP = "colin27/standard_1005.elc"


@pytest.fixture(name="out")
def output_path(tmp_path):
    return tmp_path / "out.h5"


@pytest.fixture(name="meshes", scope="module")
def meshes_on_demand(tmp_path_factory):
    folder = tmp_path_factory.mktemp("meshes")

    def mesh(head, volume="segmentation.nii.gz"):
        path = folder / f"{head}-{volume}.h5"
        if not path.exists():
            tissues = shared(f"{head}/tissues.tsv")
            run("segment2mesh", shared(f"{head}/{volume}"), "--tissues", tissues, "--hex", 4, "-o", path)
        return path

    return mesh


@pytest.fixture(name="surface")
def mesh_in_surface_ras(meshes):
    return meshes("mne-sample")


@pytest.fixture(name="scanner")
def mesh_in_scanner_ras(meshes):
    return meshes("mne-sample", "segmentation-scanner.mgz")


def head_to_world(path):
    steps = zip(*(read(path, f"sensors/transforms/{key}") for key in ("from", "to", "matrix")), strict=True)
    return next(matrix for start, end, matrix in steps if (start, end) == ("head", "world"))


def electrodes(out, *arguments):
    run("sensor-import", *arguments, "-o", out)
    return dict(zip(read(out, "channels/name"), 1000 * read(out, "sensors/position"), strict=True))


def distances(ours, theirs):
    return np.array([np.linalg.norm(ours[name] - theirs[name]) for name in ours if name in theirs])


def save_matrix(path, matrix):
    np.savetxt(path, np.c_[matrix[:, :3], matrix[:, 3] * [1000, 1000, 1000, 1]])
    return path


def test_both_frames_give_the_same_dipole_in_the_head_frame(tmp_path, surface, scanner):
    data, found = tmp_path / "data.h5", []
    cov = shared("mne-sample/sample-cov.fif")
    run("data-import", shared(SAMPLE), "--condition", "Right visual", "--cov", cov, "--baseline", ":0", "-o", data)
    for mesh, options in ((surface, []), (scanner, ["--mri", shared(MRI)])):
        system, sensors, sources, transfer, gains, dipoles = (tmp_path / f"{k}.h5" for k in range(6))
        run("stiffness-assemble", mesh, "-o", system)
        run("sensor-import", shared(SAMPLE), mesh, "--pick", "eeg", "--trans", shared(TRANS), *options, "-o", sensors)
        run("sourcespace", mesh, "--grid", 12, "-o", sources)
        run("transfer-matrix", system, sensors, "-o", transfer)
        run("leadfield", system, sources, transfer, "-o", gains)
        (fit,) = rows(run("dipolefit", system, transfer, gains, data, "--time", 91.6, "-o", dipoles))
        world = np.array([float(fit[f"{axis}_mm"]) for axis in "xyz"]) / 1000
        found.append(apply_trans(np.linalg.inv(head_to_world(dipoles)), world))
    assert np.linalg.norm(found[0] - found[1]) < 0.001


@pytest.mark.parametrize("kind", ["eeg", "meg"])
def test_each_mistake_of_frame_is_named(tmp_path, out, surface, scanner, kind):
    sample = [shared(SAMPLE), "--pick", kind, "-o", out]
    trans, mri = ["--trans", shared(TRANS)], ["--mri", shared(MRI)]
    assert "warning" not in run("sensor-import", scanner, *sample, *trans, *mri).stderr
    cause = ["likely cause is an offset of about 2", "surface RAS", "--mri"]
    refused("sensor-import", scanner, *sample, *trans, saying=cause)
    refused("sensor-import", surface, *sample, *trans, *mri, saying=["29 mm offset", "Drop --mri"])
    back = save_matrix(tmp_path / "back.txt", np.linalg.inv(mne.read_trans(shared(TRANS))["trans"]))
    refused("sensor-import", surface, *sample, "--trans", back, saying="wrong direction")
    refused("sensor-import", scanner, *sample, "--trans", back, *mri, saying="wrong direction")
    refused("sensor-import", surface, *sample, saying="--trans")
    refused("sensor-import", scanner, *sample, *trans, "--refine", saying="--mri")
    refused("sensor-import", scanner, *sample, "--fiducials", shared("mne-sample/sample-fiducials.fif"), saying="--mri")


def test_sensors_imported_without_the_head_are_judged_before_the_solve(tmp_path, out, scanner):
    system, sensors = tmp_path / "system.h5", tmp_path / "sensors.h5"
    run("stiffness-assemble", scanner, "-o", system)
    run("sensor-import", shared(SAMPLE), "--pick", "meg", "--trans", shared(TRANS), "-o", sensors)
    refused("transfer-matrix", system, sensors, "-o", out, saying=["surface RAS", "--mri"])


def test_fiducials_are_matched_as_mne_matches_them_and_coils_follow(out, scanner):
    path = shared("mne-sample/sample-fiducials.fif")
    info = mne.io.read_info(shared(SAMPLE))
    own, target = (np.array([p["r"] for p in points[:3]]) for points in (info["dig"], mne.io.read_fiducials(path)[0]))
    expected = mne.coreg.fit_matched_points(own, target)
    result = run("sensor-import", shared(SAMPLE), "--pick", "meg", "--fiducials", path, "-o", out)
    assert "residuals: lpa" in result.stderr
    assert_allclose(head_to_world(out), expected, atol=1e-5)
    coils = apply_trans(expected @ info["dev_head_t"]["trans"], np.array([c["loc"][:3] for c in info["chs"][:306]]))
    assert_allclose(read(out, "sensors/position"), coils, atol=1e-5)

    options = ["--fiducials", path, "--mri", shared(MRI), "--refine"]
    refined = electrodes(out, shared(SAMPLE), scanner, *options)
    rotation = head_to_world(out)[:3, :3]
    assert_allclose(rotation @ rotation.T, np.eye(3), atol=1e-9)
    # The fiducials alone and MNE's transform are far apart, and the scalp must lead both to one place.
    other = electrodes(out, shared(SAMPLE), scanner, "--trans", shared(TRANS), "--mri", shared(MRI), "--refine")
    assert np.median(distances(refined, other)) < 2


def test_refinement_undoes_a_known_error(tmp_path, out, meshes):
    cap, mesh = shared("ernie/electrodes.csv"), meshes("ernie")
    error = mne.transforms.translation(0.004, -0.005, 0.006) @ mne.transforms.rotation(0.04, -0.03, 0.03)
    refined = electrodes(out, cap, mesh, "--trans", save_matrix(tmp_path / "error.txt", error), "--refine")
    assert distances(refined, electrodes(out, cap, mesh)).mean() < 2


def test_caps_on_a_sphere_lie_at_their_angles(tmp_path, out):
    sphere = SphereHead(tmp_path).system
    caps = {system: electrodes(out, sphere, "--cap", system) for system in ("10-20", "10-10", "10-05")}
    assert set(caps["10-20"]) == set("Fp1 Fpz Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 Oz O2".split())
    assert set(caps["10-20"]) < set(caps["10-10"]) < set(caps["10-05"])
    unplaced = {"T3", "T4", "T5", "T6", "M1", "M2", "A1", "A2"}
    assert set(caps["10-05"]) == set(mne.channels.make_standard_montage("standard_1005").ch_names) - unplaced
    for name, angles in {"Cz": (0, 0), "C3": (45, 180), "Pz": (45, 270), "F8": (90, 36), "T10": (112.5, 0)}.items():
        polar, azimuth = np.radians(angles)
        expected = 92 * np.array([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
        assert_allclose(caps["10-10"][name], expected, atol=0.05)


@pytest.mark.parametrize(("head", "name", "limit"), [("ernie", "ernie/electrodes.csv", 5), ("colin27", COLIN_CAP, 2)])
def test_a_cap_agrees_with_those_of_simnibs_and_fieldtrip(out, meshes, head, name, limit):
    """Ernie's own Cz lies 9 mm before the middle of its arc from nasion to inion."""
    ours = electrodes(out, meshes(head), "--cap", "10-05", "--fiducials", shared(name))
    apart = distances(ours, electrodes(out, shared(name), meshes(head)))
    assert len(apart) >= 76
    assert np.median(apart) < limit
    assert np.percentile(apart, 90) < 2 * limit


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("easycap-M1.txt", []),
        ("Standard-10-10-Cap33.ced", []),
        ("biosemi.hpts", []),
        ("standard_waveguard64.elc", ["--template"]),
        ("GSN-HydroCel-257.sfp", ["--template"]),
    ],
)
def test_a_layout_is_fitted_to_the_head(out, meshes, name, options):
    cap, mesh = shared("ernie/electrodes.csv"), meshes("ernie")
    fitted = electrodes(out, shared(f"electrodes/{name}"), mesh, "--fiducials", cap, *options)
    # Of EGI's names only Cz is a standard one.
    assert np.median(distances(fitted, electrodes(out, cap))) < (15 if "GSN" in name else 7)


def test_turned_mirrored_and_swapped_inputs_are_caught(tmp_path, out, meshes):
    mesh = meshes("ernie")
    cap = electrodes(out, shared("ernie/electrodes.csv"))
    path = tmp_path / "table.tsv"
    write_table(path, "name x y z", [(name, 4 - x, y, z) for name, (x, y, z) in cap.items()])
    refused("sensor-import", path, mesh, "-o", out, saying="left and right are swapped")
    write_table(path, "name x y z", [(name, y, -x, z) for name, (x, y, z) in cap.items()])
    refused("sensor-import", path, mesh, "-o", out, saying="ALS")
    write_table(path, "name x y z", [("Nz", 2, 114, -12), ("RPA", -77, 7, -30), ("LPA", 80, 7, -31)])
    refused("sensor-import", mesh, "--cap", "10-20", "--fiducials", path, "-o", out, saying="swapped")
    refused("sensor-import", mesh, "--cap", "10-20", "-o", out, saying="Add --fiducials")
    refused("sensor-import", shared("ernie/electrodes.csv"), "--mri", shared(MRI), "-o", out, saying="no effect")
