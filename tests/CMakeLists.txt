find_package(GTest REQUIRED)
include(GoogleTest)

# One executable per library folder, from the folder of the same name here.
foreach(name core image mesh segment sensors signal solve forward inverse calibration group store formats report chain)
    file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${name}/*.cpp)
    if(sources)
        add_executable(${name}_tests ${sources})
        target_include_directories(${name}_tests PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
        target_link_libraries(${name}_tests PRIVATE headfield_${name} GTest::gtest_main)
        target_compile_options(${name}_tests PRIVATE -O1)
        set_target_properties(${name}_tests PROPERTIES UNITY_BUILD ${HEADFIELD_UNITY})
        target_precompile_headers(${name}_tests REUSE_FROM precompiled)
        gtest_discover_tests(${name}_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
    endif()
endforeach()

headfield_find(cholmod HEADER cholmod.h SUFFIX suitesparse LIBRARIES cholmod)
target_link_libraries(solve_tests PRIVATE external::cholmod)

add_executable(copy-volume support/copy-volume.cpp)
target_link_libraries(copy-volume PRIVATE headfield_formats)
target_precompile_headers(copy-volume REUSE_FROM precompiled)

add_subdirectory(fuzz)

# Built here too, so that the checks see it.
add_executable(gain-example ${PROJECT_SOURCE_DIR}/examples/gain/gain.cpp)
target_link_libraries(gain-example PRIVATE headfield_store)
target_precompile_headers(gain-example REUSE_FROM precompiled)
