#include "export/fif_writer.hpp"

#include <algorithm>
#include <limits>

#include "formats/sensors/coil_table.hpp"

namespace headfield::formats::fif {
namespace {

constexpr std::uint32_t void_type = 0;
constexpr std::uint32_t integer_type = 3;
constexpr std::uint32_t float_type = 4;
constexpr std::uint32_t text_type = 10;
constexpr std::uint32_t channel_type = 30;
constexpr std::uint32_t id_type = 31;
constexpr std::uint32_t transform_type = 35;
constexpr std::uint32_t dense = 0x40000000;
constexpr std::uint32_t compressed_rows = 0x40200000;

constexpr std::size_t name_bytes = 16;

/// FIF's words: a float for any real number, and four bytes for anything else.
template <class... Numbers>
void append(std::string& bytes, Numbers... numbers) {
    using std::conditional_t, std::is_floating_point_v;
    (append_number<std::endian::big>(bytes,
                                     static_cast<conditional_t<is_floating_point_v<Numbers>, float, Index>>(numbers)),
     ...);
}

template <class Matrix>
void append_rows(std::string& bytes, const Matrix& matrix) {
    for (Eigen::Index row = 0; row < matrix.rows(); ++row) {
        for (Eigen::Index column = 0; column < matrix.cols(); ++column) append(bytes, matrix(row, column));
    }
}

template <class Matrix>
std::string matrix_bytes(const Matrix& matrix) {
    std::string bytes;
    bytes.reserve(4 * (matrix.size() + 3));
    append_rows(bytes, matrix);
    append(bytes, matrix.cols(), matrix.rows(), 2);
    return bytes;
}

std::string latin_1(const std::string& text) {
    std::string bytes;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const unsigned lead = static_cast<unsigned char>(text[i]);
        if (lead > 0xc3) refuse("FIF cannot hold the name '{}', which is not in Latin-1. Rename it.", text);
        bytes += lead < 0x80 ? text[i] : static_cast<char>(lead << 6U | (text[++i] & 0x3fU));
    }
    return bytes;
}

/// MNE reads the name in a channel's record as UTF-8 and all other text as Latin-1, so only ASCII is safe there.
bool fits_record(const Sensor& sensor) {
    const auto& name = sensor.channel.name;
    return name.size() < name_bytes && std::all_of(name.begin(), name.end(), [](unsigned char c) { return c < 0x80; });
}

/// The layout is that which channels_in reads.
std::string channel_record(const Sensor& sensor, std::size_t number, std::string name) {
    constexpr std::array kinds{2, 1, 902, 802};
    static_assert(kinds.size() == enum_names<SensorType>.size());
    constexpr int electrode_coil = 1;
    constexpr int volt = 107;
    constexpr int tesla = 112;
    constexpr int tesla_per_metre = 201;
    const bool meg = sensor.channel.type == SensorType::meg;
    std::string bytes;
    append(bytes, number, number, kinds.at(static_cast<std::size_t>(sensor.channel.type)), 1.0, 1.0,
           meg ? sensor.coil_type + (sensor.channel.compensation << 16) : electrode_coil);
    append_rows(bytes, sensor.position);
    // An electrode has its reference's position in place of the first axis, and zero means none.
    append_rows(bytes, meg ? Mat3{sensor.axes.transpose()} : Mat3{Mat3::Zero()});
    append(bytes, !meg ? volt : sensor.channel.unit == "T/m" ? tesla_per_metre : tesla, 0);
    name.resize(name_bytes, '\0');
    return bytes + name;
}

}  // namespace

Writer::Writer(const std::string& path) : file_{path} {
    // The machine and the time stay zero, so that the same input gives the same file.
    constexpr int version_1_4 = 0x10004;
    std::string id;
    append(id, version_1_4, 0, 0, 0, 0);
    tag(TagKind::file_id, id_type, id);
    integer(TagKind::directory_pointer, -1);
    integer(TagKind::free_list, -1);
}

void Writer::block(BlockKind kind, const std::function<void()>& content) {
    integer(TagKind::block_start, static_cast<int>(kind));
    content();
    integer(TagKind::block_end, static_cast<int>(kind));
}

void Writer::integer(TagKind kind, std::int64_t value) {
    integers(kind, {static_cast<Index>(value)});
}

void Writer::integers(TagKind kind, const std::vector<Index>& values) {
    std::string bytes;
    for (const Index value : values) append(bytes, value);
    tag(kind, integer_type, bytes);
}

void Writer::reals(TagKind kind, const std::vector<double>& values) {
    std::string bytes;
    for (const double value : values) append(bytes, value);
    tag(kind, float_type, bytes);
}

void Writer::text(TagKind kind, const std::string& text) {
    tag(kind, text_type, latin_1(text));
}

void Writer::matrix(TagKind kind, const Eigen::MatrixXf& matrix) {
    tag(kind, dense | float_type, matrix_bytes(matrix));
}

void Writer::matrix(TagKind kind, const Eigen::MatrixXi& matrix) {
    tag(kind, dense | integer_type, matrix_bytes(matrix));
}

void Writer::sparse_matrix(TagKind kind, const forward::VoxelWeights& matrix, Index columns) {
    std::string bytes;
    bytes.reserve(4 * (2 * matrix.weights.size() + matrix.starts.size() + 4));
    for (const float weight : matrix.weights) append(bytes, weight);
    for (const Index column : matrix.sources) append(bytes, column);
    for (const Index start : matrix.starts) append(bytes, start);
    append(bytes, matrix.weights.size(), matrix.starts.size() - 1, columns, 2);
    tag(kind, compressed_rows | float_type, bytes);
}

void Writer::transform(FrameNumber from, FrameNumber to, const Affine& map) {
    std::string bytes;
    append(bytes, from, to);
    for (const Affine& way : {map, map.inverse()}) {
        append_rows(bytes, way.linear());
        append_rows(bytes, way.translation());
    }
    tag(TagKind::transform, transform_type, bytes);
}

void Writer::channels(const std::vector<Sensor>& sensors) {
    integer(TagKind::channel_count, std::ssize(sensors));
    for (std::size_t c = 0; c < sensors.size(); ++c) {
        const auto name = fits_record(sensors[c]) ? sensors[c].channel.name : fmt::format("channel~{}", c + 1);
        tag(TagKind::channel, channel_type, channel_record(sensors[c], c + 1, name));
    }
    if (std::all_of(sensors.begin(), sensors.end(), fits_record)) return;
    for (const Sensor& sensor : sensors) {
        block(BlockKind::channel_details, [&] { text(TagKind::full_channel_name, sensor.channel.name); });
    }
}

void Writer::commit() {
    tag(TagKind::nothing, void_type, "", -1);
    file_.commit();
}

void Writer::tag(TagKind kind, std::uint32_t type, const std::string& data, std::int32_t next) {
    std::string head;
    append(head, kind, type, data.size(), next);
    size_ += head.size() + data.size();
    if (size_ > std::numeric_limits<std::int32_t>::max()) {
        refuse("a FIF file cannot hold over 2 GiB. Use fewer sources, or export to .mat.");
    }
    file_.write(head);
    file_.write(data);
}

}  // namespace headfield::formats::fif
