# The Colin27 head (Collins et al. 1998) in MNI coordinates, from scripts/template. docs/pipeline.md lists every setting.

SEGMENTATION = segmentation.nii.gz
TISSUES = tissues.tsv
FIDUCIALS = fiducials.tsv

# It is not the subject's own head, which widens the credible regions.
UNCERTAINTY = template

# A recording's channels are matched to the cap by name. 10-10 is solved sooner, if it has all of yours.
CAP = 10-05

# For positions of your own, with nasion and ears among them, put these in place of CAP:
# SENSORS = electrodes.tsv
# SENSOR_IMPORT_OPTIONS = --template

# RECORDING = average.vhdr
# BASELINE = :0
# TIME = 80:110

# For a continuous recording, whose events data-events lists, add:
# EVENT = target
# EPOCH = -200:600
# HIGHPASS = 1
# LOWPASS = 30
