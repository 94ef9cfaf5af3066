#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace headfield::chain {

/// Hashes of the contents of files, without any trailer. Those of large files are remembered in derived/.digests with
/// each file's stamp, so a file is read again only after something has touched it.
class Digests {
public:
    Digests();

    /// "absent" for a file that is not there, and "folder" for one.
    const std::string& of(const std::string& path);

    /// The next run then reads the file again, which finds damage that left no mark on its stamp.
    void distrust(const std::string& path);

    /// Adds what was learnt to the file. Steps may do so side by side.
    void save();
    /// Rewrites the file where that pays: after much was read, as in a copied subject, or to drop many old entries. No
    /// step may be running.
    void tidy();

private:
    struct Entry {
        std::string stamp;
        std::string digest;
    };
    std::map<std::string, Entry> known_;
    std::map<std::string, Entry> remembered_;
    std::map<std::string, Entry> unsaved_;
    std::uint64_t bytes_read_ = 0;
};

}  // namespace headfield::chain
