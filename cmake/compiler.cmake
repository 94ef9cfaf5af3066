set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")

add_compile_options(-Wall -Wextra -Wpedantic -fno-math-errno)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 13)
    # It takes a table's row, found by a temporary name, for a part of that name.
    add_compile_options(-Wno-dangling-reference)
    if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
        # -O2 implies it, and files with -O1 must agree to share the precompiled header.
        add_compile_options(-munroll-only-small-loops)
    endif()
endif()
if(HEADFIELD_WERROR)
    add_compile_options(-Werror)
endif()

if(HEADFIELD_FUZZ OR HEADFIELD_SANITIZE)
    set(CMAKE_CXX_FLAGS_RELEASE "-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS")
    # Otherwise a precompiled header from ccache is refused once a package update has touched what it includes.
    add_compile_options("SHELL:-Xclang -fno-pch-timestamp")
endif()
if(HEADFIELD_FUZZ)
    add_compile_options(-fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -ffunction-sections)
    add_link_options(-fsanitize=address,undefined)
elseif(HEADFIELD_SANITIZE)
    add_compile_options(-fsanitize=${HEADFIELD_SANITIZE} -fno-sanitize-recover=all)
    add_link_options(-fsanitize=${HEADFIELD_SANITIZE})
endif()

# It links sooner, and Debian's binutils have it.
include(CheckLinkerFlag)
check_linker_flag(CXX -fuse-ld=gold HEADFIELD_GOLD)
if(HEADFIELD_GOLD AND NOT HEADFIELD_FUZZ AND NOT HEADFIELD_SANITIZE)
    add_link_options(-fuse-ld=gold)
endif()

# With a base directory, checkouts in different folders share one cache.
find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
    set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} CCACHE_INODECACHE=1
        CCACHE_SLOPPINESS=pch_defines,time_macros,include_file_mtime,include_file_ctime ${CCACHE})
    add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endif()
