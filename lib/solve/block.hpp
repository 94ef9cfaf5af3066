#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

#include "solve/lanes.hpp"

namespace headfield::solve {

/// Asks for huge pages, before the memory is first used. They are quicker to get and to reach.
void advise_huge_pages(void* memory, std::size_t bytes);

/// `lane_count` vectors, interleaved. They start as zeros.
class Block {
public:
    explicit Block(std::ptrdiff_t rows);

    std::ptrdiff_t rows() const { return rows_; }
    Lanes* data() { return lanes_.get(); }
    const Lanes* data() const { return lanes_.get(); }
    Lanes& operator[](std::ptrdiff_t row) { return data()[row]; }
    const Lanes& operator[](std::ptrdiff_t row) const { return data()[row]; }
    void clear();

private:
    struct Free {
        void operator()(Lanes* lanes) const { std::free(lanes); }
    };
    std::ptrdiff_t rows_;
    std::unique_ptr<Lanes, Free> lanes_;
};

}  // namespace headfield::solve
