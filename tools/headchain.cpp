#include "chain/commands.hpp"
#include "cli/tool.hpp"

using namespace headfield;

int main(int argc, char** argv) {
    cli::Tool tool{"headchain",
                   "Do for the pipeline's makefiles what make cannot: check settings, find stale results, run steps."};
    tool.example("headchain revisions");
    const auto& words =
        tool.words("COMMAND", "revisions prints that of each step's numbers. The others are the makefiles' own.");
    const auto& keep_going = tool.flag("--keep-going", "For a subject of a study: succeed even if it fails");

    int status = 0;
    const int outcome = tool.run(argc, argv, [&] { status = chain::run_command(words, keep_going); });
    return outcome != 0 ? outcome : status;
}
