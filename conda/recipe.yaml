# A conda package of this checkout: rattler-build build --recipe conda -c conda-forge
package:
  name: headfield
  version: 0.1.0

source:
  path: ..

build:
  number: 0
  skip: not linux
  script:
    # CMAKE_ARGS roots the search at the prefix, which the ignored "/" would then hide.
    - cmake -S . -B build -G Ninja $CMAKE_ARGS -C conda/options.cmake -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_IGNORE_PREFIX_PATH=
    - cmake --build build --parallel "$CPU_COUNT"
    - cmake --install build

requirements:
  build:
    - ${{ compiler('cxx') }}
    - cmake >=3.25
    - ninja
    - gawk
  host:
    - cgal-cpp >=5.5
    - cli11 >=2.1
    - eigen >=3.4
    - libboost-headers
    - nlohmann_json
    - tetgen >=1.5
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
  run:
    - gawk
    - libopenblas * *pthreads*
    - librsvg
    - make >=4.3
    - pip

tests:
  - script:
      - headfield --version
      - headfield-demo

about:
  summary: EEG and MEG lead fields, sources and skull conductivity from an MRI
  license: GPL-3.0-or-later
  license_file: LICENSE
