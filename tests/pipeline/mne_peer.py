"""MNE's source estimates of its sample recording, from the same lead field and data as ours."""

import mne
import numpy as np
from harness import rows, run, shared
from mne.beamformer import apply_lcmv, make_lcmv, rap_music
from mne.minimum_norm import apply_inverse, make_inverse_operator
from sphere_head import read

mne.set_log_level("ERROR")
METHODS = {"mne": "MNE", "dspm": "dSPM", "sloreta": "sLORETA", "eloreta": "eLORETA", "lcmv": None}


class Peer:
    """One average in a `window` of seconds, on the channels of some `types`. With fewer samples than channels, MNE's
    beamformer would drop arbitrary dimensions of the data covariance."""

    def __init__(self, lead_field, folder, types, condition="Right Auditory", window=(None, None)):
        recording, covariance = shared("mne-sample/sample-ave.fif.gz"), shared("mne-sample/sample-cov.fif")
        self.output, data, exported = folder / "peer-map.h5", folder / "peer-data.h5", folder / "peer-fwd.fif"
        run("data-import", recording, "--condition", condition, "--cov", covariance, "--baseline", ":0", "-o", data)
        run("head-export", lead_field, "-o", exported)
        self.forward, self.noise = mne.read_forward_solution(exported), mne.read_cov(covariance)
        self.evoked = mne.read_evokeds(recording, condition, baseline=(None, 0)).crop(*window)
        self.evoked.pick_types(meg="meg" in types, eeg="eeg" in types, exclude=self.noise["bads"])
        window = "--time={:.4f}:{:.4f}".format(*1e3 * self.evoked.times[[0, -1]])
        self.arguments = [lead_field, data, window, *(f"--pick={kind}" for kind in types)]

    def our_map(self, method, *options):
        run("sourcemap", *self.arguments, "--method", method, *options, "-o", self.output)
        return read(self.output, "map")

    def their_map(self, method, snr=3, depth=0.8, loading=0.05, loose=1, **lcmv):
        info, samples = self.evoked.info, self.evoked.data
        if method != "lcmv":
            operator = make_inverse_operator(info, self.forward, self.noise, loose=loose, depth=depth)
            return apply_inverse(self.evoked, operator, 1 / snr**2, METHODS[method]).data
        moments = mne.Covariance(samples @ samples.T, info["ch_names"], [], info["projs"], samples.shape[1])
        filters = make_lcmv(
            info,
            self.forward,
            moments,
            loading,
            self.noise,
            pick_ori="max-power",
            weight_norm="unit-noise-gain",
            **lcmv,
        )
        # MNE's unit is the noise of a single trial.
        return abs(apply_lcmv(self.evoked, filters).data) * np.sqrt(self.evoked.nave)

    def our_sources(self, count):
        return [
            int(row["source"]) - 1
            for row in rows(run("musicscan", *self.arguments, "--count", count, "-o", self.output))
        ]

    def their_dipoles(self, count):
        return rap_music(self.evoked, self.forward, self.noise, n_dipoles=count)

    def sources_of(self, dipoles):
        return [np.linalg.norm(self.forward["source_rr"] - dipole.pos[0], axis=1).argmin() for dipole in dipoles]


def agreement(ours, theirs):
    """The lowest correlation of two maps at any sample, and their relative difference over all."""
    a, b = ours - ours.mean(0), theirs - theirs.mean(0)
    correlations = (a * b).sum(0) / np.linalg.norm(a, axis=0) / np.linalg.norm(b, axis=0)
    return correlations.min(), np.linalg.norm(ours - theirs) / np.linalg.norm(theirs)
