# Runs each subject of a study, and gathers the results. It runs in the study's folder.

include pipeline/names.mk
$(if $(shell command -v headstudy),,$(error the tools are not built. Run scripts/build or set HEADFIELD_BIN))

subject_table := $(firstword $(wildcard subjects.tsv subjects.csv))
ifneq ($(subject_table),)
subjects := $(shell headsubjects $(subject_table) --settings '$(settings)' $(if $(filter all list,$(MAKECMDGOALS)),,--quiet))
$(if $(filter 0,$(.SHELLSTATUS)),,$(error $(STUDY)/$(subject_table) cannot be used))
subjects := $(wordlist 2,$(words $(subjects)),$(subjects))
else
folders = for f in */; do case $$f in (sub-*) ;; (*) test -f "$$f/subject.mk" || continue;; esac; echo "$${f%/}"; done
odd := $(shell $(folders) | LC_ALL=C grep -m 1 -e '^-' -e '[][ !-*,/:-@\^`{-~]')
$(if $(odd),$(error $(STUDY): make cannot use '$(odd)' as a subject's name. Rename it, with letters and digits and _ . + - only))
subjects := $(sort $(shell $(folders)))
endif
$(if $(subjects),,$(error $(STUDY) has no subjects. Add subjects.tsv, or folders sub-*))
goals := all head clean list summary
$(foreach name,$(filter $(goals) derived help,$(subjects)),$(error $(STUDY): a subject cannot be called $(name). Rename it))

subject_of = $(firstword $(subst /, ,$1))
$(foreach goal,$(filter-out $(goals),$(MAKECMDGOALS)),$(if $(filter $(call subject_of,$(goal)),$(subjects)),,\
    $(error $(goal) is neither a subject of $(STUDY) nor a goal. The goals list and help name them)))

# $(call within,SUBJECT), to be followed by its goal.
within = $(MAKE) -C $1 -f "$$HEADFIELD_ROOT/pipeline/subject.mk" SUBJECT=$(call quote,$(STUDY)/)$1 in_study=$1 \
    subject_table=$(subject_table)
only_looks := $(call has_flag,n)$(call has_flag,q)

warnings := -e 'has no RECORDING' -e 'has no effect\. [IT]'

# make.log holds the causes of a subject's latest failure, and nothing otherwise.
# $(call cause,SUBJECT,RECORDING) prints the one that fits best.
cause = { grep -s "^derived/$2/" $1/derived/make.log; grep -sv -e '^make.*: \*\*\* \[' -e 'not remade because' \
    $(warnings) $1/derived/make.log; } | head -n 1 | sed 's/^.*\*\*\* //; s/  Stop\.$$//' | tr '\t' ' '

# $(call run,SUBJECT,GOAL,STATUS_AFTER_A_FAILURE)
define run
$(if $(only_looks),test -d $1 && $(call within,$1) $2 $(if $(call has_flag,q),,|| exit $3),mkdir -p $1/derived; \
said=$$($(call within,$1) -q $2 2>&1); status=$$?; \
printf '%s\n' "$$said" | grep $(warnings) | sed 's/^.*\.mk:[0-9]*: /$1: /' >&2; test $$status = 0 && exit; echo "$1: started" >&2; \
if $(call within,$1) -s -k $2 >$1/derived/make.log 2>&1; then : >$1/derived/make.log; echo "$1: done" >&2; \
else echo "$1: failed: $$($(call cause,$1))" >&2; exit $3; fi)
endef

# A line for each recording: its subject, name, status, cause and files.
define results_of
unfinished() { why=$$($(call cause,$$s,$$1)); \
    printf '%s\t%s\t%s\t%s\t-\n' "$$s" "$$1" $$(test -n "$$why" && echo failed || echo missing) "$${why:-not run yet}"; }; \
if results=$$($(call within,$$s) -s .results 2>/dev/null); then echo "$$results" | while read -r r files; do \
    if $(call within,$$s) -q $$r >/dev/null 2>&1; then printf '%s\t%s\tdone\tn/a\t%s\n' "$$s" "$$r" "$$files"; \
    else unfinished $$r; fi; done; else unfinished n/a; fi
endef

define summarise
mkdir -p derived; list=derived/.part-$$$$-list; table=derived/.part-$$$$-summary.tsv; trap 'rm -f $$list $$table' EXIT; \
for s in $(subjects); do $(results_of); done >$$list; \
headstudy $$list -o derived/index.html >$$table || exit; cmp -s $$table derived/summary.tsv || mv $$table derived/summary.tsv; \
left=$$(awk -F '\t' 'NR > 1 && $$3 != "done" && !seen[$$1]++ { printf " %s", $$1 }' derived/summary.tsv); \
printf '%s\n' $(call quote,results are in $(STUDY)/derived/summary.tsv and index.html)"$${left:+; not done:$$left}" >&2; \
test -z "$$left"
endef

chosen := $(filter-out $(goals),$(MAKECMDGOALS))
.PHONY: $(goals) $(chosen) $(subjects:%=.all/%)

all: $(subjects:%=.all/%)
	+@$(if $(only_looks),:,$(summarise))
summary:
	+@$(if $(only_looks),:,$(summarise))
$(subjects:%=.all/%): .all/%:
	+@$(call run,$*,all,0)
$(chosen):
	+@$(call run,$(call subject_of,$@),$(if $(findstring /,$@),$(@:$(call subject_of,$@)/%=%),all),1)
head:
	+@$(MAKE) -k -f "$$HEADFIELD_ROOT/pipeline/study.mk" $(subjects:%=%/head)
list:
	@printf '%s\n' $(subjects)
clean:
	rm -rf derived $(subjects:%=%/derived)
