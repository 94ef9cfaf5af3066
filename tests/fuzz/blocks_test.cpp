#include <gtest/gtest.h>

#include "formats/recording.hpp"

namespace headfield::fuzz {
namespace {

TEST(Readers, TheBlockSizeChangesNoSample) {
    for (const auto* name :
         {"marked.edf", "status.bdf", "marked.vhdr", "ascii.vhdr", "marked.set", "beside.set", "hdf5.set",
          "marked_raw.fif", "trials-epo.fif", "compensated_raw.fif", "ctf.res4", "recording.tsv"}) {
        const std::string path = fmt::format("{}/{}", HEADFIELD_SEEDS, name);
        const auto whole = formats::read_recording(path);
        for (Eigen::Index size = 1; size < 60; size += 4)
            EXPECT_EQ(formats::read_recording(path, {.block_values = size}).values, whole.values)
                << name << ' ' << size;
    }
}

}  // namespace
}  // namespace headfield::fuzz
