find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(TBB REQUIRED)
find_package(CLI11 REQUIRED)
find_package(ZLIB REQUIRED)

# The outside headers that nearly every file needs. Compiling them once saves two seconds a file.
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(precompiled PRIVATE Eigen3::Eigen fmt::fmt)
target_precompile_headers(precompiled PRIVATE <fmt/core.h> <Eigen/Core> <Eigen/Geometry> <algorithm> <filesystem>
    <functional> <map> <memory> <numeric> <optional> <set> <span> <string> <vector>)

# An imported target for a library that ships no usable CMake package. Without LIBRARIES it is header-only.
function(headfield_find name)
    cmake_parse_arguments(ARG "" "HEADER;SUFFIX" "LIBRARIES" ${ARGN})
    find_path(${name}_INCLUDE_DIR ${ARG_HEADER} PATH_SUFFIXES ${ARG_SUFFIX} REQUIRED)
    add_library(external::${name} INTERFACE IMPORTED)
    target_include_directories(external::${name} INTERFACE ${${name}_INCLUDE_DIR})
    foreach(library IN LISTS ARG_LIBRARIES)
        find_library(${library}_LIBRARY ${library} REQUIRED)
        target_link_libraries(external::${name} INTERFACE ${${library}_LIBRARY})
    endforeach()
endfunction()

headfield_find(hdf5 HEADER hdf5.h SUFFIX hdf5/serial LIBRARIES hdf5_serial)
headfield_find(xxhash HEADER xxhash.h LIBRARIES xxhash)
headfield_find(cgal HEADER CGAL/version.h LIBRARIES gmp mpfr)
headfield_find(tetgen HEADER tetgen.h LIBRARIES tet)
headfield_find(nanoflann HEADER nanoflann.hpp)
headfield_find(nlopt HEADER nlopt.h LIBRARIES nlopt_cxx)
headfield_find(pugixml HEADER pugixml.hpp LIBRARIES pugixml)
headfield_find(matio HEADER matio.h LIBRARIES matio)
headfield_find(nifti HEADER nifti2_io.h SUFFIX nifti LIBRARIES nifti2 znz)
