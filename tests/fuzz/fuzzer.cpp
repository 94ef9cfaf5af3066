// The libFuzzer entry points. HEADFIELD_FUZZ_SEED is the path of the seed whose reader is to be fuzzed.

#include <cstdint>
#include <cstdlib>

#include "core/run_record.hpp"
#include "fuzz/targets.hpp"

using namespace headfield;

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    static const char* const seed = std::getenv("HEADFIELD_FUZZ_SEED");
    static const auto read = [] {
        for (const auto& target : fuzz::targets()) {
            if (seed != nullptr && std::string_view{seed}.ends_with(fmt::format("/{}", target.seed)))
                return target.read;
        }
        fail("HEADFIELD_FUZZ_SEED names no seed. Run scripts/fuzz.");
    }();
    begin_run("fuzz", "", true);
    try {
        read({seed, {reinterpret_cast<const char*>(data), size}});
    } catch (const InputError&) {
        // A refusal is the right answer to most inputs.
    }
    return 0;
}
