#pragma once

#include <string>

#include "forward/lead_field.hpp"

namespace headfield::store {

void write_lead_field(const std::string& path, const forward::LeadField& lead_field);
forward::LeadField read_lead_field(const std::string& path);

}  // namespace headfield::store
