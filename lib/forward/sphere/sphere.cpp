#include "forward/sphere/sphere.hpp"

#include <algorithm>

#include "core/units.hpp"
#include "forward/sphere/closed_form.hpp"
#include "forward/sphere/contact_series.hpp"

namespace headfield::forward {
namespace {

const Spheres& spheres_of(const HeadModel& head) {
    if (!head.spheres) refuse(Problem::no_spheres, "the method sphere takes no mesh.");
    return *head.spheres;
}

System assemble(HeadModel head, int /*order*/) {
    const auto shells = spheres_of(head).radii.size();
    for (std::size_t label = 1; label <= shells; ++label) {
        const Tissue* tissue = find_tissue(head.tissues, static_cast<Label>(label));
        if (tissue == nullptr) {
            refuse("the tissue table has no row for label {}. The {} spheres need labels 1 to {}, from the inside out.",
                   label, shells, shells);
        }
        if (tissue->role == Role::air) {
            refuse("shell {} ('{}') has the role air. Give it a conductivity, or drop its sphere.", label,
                   tissue->name);
        }
    }
    if (const auto& core = tissue_of(head.tissues, 1); core.role == Role::scalp || core.role == Role::skull) {
        refuse("label 1 ('{}') is the innermost sphere, but has the role {}. Number the tissues from the inside out.",
               core.name, name_of(core.role));
    }
    return {"sphere", std::move(head)};
}

void check_sensors(const Spheres& spheres, const SensorSet& set) {
    for (const auto& sensor : set.sensors) {
        const auto& channel = sensor.channel;
        if (is_contact(channel.type) && (sensor.position - spheres.centre).norm() > spheres.radii.back()) {
            refuse("contact '{}' lies outside the spheres. Check the radii, the centre and the frame.", channel.name);
        }
        for (const auto& point : sensor.coil) {
            const double depth = spheres.radii.back() - (point.position - spheres.centre).norm();
            if (depth <= 0) continue;
            refuse("coil '{}' lies {:.1f} mm inside the outer sphere. Check the radii, the centre and the frame.",
                   channel.name, depth / units::mm);
        }
    }
}

class NoUnknowns final : public TransferJob {
public:
    std::vector<Index> unknowns() const override { return {}; }
    void run(const RowSink& /*sink*/) const override {}
};

std::unique_ptr<TransferJob> prepare_transfer(const System& system, const SensorSet& sensors,
                                              const TransferOptions& /*options*/) {
    check_sensors(spheres_of(system.head), sensors);
    return std::make_unique<NoUnknowns>();
}

Points electrodes_of(const SensorSet& set) {
    Points electrodes;
    for (const auto& sensor : set.sensors) {
        if (sensor.channel.type == SensorType::eeg) electrodes.push_back(sensor.position);
    }
    return electrodes;
}

class SphereModel final : public ForwardModel {
public:
    SphereModel(HeadModel head, SensorSet sensors)
        : head_{std::move(head)},
          centre_{spheres_of(head_).centre},
          sensors_{std::move(sensors)},
          channels_{channels_of(sensors_)},
          anatomy_{make_anatomy(head_)} {
        const auto electrodes = electrodes_of(sensors_);
        if (!electrodes.empty()) series_.emplace(spheres_of(head_), head_.tissues, electrodes);
        const auto inside = [](const Channel& channel) { return is_contact(channel.type); };
        if (std::any_of(channels_.begin(), channels_.end(), inside))
            contacts_.emplace(spheres_of(head_), head_.tissues);
    }

    const Channels& channels() const override { return channels_; }
    const Anatomy& anatomy() const override { return *anatomy_; }

    /// The series is exact for a point, which a contact is not from nearer than this.
    bool is_near_contact(const Vec3& position) const override {
        return contacts_ && std::any_of(sensors_.sensors.begin(), sensors_.sensors.end(), [&](const Sensor& sensor) {
                   return is_contact(sensor.channel.type) && (sensor.position - position).norm() < 1 * units::mm;
               });
    }

private:
    Gain unreferenced_gain(const Vec3& position) const override {
        const Gain potentials = series_ ? series_->gain(position) : Gain{};
        Gain gain{std::ssize(channels_), 3};
        Eigen::Index electrode = 0;
        for (Eigen::Index c = 0; c < gain.rows(); ++c) {
            if (channels_[c].type == SensorType::eeg) {
                gain.row(c) = potentials.row(electrode++);
            } else if (contacts_ && is_contact(channels_[c].type)) {
                gain.row(c) = contacts_->gain(sensors_.sensors[c].position, position);
            } else {
                gain.row(c) = sarvas_gain(centre_, sensors_.sensors[c].coil, position);
            }
        }
        return gain;
    }

    HeadModel head_;
    Vec3 centre_;
    SensorSet sensors_;
    Channels channels_;
    std::unique_ptr<Anatomy> anatomy_;
    std::optional<SphereSeries> series_;
    std::optional<ContactSeries> contacts_;
};

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& /*source_model*/) {
    check_sensors(spheres_of(system.head), transfer.sensors);
    return std::make_unique<SphereModel>(std::move(system.head), std::move(transfer.sensors));
}

}  // namespace

Method sphere_method() {
    return {.name = "sphere",
            .source_models = {"exact"},
            .assemble = assemble,
            .prepare_transfer = prepare_transfer,
            .make_model = make_model,
            .make_family = make_direct_family,
            .geometry = Geometry::spheres};
}

}  // namespace headfield::forward
