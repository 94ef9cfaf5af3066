#include "store/flow.hpp"

#include "store/head.hpp"

namespace headfield::store {

void write_flow(const std::string& path, const forward::Flow& flow) {
    Writer file{path, Kind::flow};
    put_head(file, flow.head);
    file.array("/potential", flow.potentials, "V");
    file.points("/current_density", flow.current_densities, "A/m^2");
    file.commit();
}

forward::Flow read_flow(const std::string& path) {
    const Reader file{path, Kind::flow};
    HeadModel head = get_head(file);
    file.require(head.mesh.has_value(), "it has no mesh");
    const Index cells = head.mesh->cell_count();
    return {std::move(head), file.array<double>("/potential", {cells}), file.points("/current_density", cells)};
}

}  // namespace headfield::store
