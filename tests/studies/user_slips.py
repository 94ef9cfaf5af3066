"""Every slip of tests/pipeline/slips.py on two real heads, through the pipeline."""

import copy
import shutil
import sys

import numpy as np
from common import DATA

# isort: split
from slips import SLIPS, Subject

HEADS = {"ernie": ("electrodes.csv", (-44, 8, 48)), "colin27": ("standard_1005.elc", (-44, -8, 48))}


def on_real_heads(report, folder):
    for head, (fiducials, dipole) in HEADS.items():
        files = [DATA / head / name for name in ("segmentation.nii.gz", "tissues.tsv", fiducials)]
        shutil.rmtree(folder / f"slips-{head}", ignore_errors=True)
        subject = Subject(folder / f"slips-{head}", *files, dipole, 4, 3)
        clean, position, moment = subject.run(subject.clean_folder)
        named = harmless = 0
        for name, slip in SLIPS.items():
            changed = copy.deepcopy(subject)
            slip.apply(changed)
            # A slip that is not named by its own step may still be harmless.
            for goal in dict.fromkeys([slip.goal, "main/dipoles.h5"]):
                messages, moved, other = changed.run(subject.folder / "changed", goal)
                if is_named := slip.is_named_in(messages):
                    break
            is_near = moved is not None and np.linalg.norm(moved - position) <= 5 and abs(other / moment - 1) <= 0.2
            named, harmless = named + is_named, harmless + (is_near and not is_named)
            if not is_named and not is_near:
                print(f"{head}, {name}: {moved} mm, {other} nAm\n{messages}", file=sys.stderr)
        case = f"{len(SLIPS)} slips, {head}"
        report.add(case, "slips named in the sound subject", sum(s.is_named_in(clean) for s in SLIPS.values()), 0)
        report.add(case, "named", named)
        report.add(case, "within 5 mm and 20%", int(harmless))
        report.add(case, "neither", int(len(SLIPS) - named - harmless), 0)
