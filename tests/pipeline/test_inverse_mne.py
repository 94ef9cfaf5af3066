"""Whitening and fits of a real recording against MNE's, in the same sphere with the same covariance."""

import mne
import numpy as np
import pytest
from harness import run, shared
from sphere_head import CONDUCTIVITIES, RADII, SphereHead, read

CENTRE = np.array([-4, 16, 52])


@pytest.fixture(scope="module", name="head")
def sample_in_a_sphere(tmp_path_factory):
    head = SphereHead(tmp_path_factory.mktemp("sample"), centre=CENTRE).place(shared("mne-sample/sample-ave.fif.gz"))
    head.grid = head.lead_field(8)
    return head


@pytest.mark.parametrize(
    ("condition", "time_ms", "types"),
    [("Right visual", 91.6, ["meg"]), ("Right visual", 91.6, ["eeg"]), ("Right Auditory", 88.2, ["meg", "eeg"])],
)
def test_the_fit_is_that_of_mne(head, tmp_path, condition, time_ms, types):
    recording, covariance = shared("mne-sample/sample-ave.fif.gz"), shared("mne-sample/sample-cov.fif")
    data, output = tmp_path / "data.h5", tmp_path / "dipoles.h5"
    run("data-import", recording, "--condition", condition, "--cov", covariance, "--baseline", ":0", "-o", data)
    picks = [f"--pick={kind}" for kind in types]
    result = run("dipolefit", head.system, head.transfer, head.grid, data, "--time", time_ms, *picks, "-o", output)

    mne.set_log_level("ERROR")
    noise = mne.read_cov(covariance)
    evoked = mne.read_evokeds(recording, condition, baseline=(None, 0))
    evoked.pick_types(meg="meg" in types, eeg="eeg" in types, exclude=noise["bads"])
    evoked.crop(time_ms / 1e3, time_ms / 1e3)
    # MNE leaves electrodes where they were measured, off the sphere, and has no gain on the innermost surface.
    placed = dict(zip(read(head.transfer, "channels/name"), read(head.transfer, "sensors/position"), strict=True))
    for index in mne.pick_types(evoked.info, eeg=True):
        evoked.info["chs"][index]["loc"][:3] = placed[evoked.ch_names[index]]
    sphere = mne.make_sphere_model(CENTRE / 1e3, 0.092, relative_radii=np.array(RADII) / 92, sigmas=CONDUCTIVITIES)
    theirs, _ = mne.fit_dipole(evoked, noise, sphere, min_dist=0.1, accuracy="accurate", tol=5e-6)

    for kind, rank in mne.compute_rank(noise, info=evoked.info).items():
        assert f"{kind}: {len(mne.pick_types(evoked.info, **{kind: True}))} channels, rank {rank}" in result.stderr
    moment = theirs.ori[0] * theirs.amplitude[0]
    distance = 1e3 * np.linalg.norm(read(output, "sources/position")[0] - theirs.pos[0])
    moment_error = np.linalg.norm(read(output, "sources/moment")[0] - moment) / np.linalg.norm(moment)
    goodness = 100 * read(output, "goodness")[0]
    print(f"{distance:.3f} mm, moment {moment_error:.2%}, goodness {goodness:.3f} against {theirs.gof[0]:.3f}")
    assert distance < 0.5
    assert moment_error < 0.02
    # The gains differ by up to 0.7%: MNE approximates the series (Berg and Scherg), and has other points on a coil.
    assert goodness == pytest.approx(theirs.gof[0], rel=0.007)
