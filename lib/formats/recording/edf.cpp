#include "formats/recording/edf.hpp"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/bytes/byte_cursor.hpp"

// EDFlib reads only from a path, and turns down discontinuous files and many headers that clinical systems write.
namespace headfield::formats {
namespace {

constexpr std::size_t block_size = 256;

/// A signal's entries in the header, and its place in a record.
struct Lead {
    std::string label;
    std::string unit;
    double gain;
    double offset;
    Eigen::Index samples;
    Eigen::Index first;
};

std::string_view field(std::string_view header, std::size_t start, std::size_t width) {
    const auto text = header.substr(start, width);
    return trim(text.substr(0, text.find('\0')));
}

double number_in_field(std::string_view text, const char* what) {
    std::string pointed{text};
    std::replace(pointed.begin(), pointed.end(), ',', '.');
    if (const auto value = to_number(pointed)) return *value;
    refuse("its header has '{}' for {}. Export it again.", decode_name(text), what);
}

Eigen::Index count_in(std::string_view text, const char* what, double least) {
    const double value = number_in_field(text, what);
    if (value >= least && value < 1e8 && value == std::round(value)) return static_cast<Eigen::Index>(value);
    refuse("its header has {:g} for {}. Export it again.", value, what);
}

/// The header lists each entry for all signals before the next entry.
std::vector<Lead> leads_in(std::string_view header) {
    const auto count = header.size() / block_size;
    std::vector<Lead> leads;
    for (std::size_t k = 0; k < count; ++k) {
        const auto entry = [&](std::size_t start, std::size_t width = 8) {
            return field(header, start * count + k * width, width);
        };
        const auto limit = [&](std::size_t start) { return number_in_field(entry(start), "the limit of a signal"); };
        const double gain = (limit(112) - limit(104)) / (limit(128) - limit(120));
        leads.push_back({decode_name(entry(0, 16)), decode_name(entry(96)), gain, limit(104) - gain * limit(120),
                         count_in(entry(216), "the samples in a record", 1),
                         k == 0 ? 0 : leads.back().first + leads.back().samples});
    }
    return leads;
}

/// Takes "Fp1" from EDF+'s "EEG Fp1-REF", and from the "Fp1." of files padded with dots, to match the electrodes'
/// names.
void shorten_names(std::vector<StoredChannel>& channels) {
    std::vector<std::string*> names;
    std::set<std::string> references;
    for (auto& [channel, use, scale, offset] : channels) {
        auto& name = channel.name;
        if (use == Use::no || is_auxiliary_name(name)) continue;
        const bool typed =
            name.size() > 4 && name.starts_with("EEG ") && std::isalpha(static_cast<unsigned char>(name[4])) != 0;
        if (typed) name.erase(0, 4);
        while (name.size() > 1 && name.ends_with('.')) name.pop_back();
        const auto dash = name.rfind('-');
        if (dash == std::string::npos || dash == 0) continue;
        references.insert(lower_case(name.substr(dash)));
        names.push_back(&name);
    }
    // Leads with different references are bipolar, and must not pass for electrodes.
    if (references.size() != 1 || names.size() < 2) return;
    note("dropped the common reference '{}' from the channels' names",
         names.front()->substr(names.front()->rfind('-')));
    for (auto* name : names) name->erase(name->rfind('-'));
}

std::vector<StoredChannel> channels_of(const std::vector<Lead>& leads, const SignalUnit* given) {
    std::vector<StoredChannel> channels;
    std::vector<std::string> unitless;
    for (const auto& lead : leads) {
        const SignalUnit* unit = lead.unit.empty() ? given : find_unit(lead.unit);
        if (lead.unit.empty() && !is_auxiliary_name(lead.label)) unitless.push_back(lead.label);
        channels.push_back(channel_in(std::isnormal(lead.gain) ? unit : nullptr, lead.label, lead.gain));
        if (unit != nullptr) channels.back().offset = lead.offset * unit->scale;
    }
    if (given != nullptr && unitless.empty()) refuse("--unit has no effect, since its channels have units. Drop it.");
    if (given == nullptr && !unitless.empty()) warn("{} have no unit. Give --unit to keep them.", listed(unitless, 4));
    shorten_names(channels);
    return channels;
}

/// The samples per record of most EEG channels. Leaves out the others, as resampling belongs with filtering.
Eigen::Index keep_common_rate(std::vector<StoredChannel>& channels, const std::vector<Lead>& leads) {
    std::map<Eigen::Index, int> votes;
    const auto is_eeg = [&](std::size_t c) { return channels[c].use != Use::no && !is_auxiliary_name(leads[c].label); };
    for (std::size_t c = 0; c < leads.size(); ++c) votes[leads[c].samples] += is_eeg(c) ? 1 : 0;
    const auto fewer = [](const auto& a, const auto& b) { return a.second < b.second; };
    const auto common = std::max_element(votes.rbegin(), votes.rend(), fewer)->first;
    std::vector<std::string> others;
    for (std::size_t c = 0; c < leads.size(); ++c) {
        if (leads[c].samples == common) continue;
        if (is_eeg(c)) others.push_back(channels[c].channel.name);
        channels[c].use = Use::no;
    }
    if (!others.empty()) warn("left out, as they have another rate than most channels: {}.", listed(others));
    return common;
}

/// In a discontinuous file, the annotations of each record start with its time.
std::vector<double> record_times(std::string_view records, std::size_t record_size, std::size_t place,
                                 double duration) {
    std::vector<double> times;
    for (; records.size() >= record_size; records.remove_prefix(record_size)) {
        const auto text = records.substr(place, std::min<std::size_t>(32, record_size - place));
        times.push_back(number_in_field(text.substr(0, text.find('\x14')), "the time of a record"));
        if (times.size() > 1 && times.back() < times[times.size() - 2] + 0.9999 * duration) {
            refuse("record {} starts before the one before it ends. Export it again.", times.size());
        }
    }
    return times;
}

}  // namespace

bool is_edf(const InputFile& file) {
    const std::string_view bytes = file.bytes();
    // A table of numbers may start with a zero and spaces too, but has not both dots of a date at that place.
    return bytes.starts_with(
               "\xff"
               "BIOSEMI") ||
           (bytes.starts_with("0       ") &&
            (has_suffix(file.path(), ".edf") || (bytes.size() > 184 && bytes[170] == '.' && bytes[173] == '.')));
}

Signals parse_edf(const InputFile& file, const RecordingOptions& options) {
    ByteCursor cursor{file.bytes(), std::endian::little};
    const auto header = cursor.take_bytes(block_size);
    const Eigen::Index width = header.starts_with('0') ? 2 : 3;
    const auto leads = leads_in(cursor.take_bytes(block_size * count_in(field(header, 252, 4), "the signals", 1)));
    const auto record_size = width * (leads.back().first + leads.back().samples);
    // A recorder that was not stopped in good order leaves -1.
    auto records = count_in(field(header, 236, 8), "the records", -1);
    if (records < 0) records = std::ssize(cursor.rest()) / record_size;
    cursor.require(records, record_size);
    const auto data = cursor.take_bytes(records * record_size);
    const double duration = number_in_field(field(header, 244, 8), "the duration of a record");

    Signals signals{.channels = channels_of(leads, given_unit(options.unit)), .options_used = {"--unit"}};
    const auto per_record = keep_common_rate(signals.channels, leads);
    const double rate = static_cast<double>(per_record) / duration;
    signals.samples = records * per_record;
    signals.set_times(0, rate);
    if (field(header, 193, 4) == "DF+D") {
        const auto notes = std::find_if(leads.begin(), leads.end(),
                                        [](const Lead& lead) { return lead.label.ends_with("DF Annotations"); });
        if (notes == leads.end()) refuse("is discontinuous, but has no annotations with the times. Export it again.");
        signals.step = 1 / rate;
        signals.time = [times = record_times(data, record_size, width * notes->first, duration), per_record,
                        rate](Eigen::Index t) {
            return times[t / per_record] - times[0] + static_cast<double>(t % per_record) / rate;
        };
    }
    signals.value = [=](Eigen::Index channel, Eigen::Index t, Eigen::Index) {
        const auto bytes = data.substr(t / per_record * record_size + width * (leads[channel].first + t % per_record));
        double value = std::bit_cast<std::int8_t>(bytes[width - 1]);
        for (auto k = width - 2; k >= 0; --k) value = 256 * value + static_cast<unsigned char>(bytes[k]);
        return value;
    };
    return signals;
}

}  // namespace headfield::formats
