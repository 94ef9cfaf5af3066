#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "formats/recording.hpp"

// What the readers of recordings share. Each describes its file, and gather() reads the part that is wanted.
namespace headfield::formats {

/// Whether a channel measures the brain. Where the format does not say, its name decides.
enum class Use { yes, no, by_name };

struct StoredChannel {
    Channel channel;
    Use use = Use::by_name;
    double scale = 1;  ///< from the stored value to SI, before the offset is added
    double offset = 0;
    std::string label = {};       ///< as the file has it, if the name is shorter
    bool lacks_unit = false;      ///< It is unused for that alone, and `scale` is to the unknown unit.
    bool has_other_type = false;  ///< than EEG, by the word of BIDS
};

/// The most values that are read into memory: 1 GiB of doubles.
inline constexpr Eigen::Index most_values = Eigen::Index{1} << 27U;

/// The samples of a file, not yet read.
struct Signals {
    std::vector<StoredChannel> channels = {};
    Eigen::Index samples = 0;                              ///< in a trial
    std::function<double(Eigen::Index sample)> time = {};  ///< rising
    std::function<double(Eigen::Index channel, Eigen::Index sample, Eigen::Index trial)> value = {};
    std::optional<double> step = std::nullopt;  ///< if set, a longer step between samples is a gap
    std::vector<Eigen::Index> trials = {0};     ///< those to average
    int averages = 1;                           ///< behind each trial
    std::string condition = {};
    std::vector<std::string> bad = {};
    std::vector<Projector> projectors = {};
    std::set<std::string> options_used = {};    ///< such as "--unit"; others that only some formats take are refused
    BlockReader read = {};                      ///< of the stored values; without it they come from `value`
    std::optional<double> rate = std::nullopt;  ///< if the samples are evenly spaced, but for gaps
    bool is_segmented = false;                  ///< whether it holds epochs or an average
    std::map<std::string, std::set<Eigen::Index>> conditions = {};  ///< the trials, by their event
    bool leaves_condition = false;  ///< whether the options' condition is yet to be chosen from those
    Marks marks = {};
    std::string reference = {};  ///< of all the electrodes
    std::optional<int> meg_rank = std::nullopt;

    /// Evenly spaced times. Refuses a rate that no amplifier has.
    void set_times(double start, double per_second);
    /// Refuses times that do not rise.
    void set_times(std::vector<double> times);
    /// From a matrix of channels x samples.
    void set_values(Eigen::MatrixXd values);
    /// Sets `value` too.
    void set_reader(BlockReader reader);
    /// Makes it segmented.
    void set_trials(Eigen::Index count);
    /// The times must be set.
    void annotate(Annotation annotation) { marks.add(std::move(annotation), samples, time); }

    void read_block(Eigen::Index trial, Eigen::Index first, const Rows& wanted, SampleBlock into) const;
    /// Refuses uneven times, in the name of what needs the rate.
    double even_rate(std::string_view purpose) const;
};

/// The channels to use, filtered: within the window, or as the mean over the trials. Only the samples that this takes
/// are read. Refuses a window with a gap, or one too large.
ParsedRecording gather(const Signals& signals, const RecordingOptions& options);

/// Whether a name is that of an eye, heart, muscle, trigger or other auxiliary channel.
bool is_auxiliary_name(std::string_view name);

struct SignalUnit {
    const char* name;
    const char* si;  ///< V, T or T/m
    double scale;
};

/// Null for any other unit than those of potentials and fields.
const SignalUnit* find_unit(std::string_view name);
/// Null if the option was not given. Refuses an unknown unit.
const SignalUnit* given_unit(const std::optional<std::string>& name, const char* option = "--unit");

/// A channel of EEG or MEG, as its unit says, with `resolution` of that unit to a stored 1. Unused if the unit is null.
StoredChannel channel_in(const SignalUnit* unit, std::string name, double resolution = 1);

}  // namespace headfield::formats
