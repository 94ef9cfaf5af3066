"""Times the tools against their peers, in one run.

HEADFIELD_PEERS may name a virtual environment with mne, numba, joblib, nibabel, h5py, pytest, threadpoolctl,
openmeeg and pypardiso. Without numba, MNE is far slower than it can be.
"""

import argparse
import sys

import bare_t1
import costs
import groups
import import_race
import inverse_race
import method_race
import pipeline_race
import solver_race
import source_models
import symmetric_elements
import uncertainty
from common import ROOT, Report

RACES = {
    "t1": bare_t1.cost,
    "meshing": costs.meshing,
    "transfer": solver_race.sphere,
    "transfer-ernie": solver_race.ernie,
    "meg": costs.magnetic,
    "voxels": costs.voxels,
    "growth": costs.growth,
    "resume": costs.resuming,
    "sweep": costs.sweep,
    "subtraction": source_models.subtraction_race,
    "methods": method_race.from_labels,
    "fvm": method_race.cooks_system,
    "expansion": method_race.noltes_shells,
    "pipeline": pipeline_race.against_mne,
    "openmeeg": pipeline_race.openmeeg,
    "symmetric-bem": symmetric_elements.against_openmeeg,
    "data-import": import_race.against_mne,
    "dipolefit": inverse_race.dipoles,
    "credible": uncertainty.cost,
    "page": groups.page,
    "musicscan": inverse_race.music,
}


def main():
    parser = argparse.ArgumentParser("scripts/bench", description=__doc__)
    parser.add_argument("race", nargs="*", help=f"any of {', '.join(RACES)}; all by default")
    names = parser.parse_args().race or RACES
    if unknown := set(names) - set(RACES):
        parser.error(f"unknown race {', '.join(unknown)}")
    folder = ROOT / "build" / "studies"
    folder.mkdir(exist_ok=True)
    report = Report()
    for name in names:
        RACES[name](report, folder)
    return int(report.missed)


if __name__ == "__main__":
    sys.exit(main())
