#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace headfield {

/// Refuses a path that is missing, a folder, empty or unreadable.
void require_readable(const std::string& path);

/// Refuses a destination that cannot be written, so that no long work comes before the bad news.
void require_writable(const std::string& path);

/// Whether the name ends with `suffix`, in any letter case.
bool has_suffix(std::string_view path, std::string_view suffix);

/// A text that changes whenever a file does, whatever is done to its dates. Empty if there is no such file.
std::string file_stamp(const std::string& path);

/// Whether a file that would be read with another is there. The step then depends on the answer.
bool has_sidecar(const std::string& path);

/// Files by their names, in any letter case.
struct FileSearch {
    std::string folder;  ///< empty for the current one
    std::string start;
    std::optional<std::string> end = std::nullopt;  ///< Without it, `start` is the whole name.
};

/// Their paths, sorted. It leaves out hidden files, such as the "._" copies that macOS makes on a shared disk. The
/// step then depends on the answer.
std::vector<std::string> find_files(const FileSearch& search);

/// A file written beside its destination and renamed when complete. Without commit(), the destination is untouched.
class PendingFile {
public:
    explicit PendingFile(std::string destination);
    ~PendingFile();
    PendingFile(const PendingFile&) = delete;
    PendingFile& operator=(const PendingFile&) = delete;

    /// Where to write. It ends with the destination's name, for libraries that go by the extension.
    const std::string& path() const { return path_; }
    void commit();

private:
    std::string destination_;
    std::string path_;
};

/// Asks the system to start storing what is written so far, so that commit() has less to wait for.
void start_flush(const std::string& path);

/// Writes a whole file through a PendingFile.
void write_file(const std::string& path, std::string_view content);

}  // namespace headfield
