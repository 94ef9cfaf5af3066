# Sanitizers make compiling slow, so the fuzzer is built from the readers and what they call.
string(JOIN "|" fuzzed_sources core/ formats/ "head/(diffusion|tissues)" mesh/surface_repair
    "sensors/(baseline|channels|coils|fiducials|length_unit|sensor_set)"
    "sensors/(registration|scalp_fit|standard_cap|template_fit)")
string(JOIN "|" unfuzzed_sources core/progress "formats/(export/|fif/writer|mesh_file|sources|text_output)")

# One target per folder, from every .cpp below it. A folder uses only the folders listed before it.
function(headfield_library name)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    if(HEADFIELD_FUZZ)
        list(FILTER sources INCLUDE REGEX "/lib/(${fuzzed_sources})")
        list(FILTER sources EXCLUDE REGEX "/lib/(${unfuzzed_sources})")
        list(APPEND sources ${PROJECT_BINARY_DIR}/precompiled.cpp)
    endif()
    add_library(headfield_${name} STATIC ${sources})
    target_link_libraries(headfield_${name} ${ARGN})
    target_precompile_headers(headfield_${name} REUSE_FROM precompiled)
    set_target_properties(headfield_${name} PROPERTIES EXPORT_NAME ${name})
    install(TARGETS headfield_${name} EXPORT Headfield ARCHIVE DESTINATION ${CMAKE_INSTALL_LIBDIR}/headfield)
endfunction()

headfield_library(core PUBLIC Eigen3::Eigen fmt::fmt PRIVATE TBB::tbb external::xxhash ${CMAKE_DL_LIBS})
target_include_directories(headfield_core PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/headfield>)
target_compile_features(headfield_core PUBLIC cxx_std_20)
if(HEADFIELD_SANITIZE STREQUAL thread)
    set_source_files_properties(core/parallel.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
        COMPILE_OPTIONS "-fno-sanitize=thread;-DHEADFIELD_THREAD_SANITIZER")
endif()
set_source_files_properties(core/run_record.cpp PROPERTIES COMPILE_DEFINITIONS HEADFIELD_VERSION="${PROJECT_VERSION}")

headfield_library(head PUBLIC headfield_core)

headfield_library(mesh PUBLIC headfield_head PRIVATE external::cgal external::tetgen external::nanoflann)

headfield_library(segment PUBLIC headfield_mesh)

headfield_library(sensors PUBLIC headfield_mesh)

headfield_library(solve PUBLIC headfield_core)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags -mavx512f -mfma)
endif()
foreach(set portable avx2 avx512)
    set_source_files_properties(solve/kernels/${set}.cpp PROPERTIES
        COMPILE_OPTIONS "${${set}_flags};-ffp-contract=fast;-Wno-psabi" SKIP_PRECOMPILE_HEADERS ON)
endforeach()

headfield_library(forward PUBLIC headfield_sensors headfield_solve)

headfield_library(inverse PUBLIC headfield_forward PRIVATE external::nlopt)

headfield_library(calibration PUBLIC headfield_inverse PRIVATE external::boost)

headfield_library(store PUBLIC headfield_calibration PRIVATE external::hdf5)

headfield_library(formats PUBLIC headfield_inverse PRIVATE ZLIB::ZLIB external::matio external::nifti
    external::pugixml nlohmann_json::nlohmann_json $<LINK_ONLY:external::hdf5>)
set_source_files_properties(formats/matlab_hdf5_check.cpp PROPERTIES COMPILE_OPTIONS "-isystem;${hdf5_INCLUDE_DIR}")

headfield_library(report PUBLIC headfield_formats PRIVATE PNG::PNG)

headfield_library(cli PUBLIC headfield_segment headfield_store headfield_report PRIVATE CLI11::CLI11)

# Each table in data/ becomes a string literal, for #include "data/NAME.tsv.inc", so the executables need no other file.
file(GLOB_RECURSE tables CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/data/*.tsv)
foreach(table IN LISTS tables)
    file(READ ${PROJECT_SOURCE_DIR}/${table} text)
    file(CONFIGURE OUTPUT embedded/${table}.inc CONTENT "R\"table(@text@)table\"\n" @ONLY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${table})
endforeach()
target_include_directories(headfield_formats PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
