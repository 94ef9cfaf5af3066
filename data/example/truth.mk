# The head in which scripts/demo simulates its recording. Its mesh differs in kind from that of the analysis, so the
# errors of discretisation do not cancel.

SEGMENTATION = ../segmentation.nii.gz
TISSUES = ../tissues.tsv
HEX = 2
SEGMENT2MESH_OPTIONS = --node-shift 0.3
SENSORS = ../cap.tsv ../helmet.tsv
