cmake_minimum_required(VERSION 3.25)
project(Headfield VERSION 0.1.0 LANGUAGES CXX)

option(HEADFIELD_TESTS "Build the unit tests" ON)
option(HEADFIELD_BENCHMARKS "Build the peers that scripts/bench times" OFF)
option(HEADFIELD_FUZZ "Build for scripts/fuzz, with clang" OFF)
option(HEADFIELD_WERROR "Treat compiler warnings as errors" OFF)

include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(lib)

file(GLOB tool_sources CONFIGURE_DEPENDS tools/*.cpp)
foreach(source IN LISTS tool_sources)
    cmake_path(GET source STEM tool)
    add_executable(${tool} ${source})
    target_link_libraries(${tool} PRIVATE headfield_cli)
    target_precompile_headers(${tool} REUSE_FROM precompiled)
    set_target_properties(${tool} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endforeach()

if(HEADFIELD_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(HEADFIELD_BENCHMARKS)
    add_subdirectory(tests/benchmarks)
endif()
