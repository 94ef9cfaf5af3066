#include "formats/egi/mff.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <pugixml.hpp>

#include "core/diagnostics.hpp"
#include "formats/egi/signal_blocks.hpp"
#include "formats/egi/xml_part.hpp"

namespace headfield::formats::egi {
namespace {

/// Seconds in UTC, whole ones and the rest, from a text such as 2020-09-14T12:45:24.157179-07:00.
std::pair<double, double> instant_of(const std::string& text) {
    const auto part = [&](std::size_t at, std::size_t count) {
        const auto value = at < text.size() ? to_number(text.substr(at, count)) : std::nullopt;
        if (!value || std::abs(*value) > 9999)
            refuse("has '{}' for a date and time. Copy the folder again.", excerpt(text));
        return *value;
    };
    const auto whole = [&](std::size_t at, std::size_t count) { return static_cast<int>(part(at, count)); };
    const std::chrono::sys_days day{std::chrono::year{whole(0, 4)} / whole(5, 2) / whole(8, 2)};
    const auto zone = std::min(text.find_first_of("+-Z", 19), text.size());
    double minutes = 60 * part(11, 2) + part(14, 2);
    if (zone + 5 < text.size()) minutes -= (text[zone] == '-' ? -1 : 1) * (60 * part(zone + 1, 2) + part(zone + 4, 2));
    return {86400.0 * static_cast<double>(day.time_since_epoch().count()) + 60 * minutes, part(17, zone - 17)};
}

/// A run of the recording without a pause.
struct Epoch {
    double begin;  ///< in seconds
    SampleRange samples;
};

/// `tick` is the unit of its times in seconds.
std::vector<Epoch> epochs_in(const InputFile& file, const SignalBlocks& blocks, double& tick) {
    std::vector<Epoch> epochs;
    const XmlPart part{file, "epochs.xml"};
    for (const auto node : part.root().children("epoch")) {
        const double first = number_at(node, "firstBlock");
        const double last = number_at(node, "lastBlock");
        if (!(first >= 1 && last >= first && last < static_cast<double>(blocks.starts.size())))
            refuse("has fewer samples than it declares, so it is truncated. Copy the folder again.");
        const auto start = blocks.starts[static_cast<std::size_t>(first) - 1];
        const SampleRange samples{start, blocks.starts[static_cast<std::size_t>(last)] - start};
        // Early versions count nanoseconds.
        const double seconds = tick * (number_at(node, "endTime") - number_at(node, "beginTime"));
        if (epochs.empty() && seconds * blocks.rate > 100 * static_cast<double>(samples.count)) tick /= 1000;
        const double begin = tick * number_at(node, "beginTime");
        const auto before = epochs.empty() ? Epoch{0, {0, 0}} : epochs.back();
        if (start != end_of(before.samples) ||
            begin < before.begin + (static_cast<double>(before.samples.count) - 0.5) / blocks.rate)
            refuse("its epochs are out of order. Export it again.");
        epochs.push_back({begin, samples});
    }
    if (epochs.empty()) epochs.push_back({0, {0, blocks.starts.back()}});
    return epochs;
}

void add_net(Signals& signals, const InputFile& file, Eigen::Index count) {
    const XmlPart layout{file, "sensorLayout.xml"};
    for (const auto sensor : layout.root().child("sensors").children("sensor")) {
        const auto type = text_at(sensor, "type");
        if (type != "0" && type != "1") continue;
        signals.channels.push_back(channel_in(find_unit("uV"), sensor_name(sensor)));
        if (type == "1") signals.reference = signals.channels.back().channel.name;
    }
    if (std::ssize(signals.channels) != count)
        refuse("has {} channels, but its sensorLayout.xml has {}. Copy the whole folder.", count,
               signals.channels.size());
    const XmlPart info{file, "info1.xml"};
    for (const auto calibration : info.root().child("calibrations").children("calibration")) {
        if (text_at(calibration, "type") != "GCAL") continue;
        for (const auto gain : calibration.child("channels").children("ch")) {
            const int number = gain.attribute("n").as_int();
            if (number >= 1 && number <= count) signals.channels[number - 1].scale = 1e-6 * gain.text().as_double(1);
        }
    }
}

/// They follow the net's channels, for --heartbeats. Gives the reader of both.
BlockReader with_physiology(Signals& signals, const InputFile& file, const SignalBlocks& net) {
    const auto bytes = file.companion_source("signal2.bin");
    const XmlPart set{file, "pnsSet.xml"};
    if (!bytes || bytes->size() == 0 || set.root().empty()) return net.read;
    const auto other = parse_signal_blocks(*bytes);
    if (other.rate != net.rate) return net.read;
    for (const auto sensor : set.root().child("sensors").children("sensor")) {
        if (std::ssize(signals.channels) < net.channels + other.channels)
            signals.channels.push_back({{text_at(sensor, "name")}, Use::no});
    }
    return [net, other](Eigen::Index trial, Eigen::Index first, const Rows& channels, SampleBlock into) {
        for (Eigen::Index c = 0; c < into.cols(); ++c) {
            if (channels[c] < net.channels) {
                net.read(trial, first, {channels[c]}, into.col(c));
                continue;
            }
            // The amplifier may leave out their last sample.
            const auto count = std::clamp<Eigen::Index>(other.starts.back() - first, 0, into.rows());
            into.col(c).setZero();
            if (count > 0) other.read(trial, first, {channels[c] - net.channels}, into.col(c).head(count));
        }
    };
}

void set_continuous(Signals& signals, const InputFile& file, const std::vector<Epoch>& epochs, double rate,
                    BlockReader read) {
    signals.samples = end_of(epochs.back().samples);
    signals.set_times(0, rate);
    signals.set_reader(std::move(read));
    signals.step = 1 / rate;
    signals.time = [epochs, rate](Eigen::Index t) {
        const Epoch& epoch =
            *std::prev(std::ranges::upper_bound(epochs, t, {}, [](const Epoch& e) { return e.samples.first; }));
        return epoch.begin + static_cast<double>(t - epoch.samples.first) / rate;
    };
    for (const Epoch& epoch : epochs) signals.marks.cuts.push_back(epoch.samples.first);
    const XmlPart info{"info.xml", file.bytes()};
    for (const auto& name : file.companions_like("Events", ".xml")) {
        const XmlPart track{file, name};
        for (const auto event : track.root().children("event")) {
            const auto start = instant_of(text_at(info.root(), "recordTime"));
            const auto instant = instant_of(text_at(event, "beginTime"));
            const double onset = (instant.first - start.first) + (instant.second - start.second);
            signals.annotate({text_at(event, "code"), onset, 1e-6 * event.child("duration").text().as_double(),
                              text_at(event, "label")});
        }
    }
}

struct Segment {
    std::string category;
    pugi::xml_node node;
    SampleRange samples;
    double zero;  ///< the time of its event, from its start
};

std::vector<Segment> segments_in(pugi::xml_node categories, const std::vector<Epoch>& epochs, double tick,
                                 double rate) {
    std::vector<Segment> segments;
    for (const auto category : categories.children("cat")) {
        for (const auto node : category.child("segments").children("seg")) {
            const double begin = tick * number_at(node, "beginTime");
            const auto epoch = std::ranges::lower_bound(epochs, begin - 0.5 / rate, {}, &Epoch::begin);
            if (epoch == epochs.end() || epoch->begin > begin + 0.5 / rate)
                refuse("a segment of '{}' has no samples. Export it again.", text_at(category, "name"));
            segments.push_back(
                {text_at(category, "name"), node, epoch->samples, tick * number_at(node, "evtBegin") - begin});
        }
    }
    std::ranges::stable_sort(segments, {}, [](const Segment& segment) { return segment.samples.first; });
    return segments;
}

std::vector<std::string> bad_in(const Segment& segment, const Signals& signals) {
    std::vector<std::string> names;
    for (const auto list : segment.node.child("channelStatus").children("channels")) {
        if (list.attribute("signalBin").as_int() != 1 ||
            std::string_view{list.attribute("exclusion").value()} != "badChannels")
            continue;
        for (const auto word : words_of(list.child_value())) {
            const double number = to_number(word).value_or(0);
            if (number >= 1 && number <= static_cast<double>(signals.channels.size()))
                names.push_back(signals.channels[static_cast<std::size_t>(number) - 1].channel.name);
        }
    }
    return names;
}

/// Leaves only the wanted one.
void choose_average(Signals& signals, std::vector<Segment>& segments, const RecordingOptions& options) {
    std::vector<std::string> names;
    names.reserve(segments.size());
    for (const auto& segment : segments) names.push_back(segment.category);
    segments = {segments[choose_condition(names, options.condition)]};
    signals.condition = segments[0].category;
    for (const auto key : segments[0].node.child("keys").children("key")) {
        if (text_at(key, "keyCode") == "#seg") signals.averages = std::max(key.child("data").text().as_int(), 1);
    }
}

/// A channel that is bad in over a fifth of the segments is bad, as in Net Station. Any other costs those segments.
void mark_segments(Signals& signals, const std::vector<Segment>& segments) {
    std::map<std::string, std::size_t> counts;
    for (Eigen::Index k = 0; k < std::ssize(segments); ++k) {
        if (std::string_view{segments[k].node.attribute("status").value()} == "bad") signals.marks.add_bad_trial(k);
        for (const auto& name : bad_in(segments[k], signals)) {
            ++counts[name];
            signals.marks.add_bad_trial(k);
            signals.marks.bad_spans.back().channel = name;
        }
    }
    for (const auto& [name, count] : counts) {
        if (5 * count > segments.size()) signals.bad.push_back(name);
    }
}

void set_segmented(Signals& signals, std::vector<Segment> segments, double rate, const BlockReader& read,
                   const RecordingOptions& options) {
    signals.is_segmented = true;
    signals.options_used.insert("--condition");
    signals.leaves_condition = text_at(segments[0].node, "name") != "Average";
    if (!signals.leaves_condition) choose_average(signals, segments, options);
    signals.samples = segments[0].samples.count;
    std::vector<Eigen::Index> starts;
    for (const auto& segment : segments) {
        if (segment.samples.count != signals.samples || std::abs(segment.zero - segments[0].zero) * rate > 1)
            refuse("its segments differ in their times. Export one category, or the continuous recording.");
        if (signals.leaves_condition) signals.conditions[segment.category].insert(std::ssize(starts));
        starts.push_back(segment.samples.first);
    }
    signals.set_trials(std::ssize(starts));
    signals.set_times(-std::round(segments[0].zero * rate) / rate, rate);
    signals.set_reader([=](Eigen::Index trial, Eigen::Index first, const Rows& channels, const SampleBlock& into) {
        read(0, starts[trial] + first, channels, into);
    });
    mark_segments(signals, segments);
}

}  // namespace

bool is_mff(const InputFile& file) {
    const auto start = file.source().head(1024);
    return start.find("<fileInfo") != std::string::npos && start.find("info_mff") != std::string::npos;
}

Signals parse_signals(const InputFile& file, const RecordingOptions& options) {
    const auto bytes = file.companion_source("signal1.bin");
    if (!bytes) refuse("has no samples, as signal1.bin is missing. Copy the whole folder.");
    const auto blocks = parse_signal_blocks(*bytes);
    Signals signals;
    signals.set_times(0, blocks.rate);
    add_net(signals, file, blocks.channels);
    auto read = with_physiology(signals, file, blocks);
    double tick = 1e-6;
    const auto epochs = epochs_in(file, blocks, tick);
    const XmlPart categories{file, "categories.xml"};
    if (auto segments = segments_in(categories.root(), epochs, tick, blocks.rate); !segments.empty()) {
        set_segmented(signals, std::move(segments), blocks.rate, read, options);
    } else {
        set_continuous(signals, file, epochs, blocks.rate, std::move(read));
    }
    return signals;
}

}  // namespace headfield::formats::egi
