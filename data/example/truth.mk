# The head in which scripts/demo simulates its recording. Its mesh is finer than that of the analysis and shares no
# node with it, so the errors of discretisation do not cancel.

SEGMENTATION = ../segmentation.nii.gz
TISSUES = ../tissues.tsv
SIZE = 2.3
SENSORS = ../cap.tsv ../helmet.tsv
