cmake_minimum_required(VERSION 3.25)
project(Headfield VERSION 0.1.0 LANGUAGES CXX)

option(HEADFIELD_TESTS "Build the unit tests" ON)
option(HEADFIELD_BENCHMARKS "Build the peers that scripts/bench times" OFF)
option(HEADFIELD_FUZZ "Build for scripts/fuzz, with clang" OFF)
set(HEADFIELD_SANITIZE "" CACHE STRING "Sanitizers, as scripts/sanitize sets them")
option(HEADFIELD_UNITY "Compile the files of a folder as one, which is quicker from cold" ON)
option(HEADFIELD_WERROR "Treat compiler warnings as errors" OFF)

# The fuzzer links only the readers, and what each of their files calls.
if(HEADFIELD_FUZZ)
    set(HEADFIELD_UNITY OFF)
endif()

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

# The outside headers that nearly every file needs. Compiling them once saves two seconds a file.
file(CONFIGURE OUTPUT precompiled.cpp CONTENT "")
add_library(precompiled OBJECT ${PROJECT_BINARY_DIR}/precompiled.cpp)
target_link_libraries(precompiled PRIVATE Eigen3::Eigen fmt::fmt)
target_precompile_headers(precompiled PRIVATE <fmt/format.h> <Eigen/Core> <Eigen/Geometry> <algorithm> <filesystem>
    <functional> <map> <memory> <numeric> <optional> <set> <span> <string> <vector>)

add_subdirectory(lib)

file(GLOB tool_sources CONFIGURE_DEPENDS tools/*.cpp)
foreach(source IN LISTS tool_sources)
    cmake_path(GET source STEM tool)
    add_executable(${tool} ${source})
    target_link_libraries(${tool} PRIVATE headfield_cli)
    target_compile_options(${tool} PRIVATE -O1)
    target_precompile_headers(${tool} REUSE_FROM precompiled)
    set_target_properties(${tool} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
    list(APPEND tools ${tool})
endforeach()

include(cmake/install.cmake)

if(HEADFIELD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(HEADFIELD_BENCHMARKS)
    add_subdirectory(tests/benchmarks)
endif()
