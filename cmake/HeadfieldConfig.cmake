# The libraries are static, so a program needs the packages that they were built with.
include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/targets.cmake)

# Some of what these targets held in release 1 is now in others.
target_link_libraries(Headfield::mesh INTERFACE Headfield::segment)
target_link_libraries(Headfield::sensors INTERFACE Headfield::signal)
target_link_libraries(Headfield::formats INTERFACE Headfield::export)
target_link_libraries(Headfield::store INTERFACE external::hdf5)
