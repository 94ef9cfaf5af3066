#pragma once

#include <cstdint>
#include <vector>

namespace headfield::solve {

/// Compressed sparse rows, with the columns of each row in rising order.
struct SparseMatrix {
    std::vector<std::int64_t> starts{0};
    std::vector<std::int32_t> columns;
    std::vector<double> values;

    std::int32_t rows() const { return static_cast<std::int32_t>(starts.size() - 1); }
};

}  // namespace headfield::solve
