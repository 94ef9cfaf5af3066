#include <gtest/gtest.h>

#include <thread>

#include "chain/process.hpp"
#include "chain/settings/settings.hpp"
#include "chain/settings/slips.hpp"
#include "core/parallel.hpp"
#include "core/random.hpp"
#include "steps/head/headphantom.hpp"
#include "store/trailer.hpp"

namespace headfield::chain {
namespace {

std::string random_text(Random& random) {
    constexpr std::string_view signs = "ab \t\n'\"\\$`#%->\xc3";
    std::string text(random.bits() % 8, ' ');
    for (char& c : text) c = signs[random.bits() % signs.size()];
    return text;
}

TEST(Words, AnyTextComesBackFromQuotesAndFromRows) {
    Random random{1};
    for (int trial = 0; trial < 2000; ++trial) {
        const Words words{random_text(random), random_text(random)};
        EXPECT_EQ(quoted_words(for_shell(words[0]) + " " + for_shell(words[1])), words);
        const WordRows rows{words, {words[1]}};
        EXPECT_EQ(parse_rows(rows_text(rows)), rows);
        EXPECT_EQ(rows_text(rows).find("-->"), std::string::npos);
    }
}

TEST(Settings, AMakefileMayQuoteAWordAndATableMayNot) {
    const auto word = [](const char* text, Variable::Source source) {
        return Settings{{{"CONDITION", {text, source}}}, "."}.word("CONDITION");
    };
    for (const char* text : {"a  b", "'90s", "Stimulus\\S 1", "Jo's", "'a' or 'b'"})
        EXPECT_EQ(word(text, Variable::Source::makefile), text);
    for (const char* text : {"'a b'", "\"a b\"", "a\\ b"}) {
        EXPECT_EQ(word(text, Variable::Source::makefile), "a b");
        EXPECT_EQ(word(text, Variable::Source::table), text);
    }
}

TEST(Settings, EachIsNearestToItselfWithALetterSwappedOrInLowerCase) {
    for (const SettingRow& row : setting_rows()) {
        std::string name = row.name;
        EXPECT_EQ(nearest_setting(lower_case(name)).first, row.name);
        std::swap(name[0], name[1]);
        EXPECT_EQ(nearest_setting(name), std::pair(std::string{row.name}, true));
    }
}

TEST(Settings, OnlyColumnsThatLookLikeOneDrawAWarning) {
    EXPECT_EQ(misspelt_columns({"age", "sex", "SEX", "site", "side", "group", "handedness", "weight (kg)", "notes"}),
              Words{});
    for (const char* column : {"BASLINE", "TMIE", "COVARIANCE", "late.windw"})
        EXPECT_EQ(misspelt_columns({column}).size(), 1U) << column;
}

TEST(Trailer, DamageToAnyOfItsBytesIsSeen) {
    const Scratch folder;
    const std::string path = folder / "file";
    write_file(path, "content");
    store::write_trailer(path, "first");
    store::write_trailer(path, "second");
    EXPECT_EQ(store::read_trailer(path).text, "second");
    EXPECT_EQ(store::read_trailer(path).content_size, 7U);
    const std::string whole = text_in(path);
    for (std::size_t k = 7; k < whole.size(); ++k) {
        std::string damaged = whole;
        damaged[k] ^= 1;
        write_file(path, damaged);
        EXPECT_FALSE(store::read_trailer(path).text) << k;
    }
}

TEST(Steps, TwoAtOnceKeepTheirDiagnosticsApart) {
    const Scratch folder;
    std::array<steps::Result, 2> results;
    const auto run = [&](int k) {
        Diagnostics diagnostics;
        results[k] = steps::run(steps::PhantomSettings{.output = folder / fmt::format("{}.nii", k),
                                                       .spheres = Spheres{Vec3::Zero(), {0.09}},
                                                       .voxel = (5 + k) * units::mm},
                                diagnostics);
    };
    std::thread other{run, 0};
    run(1);
    other.join();
    for (int k = 0; k < 2; ++k) {
        ASSERT_EQ(results[k].log.notes.size(), 1U);
        EXPECT_TRUE(results[k].log.notes.front().ends_with(fmt::format("of {} mm", 5 + k)));
    }
    EXPECT_EQ(ReportingTo::sink(), nullptr);
}

TEST(Steps, AParallelLoopReportsToItsCallersSink) {
    Diagnostics diagnostics;
    const ReportingTo reporting{&diagnostics};
    parallel_for(5000, 1, [](std::ptrdiff_t k) { warn("{}", k); });
    EXPECT_EQ(diagnostics.log().warnings.size(), 5000U);
}

}  // namespace
}  // namespace headfield::chain
