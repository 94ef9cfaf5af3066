# The steps of one subject. It runs in the subject's folder.

include pipeline/names.mk

ifeq ($(MAKECMDGOALS),clean)
.PHONY: clean
clean: ; rm -rf derived

else
include pipeline/settings.mk pipeline/steps.mk

# ---- The head

size_of_standard := --size 2.25
size_of_accurate := --size 1.4
size := $(or $(call option,--size,SIZE),$(if $(call given,MESH),,$(size_of_$(quality))))
ifneq ($(on_shells),)
size := $(if $(call given,SEGMENTATION),--shells $(or $(call one,SIZE),5),$(if $(call given,SURFACES),--keep-triangles))
else ifeq ($(method),implicit)
size := --implicit $(call option,--spacing,SIZE)
endif
order := $(if $(filter fast,$(quality)),,--order 2)
segment_arguments := $(call one,SEGMENTATION) $(size) $(call option,--hex,HEX) $(call option,--close-skull,CLOSE_SKULL)
segment_command = segment2mesh $(segment_arguments) --tissues $(table) --changes derived/changes.tsv \
    --leaks derived/leaks.tsv $(call finish,SEGMENT2MESH_OPTIONS,,$3)
segment_key = $(segment_arguments) $(call state,SEGMENTATION) $(table_roles) $(call extras,SEGMENT2MESH_OPTIONS)

fill_command = tetmesh $2 $(call finish,TETMESH_OPTIONS,,$3)
fill_key = interfaces $(call extras,TETMESH_OPTIONS)

layers_arguments := $(call several,SURFACES) $(call one,MESH) $(size) $(if $(call given,SURFACES),$(call option,--mri,MRI))
layers_command = tetmesh $(layers_arguments) --tissues $(table) $(call finish,TETMESH_OPTIONS,,$3)
layers_key = $(layers_arguments) $(call state,SURFACES MESH $(if $(call given,SURFACES),MRI)) $(table_roles) \
    $(call extras,TETMESH_OPTIONS)

anisotropy := $(call option,--skull-anisotropy,SKULL_ANISOTROPY) $(call option,--skull-constraint,SKULL_CONSTRAINT) \
    $(call option,--dti,DTI) $(call option,--fa,FA) $(call option,--dti-format,DTI_FORMAT) \
    $(call option,--dti-scaling,DTI_SCALING)
method_option := $(if $(filter cg,$(method)),,--method $(method))
system_command = stiffness-assemble $2 $(method_option) --tissues $(table) $(order) $(anisotropy) \
    $(call finish,STIFFNESS_ASSEMBLE_OPTIONS,,$3)
system_key = $(table_values) $(method_option) $(order) $(anisotropy) $(call state,DTI FA) $(call extras,STIFFNESS_ASSEMBLE_OPTIONS)

# The shell splits a list, since its names may be quoted.
each = $(if $(call get,$2,$3),$(shell for item in $(call several,$2,$3); do printf '%s %s ' $1 "$$(printf %s "$$item" | \
    sed "s/'/'\\\\''/g; s/.*/'&'/")"; done))
cortex_arguments := $(if $(call given,CORTEX),$(call each,--surface,CORTEX) $(call each,--label,LABELS) \
    $(call option,--spacing,SPACING) $(call option,--mri,MRI))
sources_arguments := $(or $(cortex_arguments),$(call option,--points,POINTS),$(call option,--grid,GRID),--grid '4')
sources_command = sourcespace $2 $(sources_arguments) $(call finish,SOURCESPACE_OPTIONS,,$3)
sources_key = $(sources_arguments) $(call state,POINTS CORTEX LABELS $(if $(call given,CORTEX),MRI)) \
    $(call extras,SOURCESPACE_OPTIONS)

interfaces :=
ifneq ($(call given,SURFACES MESH),)
$(call step,derived/mesh.h5,,layers)
else ifneq ($(call given,HEX)$(on_shells)$(filter implicit,$(method)),)
$(call step,derived/mesh.h5,,segment)
else
interfaces := derived/surfaces.h5
$(call step,derived/surfaces.h5,,segment)
$(call step,derived/mesh.h5,derived/surfaces.h5,fill)
endif
$(call step,derived/system.h5,derived/mesh.h5,system)
$(call step,derived/sources.h5,derived/mesh.h5,sources)
head: derived/sources.h5 derived/system.h5

# ---- Calibration. It is on one recording's sensors, and gives the system that all recordings use.

calibrated_on := $(if $(call given,CALIBRATE),$(or $(call get,CALIBRATE_ON),$(firstword $(recordings))))
$(if $(call given,CALIBRATE),,$(foreach name,$(call given,$(calibration_settings)),$(call refuse,$(name) needs CALIBRATE)))
$(if $(call given,CALIBRATE),$(if $(filter 1,$(words $(filter $(calibrated_on),$(recordings)))),,\
    $(call refuse,CALIBRATE needs one recording. Name it in CALIBRATE_ON and RECORDINGS))\
    $(if $(call given,INJECTIONS RECORDING,$(calibrated_on)),,$(call refuse,CALIBRATE needs RECORDING or INJECTIONS)))
calibration := $(if $(calibrated_on),derived/calibration.h5)
system := derived/$(if $(calibration),calibrated-)system.h5

calibration_inputs = derived/system.h5 derived/$1/sensors.h5 \
    $(if $(call given,INJECTIONS),,derived/sources.h5 derived/$1/data.h5)
calibration_arguments = $(call each,--estimate,CALIBRATE) \
    $(or $(call option,--injections,INJECTIONS),$(call fit_arguments,$1))
calibration_command = calibrate $2 $(call calibration_arguments,$1) --table derived/calibrated-tissues.tsv \
    --system $(system) $(call finish,CALIBRATE_OPTIONS,,$3)
calibration_key = $1 $(call calibration_arguments,$1) $(call state,INJECTIONS) $(call extras,CALIBRATE_OPTIONS)

# ---- A recording

picks = $(addprefix --pick ,$(call get,PICK,$1))

# Of the sensors' files only MNE's are known to be in surface RAS, so only they get MRI.
is_fif = $(filter %.fif %.fif.gz,$(subst ",,$(subst ',,$(call get,$1,$2))))
sensors_mri = $(if $(call is_fif,TRANS,$1)$(call is_fif,FIDUCIALS,$1),MRI)

# PICK chooses among a recording's channels, so that changing it needs no new solve; without one, among the sensors.
sensors_arguments = $(call several,SENSORS,$1) $(call option,--trans,TRANS,$1) \
    $(call option,--fiducials,FIDUCIALS,$1) $(call option,--cap,CAP,$1) \
    $(if $(call sensors_mri,$1),$(call option,--mri,MRI)) \
    $(if $(call given,RECORDING,$1),,$(call picks,$1))
sensors_command = sensor-import $(call sensors_arguments,$1) $2 $(call finish,SENSOR_IMPORT_OPTIONS,$1,$3)
sensors_key = sensors $(call sensors_arguments,$1) $(call state,SENSORS TRANS FIDUCIALS $(call sensors_mri,$1),$1) \
    $(call extras,SENSOR_IMPORT_OPTIONS,$1)

# Recordings with the same sensors share one solve: the first of them makes it, and the others copy.
solve_settings = $(strip $(call sensors_arguments,$1) $(call get,SENSOR_IMPORT_OPTIONS,$1) $(call transfer_key,$1))
solver_for = $(firstword $(foreach other,$(recordings),\
    $(if $(call same,$(call solve_settings,$(other)),$(call solve_settings,$1)),$(other))))
borrowed = $(patsubst %,derived/%/transfer.h5,$(filter-out $1,$(call solver_for,$1)))
# The solver's error is then still under a tenth of the elements' own.
tolerance = $(if $(order),$(if $(findstring --tolerance,$(call get,TRANSFER_MATRIX_OPTIONS,$1)),,--tolerance 1e-4))
keep = $(if $(filter subtraction,$(subst =, ,$(call get,LEADFIELD_OPTIONS,$1))),\
    $(if $(findstring --keep,$(call get,TRANSFER_MATRIX_OPTIONS,$1)),,--keep all))
transfer_command = $(if $(call borrowed,$1),$(call copy,$(call borrowed,$1),$3),\
    transfer-matrix $2 $(call tolerance,$1) $(call keep,$1) $(call finish,TRANSFER_MATRIX_OPTIONS,$1,$3))
transfer_key = transfer $(calibration) $(call keep,$1) $(call extras,TRANSFER_MATRIX_OPTIONS,$1)

check = $(if $(call given,CHECK,$1),--check $(if $(filter yes,$(call get,CHECK,$1)),,$(call option,--check-sources,CHECK,$1)))
leadfield_command = leadfield $2 $(call check,$1) $(call finish,LEADFIELD_OPTIONS,$1,$3)
leadfield_key = leadfield $(call check,$1) $(call extras,LEADFIELD_OPTIONS,$1)

is_imported = $(filter %.h5' %.h5",$(lastword $(call one,RECORDING,$1)))
data_arguments = $(call one,RECORDING,$1) $(call option,--cov,COV,$1) $(call option,--condition,CONDITION,$1) \
    $(call option,--window,WINDOW,$1) $(call option,--baseline,BASELINE,$1)
data_command = $(if $(call is_imported,$1),$(call copy,$(call one,RECORDING,$1),$3),\
    data-import $(call data_arguments,$1) $(call finish,DATA_IMPORT_OPTIONS,$1,$3))
data_key = $(call data_arguments,$1) $(call state,RECORDING COV,$1) $(call extras,DATA_IMPORT_OPTIONS,$1)

fit_arguments = $(call option,--time,TIME,$1) $(call picks,$1)
dipoles_command = dipolefit $2 $(call fit_arguments,$1) $(call finish,DIPOLEFIT_OPTIONS,$1,$3)
dipoles_key = dipoles $(call fit_arguments,$1) $(call extras,DIPOLEFIT_OPTIONS,$1)
music_command = musicscan $2 $(call fit_arguments,$1) $(call finish,MUSICSCAN_OPTIONS,$1,$3)
music_key = music $(call fit_arguments,$1) $(call extras,MUSICSCAN_OPTIONS,$1)
map_arguments = $(call option,--method,MAP,$1) $(call fit_arguments,$1)
map_command = sourcemap $2 $(call map_arguments,$1) $(call finish,SOURCEMAP_OPTIONS,$1,$3)
map_key = map $(call map_arguments,$1) $(call extras,SOURCEMAP_OPTIONS,$1)

regions_arguments := $(call option,--to-template,TO_TEMPLATE) $(call option,--atlas,ATLAS) $(call option,--names,ATLAS_NAMES)
regions_command = $(call printed,headatlas $2 $(regions_arguments),$3)
regions_key = $(regions_arguments) $(call state,TO_TEMPLATE ATLAS ATLAS_NAMES)

sensitivity_arguments = $(call each,--vary,VARY,$1) $(call fit_arguments,$1)
sensitivity_command = sensitivity $2 $(call sensitivity_arguments,$1) $(call finish,SENSITIVITY_OPTIONS,$1,$3)
sensitivity_key = $(calibration) $(call sensitivity_arguments,$1) $(call extras,SENSITIVITY_OPTIONS,$1)

# The report takes every file, since each has its own warnings.
reported = $(interfaces) derived/mesh.h5 $(system) derived/sources.h5 $(calibration) $(addprefix derived/$1/,\
    sensors.h5 transfer.h5 leadfield.h5 $(if $(call given,RECORDING,$1),data.h5 dipoles.h5 music.h5 \
    $(if $(call given,MAP,$1),map.h5) $(if $(call given,VARY,$1),sensitivity.h5)))
report_mri = $(if $(findstring --mri,$(call get,HEADREPORT_OPTIONS,$1)),,$(call option,--mri,MRI))
report_command = headreport $2 $(call report_mri,$1) $(call finish,HEADREPORT_OPTIONS,$1,$3)
report_key = $(call reported,$1) $(call report_mri,$1) $(call state,MRI) $(call extras,HEADREPORT_OPTIONS,$1)

# Each takes the recording and its folder. Sensors, sources and data are all checked before the solve starts.
define forward_steps
$(call step,$2/sensors.h5,derived/mesh.h5,sensors,$1)
$(call step,$2/transfer.h5,$(system) $2/sensors.h5,transfer,$1,\
    derived/sources.h5 $(if $(call given,RECORDING,$1),$2/data.h5) $(call borrowed,$1))
$(call step,$2/leadfield.h5,$(system) derived/sources.h5 $2/transfer.h5,leadfield,$1)
$(call step,$2/report.html,$(call reported,$1),report,$1)
$(eval $1: $2/leadfield.h5 $2/report.html)
endef

define inverse_steps
$(if $(and $(call is_imported,$1),$(call given,$(import_settings),$1)),$(call refuse,\
    $(call given,$(import_settings),$1) cannot apply to $(call get,RECORDING,$1) which is imported already. Unset it))
$(call step,$2/data.h5,,data,$1)
$(call step,$2/dipoles.h5 $2/dipoles.tsv,$(system) $2/transfer.h5 $2/leadfield.h5 $2/data.h5,dipoles,$1)
$(call step,$2/music.h5 $2/music.tsv,$2/leadfield.h5 $2/data.h5,music,$1)
$(if $(call given,MAP,$1),$(call step,$2/map.h5 $2/map.tsv,$2/leadfield.h5 $2/data.h5,map,$1),\
    $(if $(call given,SOURCEMAP_OPTIONS,$1),$(call refuse,SOURCEMAP_OPTIONS needs MAP. Set that too)))
$(if $(call given,VARY,$1),\
    $(call step,$2/sensitivity.h5 $2/sensitivity.tsv,$(system) $2/sensors.h5 derived/sources.h5 $2/data.h5,sensitivity,$1))
$(if $(call given,TO_TEMPLATE),$(call step,$2/regions.tsv,$2/dipoles.h5 derived/sources.h5,regions)$(eval $1: $2/regions.tsv))
$(eval $1: $2/dipoles.h5 $2/music.h5)
$(eval all: $2/data.h5)
endef

unused = $(call given,$(import_settings) $(fit_settings),$1)
report_unused = $(if $(call unused,$1),$(warning recording $1 has no RECORDING to which $(call unused,$1) could apply))
rules := $(foreach r,$(recordings),$(call forward_steps,$r,derived/$r) \
    $(if $(call given,RECORDING,$r),$(call inverse_steps,$r,derived/$r),$(call report_unused,$r)))
$(if $(calibration),$(call step,$(calibration) derived/calibration.tsv derived/calibrated-tissues.tsv $(system),\
    $(call calibration_inputs,$(calibrated_on)),calibration,$(calibrated_on)))

# This comes after each data.h5, so that without -j a bad recording is found before the meshing.
all: head $(recordings)

# ---- For a scheduler, and for a study's summary

solved := $(sort $(foreach r,$(recordings),$(call solver_for,$r)))
varies := $(calibration)$(strip $(foreach r,$(recordings),$(call given,VARY CHECK,$r)))
cost_arguments := $(method_option) $(order) $(call option,--threads,THREADS)
cost_command = $(call printed,headcost $2 $(cost_arguments),$3) $(if $(varies),,&& sed -i /^calibrate/d $3)
cost_key = cost $(cost_arguments) $(solved) $(varies)
$(call step,derived/cost.tsv,derived/mesh.h5 derived/sources.h5 $(solved:%=derived/%/sensors.h5),cost)

results = $(if $(call given,SEGMENTATION),derived/leaks.tsv) $(if $(filter head,$1),derived/mesh.h5 derived/system.h5,\
    $(call reported,$1) derived/$1/report.html \
    $(if $(and $(call given,TO_TEMPLATE),$(call given,RECORDING,$1)),derived/$1/regions.tsv derived/$1/regions.log))
.PHONY: .results
.results: ; @printf '%s\n' $(foreach r,$(or $(recordings),head),'$r $(strip $(call results,$r))')

endif
