# Reads a subject's settings, and refuses those that make no sense.

# The environment's SIZE and TIME mean other things, to compilers and to time(1).
$(foreach name,$(settings),\
    $(if $(filter environment,$(origin $(name))),$(eval undefine $(name))))

ifdef in_study
include pipeline/study-settings.mk
else
include subject.mk
endif

refuse = $(error $(SUBJECT)$(if $(in_study),,/subject.mk): $(strip $1))
same = $(and $(findstring <$1>,<$2>),$(findstring <$2>,<$1>))

# $(call get,NAME[,RECORDING]) is a setting's value; `own_name` is the variable that holds it.
own_name = $(if $(and $2,$(filter-out undefined,$(origin $2.$1))),$2.$1,$1)
get = $(strip $($(call own_name,$1,$2)))
given = $(strip $(foreach name,$1,$(if $(call get,$(name),$2),$(name))))

# A setting as one word for the shell, or as several. A value that has quotes of its own goes as it is.
for_shell = $(if $(filter "% '%,$(firstword $1))$(findstring \,$1),$1,$(call quote,$(patsubst ~/%,$(HOME)/%,$1)))
one = $(if $(call get,$1,$2),$(call for_shell,$(call get,$1,$2)))
several = $(if $(filter "% '%,$(call get,$1,$2))$(findstring \,$(call get,$1,$2)),$(call get,$1,$2),\
    $(foreach item,$(call get,$1,$2),$(call for_shell,$(item))))
option = $(if $(call get,$2,$3),$1 $(call one,$2,$3))

# The size and time of the files in a setting. Unlike a prerequisite, this notices a file replaced by an older one.
stat = $(shell LC_ALL=C stat -L -c %s@%.9Y -- $1 2>&1 && echo found)
checked = $(if $(filter found,$(lastword $1)),$1,$(call refuse,$2: $1. Paths are absolute or relative to $(SUBJECT)))
# The same for the files that are read with them: those of a CTF folder, the samples and markers beside a header, and
# BIDS's sidecars. The tables of channels give the types of intracranial contacts, and a recording's bad channels.
companions = $(shell for f in $1; do $(sidecars); case $$f in (*.res4) f=$$(dirname -- "$$f");; esac; \
    if test -d "$$f"; then find -L "$$f" -maxdepth 1 -type f; else case $$f in (*.[vV][hH][dD][rR]|*.[sS][eE][tT]) \
    find -L "$$(dirname -- "$$f")" -maxdepth 1 -type f | grep -iF -e "$$($(companion_names))";; esac; fi; done \
    | LC_ALL=C sort | xargs -r -d '\n' stat -L -c %s@%.9Y --)
sidecars = case $$f in (*electrodes.tsv) json=$${f%electrodes.tsv}coordsystem.json; ! test -e "$$json" || echo "$$json"; \
    ! { grep -qs iEEGCoordinate "$$json" || head -n 1 -- "$$f" | grep -qiw size; } 2>/dev/null || \
    find -L "$$(dirname -- "$$f")" -maxdepth 1 -name '*_channels.tsv';; \
    (*_eeg.*|*_meg.*|*_ieeg.*) ! test -e "$${f%_*}_channels.tsv" || echo "$${f%_*}_channels.tsv";; esac
companion_names = for end in eeg dat seg avg vmrk fdt; do printf '/%s.%s\n' "$$(basename -- "$${f%.*}")" $$end; done; \
    head -c 4096 -- "$$f" 2>/dev/null | tr -d '\r\0' | sed -n -E 's:^(Data|Marker)File=(.):/\2:p'
state_by = $(if $(call get,$2,$3),$(call checked,$(call stat,$(call $1,$2,$3)),$(call own_name,$2,$3)) \
    $(call companions,$(call $1,$2,$3)))
state = $(foreach name,$1,$(call state_by,$(if $(filter SENSORS SURFACES CORTEX LABELS,$(name)),several,one),$(name),$2))
# The shell splits the options, as it will for the tool. A file may also follow an equals sign.
option_state = $(if $(call get,$1,$2),$(shell $(call quote,$(SHELL)) -c $(call quote,for word in $(call get,$1,$2); do \
    for f in "$$word" "$${word$(hash)*=}"; do test -e "$$f" && stat -L -c %s@%.9Y -- "$$f" && echo found && break; done; done) \
    2>/dev/null))

# $(call choose,NAME,RECORDING,CHOICES)
choose = $(if $(call get,$1,$2),$(if $(filter-out $3,$(shell echo $(call quote,$(call get,$1,$2)) | tr A-Z, 'a-z ')),\
    $(call refuse,$(call own_name,$1,$2) is $(call get,$1,$2). Choose from $3)))

recordings := $(or $(strip $(RECORDINGS)),$(if $(call given,$(recording_settings) main.SENSORS main.RECORDING),main))

$(if $(call given,SEGMENTATION SURFACES MESH),,$(call refuse,there is no head. Set SEGMENTATION or SURFACES or MESH))
$(if $(call given,CORTEX),,$(foreach name,$(call given,SPACING LABELS),$(call refuse,$(name) needs CORTEX. Set that too)))
$(foreach pair,SKULL_CONSTRAINT+SKULL_ANISOTROPY DTI+DTI_FORMAT FA+DTI DTI_FORMAT+DTI DTI_SCALING+DTI \
    ATLAS+TO_TEMPLATE ATLAS_NAMES+ATLAS,\
    $(if $(call same,$(call given,$(subst +, ,$(pair))),$(firstword $(subst +, ,$(pair)))),\
        $(call refuse,$(subst +, needs ,$(pair)). Set that too)))
$(if $(call given,TISSUES),,$(call refuse,TISSUES is not set. Name the tissue table))
$(foreach pair,SEGMENTATION+SURFACES SURFACES+HEX SURFACES+CLOSE_SKULL MESH+CLOSE_SKULL \
    SURFACES+SEGMENT2MESH_OPTIONS HEX+SIZE HEX+TETMESH_OPTIONS GRID+POINTS \
    MESH+SEGMENTATION MESH+SURFACES MESH+SIZE MESH+HEX MESH+SEGMENT2MESH_OPTIONS CORTEX+GRID CORTEX+POINTS,\
    $(if $(word 2,$(call given,$(subst +, ,$(pair)))),$(call refuse,$(subst +, and ,$(pair)) are both set. Keep one)))
quality := $(or $(call get,QUALITY),fast)
$(if $(filter-out fast standard accurate,$(quality))$(word 2,$(quality)),\
    $(call refuse,QUALITY is $(quality). Choose fast or standard or accurate))
$(if $(call given,HEX),$(if $(filter fast,$(quality)),,\
    $(call refuse,QUALITY = $(quality) needs tetrahedra. Unset HEX or choose fast)))
method := $(or $(call get,METHOD),cg)
$(if $(filter-out cg dg mixed fvm implicit bem expansion,$(method))$(word 2,$(method)),\
    $(call refuse,METHOD is $(method). Choose cg or dg or mixed or fvm or implicit or bem or expansion))
on_shells := $(filter bem expansion,$(method))
$(if $(filter mixed fvm,$(method)),$(if $(call given,HEX MESH),,$(call refuse,METHOD = $(method) needs voxels. Set HEX)))
$(if $(filter implicit,$(method)),$(if $(call given,SEGMENTATION),,$(call refuse,METHOD = implicit needs SEGMENTATION)))
$(foreach name,$(call given,$(if $(filter cg fvm,$(method)),,CHECK) \
    $(if $(filter dg,$(method)),$(if $(filter fast,$(quality)),,QUALITY)) \
    $(if $(on_shells)$(filter implicit,$(method)),$(if $(filter fast,$(quality)),,QUALITY) HEX $(if $(call given,SEGMENTATION),,SIZE))),\
    $(call refuse,$(name) has no meaning with METHOD = $(method). Unset it))
$(if $(filter $(words $(recordings)),$(words $(sort $(recordings)))),,$(call refuse,RECORDINGS repeats a name))
$(if $(filter all head clean .%,$(recordings))$(shell printf %s $(call quote,$(recordings)) | tr -d 'A-Za-z0-9_.+ -'),\
    $(call refuse,RECORDINGS takes names of letters and digits other than all and head and clean; not $(recordings)))
$(foreach r,$(recordings),\
    $(foreach stray,$(filter-out $(addprefix $r.,$(recording_settings)) $(addsuffix .%,$(filter $r.%,$(recordings))),\
        $(filter $r.%,$(.VARIABLES))),$(call refuse,$(stray) is no setting of a recording. See docs/pipeline.md))\
    $(if $(call given,SENSORS CAP,$r),,$(call refuse,recording $r has no sensors. Set SENSORS or $r.SENSORS or CAP))\
    $(call choose,MAP,$r,mne dspm sloreta eloreta lcmv)$(call choose,PICK,$r,eeg meg ecog seeg)\
    $(if $(filter-out yes,$(call get,CHECK,$r)),$(if $(shell printf %s $(call one,CHECK,$r) | tr -d 0-9),\
        $(call refuse,CHECK is $(call get,CHECK,$r). Give yes or a number of sources; or leave it empty))))

# Users may have variables of their own, and a subject may lack a recording, so these are only warned of.
mentions = $(shell grep -sqF -e '($1)' -e '{$1}' subject.mk $(if $(in_study),../study.mk ../$(subject_table)) && echo yes)
$(foreach name,$(filter-out $(settings) $(addsuffix .%,$(recordings)) SUBJECT STUDY HEADFIELD_BIN SHELL in_study \
    subject_table cores_each,$(.VARIABLES)),\
    $(if $(filter $(addprefix %.,$(recording_settings)),$(name)),\
        $(warning $(name) has no effect. The recordings are: $(recordings)),\
        $(if $(filter command,$(origin $(name))),$(if $(call mentions,$(name)),,\
            $(warning $(name) has no effect. It is no setting)))))

$(if $(shell command -v headinfo),,$(error the tools are not built. Run scripts/build or set HEADFIELD_BIN))
table := $(call one,TISSUES)
$(if $(shell headinfo --quiet --tissues $(table) >/dev/null 2>&1 || { headinfo --tissues $(table); echo bad; }),\
    $(call refuse,TISSUES cannot be used))
table_digest = $(shell headinfo --tissues $(table) 2>/dev/null | cut -f $1 | LC_ALL=C sort | md5sum)
# FieldTrip's files name their tissues, so for them the names decide too.
label_and_role := $(if $(findstring .mat,$(call get,SEGMENTATION)),1-3,1,3)
table_roles := $(call table_digest,$(label_and_role))
table_values := $(call table_digest,1-)
