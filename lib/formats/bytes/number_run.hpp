#pragma once

#include <Eigen/Core>
#include <bit>

#include "formats/bytes/byte_cursor.hpp"

namespace headfield::formats {

struct Encoding {
    NumberType type;
    std::endian order;
};

/// Fills `into` with numbers that lie `stride` numbers apart in `bytes`, which must hold them all.
void decode_numbers(const char* bytes, Encoding encoding, Eigen::Index stride, Eigen::Ref<Eigen::VectorXd> into);

}  // namespace headfield::formats
