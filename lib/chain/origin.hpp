#pragma once

#include "chain/chain.hpp"
#include "chain/digests.hpp"

// Each result says where it came from: the tool and the revision of its numbers, its arguments, a hash of every file
// that it read or looked for, and a hash of all that it wrote. HDF5 and HTML files hold this as a trailer. A table
// cannot, so its origin lies in a hidden file beside it, which the table's hash binds to it.
namespace headfield::chain {

/// Which of a chain's results are current. No date counts.
class Currency {
public:
    explicit Currency(const Chain& chain) : chain_{chain} {}

    Digests& digests() { return digests_; }

    /// Whether its origin is today's, and so are those of the steps before it.
    bool is_current(const Step& step);

    /// Why it last failed, if it would be run on the same inputs today.
    std::optional<std::string> failure_of(const Step& step);

    /// `dependencies` are the rows that the tool listed.
    void record_success(const Step& step, const WordRows& dependencies);
    void record_failure(const Step& step, const WordRows& dependencies, const std::string& cause);
    static void forget_failure(const Step& step);

private:
    WordRows origin_of(const Step& step, const WordRows& dependencies);
    bool holds_today(const Step& step, const WordRows& origin);
    bool inputs_are_current(const Step& step);

    const Chain& chain_;
    Digests digests_;
    std::map<std::string, bool> current_;
};

}  // namespace headfield::chain
