#include "formats/recording/edf.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "formats/bytes/byte_cursor.hpp"
#include "formats/bytes/number_run.hpp"
#include "formats/recording/edf_annotations.hpp"
#include "sensors/channel_names.hpp"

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

/// Takes "Fp1" from EDF+'s "EEG Fp1-REF", and from the "Fp1." of files padded with dots. Gives the reference that is
/// dropped, which is one that most channels have. A lead with any other keeps it.
std::string shorten_names(std::vector<StoredChannel>& channels) {
    const auto ending_of = [](const std::string& name) {
        const auto dash = name.rfind('-');
        return dash == std::string::npos || dash == 0 ? "" : lower_case(trim(name.substr(dash + 1)));
    };
    std::vector<Channel*> electrodes;
    std::map<std::string, std::size_t> references;
    for (auto& stored : channels) {
        if ((stored.use == Use::no && !stored.lacks_unit) || is_auxiliary_name(stored.label)) continue;
        stored.channel.name = bare_name(stored.label);
        const auto kind = find_named<SensorType>(stored.label.substr(0, stored.label.find(' ')));
        if (kind && is_contact(*kind) && stored.channel.type == SensorType::eeg) stored.channel.type = *kind;
        electrodes.push_back(&stored.channel);
        ++references[ending_of(stored.channel.name)];
    }
    const auto most = std::ranges::max_element(references, {}, [](const auto& entry) { return entry.second; });
    const bool is_common = most != references.end() && most->second > 1 && 2 * most->second > electrodes.size();
    const std::string common = is_common && !most->first.empty() ? most->first : "ref";
    std::string dropped;
    for (auto* channel : electrodes) {
        auto& name = channel->name;
        const auto ending = ending_of(name);
        // These would pass for channels against the common electrode, which they need not be.
        if ((ending.empty() || ending == "ref") && common != "ref") channel->reference = "unnamed";
        if (ending != common) continue;
        dropped = name.substr(name.rfind('-') + 1);
        name = std::string{trim(name.substr(0, name.rfind('-')))};
    }
    if (!dropped.empty()) note("dropped the common reference '-{}' from the channels' names", dropped);
    return dropped;
}

std::vector<StoredChannel> channels_of(const std::vector<Lead>& leads, const SignalUnit* given) {
    const bool knows_none = std::ranges::all_of(
        leads, [](const Lead& lead) { return find_unit(lead.unit) == nullptr || is_auxiliary_name(lead.label); });
    std::vector<StoredChannel> channels;
    bool is_given_used = false;
    for (const auto& lead : leads) {
        const SignalUnit* unit = find_unit(lead.unit);
        // Beside channels in volts, one in degrees or per cent measures something else.
        const bool is_open = unit == nullptr ? lead.unit.empty() || knows_none || lower_case(lead.unit).ends_with('v')
                                             : lower_case(lead.unit) != lower_case(unit->name);
        if (is_open && given != nullptr) unit = given;
        is_given_used = is_given_used || (is_open && !is_auxiliary_name(lead.label));
        const bool has_range = std::isnormal(lead.gain);
        auto& stored = channels.emplace_back(
            channel_in(has_range ? unit : nullptr, lead.label.empty() ? "-" : lead.label, lead.gain));
        stored.label = stored.channel.name;
        stored.lacks_unit = has_range && is_open && unit == nullptr;
        if (has_range && unit == nullptr) stored.scale = lead.gain;
        if (has_range) stored.offset = lead.offset * (unit != nullptr ? unit->scale : 1);
        if (!has_range && unit != nullptr && !is_auxiliary_name(lead.label))
            warn("left out {}, whose header gives it no range of values.", lead.label);
    }
    if (given != nullptr && !is_given_used) refuse("--unit has no effect, since its channels have units. Drop it.");
    return channels;
}

/// The samples per record of most EEG channels. Leaves out the others.
Eigen::Index keep_common_rate(std::vector<StoredChannel>& channels, const std::vector<Lead>& leads) {
    std::map<Eigen::Index, int> votes;
    const auto is_eeg = [&](std::size_t c) {
        return (channels[c].use != Use::no || channels[c].lacks_unit) && !is_auxiliary_name(leads[c].label);
    };
    for (std::size_t c = 0; c < leads.size(); ++c) votes[leads[c].samples] += is_eeg(c) ? 1 : 0;
    const auto fewer = [](const auto& a, const auto& b) { return a.second < b.second; };
    const auto common = std::max_element(votes.rbegin(), votes.rend(), fewer)->first;
    std::vector<std::string> others;
    for (std::size_t c = 0; c < leads.size(); ++c) {
        if (leads[c].samples == common) continue;
        if (is_eeg(c)) others.push_back(channels[c].channel.name);
        channels[c].use = Use::no;
        channels[c].lacks_unit = false;
    }
    if (!others.empty()) warn("left out, as they have another rate than most channels: {}.", listed(others));
    return common;
}

/// The samples of a file. A record has a run of each signal in turn.
struct Records {
    ByteSource bytes;
    std::vector<Lead> leads;
    Eigen::Index width;       ///< of a sample: 2 bytes, or BDF's 3
    Eigen::Index per_record;  ///< the samples of most channels

    Eigen::Index size() const { return width * (leads.back().first + leads.back().samples); }
    Eigen::Index count() const { return static_cast<Eigen::Index>(bytes.size()) / size(); }
    std::string run(Eigen::Index record, const Lead& lead) const {
        return bytes.read(record * size() + width * lead.first, width * lead.samples);
    }

    void decode(const char* run, Eigen::Ref<Eigen::VectorXd> into) const {
        if (width == 2) return decode_numbers(run, {NumberType::int16, std::endian::little}, 1, into);
        for (Eigen::Index t = 0; t < into.size(); ++t, run += 3)
            into[t] = 65536 * std::bit_cast<std::int8_t>(run[2]) + load_number<std::uint16_t>(run, std::endian::little);
    }

    /// A channel at another rate gives its latest sample.
    void read(Eigen::Index first, const Rows& channels, SampleBlock into) const {
        const Lead& lowest = leads[std::ranges::min(channels)];
        const Lead& highest = leads[std::ranges::max(channels)];
        const auto span = highest.first + highest.samples - lowest.first;
        for (Eigen::Index done = 0; done < into.rows();) {
            const auto within = (first + done) % per_record;
            const auto count = std::min(per_record - within, into.rows() - done);
            const auto start = (first + done) / per_record * size();
            // One read serves all channels, unless most of it would be for nothing.
            const bool is_dense = 4 * count * into.cols() > span;
            const auto all = is_dense ? bytes.read(start + width * lowest.first, width * span) : "";
            for (Eigen::Index c = 0; c < into.cols(); ++c) {
                const Lead& lead = leads[channels[c]];
                auto values = into.col(c).segment(done, count);
                if (lead.samples != per_record) {
                    const auto own = bytes.read(start + width * lead.first, width * lead.samples);
                    for (Eigen::Index t = 0; t < count; ++t)
                        decode(&own[width * ((within + t) * lead.samples / per_record)], values.segment(t, 1));
                } else if (is_dense) {
                    decode(&all[width * (lead.first - lowest.first + within)], values);
                } else {
                    decode(bytes.read(start + width * (lead.first + within), width * count).data(), values);
                }
            }
            done += count;
        }
    }
};

/// Reads the annotations of EDF+. Those of each record start with its time, which in a discontinuous file may jump.
void add_annotations(Signals& signals, const Records& records, double duration, bool is_discontinuous) {
    auto carriers = records.leads;
    std::erase_if(carriers, [](const Lead& lead) { return !lead.label.ends_with("DF Annotations"); });
    if (carriers.empty() && is_discontinuous)
        refuse("is discontinuous, but has no annotations with the times. Export it again.");
    std::vector<double> starts;
    std::vector<Annotation> annotations;
    std::vector<std::string> damaged;
    for (Eigen::Index r = 0; r < records.count() && !carriers.empty(); ++r) {
        for (const Lead& carrier : carriers) {
            auto notes = parse_edf_annotations(records.run(r, carrier));
            std::ranges::move(notes.annotations, std::back_inserter(annotations));
            if (!notes.is_sound) damaged.push_back(std::to_string(r + 1));
            if (&carrier != carriers.data() || (r > 0 && !is_discontinuous)) continue;
            if (!notes.start && is_discontinuous) refuse("record {} has no time. Export it again.", r + 1);
            starts.push_back(notes.start.value_or(0));
            if (r == 0) continue;
            const double pause = starts[r] - starts[r - 1] - duration;
            if (pause < -1e-4 * duration)
                refuse("record {} starts before the one before it ends. Export it again.", r + 1);
            if (pause >= 0.5 * duration / static_cast<double>(records.per_record))
                signals.marks.cuts.push_back(r * records.per_record);
        }
    }
    if (!damaged.empty()) warn("some annotations cannot be read, in the records {}.", listed(damaged, 4));
    if (is_discontinuous) {
        const double rate = static_cast<double>(records.per_record) / duration;
        signals.step = 1 / rate;
        signals.time = [starts, per_record = records.per_record, rate](Eigen::Index t) {
            return starts[t / per_record] - starts[0] + static_cast<double>(t % per_record) / rate;
        };
    }
    for (auto& annotation : annotations) {
        annotation.onset -= starts.front();
        signals.annotate(std::move(annotation));
    }
}

/// BioSemi keeps the trigger in the lower 16 bits of Status, and sets the next as it starts again after a pause.
void add_status(Signals& signals, const Records& records) {
    constexpr unsigned new_epoch = 1U << 16U;
    for (Eigen::Index c = 0; c < std::ssize(records.leads); ++c) {
        const Lead& lead = records.leads[c];
        const auto name = lower_case(lead.label);
        if (name != "status" && name != "trigger" && name != "trig" && name != "sti 014") continue;
        const bool is_biosemi = records.width == 3 && name == "status";
        const auto prefix = signals.marks.triggers.empty() ? "" : lead.label + "/";
        signals.marks.triggers.push_back(
            {c, new_epoch - 1, is_biosemi ? 1 : lead.gain, is_biosemi ? 0 : lead.offset, prefix});
        // It pauses only between records.
        bool was_set = true;
        for (Eigen::Index r = 0; is_biosemi && r < records.count(); ++r) {
            const auto run = records.run(r, lead);
            const auto is_set = [&](std::size_t byte) { return (static_cast<unsigned char>(run[byte]) & 1U) != 0; };
            if (is_set(2) && !was_set) signals.marks.cuts.push_back(r * records.per_record);
            was_set = is_set(run.size() - 1);
        }
    }
}

}  // namespace

bool is_edf(const InputFile& file) {
    const auto bytes = file.source().head(block_size);
    // A table of numbers may start with a zero and spaces too, but has not both dots of a date at that place.
    return bytes.starts_with(
               "\xff"
               "BIOSEMI") ||
           (bytes.starts_with("0       ") &&
            (has_suffix(file.path(), ".edf") || (bytes.size() > 184 && bytes[170] == '.' && bytes[173] == '.')));
}

Signals parse_edf(const InputFile& file, const RecordingOptions& options) {
    const auto header = file.source().read(0, block_size);
    const std::size_t lead_bytes = block_size * count_in(field(header, 252, 4), "the signals", 1);
    Records records{file.source().from(block_size + lead_bytes), leads_in(file.source().read(block_size, lead_bytes)),
                    header.starts_with('0') ? 2 : 3, 0};
    // A recorder that was not stopped in good order leaves -1.
    const auto declared = count_in(field(header, 236, 8), "the records", -1);
    if (declared > records.count()) refuse("ends before the data it declares, so it is truncated. Copy it again.");
    if (declared >= 0) records.bytes = records.bytes.part(0, declared * records.size());
    const double duration = number_in_field(field(header, 244, 8), "the duration of a record");

    Signals signals{.channels = channels_of(records.leads, given_unit(options.unit)), .options_used = {"--unit"}};
    signals.reference = shorten_names(signals.channels);
    records.per_record = keep_common_rate(signals.channels, records.leads);
    signals.samples = records.count() * records.per_record;
    signals.set_times(0, static_cast<double>(records.per_record) / duration);
    add_annotations(signals, records, duration, field(header, 193, 4) == "DF+D");
    add_status(signals, records);
    signals.set_reader([records](Eigen::Index, Eigen::Index first, const Rows& channels, const SampleBlock& into) {
        records.read(first, channels, into);
    });
    return signals;
}

}  // namespace headfield::formats
