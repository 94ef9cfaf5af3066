#include "formats/recording/brainvision.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <memory>
#include <numeric>

#include "core/diagnostics.hpp"
#include "formats/bytes/byte_cursor.hpp"

namespace headfield::formats {
namespace {

/// The KEY=VALUE lines of a header or marker file, with keys such as "common infos/datafile".
class Settings {
public:
    explicit Settings(std::string_view text) {
        std::string section;
        for (const auto& line : lines_of(text)) {
            const auto content = trim(line.text);
            const auto equals = content.find('=');
            if (content.starts_with('[') && content.ends_with(']')) {
                section = content.substr(1, content.size() - 2);
            } else if (!content.starts_with(';') && equals != std::string_view::npos) {
                values_.emplace(lower_case(section + "/" + std::string{trim(content.substr(0, equals))}),
                                trim(content.substr(equals + 1)));
            }
        }
    }

    std::optional<std::string> find(const std::string& key) const {
        const auto found = values_.find(lower_case(key));
        return found == values_.end() ? std::nullopt : std::optional{found->second};
    }
    std::string get(const std::string& key) const {
        if (auto value = find(key)) return *value;
        refuse("its header lacks {}. Export it again.", key);
    }
    bool is(const std::string& key, std::string_view value) const {
        return lower_case(find(key).value_or("")) == value;
    }

    /// 0 if absent.
    Eigen::Index count(const std::string& key) const {
        const auto text = find(key).value_or("0");
        const double value = to_number(text).value_or(-1);
        if (value < 0 || value > 2e9 || value != std::round(value))
            refuse("{} is '{}'. Give a count.", key, excerpt(text));
        return static_cast<Eigen::Index>(value);
    }

private:
    std::map<std::string, std::string> values_;
};

double number_in(std::string text, std::string_view what) {
    std::replace(text.begin(), text.end(), ',', '.');
    if (const auto value = to_number(text)) return *value;
    refuse("has '{}' for {}. Give a number.", excerpt(text), what);
}

/// At least `count`. A comma within a field is written \1.
std::vector<std::string> fields_of(std::string_view entry, std::size_t count) {
    std::vector<std::string> fields(1);
    for (std::size_t i = 0; i < entry.size(); ++i) {
        if (entry[i] == ',') {
            fields.emplace_back();
        } else if (entry.substr(i, 2) == "\\1") {
            fields.back() += ',';
            ++i;
        } else {
            fields.back() += entry[i];
        }
    }
    fields.resize(std::max(fields.size(), count));
    for (auto& field : fields) field = std::string{trim(field)};
    return fields;
}

/// An entry has the name, the reference, the resolution and the unit, which is the microvolt if it is left out.
std::vector<StoredChannel> channels_in(const Settings& header) {
    std::vector<StoredChannel> channels;
    const auto count = header.count("Common Infos/NumberOfChannels");
    if (count == 0) refuse("its header declares no channels. Export it again.");
    while (std::ssize(channels) < count) {
        const auto fields = fields_of(header.get(fmt::format("Channel Infos/Ch{}", channels.size() + 1)), 4);
        if (to_number(fields[3])) {
            refuse("channel '{}' has a decimal comma in its resolution. Write a point.", excerpt(fields[0]));
        }
        channels.push_back(channel_in(find_unit(fields[3].empty() ? "uV" : fields[3]), fields[0],
                                      fields[2].empty() ? 1 : number_in(fields[2], "a resolution")));
    }
    return channels;
}

/// Renaming the three files leaves the old names inside the header. "$b" stands for the header's own name.
std::optional<std::string> companion_of(const InputFile& file, std::string name) {
    name.erase(0, name.find_last_of("/\\") + 1);
    const auto own = file.name_with(name.substr(std::min(name.rfind('.'), name.size())));
    if (name.starts_with("$b")) name = own;
    if (auto bytes = file.companion(name)) return bytes;
    auto bytes = file.companion(own);
    if (bytes) note("{} is missing, so {} is read in its place", name, own);
    return bytes;
}

void read_binary(Signals& signals, const Settings& header, std::string bytes, bool multiplexed) {
    static const std::map<std::string, NumberType> types{{"int_16", NumberType::int16},
                                                         {"uint_16", NumberType::uint16},
                                                         {"int_32", NumberType::int32},
                                                         {"ieee_float_32", NumberType::float32}};
    const auto name = header.get("Binary Infos/BinaryFormat");
    if (!types.contains(lower_case(name)))
        refuse("has the unknown BinaryFormat {}. Export IEEE_FLOAT_32.", excerpt(name));
    const auto type = types.at(lower_case(name));
    const auto order = header.is("Binary Infos/UseBigEndianOrder", "yes") ? std::endian::big : std::endian::little;
    const auto channels = std::ssize(signals.channels);
    if (bytes.size() % (channels * size_of(type)) != 0) {
        refuse("its data file is truncated: {} bytes are no whole number of samples. Copy it again.", bytes.size());
    }
    const auto samples = signals.samples = static_cast<Eigen::Index>(bytes.size() / size_of(type)) / channels;
    signals.value = [=, data = std::make_shared<const std::string>(std::move(bytes))](Eigen::Index c, Eigen::Index t,
                                                                                      Eigen::Index) {
        const auto place = multiplexed ? t * channels + c : c * samples + t;
        return ByteCursor{std::string_view{*data}.substr(place * size_of(type)), order}.take(type);
    };
}

void read_text(Signals& signals, const Settings& header, const std::string& text, bool multiplexed) {
    const auto skipped_lines = static_cast<std::size_t>(header.count("ASCII Infos/SkipLines"));
    const auto skipped_words = header.count("ASCII Infos/SkipColumns");
    const bool decimal_comma = header.is("ASCII Infos/DecimalSymbol", ",");
    std::vector<double> values;
    Eigen::Index rows = 0;
    for (const auto& line : lines_of(text)) {
        if (line.number <= skipped_lines) continue;
        auto words = words_of(line.text, decimal_comma ? " \t;" : " \t;,");
        auto skipped = skipped_words;
        // A row starts with its channel's name, which may have spaces.
        if (!multiplexed && skipped > 0 && rows < std::ssize(signals.channels)) {
            const auto& name = signals.channels[rows].channel.name;
            if (!name.empty() && line.text.starts_with(name)) skipped += std::ssize(words_of(name)) - 1;
        }
        const auto before = std::ssize(values);
        for (auto w = skipped; w < std::ssize(words); ++w) {
            values.push_back(
                number_in(std::string{words[w]}, fmt::format("a value on line {} of its data file", line.number)));
        }
        if ((std::ssize(values) - before) * rows++ != before) {
            refuse("line {} of its data file has not as many values as the others. Copy it again.", line.number);
        }
    }
    if (values.empty()) refuse("its data file has no values. Export it again.");
    const auto lines = Eigen::MatrixXd::Map(values.data(), std::ssize(values) / rows, rows);
    if ((multiplexed ? lines.rows() : rows) != std::ssize(signals.channels)) {
        refuse("its data file has not the {} channels of the header. Export it again.", signals.channels.size());
    }
    signals.set_values(multiplexed ? Eigen::MatrixXd{lines} : Eigen::MatrixXd{lines.transpose()});
}

/// The place of time zero in a segment, from 0.
std::optional<double> time_zero(const InputFile& file, const Settings& header) {
    const auto name = header.find("Common Infos/MarkerFile");
    const auto bytes = name ? companion_of(file, *name) : std::nullopt;
    if (!bytes) return std::nullopt;
    const Settings markers{decode_name(*bytes)};
    for (int k = 1; const auto entry = markers.find(fmt::format("Marker Infos/Mk{}", k)); ++k) {
        const auto fields = fields_of(*entry, 3);
        if (lower_case(fields[0]) == "time 0") return number_in(fields[2], "the place of Time 0") - 1;
    }
    return std::nullopt;
}

void split_into_trials(Signals& signals, Eigen::Index length) {
    if (signals.samples % length != 0)
        refuse("its data file ends within a segment, so it is truncated. Copy it again.");
    signals.trials.resize(signals.samples / length);
    std::iota(signals.trials.begin(), signals.trials.end(), 0);
    signals.samples = length;
    signals.value = [whole = std::move(signals.value), length](Eigen::Index c, Eigen::Index t, Eigen::Index trial) {
        return whole(c, trial * length + t, 0);
    };
}

}  // namespace

bool is_brainvision(const InputFile& file) {
    const auto start = file.bytes().substr(0, 200);
    const auto first_line =
        lower_case((is_text(start) && start.find('\0') != std::string::npos ? file.text() : start).substr(0, 100));
    return first_line.find("brain") != std::string::npos && first_line.find("header file") != std::string::npos;
}

Signals parse_brainvision(const InputFile& file, const RecordingOptions& options) {
    const Settings header{file.text()};
    if (lower_case(header.find("Common Infos/DataType").value_or("timedomain")) != "timedomain") {
        refuse("holds spectra or complex values. Export the time domain.");
    }
    const auto orientation = lower_case(header.get("Common Infos/DataOrientation"));
    const auto format = lower_case(header.get("Common Infos/DataFormat"));
    if ((orientation != "multiplexed" && orientation != "vectorized") || (format != "binary" && format != "ascii")) {
        refuse("has the unknown layout {}, {}. Export it as BINARY and MULTIPLEXED.", excerpt(format),
               excerpt(orientation));
    }
    Signals signals{channels_in(header)};
    const auto name = header.get("Common Infos/DataFile");
    auto data = companion_of(file, name);
    if (!data) refuse("its data file {} is missing. Put it in the same folder.", excerpt(name));
    if (format == "ascii") {
        read_text(signals, header, decode_text(*data), orientation == "multiplexed");
    } else {
        read_binary(signals, header, std::move(*data), orientation == "multiplexed");
    }
    if (const auto declared = header.count("Common Infos/DataPoints"); declared != 0 && declared != signals.samples) {
        refuse("declares {} samples, but its data file has {} and may be truncated. Copy it again.", declared,
               signals.samples);
    }

    const bool averaged = header.is("Common Infos/Averaged", "yes");
    const bool segmented = averaged || header.is("Common Infos/SegmentationType", "markerbased");
    const auto length = header.count("Common Infos/SegmentDataPoints");
    if (segmented && length > 0) split_into_trials(signals, length);
    if (averaged) signals.averages = std::max(1, static_cast<int>(header.count("Common Infos/AveragedSegments")));
    const auto zero = segmented ? time_zero(file, header) : std::nullopt;
    if (segmented && !zero && !options.start)
        warn("no marker gives Time 0, so the first sample is at 0 ms. Give --start.");
    const double rate = 1e6 / number_in(header.get("Common Infos/SamplingInterval"), "SamplingInterval");
    signals.set_times(zero ? -*zero / rate : 0, rate);
    return signals;
}

}  // namespace headfield::formats
