# How a step is run, and when.
#
# A step has a `command`, and a `key` that stands for everything but the earlier steps on which its result depends. The
# key of its last success is kept beside the result, and a different key forces the step. Since keys are compared while
# this file is read, make -n and make -q tell the truth and write nothing.

key_file = $(dir $1).$(notdir $1).key
part_of = $(dir $1).part-$$$$-$(notdir $1)
is_current = $(and $(call same,$(strip $(file <$(call key_file,$(firstword $1)))),$(strip $2)),\
    $(call same,$(strip $(wildcard $1)),$1))

# In a study each step has a log, whose last line, with any indented ones after it, is the cause of a failure.
blame = printf '%s: %s\n' $1 "$$(if test $$status -gt 128; then echo killed by signal $$((status - 128)); \
    else awk '/^[^ ]/ { text = "" } { text = text $$0 } END { print text }' $(basename $1).log; fi)" >&2

# $(call run,OUTPUT,COMMAND,KEY[,TABLE]). The old key is set aside first, in case we are killed just after the tool has
# finished, and put back if the tool fails, since that leaves the old result as it was.
run = $(if $(call has_flag,n),$(strip $2 $(if $4,>$4)),$(call run_and_record,$1,$2,$3,$4))
define run_and_record
$(if $(call has_flag,s),,printf '%s\n' $(call quote,$(strip $2));) \
key=$(call key_file,$1); mkdir -p $(dir $1) && touch $$key && mv $$key $$key.old || exit 1; \
find $(dir $1) -maxdepth 1 \( $(foreach file,$1 $4,-name '.part-*-$(notdir $(file))' -o) -false \) -mmin +1440 -delete; \
if { $(if $(in_study),printf '%s\n' $(call quote,$(strip $2));) \
    $(strip $2) $(if $4,>$(call part_of,$4) && mv $(call part_of,$4) $4); } $(if $(in_study),>$(basename $1).log 2>&1); \
then printf '%s\n' $(call quote,$(strip $3)) >$$key.old; status=0; else status=$$?; \
    $(if $(in_study),$(call blame,$1);) fi; \
rm -f $(call part_of,$1) $(if $4,$(call part_of,$4)); mv $$key.old $$key && exit $$status
endef

# $(call step,OUTPUTS,INPUTS,NAME[,RECORDING[,FIRST]]) makes the rule that runs NAME_command on INPUTS. A second output
# takes the printed table. FIRST has no bearing on the result, but must succeed before the step starts.
step = $(eval $(call step_rule,$(strip $1),$(strip $2),$(strip $3),$(strip $4),$5))
define step_rule
key/$(firstword $1) := $$(call $3_key,$4)
$1 &: $2 $$(if $$(call is_current,$1,$$(key/$(firstword $1))),,FORCE) | $5
	@$$(call run,$(firstword $1),$$(call $3_command,$4,$2,$(firstword $1)),$$(key/$(firstword $1)),$(word 2,$1))
endef
.PHONY: FORCE all head $(recordings)

# Commands take the recording, the inputs and the output; keys take the recording.
finish = $(call get,$1,$2) $(call option,--threads,THREADS) -o $3
extras = $(call get,$1,$2) $(call option_state,$1,$2)
printed = $1 >$(call part_of,$2) && mv $(call part_of,$2) $2
copy = cp --reflink=auto -- $1 $(call part_of,$2) && mv $(call part_of,$2) $2
