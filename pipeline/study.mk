# Runs each subject of a study, and gathers the results. headchain runs it in the study's folder.

MAKEFLAGS += --no-builtin-rules --no-print-directory
.DEFAULT_GOAL := all
override SUBJECT :=
override STUDY := $(value HEADFIELD_STUDY)
override HEADFIELD_BIN := $(value HEADFIELD_TOOLS)

# headchain has made sure that these are plain names.
override subjects := $(file <$(value HEADFIELD_SCRATCH)/subjects)
goals := all head clean list summary
chosen := $(filter-out $(goals),$(MAKECMDGOALS))
.PHONY: $(goals) $(chosen) $(subjects:%=.all/%)

# A subject that fails does not stop the others; the summary tells of it.
all: $(subjects:%=.all/%)
all summary: ; +@headchain summary
$(subjects:%=.all/%): .all/%: ; +@headchain subject $* --keep-going

# sub-01, or sub-01/GOAL
$(chosen): export HEADFIELD_GOALS = $@
$(chosen): ; +@headchain subject "$$HEADFIELD_GOALS"

head: ; +@$(MAKE) -k -f "$$HEADFIELD_ROOT/pipeline/study.mk" $(subjects:%=%/head)
list: ; @printf '%s\n' $(subjects)
clean: ; rm -rf derived $(subjects:%=%/derived)
