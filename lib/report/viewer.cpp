#include "report/viewer.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "core/linear_algebra.hpp"
#include "core/parallel.hpp"
#include "formats/bytes/base64.hpp"
#include "formats/bytes/compression.hpp"

// Lengths are in mm here. A long array of integers is packed as the differences between neighbours, with the sign in
// the lowest bit: first every low byte, then every second byte and so on, deflated and in base64.
namespace headfield::report {
namespace {

std::string packed(const std::vector<int>& values, int width) {
    std::string bytes(width * values.size(), '\0');
    int last = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
        const int step = values[k] - std::exchange(last, values[k]);
        const int code = step < 0 ? -2 * step - 1 : 2 * step;
        for (int byte = 0; byte < width; ++byte) bytes[byte * values.size() + k] = static_cast<char>(code >> 8 * byte);
    }
    return fmt::format(R"({{"width":{},"bytes":"{}"}})", width, formats::base64(formats::deflated(bytes)));
}

template <class Numbers>
std::string json_of(const Numbers& numbers) {
    return fmt::format("[{:.7g}]", fmt::join(numbers.begin(), numbers.end(), ","));
}

std::string json_mm(const Vec3& point) {
    return json_of(Vec3{point / units::mm});
}

std::string json_list(const std::vector<std::string>& items) {
    return fmt::format("[{}]", fmt::join(items, ","));
}

std::string json_colours(int count, const std::function<Colour(int)>& colour_of) {
    std::vector<std::string> colours(count);
    for (int k = 0; k < count; ++k) colours[k] = fmt::format("[{}]", fmt::join(colour_of(k), ","));
    return json_list(colours);
}

/// The grey levels in a box, with x running fastest.
std::string anatomy_json(const Scene& scene, const Box& box) {
    const auto& mri = scene.content.mri;
    const auto& interfaces = scene.content.interfaces;
    const double voxels = mri ? 4e6 : interfaces ? 2e6 : scene.anatomy ? 3e5 : 8;
    const double step = std::max(units::mm, std::cbrt(box.volume() / voxels));
    const Eigen::Array3i size = (box.sizes() / step).array().ceil().cast<int>() + 1;
    const int plane = size[0] * size[1];
    std::vector<double> values(size.prod());
    parallel_for(size[2], 1, [&](std::ptrdiff_t z) {
        Points points;
        for (int k = 0; k < plane; ++k)
            points.push_back(box.min() +
                             step * Eigen::Vector3i{k % size[0], k / size[0], static_cast<int>(z)}.cast<double>());
        const Eigen::VectorXd intensities = mri ? intensities_at(mri->value, points) : Eigen::VectorXd{};
        for (int k = 0; k < plane; ++k) {
            if (scene.hides(points[k])) continue;
            const Tissue* tissue =
                mri          ? nullptr
                : interfaces ? find_tissue(interfaces->value.tissues, label_at(interfaces->value.labels, points[k]))
                             : scene.tissue_at(points[k]);
            values[z * plane + k] = mri ? intensities[k] : tissue != nullptr ? grey_level(tissue->role) : 0;
        }
    });
    const double brightest = mri ? std::max(quantile(values, 0.995), 1e-30) : grey_levels;
    std::vector<int> levels(values.size());
    std::ranges::transform(values, levels.begin(), [&](double value) { return grey_level(value / brightest); });
    return fmt::format(R"({{"first":{},"step":{},"size":[{}],"levels":{},"greys":{}}})", json_mm(box.min()),
                       step / units::mm, fmt::join(size.begin(), size.end(), ","), packed(levels, 1),
                       json_colours(grey_levels + 1, grey_at));
}

/// Each source's frames in turn. To keep to the budget the values get coarser, the lowest go, and at last frames do.
std::string values_json(const ShownMap& shown, std::size_t budget) {
    const Eigen::MatrixXd& values = shown.map->values;
    const double peak = std::max(values.cwiseAbs().maxCoeff(), 1e-300);
    for (int attempt = values.size() < 400000 ? 0 : 1;; ++attempt) {
        const int levels = attempt == 0 ? 10000 : 50;
        const double floor = std::min(attempt < 2 ? 0 : 0.2, shown.threshold);
        const Eigen::Index stride = attempt < 3 ? 1 : Eigen::Index{1} << (attempt - 2);
        const Eigen::Index first = shown.frame % stride;
        const Eigen::Index frames = (values.cols() - first + stride - 1) / stride;
        std::vector<int> codes(values.rows() * frames);
        parallel_for(values.rows(), 256, [&](std::ptrdiff_t s) {
            for (Eigen::Index f = 0; f < frames; ++f) {
                const double share = values(s, first + f * stride) / peak;
                // Toward zero, so that no source is drawn that is under the threshold.
                const auto code = static_cast<int>(levels * (shown.has_falls ? share : std::abs(share)));
                codes[s * frames + f] = std::abs(share) < floor ? 0 : code;
            }
        });
        const std::string text = packed(codes, attempt == 0 ? 2 : 1);
        if (text.size() > budget && frames > 1) continue;
        return fmt::format(R"("levels":{},"floor":{},"first":{},"stride":{},"values":{})", levels, floor, first, stride,
                           text);
    }
}

std::string map_json(const ShownMap& shown, std::size_t budget) {
    const SourceSpace& sources = shown.map->sources;
    std::vector<int> hundredths;
    for (int axis = 0; axis < 3; ++axis) {
        for (const Vec3& position : sources.positions)
            hundredths.push_back(static_cast<int>(std::lround(100 * position[axis] / units::mm)));
    }
    return fmt::format(R"({{"peak":{},"threshold":{},"reach":{},"isGrid":{},"places":{},{}}})", shown.peak,
                       shown.threshold, slice_reach(sources) / units::mm, sources.spacing > 0, packed(hundredths, 3),
                       values_json(shown, budget));
}

/// Names are no part of the JSON, which has only numbers and base64, and so needs no escaping.
Html answer_option(const Answer& answer, std::size_t budget) {
    std::vector<std::string> marks;
    std::string names;
    for (const Mark& mark : answer.marks) {
        const Mat3 axes = mark.axes / units::mm;
        marks.push_back(fmt::format(R"({{"at":{},"colour":"{}","radius":{},"frame":{},"direction":{},"axes":{}}})",
                                    json_mm(mark.position), css(mark.colour), mark.radius, mark.frame,
                                    json_of(mark.direction), json_of(std::span{axes.data(), 9})));
        std::ranges::replace_copy(mark.name, std::back_inserter(names), '\n', ' ');
        names += '\n';
    }
    const auto json = fmt::format(R"({{"at":{},"frame":{},"marks":{},"map":{}}})", json_mm(answer.position),
                                  answer.frame, json_list(marks), answer.map ? map_json(*answer.map, budget) : "null");
    return html(R"(<option data-answer='{}' data-names="{}" data-times="{}" data-quantity="{}">{}</option>)",
                Html::trusted(json), names, fmt::format("{}", fmt::join(answer.frames, ";")),
                answer.map ? quantity_of(*answer.map->map) : "", answer.title);
}

}  // namespace

Html viewer_controls(const Scene& scene, const std::vector<Answer>& answers, const Vec3& point) {
    constexpr double bytes_for_maps = 4e6;
    const auto size_of = [](const Answer& answer) {
        return answer.map ? static_cast<double>(answer.map->map->values.size()) : 0;
    };
    double total = 1;
    for (const Answer& answer : answers) total += size_of(answer);
    Html options;
    for (const Answer& answer : answers)
        options += answer_option(answer, static_cast<std::size_t>(2e5 + bytes_for_maps * size_of(answer) / total));

    const auto views = brain_slices(scene, point);
    const Vec3 middle{views[1].centre.x(), views[0].centre.y(), views[0].centre.z()};
    const Vec3 half = Vec3::Constant(views[0].side / 2);
    const auto ramp = [](Ramp kind) {
        const ColourScale scale{kind, 0, 1};
        return json_colours(scale.steps, [&](int band) { return scale.of_band(band); });
    };
    const auto json =
        fmt::format(R"({{"at":{},"middle":{},"side":{},"markReach":{},"hot":{},"cold":{},"anatomy":{}}})",
                    json_mm(point), json_mm(middle), views[0].side / units::mm, mark_reach / units::mm, ramp(Ramp::hot),
                    ramp(Ramp::cold), anatomy_json(scene, {middle - half, middle + half}));
    return html(R"(<div id="controls" hidden data-scene='{}'><label>Show <select id="layer">{}</select></label>
<label>Time <input id="time" type="range"><output></output></label>
<label>Threshold <input id="threshold" type="range" max="99"><output></output></label>
<output id="cursor"></output></div>
)",
                Html::trusted(json), options);
}

Script viewer_script() {
    return
#include "viewer.inc"
        ;
}

}  // namespace headfield::report
