# The settings of a subject in a study. Later ones win: study.mk, its row of subjects.tsv, and its own subject.mk. What
# is still unset then is looked for as in BIDS.

ID := $(in_study)
define newline


endef

-include ../study.mk
ifneq ($(subject_table),)
$(eval $(subst <newline> ,$(newline),$(shell headsubjects ../$(subject_table) --settings '$(settings)' --subject $(ID) | \
    sed 's/$$/<newline>/') ))
endif
-include subject.mk

just_one = $(if $(word 2,$1),$(error $(SUBJECT): $2 could be any of $(strip $1). Set it),$(strip $1))
in_sessions = $(foreach pattern,$1,$(pattern) ses-*/$(pattern))

ifeq ($(strip $(SEGMENTATION)$(SURFACES)$(MESH)),)
own_labels := $(call in_sessions,anat/*_dseg.nii anat/*_dseg.nii.gz)
all_labels := $(wildcard $(own_labels) $(addprefix ../derivatives/*/$(ID)/,$(own_labels)))
# One that names a space is in a template's.
SEGMENTATION := $(call just_one,$(foreach file,$(all_labels),$(if $(findstring _space-,$(file)),,$(file))),SEGMENTATION)
endif

in_folders := $(sort $(wildcard $(call in_sessions,$(foreach type,eeg meg ieeg,\
    $(foreach ending,vhdr edf bdf set fif ds,$(type)/*_$(type).$(ending)) $(type)/*_ave.fif $(type)/*_ave.fif.gz))))
found := $(filter-out %_acq-crosstalk_meg.fif %_acq-calibration_meg.fif,$(in_folders))
name_of = $(patsubst $(ID)_%,%,$(firstword $(subst ., ,$(notdir $1))))
ifeq ($(strip $(RECORDING)$(RECORDINGS)$(main.RECORDING)),)
RECORDINGS := $(foreach file,$(found),$(call name_of,$(file)))
endif

# Each of these takes a recording's name, and then its file.
named = $(strip $(foreach file,$(found),$(if $(filter $1,$(call name_of,$(file))),$(file))))
own_file = $(filter $(found),$(if $(filter undefined,$(origin $1.RECORDING)),$(or $(strip $(RECORDING)),$(call named,$1)),\
    $($1.RECORDING)))
beside = $(call just_one,$(wildcard $(dir $2)$3),$1)
define suggest
$(if $(strip $(RECORDING)),,$(eval $1.RECORDING ?= $(call just_one,$2,$1.RECORDING)))
$(if $(strip $(SENSORS)$(CAP)$($1.SENSORS)$($1.CAP)),,\
    $(eval $1.SENSORS ?= $(or $(filter %.fif %.fif.gz %.ds,$2),$(call beside,SENSORS,$2,*_electrodes.tsv))))
$(if $(strip $(TRANS)$(FIDUCIALS)$($1.TRANS)$($1.FIDUCIALS)),,$(eval $1.TRANS ?= $(call beside,TRANS,$2,*_trans.fif)))
endef
suggested := $(foreach r,$(or $(strip $(RECORDINGS)),main),$(if $(call own_file,$r),$(call suggest,$r,$(call own_file,$r))))

THREADS ?= $(cores_each)
