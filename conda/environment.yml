# All that is needed to build and run Headfield without root. scripts/install uses it.
name: headfield
channels:
  - conda-forge
  - nodefaults
dependencies:
  # To build
  - cxx-compiler
  - binutils
  - cmake >=3.25
  - ninja
  - ccache
  - cgal-cpp >=5.5
  - cli11 >=2.1
  - eigen >=3.4
  - libboost-headers
  - nlohmann_json
  - tetgen >=1.5
  # To build and to run
  - fftw
  - fmt >=9
  - gmp
  - hdf5
  - libiconv
  - libmatio
  - libpng
  - mpfr
  - nlopt
  - pugixml
  - tbb-devel >=2021
  - xxhash
  - zlib
  # To run
  - gawk
  - libopenblas =*=*pthreads*
  - librsvg
  - make >=4.3
  - pip
