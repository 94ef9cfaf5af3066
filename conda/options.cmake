# For cmake -C. Every library and the linker come from the prefix, whatever else the system has.
set(HEADFIELD_TESTS OFF CACHE BOOL "")
set(HEADFIELD_GOLD OFF CACHE BOOL "")
set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "")
set(CMAKE_INSTALL_RPATH "$ORIGIN/../lib" CACHE STRING "")
set(CMAKE_IGNORE_PREFIX_PATH "/;/usr;/usr/local" CACHE STRING "")
