# The subject of scripts/demo. Copy this file into a folder of your own, change the names, and run
#     make -f Makefile.pipeline SUBJECT=THAT_FOLDER
# Paths are absolute or relative to that folder. docs/pipeline.md lists every setting.

SEGMENTATION = segmentation.nii.gz
TISSUES = tissues.tsv
SIZE = 3
GRID = 3

SENSORS = cap.tsv helmet.tsv
RECORDING = simulated.h5
TIME = 20:80
MUSICSCAN_OPTIONS = --count 3

# Three analyses of the one recording. They have the same sensors, so they share one solve.
RECORDINGS = eeg meg both
eeg.PICK = eeg
meg.PICK = meg
