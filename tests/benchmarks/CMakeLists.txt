set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI REQUIRED COMPONENTS CXX)
headfield_find(hypre HEADER HYPRE.h SUFFIX hypre LIBRARIES HYPRE)

add_executable(hypre-transfer hypre_transfer.cpp)
target_link_libraries(hypre-transfer PRIVATE headfield_cli external::hypre MPI::MPI_CXX)
