"""dipolefit and musicscan against MNE on its sample subject, in seconds of one core on both sides."""

import resource
import time
from unittest import mock

import mne
import numpy as np
from common import run
from real_heads import SAMPLE, bem_solution
from reconstruction import sample_head
from threadpoolctl import threadpool_limits

# isort: split
from known_sources import vectors
from mne_peer import Peer


def our_seconds(tool, *arguments):
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    result = run(tool, *arguments, "--threads", 1)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, result


def their_seconds(work):
    with threadpool_limits(1):
        start = time.process_time()
        result = work()
        return time.process_time() - start, result


def their_fit(evoked, noise, bem):
    """Times only MNE's loop over the samples, which follows all of its set-up."""
    loop, seconds = mne.dipole._fit_dipoles, []

    def timed_loop(*arguments, **options):
        spent, result = their_seconds(lambda: loop(*arguments, **options))
        seconds.append(spent)
        return result

    # The first fit compiles numba's functions.
    mne.fit_dipole(evoked.copy().crop(0, 0), noise, bem, SAMPLE / "sample-trans.fif")
    with mock.patch.object(mne.dipole, "_fit_dipoles", timed_loop):
        dipoles, _ = mne.fit_dipole(evoked, noise, bem, SAMPLE / "sample-trans.fif")
    return sum(seconds), dipoles


def dipoles(report, folder, stride=15):
    """Ours is the time for all samples less that for one. MNE fits every `stride`th of them."""
    case = f"mne-sample, MEG, a dipole per sample, MNE {mne.__version__}"
    *model, lead_field = sample_head(folder, 5)
    peer = Peer(lead_field, folder, ["meg"], "Right visual", (0, 0.3))
    _, data, window, pick = peer.arguments
    arguments = [*model, lead_field, data, pick, "-o", folder / "race-dipoles.h5"]
    set_up, _ = our_seconds("dipolefit", *arguments, "--time", 91.6)
    seconds, result = our_seconds("dipolefit", *arguments, window)
    ours = (seconds - set_up) / (len(peer.evoked.times) - 1)

    # These include the response's peak, at 91.6 ms.
    (peak,) = peer.evoked.time_as_index(0.0916, use_rounding=True)
    samples = np.arange(peak % stride, len(peer.evoked.times), stride)
    few = mne.EvokedArray(peer.evoked.data[:, samples], peer.evoked.info, nave=peer.evoked.nave)
    seconds, theirs = their_fit(few, peer.noise, bem_solution(folder / "sample-bem-sol.fif"))
    best = peak // stride
    position = mne.transforms.apply_trans(peer.forward["mri_head_t"], vectors(result)[samples[best]] / 1e3)
    report.add(case, "MNE: ms per sample", 1e3 * seconds / len(samples))
    report.add(case, "dipolefit: ms per sample", 1e3 * ours)
    report.add(case, "mm between the fits at the peak", 1e3 * np.linalg.norm(position - theirs.pos[best]))
    report.add(case, "times faster than fit_dipole", seconds / len(samples) / ours, least=20)


def music(report, folder, count=3):
    """Ours is the whole process, files included. MNE has its inputs in memory."""
    case = f"mne-sample, MEG and EEG, {count} sources by RAP-MUSIC"
    peer = Peer(sample_head(folder, 5)[2], folder, ["meg", "eeg"], window=(0, 0.3))
    ours, _ = our_seconds("musicscan", *peer.arguments, "--count", count, "-o", peer.output)
    theirs, found = their_seconds(lambda: peer.their_dipoles(count))
    report.add(case, "sources scanned", int(peer.forward["nsource"]))
    report.add(case, "MNE: seconds", theirs)
    report.add(case, "musicscan: seconds", ours)
    report.add(
        case, "the same sources", int(np.equal(peer.our_sources(count), peer.sources_of(found)).sum()), least=count
    )
    report.add(case, "times faster than rap_music", theirs / ours, least=5)
