#include "store/sizes.hpp"

#include "forward/method.hpp"
#include "store/file.hpp"
#include "store/head.hpp"

namespace headfield::store {

forward::SystemSize read_size(const std::string& path) {
    const Reader file{path};
    forward::SystemSize size{file.kind() == Kind::system ? file.text("method") : forward::methods().front().name};
    if (file.has_attribute("order")) size.order = file.number("order") == 2 ? 2 : 1;
    if (file.kind() == Kind::system) size.patterns = read_pattern_count(file);
    if (!file.has("/cells")) return size;
    size.nodes = static_cast<double>(file.shape("/nodes").front());
    size.cells = static_cast<double>(file.shape("/cells").front());
    size.corners = file.shape("/cells").back() == 8 ? 8 : 4;
    return size;
}

double count_channels(const std::vector<std::string>& paths) {
    double count = 0;
    for (const auto& path : paths) count += static_cast<double>(Reader{path}.shape("/channels/name").front());
    return count;
}

double count_sources(const std::string& path) {
    return static_cast<double>(Reader{path}.shape("/sources/position").front());
}

}  // namespace headfield::store
