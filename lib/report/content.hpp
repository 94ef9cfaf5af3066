#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "calibration/results.hpp"
#include "forward/lead_field.hpp"
#include "group/statistics.hpp"
#include "inverse/dipoles/dipole_fit.hpp"
#include "inverse/source_map.hpp"
#include "mesh/generate/label_mesher.hpp"
#include "mesh/head_model.hpp"
#include "signal/recording.hpp"

namespace headfield::report {

/// What a file says of its own making.
struct FileRecord {
    std::string path;
    std::string kind;
    std::string command;
    std::vector<std::pair<std::string, std::string>> attributes;  ///< all others
    std::vector<std::string> notes;
    std::vector<std::string> warnings;
};

template <class Value>
struct FromFile {
    std::string path;
    Value value;
};

/// What headatlas printed.
struct RegionTable {
    std::vector<std::string> header;
    std::vector<std::vector<std::string>> rows;
    std::string result = {};  ///< the path of the dipoles or the map whose places they name, if that is known
};

/// What the user has chosen for the page.
struct Presentation {
    std::string title = {};  ///< the subject and the recording
    std::optional<Vec3> place = std::nullopt;
    std::optional<double> time = std::nullopt;
    std::optional<double> threshold = std::nullopt;  ///< as a share of a map's peak
    bool has_script = false;
    bool hides_face = false;
};

/// Everything that a report shows. Any part may be missing; what is there belongs to one head.
struct Content {
    std::vector<FileRecord> files;
    std::optional<FromFile<HeadModel>> head;
    bool head_is_system = false;  ///< Only a system's conductivities are sure to be those in use.
    std::optional<FromFile<Interfaces>> interfaces;
    std::optional<FromFile<Volume<float>>> mri;
    SensorSet sensors;  ///< of all files, each channel once
    std::optional<SourceSpace> sources;
    std::vector<FromFile<forward::LeadField>> lead_fields;
    std::vector<FromFile<Recording>> recordings;
    std::vector<FromFile<inverse::DipoleFit>> fits;
    std::vector<FromFile<inverse::SourceMap>> maps;
    std::vector<FromFile<calibration::Calibration>> calibrations;
    std::vector<FromFile<calibration::Sensitivity>> sensitivities;
    std::vector<FromFile<RegionTable>> regions;
    std::vector<Landmark> landmarks;                  ///< of the anatomy, whatever the sensors' are
    std::vector<std::string> findings;                ///< doubts that arose in reading the files
    std::map<std::string, group::Statistics> groups;  ///< of those maps that are a group's, by their paths
    Presentation presentation;
};

}  // namespace headfield::report
