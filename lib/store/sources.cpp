#include "store/sources.hpp"

#include "store/groups.hpp"

namespace headfield::store {

void write_sources(const std::string& path, const SourceSpace& sources) {
    Writer file{path, Kind::sources};
    put_sources(file, sources);
    file.commit();
}

SourceSpace read_sources(const std::string& path) {
    return get_sources(Reader{path, Kind::sources});
}

}  // namespace headfield::store
