# Reads a subject's settings, and exchanges them with headchain through files in a scratch folder.

headfield_scratch := $(value HEADFIELD_SCRATCH)
headfield_names := $(file <$(headfield_scratch)/names)
override SUBJECT := $(value HEADFIELD_SUBJECT)
override STUDY := $(value HEADFIELD_STUDY)
override HEADFIELD_BIN := $(value HEADFIELD_TOOLS)

# Each variable's name, origin and value. Only the settings are expanded, and only once.
headfield_value = $(if $(filter $(headfield_names) $(addprefix %.,$(headfield_names)),$1),$($1),$(value $1))
headfield_variables = $(foreach headfield_v,$(filter-out headfield_%,$(.VARIABLES)),$(if \
    $(filter file command override,$(origin $(headfield_v))),\
    @headfield@$(headfield_v) $(firstword $(origin $(headfield_v))) $(call headfield_value,$(headfield_v))))

# headchain's reply is assignments and rules, or the reason for a refusal.
define headfield_ask
$(file >$(headfield_scratch)/variables,$(firstword -$(MAKEFLAGS)) $(MAKECMDGOALS) $(headfield_variables))
$(shell headchain $1)$(if $(filter 0,$(.SHELLSTATUS)),,$(error headchain failed))
$(eval $(file <$(headfield_scratch)/reply))
$(if $(headfield_refusal),$(error $(headfield_refusal)))
endef

ifeq ($(STUDY),)
include subject.mk
else
# Later ones win: study.mk, the subject's row of the table, and its own file. The rest is looked for as in BIDS.
ID := $(value HEADFIELD_ID)
-include ../study.mk
$(eval $(file <$(headfield_scratch)/row))
-include subject.mk
$(strip $(call headfield_ask,find))
endif

$(strip $(call headfield_ask,plan))
