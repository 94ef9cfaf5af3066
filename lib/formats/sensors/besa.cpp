#include "formats/sensors/besa.hpp"

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "formats/sensors/sensor_rows.hpp"

namespace headfield::formats {
namespace {

struct AngleRow {
    std::size_t line;
    std::string type;
    std::string name;
    double theta = 0;
    double phi = 0;
    std::optional<double> radius = std::nullopt;
};

bool is_besa_type(const std::string& word) {
    constexpr std::array types{"eeg", "scp", "pol", "pgr", "icr", "fid", "ref", "com", "meg"};
    return std::ranges::count(types, lower_case(word)) > 0;
}

/// The cell that holds theta, or 0. A name may be a number only after a type.
std::size_t theta_cell(const Cells& cells) {
    if (cells.size() < 3 || looks_numeric(cells[0])) return 0;
    const std::size_t first = is_besa_type(cells[0]) && (cells.size() == 5 || !looks_numeric(cells[1])) ? 2 : 1;
    const bool fits = cells.size() >= first + 2 && cells.size() <= first + 3;
    return fits && has_numbers(cells, first, cells.size()) ? first : 0;
}

/// A row that is not one of angles has no name.
std::vector<AngleRow> angle_rows(const InputFile& file) {
    const auto table = Table::headerless(file.text(), [](const Cells& cells) { return theta_cell(cells) > 0; });
    std::vector<AngleRow> rows;
    for (std::size_t row = 0; table && row < table->size(); ++row) {
        Cells cells;
        for (std::size_t c = 0; c < 6 && !table->text(row, c).empty(); ++c) cells.push_back(table->text(row, c));
        AngleRow& found = rows.emplace_back(AngleRow{table->line(row), cells.empty() ? "" : cells[0], ""});
        const auto first = theta_cell(cells);
        if (first == 0) continue;
        found = {found.line, first == 2 ? cells[0] : "", cells[first - 1], table->number(row, first),
                 table->number(row, first + 1)};
        if (cells.size() > first + 2) found.radius = table->number(row, first + 2);
    }
    return rows;
}

/// Whether points, taken as mm, lie on a ring, or on a dome that is as curved as a head.
bool may_be_scalp(const Points& points) {
    constexpr double flattest_radius = 200;
    const Eigen::Vector2d centre = bounding_box(points).center().head<2>();
    Eigen::Matrix4d normal = Eigen::Matrix4d::Zero();
    Eigen::Vector4d right = Eigen::Vector4d::Zero();
    std::vector<double> distances;
    // z = a + b x + c y - (x^2 + y^2) / (2 R), by least squares
    for (const Vec3& point : points) {
        const Eigen::Vector2d offset = point.head<2>() - centre;
        const Eigen::Vector4d row{1, offset.x(), offset.y(), -offset.squaredNorm() / 2};
        normal += row * row.transpose();
        right += point.z() * row;
        distances.push_back(offset.norm());
    }
    if (quantile(distances, 0) > 0.65 * quantile(distances, 1) && quantile(distances, 1) < 115) return true;
    const Eigen::MatrixXd fit = solve_positive(normal, right);
    return fit.size() == 0 || std::abs(fit(3, 0)) > 1 / flattest_radius;
}

bool can_only_be_angles(const std::vector<AngleRow>& rows) {
    Points points;
    for (const AngleRow& row : rows) {
        if (!row.name.empty()) points.emplace_back(row.theta, row.phi, row.radius.value_or(1));
    }
    if (points.size() < 5 || points.size() + 2 < rows.size()) return false;
    const Box box = bounding_box(points);
    const Vec3 reach = box.min().cwiseAbs().cwiseMax(box.max().cwiseAbs());
    if (reach.x() < 60 || reach.x() > 180 || reach.y() > 360 || box.sizes().y() < 90) return false;
    if (!rows.front().radius) return true;
    return box.min().z() > 0.6 * box.max().z() && box.max().z() < 150 && !may_be_scalp(points);
}

}  // namespace

bool is_besa_angles(const InputFile& file) {
    if (!is_text_file(file) || Table::has_header(file.text(), {"x", "y", "z"})) return false;
    const auto rows = angle_rows(file);
    if (rows.empty() || has_extension(file, ".elp")) return !rows.empty();
    return rows.front().line == first_line_of(file) && can_only_be_angles(rows);
}

ParsedSensors parse_besa_angles(const InputFile& file, const SensorOptions& /*options*/) {
    auto rows = angle_rows(file);
    // The reference may close the file, by its name alone.
    std::erase_if(rows, [](const AngleRow& row) {
        return row.name.empty() ? lower_case(row.type) == "ref" || is_summary_row(row.type) : is_summary_row(row.name);
    });
    std::vector<double> radii;
    for (const AngleRow& row : rows) {
        if (row.radius > 0) radii.push_back(*row.radius);
    }
    const double usual_radius = radii.empty() ? 1 : quantile(radii, 0.5);
    ParsedSensors parsed;
    Cells others;
    for (const auto& [line, type, name, theta, phi, radius] : rows) {
        const auto kind = lower_case(type);
        if (kind == "pol" || kind == "pgr" || kind == "meg" || kind == "icr") {
            others.push_back(name.empty() ? fmt::format("line {}", line) : name);
            continue;
        }
        if (name.empty()) refuse("line {} is not a name, theta and phi. Mend it, or remove it.", line);
        if (std::abs(theta) > 180) refuse("line {}: theta is {:g}, but at most 180 degrees. Mend it.", line, theta);
        add_typed_point(parsed.set, name, type, (radius > 0 ? *radius : usual_radius) * besa_direction(theta, phi));
    }
    report_left_out(file, others, {});
    adopt_nz_as_nasion(parsed.set);
    return parsed;
}

}  // namespace headfield::formats
