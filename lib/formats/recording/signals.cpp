#include "formats/recording/signals.hpp"

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

#include "sensors/channel_names.hpp"

namespace headfield::formats {
namespace {

constexpr std::array<SignalUnit, 12> signal_units{{{"V", "V", 1},
                                                   {"mV", "V", 1e-3},
                                                   {"uV", "V", 1e-6},
                                                   {"\u00b5V", "V", 1e-6},
                                                   {"\u03bcV", "V", 1e-6},
                                                   {"nV", "V", 1e-9},
                                                   {"T", "T", 1},
                                                   {"pT", "T", 1e-12},
                                                   {"fT", "T", 1e-15},
                                                   {"T/m", "T/m", 1},
                                                   {"fT/cm", "T/m", 1e-13},
                                                   {"fT/mm", "T/m", 1e-12}}};

/// A micro sign in Shift-JIS or a DOS code page, one that was lost on the way, or the word.
bool is_other_microvolt(const std::string& lower) {
    const auto volt = lower.rfind('v');
    if (volt == 0 || volt == std::string::npos || !std::string_view{"volts"}.starts_with(lower.substr(volt)))
        return false;
    const auto prefix = lower.substr(0, volt);
    return prefix == "u" || prefix == "mu" || prefix == "micro" ||
           std::ranges::all_of(prefix, [](unsigned char c) { return c > 127 || c == '?'; });
}

}  // namespace

void Signals::set_times(double start, double per_second) {
    if (!(per_second >= 1e-3 && per_second <= 1e7 && std::abs(start) < 1e7)) {
        refuse("declares {:g} samples a second from {:g} s, which cannot be. Export it again.", per_second, start);
    }
    rate = per_second;
    time = [start, per_second](Eigen::Index sample) { return start + static_cast<double>(sample) / per_second; };
}

void Signals::set_times(std::vector<double> times) {
    for (std::size_t t = 0; t < times.size(); ++t) {
        if (std::isfinite(times[t]) && (t == 0 || times[t] > times[t - 1])) continue;
        refuse("the time of sample {} is not after the one before. Give one average, in order of time.", t + 1);
    }
    samples = std::ssize(times);
    if (samples > 1) {
        // Times that were rounded for print are even too.
        const Eigen::VectorXd even = Eigen::VectorXd::LinSpaced(samples, times.front(), times.back());
        const double spacing = even[1] - even[0];
        const bool is_even =
            (even - Eigen::VectorXd::Map(times.data(), samples)).lpNorm<Eigen::Infinity>() < 0.3 * spacing;
        rate = is_even && spacing >= 1e-7 && spacing <= 1e3 ? std::optional{1 / spacing} : std::nullopt;
    }
    time = [times = std::move(times)](Eigen::Index sample) { return times[sample]; };
}

void Signals::set_values(Eigen::MatrixXd values) {
    samples = values.cols();
    set_reader([all = std::make_shared<const Eigen::MatrixXd>(std::move(values))](
                   Eigen::Index, Eigen::Index first, const Rows& wanted, SampleBlock into) {
        into = (*all)(wanted, Eigen::seqN(first, into.rows())).transpose();
    });
}

void Signals::set_reader(BlockReader reader) {
    read = std::move(reader);
    value = [reader = read](Eigen::Index c, Eigen::Index t, Eigen::Index trial) {
        Eigen::MatrixXd one{1, 1};
        reader(trial, t, {c}, one);
        return one(0, 0);
    };
}

void Signals::set_trials(Eigen::Index count) {
    is_segmented = true;
    trials.resize(count);
    std::iota(trials.begin(), trials.end(), 0);
}

void Signals::read_block(Eigen::Index trial, Eigen::Index first, const Rows& wanted, SampleBlock into) const {
    if (read) return read(trial, first, wanted, into);
    for (Eigen::Index c = 0; c < into.cols(); ++c) {
        for (Eigen::Index t = 0; t < into.rows(); ++t) into(t, c) = value(wanted[c], first + t, trial);
    }
}

double Signals::even_rate(std::string_view purpose) const {
    if (!rate) refuse("its samples are not evenly spaced, as {} needs them. Resample it.", purpose);
    return *rate;
}

bool is_auxiliary_name(std::string_view name) {
    constexpr std::array anywhere{"eog", "ecg", "ekg", "emg", "trig", "annotation"};
    // None of these is the name of an electrode in the 10-05 system or a maker's cap.
    constexpr std::array first_words{"accel", "adc",    "aux",    "bip",   "chin", "dc",    "eda",   "erg",   "ergo",
                                     "event", "events", "exg",    "gfp",   "gsr",  "gyro",  "heo",   "mark",  "marker",
                                     "mean",  "misc",   "photic", "photo", "plet", "pleth", "ppg",   "pulse", "resp",
                                     "sao",   "spo",    "status", "sti",   "stim", "sync",  "total", "trg",   "veo"};
    const auto lower = lower_case(bare_name(trim(name)));
    // The outer corners of the eyes, and the lines on which Nihon Kohden records its references.
    const auto electrode = lead_named({lower}).electrode;
    if (electrode == "loc" || electrode == "roc" || lower.starts_with('$')) return true;
    const auto first = lower.substr(0, lower.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    return std::find(first_words.begin(), first_words.end(), first) != first_words.end() ||
           std::any_of(anywhere.begin(), anywhere.end(),
                       [&](const char* part) { return lower.find(part) != std::string::npos; });
}

const SignalUnit* find_unit(std::string_view name) {
    const auto* found = std::find_if(signal_units.begin(), signal_units.end(),
                                     [&](const SignalUnit& unit) { return lower_case(unit.name) == lower_case(name); });
    if (found != signal_units.end()) return found;
    return is_other_microvolt(lower_case(name)) ? &signal_units[2] : nullptr;
}

const SignalUnit* given_unit(const std::optional<std::string>& name, const char* option) {
    const SignalUnit* unit = name ? find_unit(*name) : nullptr;
    if (name && unit == nullptr) {
        refuse("unknown {} '{}'. Use V, mV, uV, nV, T, pT, fT, T/m, fT/cm or fT/mm.", option, *name);
    }
    return unit;
}

StoredChannel channel_in(const SignalUnit* unit, std::string name, double resolution) {
    if (unit == nullptr) return {{std::move(name)}, Use::no};
    const auto type = std::string_view{unit->si} == "V" ? SensorType::eeg : SensorType::meg;
    return {{std::move(name), type, unit->si}, Use::by_name, resolution * unit->scale};
}

}  // namespace headfield::formats
