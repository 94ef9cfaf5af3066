#pragma once

#include <array>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "sensors/coils.hpp"

// The .res4 file of a CTF .ds folder, which describes its channels and trials.
namespace headfield::formats::ctf {

enum class ChannelKind : std::int16_t { reference_magnetometer = 0, reference_gradiometer = 1, meg = 5, eeg = 9 };

struct ChannelInfo {
    std::string name;
    ChannelKind kind;
    double calibration;  ///< from the stored integers to SI
    int grade;
    std::array<Vec3, 2> loops;  ///< the centres of the first two, in the dewar's frame; an electrode is in the head's
    Vec3 normal;                ///< the way that a field gives a positive reading

    /// A dead MEG channel may be listed without one.
    bool has_coil() const;
};

struct Resources {
    int averages;          ///< 0 unless this is an average
    std::int64_t samples;  ///< in a trial
    std::int64_t trials;
    std::int64_t samples_before_trigger;
    double rate;
    std::vector<ChannelInfo> channels = {};
    /// For the stored integers, by grade and channel.
    std::map<std::pair<int, std::string>, std::vector<ReferenceWeight>> weights = {};
};

bool is_ctf(const InputFile& file);

Resources parse_resources(std::string_view bytes);

/// The grade for the codes G1BR, G2BR and G3BR, read as big-endian integers.
std::optional<int> grade_coded(std::int32_t code);

}  // namespace headfield::formats::ctf
