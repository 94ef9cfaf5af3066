"""Real heads, caps and recordings, none of which may draw a warning of implausibility."""

import re
import sys

from common import DATA, call, make, template_subject

IMPLAUSIBLE = re.compile(
    "nested in the wrong|head is too|zeroed voxels|published range|wrong order|is mirrored|are swapped"
    "|turned on the head|do not fit the|touch brain|very small|no brain gives|sampling rate is|covariance is far"
    "|the moment is|far above"
)
SAMPLE = DATA / "mne-sample"
CONDITIONS = {"Left Auditory": 100, "Right Auditory": 88, "Left visual": 90, "Right visual": 92}
EPOCHS = ["--epoch=-200:600", "--baseline", ":0", "--highpass", 1, "--lowpass", 30]


class Survey:
    def __init__(self, folder):
        self.folder, self.calls, self.alarms, self.faults = folder, 0, 0, 0

    def run(self, tool, *arguments, output="out.h5", must_work=True):
        result = call(tool, *arguments, "-o", self.folder / output)
        assert result.returncode == 0 or not must_work, result.stderr
        self.calls += result.returncode == 0
        for line in result.stderr.splitlines():
            if "names of P10 do not" in line and arguments[0].name == "biosemi.hpts":
                self.faults += 1  # Its P10 has the wrong sign of x, and so lies on the cheek.
            elif IMPLAUSIBLE.search(line):
                self.alarms += 1
                print(*arguments, "\n  ", line, file=sys.stderr)
        return self.folder / output

    def head(self, name, labels, tissues):
        mesh = self.run("segment2mesh", labels, "--tissues", tissues, "--hex", 4, output=f"{name}-mesh.h5")
        return self.run("stiffness-assemble", mesh, output=f"{name}.h5")

    def model(self, system, *sensors):
        sensors = self.run("sensor-import", system, *sensors, output="sensors.h5")
        transfer = self.run("transfer-matrix", system, sensors, "--tolerance", 1e-4, output="transfer.h5")
        sources = self.run("sourcespace", system, "--grid", 10, output="sources.h5")
        return system, transfer, self.run("leadfield", system, transfer, sources, output="leadfield.h5")

    def fit(self, model, data, *choices):
        data = self.run("data-import", *data, output="data.h5")
        for choice in choices:
            self.run("dipolefit", *model, data, *choice)


def heads(survey, template):
    systems = {
        name: survey.head(name, DATA / name / "segmentation.nii.gz", DATA / name / "tissues.tsv")
        for name in ("ernie", "colin27", "mne-sample")
    }
    for path in sorted((DATA / "whole-head-labels").glob("*.nii.gz")):
        survey.head("other", path, DATA / "ernie/tissues.tsv")
    survey.head("other", DATA / "colin27/standard_seg.mat", "fieldtrip")
    maps = make(survey.folder / "spm.nii.gz", "mri2segment", *sorted((DATA / "ants-probabilities").glob("*.nii*")))
    survey.head("other", maps, "spm")
    return systems | {"template": survey.head("template", template / "segmentation.nii.gz", "spm")}


def caps(survey, systems):
    survey.run("sensor-import", DATA / "ernie/electrodes.csv", systems["ernie"])
    survey.run("sensor-import", DATA / "eit/electrodes-on-ernie.csv", systems["ernie"])
    for name in ("colin27/standard_1005.elc", "colin27/standard_1020.elc", "electrodes/mgh60.elc"):
        survey.run("sensor-import", DATA / name, systems["colin27"])
    fitting = [systems["ernie"], "--template", "--fiducials", DATA / "ernie/electrodes.csv"]
    for path in sorted(p for p in (DATA / "electrodes").rglob("*") if p.is_file() and p.suffix != ".json"):
        # Some hold no positions, and a unit sphere needs a head.
        survey.run("sensor-import", path, must_work=False)
        survey.run("sensor-import", path, *fitting, must_work=False)


def recordings(survey, systems, template):
    for name in (
        "test.edf",
        "test.bdf",
        "test.vhdr",
        "test_epochs_onefile.set",
        "audio-epo.fif",
        "test_elekta-ave.fif",
    ):
        survey.run("data-import", DATA / "recordings" / name, must_work=False)
    survey.run("data-import", DATA / "recordings/test_egi_evoked.mff", "--condition", 1)
    for path in sorted((DATA / "ctf-somatosensory").iterdir()):
        survey.run("data-import", path, must_work=False)
    survey.run("data-import", DATA / "freesurfer/sample_ecog_ieeg.fif")

    average = SAMPLE / "sample-ave.fif.gz"
    model = survey.model(systems["mne-sample"], average, "--trans", SAMPLE / "sample-trans.fif")
    for condition, time in CONDITIONS.items():
        data = [average, "--condition", condition, "--cov", SAMPLE / "sample-cov.fif", "--baseline", ":0"]
        survey.fit(model, data, *(["--time", time, *pick] for pick in ([], ["--pick", "eeg"], ["--pick", "meg"])))

    marks, tutorial = ["--fiducials", template / "fiducials.tsv"], DATA / "continuous/eeglab_data.set"
    model = survey.model(systems["template"], tutorial, *marks)
    for event in ("square", "rt"):
        survey.fit(model, [tutorial, "--event", event, *EPOCHS], [], ["--time", "300:450"])
    model = survey.model(systems["template"], "--cap", "10-10", *marks)
    survey.fit(model, [DATA / "recordings/sub-015_ses-P3_task-P3_ave.fif", "--condition", 1, "--baseline", ":0"], [])
    model = survey.model(systems["template"], DATA / "sep-256/eeg_256_channels_vert.csv", "--template", *marks)
    layout = ["--rate", 2048, "--start=-50", "--unit", "uV", "--names", survey.folder / "sensors.h5"]
    data = [DATA / "sep-256/eeg_256_channels_sep_data.csv", *layout, "--baseline", ":-5"]
    survey.fit(model, data, ["--time", 19.5], ["--time", 29])


def without_alarms(report, folder):
    (folder / "sound").mkdir(exist_ok=True)
    survey, template = Survey(folder / "sound"), template_subject(folder)
    systems = heads(survey, template)
    caps(survey, systems)
    recordings(survey, systems, template)
    report.add("sound inputs", "calls", survey.calls)
    report.add("sound inputs", "false alarms", survey.alarms, 0)
    report.add("sound inputs", "warnings of the misplaced P10 in biosemi.hpts", survey.faults, least=2)
