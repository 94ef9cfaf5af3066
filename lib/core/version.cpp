#include "core/version.hpp"

namespace headfield {

std::string version() {
    return HEADFIELD_VERSION;
}

}  // namespace headfield
