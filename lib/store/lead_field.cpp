#include "store/lead_field.hpp"

#include "store/groups.hpp"

namespace headfield::store {

void write_lead_field(const std::string& path, const forward::LeadField& lead_field) {
    Writer file{path, Kind::leadfield};
    file.text("method", lead_field.method);
    file.text("source_model", lead_field.source_model);
    file.text("system_id", lead_field.system_id);
    file.text("sensors_id", sensors_id(lead_field.sensors));
    put_sensors(file, lead_field.sensors);
    put_sources(file, lead_field.sources);
    const auto& gain = lead_field.gain;
    file.matrix("/gain", gain, "channel unit/(A m)", {gain.rows(), gain.cols() / 3, 3});
    file.commit();
}

forward::LeadField read_lead_field(const std::string& path) {
    const Reader file{path, Kind::leadfield};
    forward::LeadField lead_field{get_sensors(file),   get_sources(file),         {},
                                  file.text("method"), file.text("source_model"), file.text("system_id")};
    lead_field.gain =
        file.matrix("/gain", {std::ssize(lead_field.sensors.sensors), std::ssize(lead_field.sources.positions), 3});
    return lead_field;
}

}  // namespace headfield::store
