#include <gtest/gtest.h>

#include "core/random.hpp"
#include "formats/bytes/bytes.hpp"
#include "fuzz/targets.hpp"

namespace headfield::fuzz {
namespace {

TEST(Readers, ReadTheirSeedsAndOnlyEverRefuseCutOrDamagedOnes) {
    for (const auto& target : targets()) {
        const auto path = fmt::format("{}/{}", HEADFIELD_SEEDS, target.seed);
        const auto seed = formats::read_bytes(path);
        EXPECT_NO_THROW(target.read({path, seed})) << target.seed;

        const auto read_or_refuse = [&](const std::string& bytes) {
            try {
                target.read({path, bytes});
            } catch (const InputError& error) {
                EXPECT_STRNE(error.what(), "");
            }
        };
        Random random{1};
        for (int draw = 0; draw < 200; ++draw) {
            EXPECT_NO_THROW(read_or_refuse(seed.substr(0, random.bits() % seed.size()))) << target.seed << ' ' << draw;
            // As a count, either of these is over a billion.
            auto damaged = seed;
            damaged.replace(random.bits() % seed.size(), 4, draw % 2 == 0 ? "\x7f\xff\xff\x7f" : "2000000000");
            EXPECT_NO_THROW(read_or_refuse(damaged)) << target.seed << ' ' << draw;
        }
    }
}

}  // namespace
}  // namespace headfield::fuzz
