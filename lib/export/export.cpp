#include "export/export.hpp"

#include <algorithm>

#include "core/files.hpp"
#include "export/writers.hpp"

namespace headfield::formats {
namespace {

using forward::LeadField;
using inverse::DipoleFit;
using inverse::SourceMap;

template <class Content, void (*write)(const Destination&, const Content&)>
void writing(const Destination& to, const Exported& content) {
    write(to, std::get<Content>(content));
}

const std::vector<Exporter>& exporters() {
    static const std::vector<Exporter> table{
        {{"-fwd.fif", "fwd.fif", "fwd.fif.gz"}, {Kind::leadfield}, writing<LeadField, write_mne_forward>, true},
        {{".dip"}, {Kind::dipoles}, writing<DipoleFit, write_dip>},
        {{".stc"}, {Kind::map}, writing<SourceMap, write_stc>},
        {{".mat"}, {Kind::leadfield}, writing<LeadField, write_fieldtrip>},
        {{".nii.gz", ".nii"}, {Kind::map}, writing<SourceMap, write_map_volume>, true},
        {{".nii.gz", ".nii"}, {Kind::dipoles}, writing<DipoleFit, write_dipole_volume>, true},
        {{".msh"}, {Kind::surfaces}, writing<Interfaces, write_msh>},
        {{".msh"}, {Kind::mesh, Kind::system}, writing<HeadModel, write_msh>},
        {{".msh"}, {Kind::flow}, writing<forward::Flow, write_msh>},
        {{".vtu"}, {Kind::surfaces}, writing<Interfaces, write_vtu>},
        {{".vtu"}, {Kind::mesh, Kind::system}, writing<HeadModel, write_vtu>},
        {{".vtu"}, {Kind::flow}, writing<forward::Flow, write_vtu>},
        {{".vtu"}, {Kind::sensors, Kind::transfer}, writing<SensorSet, write_vtu>},
        {{".vtu"}, {Kind::sources}, writing<SourceSpace, write_vtu>},
        {{".vtu"}, {Kind::dipoles}, writing<DipoleFit, write_vtu>},
        {{".vtu"}, {Kind::map}, writing<SourceMap, write_vtu>},
        {{".tsv"}, {Kind::surfaces}, writing<Interfaces, write_tsv>},
        {{".tsv"}, {Kind::mesh, Kind::system}, writing<HeadModel, write_tsv>},
        {{".tsv"}, {Kind::sensors, Kind::transfer}, writing<SensorSet, write_tsv>},
        {{".tsv"}, {Kind::sources}, writing<SourceSpace, write_tsv>},
        {{".tsv"}, {Kind::leadfield}, writing<LeadField, write_tsv>},
        {{".tsv"}, {Kind::data}, writing<Recording, write_tsv>},
        {{".tsv"}, {Kind::dipoles}, writing<DipoleFit, write_tsv>},
        {{".tsv"}, {Kind::map}, writing<SourceMap, write_tsv>},
    };
    return table;
}

bool takes(const Exporter& exporter, Kind kind) {
    return std::find(exporter.kinds.begin(), exporter.kinds.end(), kind) != exporter.kinds.end();
}

}  // namespace

const Exporter& find_exporter(const std::string& path, Kind kind) {
    std::vector<std::string> other_kinds;
    for (const auto& exporter : exporters()) {
        const auto& endings = exporter.endings;
        if (std::none_of(endings.begin(), endings.end(), [&](auto& end) { return has_suffix(path, end); })) continue;
        if (takes(exporter, kind)) return exporter;
        for (const Kind other : exporter.kinds) other_kinds.push_back(name_of(other));
    }
    const auto cause = other_kinds.empty() ? "no format has this ending"
                                           : fmt::format("this format is for these kinds: {}", listed(other_kinds));
    refuse_file(path, "{}. For a {} file, end the name with one of: {}.", cause, name_of(kind), endings_for(kind));
}

std::string endings_for(Kind kind) {
    std::vector<std::string> endings;
    for (const auto& exporter : exporters()) {
        if (takes(exporter, kind)) endings.push_back(exporter.endings.front());
    }
    return listed(endings);
}

}  // namespace headfield::formats
