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

ifeq ($(strip $(RECORDING)$(RECORDINGS)$(main.RECORDING)),)
found := $(sort $(wildcard $(call in_sessions,$(foreach type,eeg meg ieeg,\
    $(foreach ending,vhdr edf bdf set fif ds,$(type)/*_$(type).$(ending)) $(type)/*_ave.fif $(type)/*_ave.fif.gz))))
name_of = $(patsubst $(ID)_%,%,$(firstword $(subst ., ,$(notdir $1))))
beside = $(call just_one,$(wildcard $(dir $1)$2),$3)
# $(call suggest,FILE,SETTING,VALUE)
suggest = $(eval $(call name_of,$1).$2 ?= $3)
has_sensors = $(strip $(SENSORS)$(CAP)$($(call name_of,$1).SENSORS)$($(call name_of,$1).CAP))
RECORDINGS := $(foreach file,$(found),$(call name_of,$(file)))
$(foreach file,$(found),$(call suggest,$(file),RECORDING,$(file))\
    $(if $(call has_sensors,$(file)),,$(call suggest,$(file),SENSORS,$(strip \
        $(or $(filter %.fif %.fif.gz %.ds,$(file)),$(call beside,$(file),*_electrodes.tsv,SENSORS)))))\
    $(if $(strip $(TRANS)$(FIDUCIALS)$($(call name_of,$(file)).TRANS)),,\
        $(call suggest,$(file),TRANS,$(call beside,$(file),*_trans.fif,TRANS))))
endif

THREADS ?= $(cores_each)
