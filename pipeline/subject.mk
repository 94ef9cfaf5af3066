# The chain of one subject. headchain runs it in the subject's folder.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all

ifeq ($(MAKECMDGOALS),clean)
unexport SUBJECT STUDY HEADFIELD_BIN
.PHONY: clean
clean: ; rm -rf derived

else
# Reads the settings, and has headchain check them. That sets the lists below, and `stale`.
include pipeline/settings.mk

# ---- The head

all: $(data_files) head $(recordings)
head: derived/sources.h5 derived/system.h5

# With T1, a correction, or anything that needs the warp to the template
derived/mesh.h5 $(surfaces): $(labels)

derived/mesh.h5: $(surfaces)
derived/system.h5 derived/sources.h5: derived/mesh.h5

# With CALIBRATE, $(system) is the one with the estimates.
derived/calibration.h5: $(calibration_inputs)

# ---- Each recording. Its sensors, the sources and its data are all made before the long solve.

$(recordings): %: derived/%/leadfield.h5 derived/%/report.html
$(recordings:%=derived/%/sensors.h5): derived/mesh.h5
$(recordings:%=derived/%/transfer.h5): %/transfer.h5: $(system) %/sensors.h5 | derived/sources.h5
$(recordings:%=derived/%/leadfield.h5): %/leadfield.h5: %/transfer.h5 derived/sources.h5
$(recordings:%=derived/%/report.html): %/report.html: %/leadfield.h5

# Those with a RECORDING
$(fitted:%=derived/%/transfer.h5): %/transfer.h5: | %/data.h5

# Those among them that get dipoles
$(pointed:%=derived/%/dipoles.h5): %/dipoles.h5: %/leadfield.h5 %/data.h5
$(pointed:%=derived/%/music.h5): %/music.h5: %/leadfield.h5 %/data.h5
$(pointed:%=derived/%/report.html): %/report.html: %/dipoles.h5 %/music.h5

# With MAP or BAND
$(mapped:%=derived/%/map.h5): %/map.h5: %/leadfield.h5 %/data.h5
$(mapped:%=derived/%/report.html): %/report.html: %/map.h5

# With CONTRAST = A - B, for A
$(contrasted:%=derived/%/contrast.h5): %/contrast.h5: %/leadfield.h5 %/data.h5
$(foreach r,$(contrasted),$(eval derived/$r/contrast.h5: $(subtracted_from_$r)))
$(contrasted:%=derived/%/report.html): %/report.html: %/contrast.h5

# With VARY
$(varied:%=derived/%/sensitivity.h5): %/sensitivity.h5: $(system) derived/sources.h5 %/sensors.h5 %/data.h5
$(varied:%=derived/%/report.html): %/report.html: %/sensitivity.h5

# With T1 or TO_TEMPLATE
$(patsubst %,derived/%/report.html,$(filter $(pointed),$(located))): %/report.html: %/regions.tsv %/music-regions.tsv
$(located:%=derived/%/music-regions.tsv): %/music-regions.tsv: %/music.h5
$(patsubst %,derived/%/report.html,$(filter $(mapped),$(located))): %/report.html: %/map-regions.tsv
$(located:%=derived/%/map-regions.tsv): %/map-regions.tsv: %/map.h5
$(located:%=derived/%/regions.tsv): %/regions.tsv: %/dipoles.h5
$(patsubst %,derived/%/report.html,$(filter $(contrasted),$(located))): %/report.html: %/contrast-regions.tsv
$(located:%=derived/%/contrast-regions.tsv): %/contrast-regions.tsv: %/contrast.h5
$(with_courses): %: derived/%/courses.tsv
$(with_courses:%=derived/%/courses.tsv): %/courses.tsv: %/map.h5

# ---- For a scheduler

derived/cost.tsv: derived/sources.h5 $(solved:%=derived/%/sensors.h5)

# ---- Only a stale result has a recipe, so dates decide nothing. make -n shows the tool's own command.

.PHONY: all head $(recordings) $(stale) $(refused) .results
$(stale): ; @$(if $(only_prints),$(command/$@),headchain run $@)

# Under make -k, a recording that fails its checks does not hold up the others.
all: $(refused)
$(refused): ; @exit 1

.results: ; @:
endif
