#include "sensors/reference.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"

namespace headfield {
namespace {

/// Both vectors hold a 1 for each member, and 0 elsewhere.
void subtract_mean(const Eigen::VectorXd& from, const Eigen::VectorXd& of, Eigen::Ref<Eigen::MatrixXd>& rows) {
    const double count = of.sum();
    if (count == 0) return;
    for (Eigen::Index k = 0; k < rows.cols(); ++k) rows.col(k) -= from * (of.dot(rows.col(k)) / count);
}

}  // namespace

void choose_reference(SensorSet& set, const std::vector<std::string>& names) {
    std::vector<Channel*> contacts;
    std::vector<std::string> known;
    for (auto& sensor : set.sensors) {
        if (!is_contact(sensor.channel.type)) continue;
        contacts.push_back(&sensor.channel);
        known.push_back(sensor.channel.name);
    }
    if (contacts.empty()) {
        if (names.empty()) return;
        refuse(Problem::reference_without_contacts,
               "a reference has no effect without ecog or seeg contacts, since EEG is always against its average.");
    }
    if (names.empty() || (names.size() == 1 && lower_case(names.front()) == "average")) {
        if (contacts.size() == 1)
            warn("a single contact reads zero against its own average. Add the reference contact.");
        note(Problem::contacts_against_average, "the contacts are against their average");
        return;
    }
    for (const auto& name : names) {
        const int place = match_names({name}, known).front();
        if (place < 0)
            refuse(Problem::unknown_reference_contact, "the reference '{}' is no contact. Give average, or one of: {}.",
                   name, listed(known));
        contacts[place]->is_reference = true;
    }
    note("the contacts are against {}{}", names.size() > 1 ? "the average of " : "", listed(names));
}

void apply_reference(const Channels& channels, Eigen::Ref<Eigen::MatrixXd> rows) {
    Eigen::VectorXd scalp{rows.rows()};
    Eigen::VectorXd contacts{rows.rows()};
    Eigen::VectorXd chosen{rows.rows()};
    for (Eigen::Index c = 0; c < rows.rows(); ++c) {
        scalp[c] = channels[c].type == SensorType::eeg ? 1 : 0;
        contacts[c] = is_contact(channels[c].type) ? 1 : 0;
        chosen[c] = channels[c].is_reference ? 1 : 0;
    }
    subtract_mean(scalp, scalp, rows);
    subtract_mean(contacts, chosen.sum() > 0 ? chosen : contacts, rows);
}

}  // namespace headfield
