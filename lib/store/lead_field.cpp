#include "store/lead_field.hpp"

#include "sensors/channel_groups.hpp"
#include "store/groups.hpp"

namespace headfield::store {
namespace {

using forward::ErrorSample;

constexpr std::array<std::pair<const char*, double ErrorSample::*>, 3> check_measures{
    {{"/check/rdm", &ErrorSample::rdm},
     {"/check/lnmag", &ErrorSample::ln_mag},
     {"/check/reference_rdm", &ErrorSample::reference_rdm}}};

template <class T>
std::vector<T> column_of(const std::vector<ErrorSample>& samples, T ErrorSample::*member) {
    std::vector<T> values;
    values.reserve(samples.size());
    for (const auto& sample : samples) values.push_back(sample.*member);
    return values;
}

void put_check(Writer& file, const forward::ErrorEstimate& check) {
    file.text("check_reference", check.reference);
    file.integer("check_refinements", check.refinements);
    file.array("/check/source", column_of(check.samples, &ErrorSample::source));
    file.strings("/check/group", column_of(check.samples, &ErrorSample::group));
    for (const auto& [name, member] : check_measures) file.array(name, column_of(check.samples, member));
}

forward::ErrorEstimate get_check(const Reader& file, Eigen::Index source_count) {
    forward::ErrorEstimate check{file.text("check_reference"), static_cast<int>(file.number("check_refinements"))};
    const auto sources = file.array<Index>("/check/source");
    const auto groups = file.strings("/check/group", std::ssize(sources));
    for (std::size_t k = 0; k < sources.size(); ++k) {
        file.require(sources[k] >= 0 && sources[k] < source_count, "its check names missing sources");
        check.samples.push_back({sources[k], groups[k], 0, 0, 0});
    }
    for (const auto& [name, member] : check_measures) {
        const auto values = file.array<double>(name, {std::ssize(sources)});
        for (std::size_t k = 0; k < values.size(); ++k) check.samples[k].*member = values[k];
    }
    return check;
}

}  // namespace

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
    if (lead_field.check) put_check(file, *lead_field.check);
    if (lead_field.expected_errors.size() > 0) {
        file.strings("/expected_error/group",
                     column(group_channels(channels_of(lead_field.sensors)), forward::group_name));
        file.matrix("/expected_error/rdm", lead_field.expected_errors, "1");
    }
    file.commit();
}

forward::LeadField read_lead_field(const std::string& path) {
    const Reader file{path, Kind::leadfield};
    forward::LeadField lead_field{get_sensors(file),   get_sources(file),         {},
                                  file.text("method"), file.text("source_model"), file.text("system_id")};
    lead_field.gain =
        file.matrix("/gain", {std::ssize(lead_field.sensors.sensors), std::ssize(lead_field.sources.positions), 3});
    if (file.has("/check")) lead_field.check = get_check(file, std::ssize(lead_field.sources.positions));
    if (file.has("/expected_error")) {
        const auto groups = std::ssize(group_channels(channels_of(lead_field.sensors)));
        lead_field.expected_errors =
            file.matrix("/expected_error/rdm", {groups, std::ssize(lead_field.sources.positions)});
    }
    return lead_field;
}

}  // namespace headfield::store
