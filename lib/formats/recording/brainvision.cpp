#include "formats/recording/brainvision.hpp"

#include <algorithm>
#include <map>

#include "core/diagnostics.hpp"
#include "formats/recording/brainvision_markers.hpp"
#include "formats/recording/sample_chunks.hpp"

namespace headfield::formats {
namespace {

using brainvision::number_in;
using brainvision::Settings;

/// An entry has the name, the reference, the resolution and the unit, which is the microvolt if it is left out.
std::vector<StoredChannel> channels_in(const Settings& header) {
    std::vector<StoredChannel> channels;
    const auto count = header.count("Common Infos/NumberOfChannels");
    if (count == 0) refuse("its header declares no channels. Export it again.");
    while (std::ssize(channels) < count) {
        const auto fields =
            brainvision::fields_of(header.get(fmt::format("Channel Infos/Ch{}", channels.size() + 1)), 4);
        if (to_number(fields[3])) {
            refuse("channel '{}' has a decimal comma in its resolution. Write a point.", excerpt(fields[0]));
        }
        channels.push_back(channel_in(find_unit(fields[3].empty() ? "uV" : fields[3]), fields[0],
                                      fields[2].empty() ? 1 : number_in(fields[2], "a resolution")));
        channels.back().channel.reference = fields[1];
    }
    return channels;
}

void read_binary(Signals& signals, const Settings& header, const ByteSource& bytes, bool multiplexed) {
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
    SampleChunks chunks{channels};
    chunks.add({bytes, {type, order}, multiplexed ? Interleaving::by_sample : Interleaving::by_channel});
    signals.samples = chunks.samples();
    signals.set_reader(std::move(chunks).reader(0));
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

void split_into_trials(Signals& signals, Eigen::Index length) {
    if (signals.samples % length != 0)
        refuse("its data file ends within a segment, so it is truncated. Copy it again.");
    signals.set_trials(signals.samples / length);
    signals.samples = length;
    signals.set_reader(
        [whole = signals.read, length](Eigen::Index trial, Eigen::Index first, const Rows& channels,
                                       const SampleBlock& into) { whole(0, trial * length + first, channels, into); });
}

}  // namespace

bool is_brainvision(const InputFile& file) {
    const auto start = file.source().head(200);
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
    const auto data = brainvision::companion_of(file, name);
    if (!data) refuse("its data file {} is missing. Put it in the same folder.", excerpt(name));
    if (format == "ascii") {
        read_text(signals, header, decode_text(data->whole()), orientation == "multiplexed");
    } else {
        read_binary(signals, header, *data, orientation == "multiplexed");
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
    signals.is_segmented = segmented;
    const auto markers = brainvision::markers_of(file, header);
    const auto zero = segmented ? brainvision::time_zero(markers) : std::nullopt;
    if (segmented && !zero && !options.start)
        warn("no marker gives Time 0, so the first sample is at 0 ms. Give --start.");
    const double rate = 1e6 / number_in(header.get("Common Infos/SamplingInterval"), "SamplingInterval");
    signals.set_times(zero ? -*zero / rate : 0, rate);
    brainvision::add_markers(signals, markers);
    signals.leaves_condition = segmented;
    if (segmented) signals.options_used.insert("--condition");
    return signals;
}

}  // namespace headfield::formats
