#pragma once

#include "formats/bytes/byte_source.hpp"
#include "formats/matlab/array.hpp"

namespace headfield::formats::matlab {

/// The variables of a MAT-file of version 7.3, which is HDF5. matio is of no use here: it searches the whole file for
/// each cell, and knows the classes only as MATLAB itself spells them.
Variables hdf5_variables(const ByteSource& bytes);

}  // namespace headfield::formats::matlab
