#include "signal/montage.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "core/dense.hpp"
#include "core/linear_algebra.hpp"
#include "sensors/channel_groups.hpp"
#include "sensors/channel_names.hpp"

namespace headfield {
namespace {

/// Nodes are the sensors, and after them the references that are no sensors.
struct Edge {
    Eigen::Index channel;
    int electrode;
    int reference;
};

class Nodes {
public:
    explicit Nodes(const Channels& sensors) : sensors_{&sensors} {}

    int count() const { return static_cast<int>(sensors_->size() + unknown_.size()); }
    bool is_sensor(int node) const { return node < std::ssize(*sensors_); }

    /// -1 for no electrode's name.
    int electrode(const std::string& name) {
        if (!known_.contains(name)) known_[name] = match_electrodes({name}, *sensors_).front();
        const int place = known_.at(name);
        return place >= 0 && (*sensors_)[place].type != SensorType::meg ? place : -1;
    }

    /// Scalp and contacts need not share an amplifier, so each has unknown references of its own.
    int unknown(const std::string& name, int electrode) {
        return unknown_.try_emplace({is_contact((*sensors_)[electrode].type), electrode_key(name)}, count())
            .first->second;
    }

private:
    const Channels* sensors_;
    std::map<std::string, int> known_;
    std::map<std::pair<bool, std::string>, int> unknown_;
};

/// `places` are the sensors that channels match by their whole names.
std::vector<Edge> edges_of(const Recording& recording, const std::vector<int>& places, const Channels& sensors,
                           Nodes& nodes) {
    std::vector<std::pair<Eigen::Index, LeadName>> leads;
    std::map<std::string, std::size_t> references;
    for (Eigen::Index c = 0; c < std::ssize(places); ++c) {
        const Channel& channel = recording.channels[c];
        const bool is_whole = places[c] >= 0;
        if (is_whole && sensors[places[c]].type == SensorType::meg) continue;
        auto lead = is_whole ? LeadName{sensors[places[c]].name, channel.reference} : lead_named(channel);
        if (nodes.electrode(lead.electrode) < 0 || (!is_whole && lead.electrode == bare_name(channel.name))) continue;
        ++references[electrode_key(lead.reference)];
        leads.emplace_back(c, std::move(lead));
    }
    std::vector<Edge> edges;
    for (const auto& [c, lead] : leads) {
        const int electrode = nodes.electrode(lead.electrode);
        // A reference that all share may have been replaced since, by their average for one, without a new name.
        const int reference = lead.reference.empty() || references.size() == 1 ? -1 : nodes.electrode(lead.reference);
        const bool is_alike =
            reference >= 0 && is_contact(sensors[reference].type) == is_contact(sensors[electrode].type);
        edges.push_back({c, electrode, is_alike ? reference : nodes.unknown(lead.reference, electrode)});
    }
    return edges;
}

/// For each node, the least one that it is connected to.
std::vector<int> connected_parts(const std::vector<Edge>& edges, int nodes) {
    std::vector<int> parts(nodes);
    std::iota(parts.begin(), parts.end(), 0);
    for (const Edge& edge : edges) {
        const int a = parts[edge.electrode];
        const int b = parts[edge.reference];
        std::ranges::replace(parts, std::max(a, b), std::min(a, b));
    }
    return parts;
}

/// Whether each electrode is read once, against one unknown reference for the scalp and one for the contacts.
bool is_referential(const std::vector<Edge>& edges, const Channels& sensors, const Nodes& nodes) {
    std::set<int> electrodes;
    std::map<bool, int> references;
    return std::ranges::all_of(edges, [&](const Edge& edge) {
        const int common =
            references.try_emplace(is_contact(sensors[edge.electrode].type), edge.reference).first->second;
        return electrodes.insert(edge.electrode).second && edge.reference == common && !nodes.is_sensor(common);
    });
}

void rename_channels(Recording& recording, const std::map<std::string, std::string>& names) {
    const auto before = names_of(recording.channels);
    const auto rename = [&](std::vector<std::string>& list) {
        const auto places = match_names(list, before);
        for (std::size_t k = 0; k < list.size(); ++k) {
            if (places[k] >= 0 && names.contains(before[places[k]])) list[k] = names.at(before[places[k]]);
        }
    };
    rename(recording.bad);
    for (auto& projector : recording.projectors) rename(projector.names);
    for (auto* covariance : covariances_of(recording)) {
        if (*covariance) rename((*covariance)->names);
    }
    for (auto& channel : recording.channels)
        channel.name = names.contains(channel.name) ? names.at(channel.name) : channel.name;
}

/// Replaces the channels by `map` times them. What a covariance lacks, it lacks in all that is made from it.
void transform_channels(Recording& recording, const Eigen::MatrixXd& map, Channels channels) {
    const auto before = names_of(recording.channels);
    const auto after = names_of(channels);
    const auto columns_for = [&](const std::vector<std::string>& names) {
        Eigen::MatrixXd columns = Eigen::MatrixXd::Zero(map.rows(), std::ssize(names));
        const auto places = match_names(names, before);
        for (Eigen::Index k = 0; k < columns.cols(); ++k) {
            if (places[k] >= 0) columns.col(k) = map.col(places[k]);
        }
        return columns;
    };
    recording.values = dense::product(map, recording.values);
    for (auto& trial : recording.trials) trial.values = dense::product(map, trial.values);
    for (auto& projector : recording.projectors)
        projector = {projector.description, after, columns_for(projector.names) * projector.pattern};
    for (auto* covariance : covariances_of(recording)) {
        if (!*covariance) continue;
        auto& known = **covariance;
        const Eigen::MatrixXd own = columns_for(known.names);
        Rows whole;
        for (Eigen::Index row = 0; row < map.rows(); ++row) {
            if (own.row(row).lpNorm<1>() >= (1 - 1e-9) * map.row(row).lpNorm<1>()) whole.push_back(row);
        }
        const Eigen::MatrixXd rows = own(whole, Eigen::indexing::all);
        known = {picked(after, whole), dense::outer(dense::product(rows, known.matrix), rows),
                 known.degrees_of_freedom};
    }
    recording.channels = std::move(channels);
    recording.spectrum = {};
}

/// Puts the electrodes in place of the `electric` channels, of which `edges` are those to use.
void solve_for_electrodes(Recording& recording, const std::set<Eigen::Index>& electric, const std::vector<Edge>& edges,
                          const Channels& sensors, const std::vector<int>& parts) {
    Eigen::MatrixXd montage = Eigen::MatrixXd::Zero(std::ssize(edges), std::ssize(parts));
    Rows used;
    for (const Edge& edge : edges) {
        montage(std::ssize(used), edge.electrode) = 1;
        montage(std::ssize(used), edge.reference) = -1;
        used.push_back(edge.channel);
    }
    Rows electrodes;
    for (Eigen::Index s = 0; s < std::ssize(sensors); ++s) {
        if (!montage.col(s).isZero(0)) electrodes.push_back(s);
    }
    Channels channels = picked(sensors, electrodes);
    const auto others = std::ssize(recording.channels) - std::ssize(electric);
    Eigen::MatrixXd map = Eigen::MatrixXd::Zero(std::ssize(electrodes) + others, std::ssize(recording.channels));
    if (!edges.empty())
        map(Eigen::seqN(0, std::ssize(electrodes)), used) = montage_inverse(montage)(electrodes, Eigen::indexing::all);
    for (Eigen::Index c = 0; c < map.cols(); ++c) {
        if (electric.contains(c)) {
            std::erase(recording.bad, recording.channels[c].name);
            continue;
        }
        map(std::ssize(channels), c) = 1;
        channels.push_back(recording.channels[c]);
    }
    transform_channels(recording, map, std::move(channels));

    // These come first, so that they are removed exactly whatever a projector resembles.
    std::map<int, std::vector<std::string>> members;
    for (const auto s : electrodes) members[parts[s]].push_back(sensors[s].name);
    for (const auto& [part, names] : members)
        recording.projectors.insert(recording.projectors.begin(),
                                    {"reference", names, Eigen::VectorXd::Ones(std::ssize(names))});
}

}  // namespace

ElectrodeRecording at_electrodes(Recording recording, const Channels& sensors) {
    const auto names = names_of(recording.channels);
    const auto places = match_electrodes(names, sensors);
    const auto bad = match_names(names, recording.bad);
    Nodes nodes{sensors};
    auto edges = edges_of(recording, places, sensors, nodes);

    ElectrodeRecording result;
    std::set<Eigen::Index> electric;
    for (const Edge& edge : edges) electric.insert(edge.channel);
    std::map<std::string, std::string> renamed;
    for (Eigen::Index c = 0; c < std::ssize(names); ++c) {
        if (places[c] >= 0) renamed[names[c]] = sensors[places[c]].name;
        if (places[c] < 0 && bad[c] < 0 && !electric.contains(c)) result.without_gain.push_back(names[c]);
    }
    if (is_referential(edges, sensors, nodes)) {
        for (const Edge& edge : edges) renamed[names[edge.channel]] = sensors[edge.electrode].name;
        rename_channels(recording, renamed);
        result.recording = std::move(recording);
        return result;
    }

    const auto with_noise = match_names(names, recording.noise ? recording.noise->names : names);
    std::erase_if(edges, [&](const Edge& edge) {
        return bad[edge.channel] >= 0 || with_noise[edge.channel] < 0 || edge.electrode == edge.reference;
    });
    const auto parts = connected_parts(edges, nodes.count());
    std::erase_if(edges, [&](const Edge& edge) {
        if (std::count(parts.begin(), parts.begin() + std::ssize(sensors), parts[edge.electrode]) > 1) return false;
        result.without_gain.push_back(names[edge.channel]);
        return true;
    });
    result.leads = std::ranges::count_if(edges, [&](const Edge& edge) { return nodes.is_sensor(edge.reference); });
    for (const auto c : electric) renamed.erase(names[c]);
    rename_channels(recording, renamed);
    solve_for_electrodes(recording, electric, edges, sensors, parts);
    result.recording = std::move(recording);
    return result;
}

std::optional<Eigen::MatrixXd> montage_matrix(const Channels& channels) {
    std::map<std::string, Eigen::Index> nodes;
    const auto node = [&](const std::string& name) {
        return nodes.try_emplace(electrode_key(name), nodes.size()).first->second;
    };
    std::vector<LeadName> leads;
    for (const auto& channel : channels) node(leads.emplace_back(lead_named(channel)).electrode);
    const auto is_chained = [&](const LeadName& lead) {
        return !lead.reference.empty() && nodes.contains(electrode_key(lead.reference));
    };
    if (std::ranges::none_of(leads, is_chained)) return std::nullopt;
    Eigen::MatrixXd montage = Eigen::MatrixXd::Zero(std::ssize(leads), 2 * std::ssize(leads));
    for (Eigen::Index c = 0; c < montage.rows(); ++c) {
        montage(c, node(leads[c].electrode)) += 1;
        if (!leads[c].reference.empty()) montage(c, node(leads[c].reference)) -= 1;
    }
    return montage.leftCols(std::ssize(nodes));
}

Eigen::MatrixXd montage_inverse(const Eigen::MatrixXd& montage) {
    // M^T M is the graph's Laplacian. Its least eigenvalue above zero is at least 4 / nodes^2.
    const auto [values, vectors] = symmetric_eigen(dense::inner(montage, montage));
    const Eigen::VectorXd inverses = (values.array() > 1e-9).select(values.cwiseInverse(), 0);
    Eigen::MatrixXd inverse = dense::outer(dense::outer(vectors * inverses.asDiagonal(), vectors), montage);
    // Rounding must not join the parts, whose units may be a million apart.
    return (inverse.array().abs() > 1e-9).select(inverse, 0);
}

}  // namespace headfield
