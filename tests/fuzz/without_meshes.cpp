// Files that the readers need also place caps on heads. No reader does, so this spares the fuzzer all of lib/mesh.

#include <cstdlib>
#include <memory>

#include "mesh/anatomy.hpp"

std::unique_ptr<headfield::Anatomy> headfield::make_anatomy(const HeadModel& /*head*/) {
    std::abort();
}
