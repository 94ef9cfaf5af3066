#include "solve/block.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace headfield::solve {
namespace {

constexpr std::size_t huge_page = std::size_t{2} << 20U;

}  // namespace

void advise_huge_pages(void* memory, std::size_t bytes) {
    if (std::align(huge_page, huge_page, memory, bytes) != nullptr)
        madvise(memory, bytes / huge_page * huge_page, MADV_HUGEPAGE);
}

Block::Block(std::ptrdiff_t rows) : rows_{rows} {
    // Sparse rows reach all over a block; with small pages they would miss the TLB as well as the cache.
    const std::size_t bytes = std::max<std::size_t>(rows, 1) * sizeof(Lanes);
    const std::size_t alignment = bytes < huge_page ? alignof(Lanes) : huge_page;
    const std::size_t padded = (bytes + alignment - 1) / alignment * alignment;
    lanes_.reset(static_cast<Lanes*>(std::aligned_alloc(alignment, padded)));
    if (!lanes_) throw std::bad_alloc{};
    advise_huge_pages(lanes_.get(), padded);
    clear();
}

void Block::clear() {
    std::fill_n(data(), rows_, Lanes{});
}

}  // namespace headfield::solve
