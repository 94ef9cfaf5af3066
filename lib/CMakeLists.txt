# Sanitizers make compiling slow, so the fuzzer is built from the readers and what they call.
string(JOIN "|" fuzzed_sources core/ formats/ "head/(diffusion|tissues)" mesh/surface/surface_repair signal/
    "sensors/(channel_groups|channel_names|channels|coils|length_unit|sensor_set)"
    "sensors/coregistration/(cap_search|fiducials|registration|scalp_fit|standard_cap|template_fit)")
string(JOIN "|" unfuzzed_sources core/progress "formats/(surface/mesh_file|sources|tables/text_output)")

# These use a library that is slow to compile or whose macros spread, or they need flags of their own.
string(JOIN "|" compiled_alone core/linear_algebra core/parallel core/version solve/kernels/ mesh/surface/surface_crossing
    "mesh/generate/(delaunay_refinement|tetgen)" formats/matlab/matlab_hdf5 signal/fourier cli/tool)

# One target per folder, from every .cpp below it. A folder uses only the folders listed before it.
#
# Most of the compiler's time goes on instantiating the same templates in file after file. So the files of a folder are
# compiled as one, and each subfolder in APART as another. Names in unnamed namespaces must differ within those.
function(headfield_library name)
    cmake_parse_arguments(ARG "" "" "APART;PUBLIC;PRIVATE" ${ARGN})
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    if(HEADFIELD_FUZZ)
        list(FILTER sources INCLUDE REGEX "/lib/(${fuzzed_sources})")
        list(FILTER sources EXCLUDE REGEX "/lib/(${unfuzzed_sources})")
    endif()
    foreach(source IN LISTS sources)
        file(RELATIVE_PATH path ${CMAKE_CURRENT_SOURCE_DIR} ${source})
        string(REGEX MATCH "^[^/]+/([^/]+)/" has_subfolder ${path})
        set(group rest)
        if(has_subfolder AND CMAKE_MATCH_1 IN_LIST ARG_APART)
            set(group ${CMAKE_MATCH_1})
        endif()
        if(NOT path MATCHES "^(${compiled_alone})")
            set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
        endif()
    endforeach()
    if(HEADFIELD_FUZZ)
        list(APPEND sources ${PROJECT_BINARY_DIR}/precompiled.cpp)
    endif()
    add_library(headfield_${name} STATIC ${sources})
    target_link_libraries(headfield_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
    target_precompile_headers(headfield_${name} REUSE_FROM precompiled)
    set_target_properties(headfield_${name} PROPERTIES EXPORT_NAME ${name} UNITY_BUILD ${HEADFIELD_UNITY}
        UNITY_BUILD_MODE GROUP)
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
set_source_files_properties(core/version.cpp PROPERTIES COMPILE_DEFINITIONS HEADFIELD_VERSION="${PROJECT_VERSION}")

headfield_library(image PUBLIC headfield_core)

headfield_library(head PUBLIC headfield_image)

headfield_library(mesh APART generate PUBLIC headfield_head PRIVATE external::cgal external::tetgen)

headfield_library(segment APART unified PUBLIC headfield_mesh)

headfield_library(sensors PUBLIC headfield_mesh)

headfield_library(signal PUBLIC headfield_sensors PRIVATE external::fftw)

headfield_library(plausibility PUBLIC headfield_signal)
headfield_library(solve PUBLIC headfield_core)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    set(avx2_flags -mavx2 -mfma)
    set(avx512_flags -mavx512f -mfma)
endif()
foreach(set portable avx2 avx512)
    set_source_files_properties(solve/kernels/${set}.cpp PROPERTIES
        COMPILE_OPTIONS "${${set}_flags};-ffp-contract=fast;-Wno-psabi" SKIP_PRECOMPILE_HEADERS ON)
endforeach()

headfield_library(forward APART fem correction PUBLIC headfield_sensors headfield_solve)

headfield_library(inverse PUBLIC headfield_forward headfield_plausibility PRIVATE external::nlopt)

headfield_library(calibration PUBLIC headfield_inverse PRIVATE external::boost)

headfield_library(group PUBLIC headfield_inverse)

headfield_library(store PUBLIC headfield_calibration headfield_group PRIVATE external::hdf5)

headfield_library(formats APART recording gathering sensors PUBLIC headfield_signal PRIVATE ZLIB::ZLIB external::matio
    external::pugixml $<LINK_ONLY:external::iconv> nlohmann_json::nlohmann_json $<LINK_ONLY:external::hdf5>)
set_source_files_properties(formats/matlab/matlab_hdf5.cpp formats/matlab/matlab_hdf5_check.cpp
    PROPERTIES COMPILE_OPTIONS "-isystem;${hdf5_INCLUDE_DIR}")

headfield_library(export PUBLIC headfield_formats headfield_inverse PRIVATE external::matio)

headfield_library(report APART sections PUBLIC headfield_export headfield_group PRIVATE PNG::PNG)
# The page names its one script by its hash, so that a browser runs no other.
file(READ report/viewer.js viewer)
file(SHA256 ${CMAKE_CURRENT_SOURCE_DIR}/report/viewer.js viewer_hash)
string(REGEX REPLACE "(..)" "\\\\x\\1" viewer_hash ${viewer_hash})
file(CONFIGURE OUTPUT embedded/viewer.inc CONTENT "{R\"script(@viewer@)script\", {\"@viewer_hash@\", 32}}\n" @ONLY)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS report/viewer.js)
target_include_directories(headfield_report PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)

headfield_library(steps PUBLIC headfield_segment headfield_store headfield_report)

headfield_library(chain PUBLIC headfield_steps)

headfield_library(cli PUBLIC headfield_chain PRIVATE CLI11::CLI11)

# GCC takes each file of a group for a header, whose classes must have no members of private types.
foreach(name mesh segment)
    target_compile_options(headfield_${name} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endforeach()

# These only call the others, so their own speed is of no account.
foreach(name steps chain cli)
    target_compile_options(headfield_${name} PRIVATE -O1)
endforeach()

# Each table in data/ becomes a string literal, for #include "data/NAME.tsv.inc", so the executables need no other file.
file(GLOB_RECURSE tables CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/data/*.tsv)
foreach(table IN LISTS tables)
    file(READ ${PROJECT_SOURCE_DIR}/${table} text)
    file(CONFIGURE OUTPUT embedded/${table}.inc CONTENT "R\"table(@text@)table\"\n" @ONLY)
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/${table})
endforeach()
target_include_directories(headfield_formats PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/embedded)
