# What cmake --install and CPack deliver. Every path is relative to the prefix, so the tree may be moved.
set(share ${CMAKE_INSTALL_DATADIR}/headfield)
set(CMAKE_INSTALL_DOCDIR ${CMAKE_INSTALL_DATADIR}/doc/headfield)
set(generated ${PROJECT_BINARY_DIR}/install)

install(TARGETS ${tools})
install(FILES Makefile.pipeline DESTINATION ${share})
install(DIRECTORY pipeline data examples DESTINATION ${share})
install(FILES scripts/demo-table.awk scripts/find-tools DESTINATION ${share}/scripts)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# Each script finds the rest through its link.
file(RELATIVE_PATH bin_to_share ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/headfield)
file(RELATIVE_PATH share_to_bin ${CMAKE_INSTALL_FULL_DATADIR}/headfield ${CMAKE_INSTALL_FULL_BINDIR})
file(MAKE_DIRECTORY ${generated}/bin ${generated}/completions ${generated}/man1)
file(CREATE_LINK ${share_to_bin} ${generated}/installed-tools SYMBOLIC)
install(FILES ${generated}/installed-tools DESTINATION ${share})
set(commands ${tools})
foreach(script headfield demo slurm template)
    string(REGEX REPLACE "^headfield-headfield$" headfield command headfield-${script})
    install(PROGRAMS scripts/${script} DESTINATION ${share}/scripts)
    file(CREATE_LINK ${bin_to_share}/scripts/${script} ${generated}/bin/${command} SYMBOLIC)
    install(FILES ${generated}/bin/${command} TYPE BIN)
    list(APPEND commands ${command})
    set(program_of_${command} ${PROJECT_SOURCE_DIR}/scripts/${script})
endforeach()

# Man pages and completions come from each command's --help.
set(completions ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
foreach(command IN LISTS commands)
    set(program ${program_of_${command}})
    if(NOT program)
        set(program $<TARGET_FILE:${command}>)
    endif()
    add_custom_command(OUTPUT ${generated}/man1/${command}.1 VERBATIM
        COMMAND sh -c [[ "$1" --help | awk -v name="$2" -v version="$3" -f "$4" >"$5" ]] sh ${program} ${command}
            ${PROJECT_VERSION} ${PROJECT_SOURCE_DIR}/cmake/manual.awk ${generated}/man1/${command}.1
        DEPENDS ${program} cmake/manual.awk pipeline/help.txt)
    list(APPEND pages ${generated}/man1/${command}.1)
    install(FILES cmake/completion.bash DESTINATION ${completions} RENAME ${command})
endforeach()
if(NOT HEADFIELD_FUZZ)
    add_custom_target(manual ALL DEPENDS ${pages})
endif()
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# The library: find_package(Headfield)
include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/Headfield)
write_basic_package_version_file(${generated}/HeadfieldConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY lib/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/headfield FILES_MATCHING PATTERN *.hpp)
install(EXPORT Headfield NAMESPACE Headfield:: FILE targets.cmake DESTINATION ${package})
install(FILES cmake/HeadfieldConfig.cmake cmake/dependencies.cmake ${generated}/HeadfieldConfigVersion.cmake
    DESTINATION ${package})

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME headfield)
set(CPACK_PACKAGE_CONTACT "The Headfield project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "EEG and MEG lead fields, sources and skull conductivity from an MRI")
set(CPACK_PACKAGE_DESCRIPTION "Command-line tools, chained by make. Research software, not a medical device.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# OpenBLAS is loaded at run time, where dpkg cannot see it.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "make (>= 4.3), libopenblas0-pthread")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, mricron-data, slurm-client")
include(CPack)
