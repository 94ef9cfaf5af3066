#include "chain/runner.hpp"

#include <cstdio>
#include <filesystem>

#include "chain/handover.hpp"
#include "chain/origin.hpp"
#include "chain/process.hpp"
#include "formats/bytes/text.hpp"
#include "store/trailer.hpp"

namespace headfield::chain {
namespace {

namespace fs = std::filesystem;

void require_current_inputs(const Chain& chain, const Step& step, Currency& currency) {
    Words inputs = step.inputs;
    if (chain.writers.contains(step.copy_of)) inputs.push_back(step.copy_of);
    for (const auto& input : inputs) {
        if (currency.is_current(chain.writer_of(input))) continue;
        fail("{}: its input {} is no longer current, so another make or an edit has come between. Run make again.",
             step.result, input);
    }
}

void copy_result(const Step& step) {
    PendingFile copy{step.result};
    fs::copy_file(step.copy_of, copy.path());
    fs::permissions(copy.path(), fs::perms::owner_write, fs::perm_options::add);
    fs::resize_file(copy.path(), store::read_trailer(copy.path()).content_size);
    copy.commit();
}

/// Otherwise the origin would name contents that the tool never saw.
void require_unchanged(const Step& step, const WordRows& dependencies) {
    for (const Words& row : dependencies) {
        if (row.front() != "file" || file_stamp(row[1]) == row[2]) continue;
        fail("{}: {} changed while {} ran. Run make again.", step.result, row[1], step.tool);
    }
}

}  // namespace

std::string cause_of_failure(int status, const std::string& printed, const std::string& tool) {
    constexpr int by_signal = 128;
    if (status > by_signal) return fmt::format("killed by signal {}", status - by_signal);
    const auto lines = formats::lines_of(printed);
    std::string cause = lines.empty() ? fmt::format("{} ended with status {}", tool, status) : "";
    for (const auto& line : lines) {
        if (line.text.starts_with(tool + ": ")) cause.clear();
        cause += (cause.empty() ? "" : " ") + std::string{formats::trim(line.text)};
    }
    return cause;
}

int run_step(const Chain& chain, const Step& step, const RunManner& manner) {
    if (manner.shows_command) std::fputs((chain.shown(step) + "\n").c_str(), stdout);
    std::fflush(stdout);
    fs::create_directories(fs::path{step.result}.parent_path());
    const std::string log = manner.keeps_log ? fs::path{step.result}.replace_extension(".log").string() : "";
    if (manner.keeps_log) write_file(log, chain.shown(step) + "\n");
    Currency::forget_failure(step);
    Currency currency{chain};
    require_current_inputs(chain, step, currency);

    WordRows dependencies;
    const std::string& watched = step.copy_of.empty() && !step.tissues.empty() ? chain.tissue_table : step.copy_of;
    const WordRows before{{"file", watched, file_stamp(watched)}};
    if (!step.copy_of.empty()) {
        copy_result(step);
    } else {
        const Scratch scratch;
        const std::string earlier = file_stamp(step.result);
        std::optional<PendingFile> table;
        if (!step.table.empty()) table.emplace(step.table);
        const int status = run_process(
            {chain.command(step), {{dependency_variable, scratch / "read"}}, table ? table->path() : log, log});
        dependencies = parse_rows(text_in(scratch / "read"));
        if (status != 0) {
            const auto cause = manner.keeps_log ? cause_of_failure(status, text_in(log), step.tool) : "";
            currency.record_failure(step, dependencies, cause);
            if (manner.keeps_log) fmt::print(stderr, "{}: {}\n", step.result, cause);
            return status;
        }
        if (table) table->commit();
        if (file_stamp(step.result) == earlier || dependencies.empty() || dependencies.back() != Words{"end"}) {
            fail(
                "{}: {} did not write it, or did not list what it read. Use the tools of this release, and check the "
                "space in TMPDIR.",
                step.result, step.tool);
        }
    }
    require_unchanged(step, before);
    require_unchanged(step, dependencies);
    currency.record_success(step, dependencies);
    return 0;
}

}  // namespace headfield::chain
