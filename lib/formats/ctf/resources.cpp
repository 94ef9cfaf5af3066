#include "formats/ctf/resources.hpp"

#include "core/units.hpp"
#include "formats/bytes/byte_cursor.hpp"

namespace headfield::formats::ctf {
namespace {

constexpr std::size_t name_size = 32;
constexpr std::size_t channel_size = 1328;
constexpr std::size_t weights_size = 1992;

[[noreturn]] void refuse_damaged(const std::string& cause) {
    refuse("its .res4 file is damaged: {}. Copy the folder again.", cause);
}

ByteCursor at(std::string_view bytes, std::size_t offset) {
    ByteCursor cursor{bytes, std::endian::big};
    cursor.take_bytes(offset);
    return cursor;
}

std::string name_in(std::string_view field) {
    return decode_name(field.substr(0, field.find('\0')));
}

Vec3 vector_at(std::string_view record, std::size_t offset) {
    auto cursor = at(record, offset);
    Vec3 vector;
    for (auto& value : vector) value = cursor.take<double>();
    return vector;
}

/// The record has the kind, the gains and the grade, and from byte 48 eight loops of 80 bytes, in cm.
ChannelInfo channel_from(std::string name, std::string_view record) {
    const auto gain = at(record, 8).take<double>();
    // A positive gain means that the loop is wound against its normal.
    return {.name = std::move(name),
            .kind = static_cast<ChannelKind>(at(record, 0).take<std::int16_t>()),
            .calibration = 1 / (gain * at(record, 16).take<double>()),
            .grade = at(record, 42).take<std::int16_t>(),
            .loops = {vector_at(record, 48) * units::cm, vector_at(record, 128) * units::cm},
            .normal = vector_at(record, 80) * (gain > 0 ? -1 : 1)};
}

void add_weights(Resources& resources, std::string_view record) {
    constexpr std::size_t slots = 50;
    constexpr std::size_t slot_size = 31;
    const auto grade = grade_coded(at(record, name_size).take<std::int32_t>());
    if (!grade) return;
    auto names = at(record, 40);
    const std::size_t count = names.take<std::uint16_t>();
    if (count > slots) refuse_damaged("a channel has too many weights");
    auto values = at(names.rest(), slots * slot_size);
    auto& weights = resources.weights[{*grade, name_in(record.substr(0, name_size))}];
    weights.clear();
    while (weights.size() < count) weights.push_back({name_in(names.take_bytes(slot_size)), values.take<double>()});
}

}  // namespace

bool ChannelInfo::has_coil() const {
    return loops[0].norm() > units::mm && normal.norm() > 1e-3;
}

bool is_ctf(const InputFile& file) {
    const auto start = file.source().head(8);
    return start.size() == 8 && start.starts_with("MEG4") && start.compare(5, 2, "RS") == 0;
}

Resources parse_resources(std::string_view bytes) {
    Resources resources{.averages = at(bytes, 776).take<std::uint16_t>(),
                        .samples = at(bytes, 1288).take<std::int32_t>(),
                        .trials = at(bytes, 1312).take<std::uint16_t>(),
                        .samples_before_trigger = at(bytes, 1316).take<std::int32_t>(),
                        .rate = at(bytes, 1296).take<double>()};
    if (resources.samples < 1 || resources.trials < 1) refuse_damaged("it declares no samples");
    const std::size_t count = at(bytes, 1292).take<std::uint16_t>();

    auto cursor = at(bytes, 1844);
    cursor.take_bytes(at(bytes, 1836).take<std::uint32_t>());  // The description of the run.
    for (int filters = cursor.take<std::uint16_t>(); filters > 0; --filters) {
        cursor.take_bytes(16);
        cursor.take_bytes(cursor.take<std::uint16_t>() * sizeof(double));
    }
    ByteCursor names{cursor.take_bytes(count * name_size), std::endian::big};
    while (resources.channels.size() < count) {
        auto name = name_in(names.take_bytes(name_size));
        resources.channels.push_back(channel_from(std::move(name), cursor.take_bytes(channel_size)));
    }
    for (int records = cursor.take<std::uint16_t>(); records > 0; --records) {
        add_weights(resources, cursor.take_bytes(weights_size));
    }
    return resources;
}

std::optional<int> grade_coded(std::int32_t code) {
    constexpr std::int32_t g0br = 0x47304252;
    for (int grade = 1; grade <= 3; ++grade) {
        if (code == g0br + grade * 0x10000) return grade;
    }
    return std::nullopt;
}

}  // namespace headfield::formats::ctf
