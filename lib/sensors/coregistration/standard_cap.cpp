#include "sensors/coregistration/standard_cap.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/linear_algebra.hpp"
#include "core/units.hpp"
#include "sensors/coregistration/scalp_fit.hpp"

namespace headfield {
namespace {

using std::numbers::pi;
using units::mm;

/// The outermost tissue along a ray, up to `reach`.
double distance_to_air(const Anatomy& anatomy, const Vec3& origin, const Vec3& direction, double reach) {
    double step = 3 * mm;
    double inside = reach;
    while (inside > 0 && anatomy.tissue_at(origin + inside * direction) == nullptr) inside -= step;
    while (step > 1e-3 * mm) {
        step /= 2;
        if (anatomy.tissue_at(origin + (inside + step) * direction) != nullptr) inside += step;
    }
    return inside;
}

/// As a tape measure does, bridges the ears and the steps of a voxel mesh. The ends stay.
void smooth(std::vector<double>& radii) {
    const auto last = std::ssize(radii) - 1;
    for (const bool median : {true, false}) {
        const auto before = radii;
        for (std::ptrdiff_t k = 1; k < last; ++k) {
            const auto half = std::min<std::ptrdiff_t>({median ? 4 : 1, k, last - k});
            radii[k] = median ? quantile({before.begin() + k - half, before.begin() + k + half + 1}, 0.5)
                              : (before[k - 1] + before[k] + before[k + 1]) / 3;
        }
    }
}

/// Where the plane through three points of the scalp cuts it, from the first by way of the second to the third.
class Arc {
public:
    Arc(const Anatomy& anatomy, const Vec3& first, const Vec3& middle, const Vec3& last) : anatomy_{&anatomy} {
        // Seen from the centre of the circle through the three, the scalp is nearly square on.
        const Vec3 a = first - middle;
        const Vec3 b = last - middle;
        const Vec3 normal = a.cross(b);
        const Vec3 centre =
            middle + (a.squaredNorm() * b - b.squaredNorm() * a).cross(normal) / (2 * normal.squaredNorm());
        if (!((centre - middle).norm() < 0.5)) {
            refuse("the scalp has no arc from {} to {}. Check the fiducials.", describe(first), describe(last));
        }
        corners_ = {first};
        lengths_ = {0};
        extend(centre, -normal.normalized(), middle);
        extend(centre, -normal.normalized(), last);
    }

    /// At a fraction of the whole length.
    Vec3 along(double fraction) const { return at_length(fraction * lengths_.back()); }

    /// As `along`, but each side of the middle point counts as one half.
    Vec3 by_halves(double fraction) const {
        const double half = lengths_[steps];
        return at_length(fraction <= 0.5 ? 2 * fraction * half : half + (2 * fraction - 1) * (lengths_.back() - half));
    }

private:
    static constexpr int steps = 32;

    void extend(const Vec3& centre, const Vec3& axis, const Vec3& end) {
        const Vec3 from = corners_.back() - centre;
        const Vec3 to = end - centre;
        const double angle = std::fmod(std::atan2(axis.dot(from.cross(to)), from.dot(to)) + 2 * pi, 2 * pi);
        const auto direction = [&](int k) {
            return Vec3{Eigen::AngleAxisd{angle * k / steps, axis} * from.normalized()};
        };
        std::vector<double> radii(steps + 1, from.norm());
        for (int k = 1; k < steps; ++k)
            radii[k] = distance_to_air(*anatomy_, centre, direction(k), from.norm() + 40 * mm);
        smooth(radii);
        for (int k = 1; k <= steps; ++k) {
            corners_.emplace_back(centre + radii[k] * direction(k));
            lengths_.push_back(lengths_.back() + (corners_.back() - corners_.end()[-2]).norm());
        }
    }

    Vec3 at_length(double length) const {
        const auto k = std::lower_bound(lengths_.begin() + 1, lengths_.end() - 1, length) - lengths_.begin();
        const double share = (length - lengths_[k - 1]) / (lengths_[k] - lengths_[k - 1]);
        return anatomy_->nearest_on_scalp(corners_[k - 1] + share * (corners_[k] - corners_[k - 1]));
    }

    const Anatomy* anatomy_;
    Points corners_;
    std::vector<double> lengths_;
};

/// The rows from nasion to inion, 5% apart: their names near the midline, and over the temporal lobes.
constexpr int row_count = 21;
constexpr std::array<const char*, row_count> medial_rows{"N",   "NFp", "Fp",  "AFp", "AF",  "AFF", "F",
                                                         "FFC", "FC",  "FCC", "C",   "CCP", "CP",  "CPP",
                                                         "P",   "PPO", "PO",  "POO", "O",   "OI",  "I"};
constexpr std::array<const char*, row_count> lateral_rows{"N",   "NFp", "Fp",  "AFp", "AF",  "AFF", "F",
                                                          "FFT", "FT",  "FTT", "T",   "TTP", "TP",  "TPP",
                                                          "P",   "PPO", "PO",  "POO", "O",   "OI",  "I"};

/// `column` counts half steps from the midline, negative on the left: -2 is 1, -1 is 1h, 8 is 8 and 10 is 10.
std::string electrode_name(int row, int column) {
    const int steps = std::abs(column);
    const std::string prefix = steps < 7 ? medial_rows.at(row) : lateral_rows.at(row);
    if (steps == 0) return prefix + "z";
    return fmt::format("{}{}{}", prefix, (steps + 1) / 2 * 2 - (column < 0 ? 1 : 0), steps % 2 == 1 ? "h" : "");
}

/// The rows that cross the head. Those before and behind them lie on the rings around it.
bool is_full(int row) {
    return row >= 3 && row <= 17;
}

bool belongs(CapSystem system, int row, int column) {
    const int steps = std::abs(column);
    // Below Fpz there is only the face.
    if (row < 2 || (!is_full(row) && steps > 2)) return false;
    if (system == CapSystem::ten_five || system == CapSystem::ten_five_with_ears) return true;
    if (row % 2 == 1 || steps % 2 == 1) return false;
    if (system == CapSystem::ten_ten || system == CapSystem::ten_ten_with_ears) return true;
    return row % 4 == 2 && (!is_full(row) || steps % 4 == 0);
}

Vec3 estimate_inion(const Fiducials& fiducials, const Anatomy& anatomy) {
    constexpr double elevation = 15 * units::degree;
    const Affine frame = head_frame(fiducials);
    const Vec3 back = frame.linear() * Vec3{0, -std::cos(elevation), std::sin(elevation)};
    warn(
        "the fiducials lack the inion, so it was estimated. Posterior electrodes may be 10 mm off; add it to mend "
        "that.");
    return frame.translation() + distance_to_air(anatomy, frame.translation(), back, 160 * mm) * back;
}

/// The vertex halves both the arc between the ears and that from nasion to inion. Each fixes the other's plane.
Vec3 find_vertex(const Fiducials& on_scalp, const Vec3& inion, const Anatomy& anatomy) {
    const Vec3 centre = (on_scalp.nasion + inion) / 2;
    const Vec3 up = (on_scalp.rpa - on_scalp.lpa).cross(on_scalp.nasion - inion).normalized();
    Vec3 vertex = centre + distance_to_air(anatomy, centre, up, 200 * mm) * up;
    for (int round = 0; round < 4; ++round) {
        vertex = Arc{anatomy, on_scalp.lpa, vertex, on_scalp.rpa}.along(0.5);
        vertex = Arc{anatomy, on_scalp.nasion, vertex, inion}.along(0.5);
    }
    return vertex;
}

/// Offsets from the preauricular point, forwards and upwards, in parts of the distance between the ears. T1 and T2 lie
/// 1 cm above the point a third of the way from the ear canal to the corner of the eye (Silverman 1960).
void add_ear_sites(SensorSet& cap, const Fiducials& on_scalp, const Anatomy& anatomy) {
    struct Site {
        char letter;
        double forwards, upwards;
    };
    constexpr std::array sites{Site{'A', -0.02, -0.15}, Site{'M', -0.14, -0.14}, Site{'T', 0.14, 0.06}};
    const Mat3 axes = head_frame(on_scalp).linear();
    const double width = (on_scalp.rpa - on_scalp.lpa).norm();
    for (const Site& site : sites) {
        const Vec3 offset = width * axes * Vec3{0, site.forwards, site.upwards};
        cap.sensors.push_back({{std::string{site.letter, '1'}}, anatomy.nearest_on_scalp(on_scalp.lpa + offset)});
        cap.sensors.push_back({{std::string{site.letter, '2'}}, anatomy.nearest_on_scalp(on_scalp.rpa + offset)});
    }
}

}  // namespace

void check_fiducials(const Fiducials& fiducials, const Anatomy& anatomy) {
    for (const auto& [name, position] : landmarks_of(fiducials)) {
        const double distance = (anatomy.nearest_on_scalp(position) - position).norm();
        if (distance > 15 * mm && (distance > 60 * mm || !lacks_scalp(anatomy))) {
            refuse(Problem::fiducial_off_scalp, "the {} at {} is {:.0f} mm from the scalp.", name, describe(position),
                   distance / mm);
        }
    }
    const Affine frame = head_frame(fiducials);
    const auto meets_brain = [&](double side) {
        int hits = 0;
        for (int height = 20; height <= 90; height += 10) {
            hits += anatomy.inside_skull(frame * Vec3{15 * mm, 0, side * height * mm}) ? 1 : 0;
        }
        return hits;
    };
    if (!anatomy.is_sphere() && meets_brain(-1) > meets_brain(1) + 2) {
        refuse("these fiducials put the brain below the ears, so LPA and RPA seem to be swapped. Exchange them.");
    }
}

SensorSet standard_cap(CapSystem system, const Fiducials& fiducials, const Anatomy& anatomy) {
    const auto project = [&](const Vec3& point) { return anatomy.nearest_on_scalp(point); };
    const Fiducials ends{project(fiducials.nasion), project(fiducials.lpa), project(fiducials.rpa)};
    const Vec3 inion = project(fiducials.inion ? *fiducials.inion : estimate_inion(fiducials, anatomy));
    const Vec3 vertex = find_vertex(ends, inion, anatomy);
    const Arc midline{anatomy, ends.nasion, vertex, inion};
    const Arc coronal{anatomy, ends.lpa, vertex, ends.rpa};

    // Three half rings on each side: through the fiducials, and 5% and 10% above them.
    std::vector<Arc> rings;
    for (const double level : {0.0, 0.05, 0.1}) {
        for (const double side : {level, 1 - level}) {
            rings.emplace_back(anatomy, midline.by_halves(level), coronal.by_halves(side),
                               midline.by_halves(1 - level));
        }
    }
    const auto on_ring = [&](int level, int column, double fraction) {
        return rings[2 * level + (column > 0 ? 1 : 0)].by_halves(fraction);
    };

    SensorSet cap{{}, landmarks_of(fiducials)};
    for (int row = 0; row < row_count; ++row) {
        const double fraction = row / 20.0;
        const Vec3 middle = midline.by_halves(fraction);
        std::optional<Arc> across;
        for (int column = -10; column <= 10; ++column) {
            if (!belongs(system, row, column)) continue;
            const int steps = std::abs(column);
            Vec3 position = middle;
            if (steps > 0 && !is_full(row)) {
                position = on_ring(std::min(row, 20 - row), column, row < 10 ? 0.05 * steps : 1 - 0.05 * steps);
            } else if (steps >= 8) {
                position = on_ring(10 - steps, column, fraction);
            } else if (steps > 0) {
                if (!across) across.emplace(anatomy, on_ring(2, -1, fraction), middle, on_ring(2, 1, fraction));
                position = across->by_halves(0.5 + column / 16.0);
            }
            cap.sensors.push_back({{electrode_name(row, column)}, position});
        }
    }
    if (system >= CapSystem::ten_twenty_with_ears) add_ear_sites(cap, ends, anatomy);
    return cap;
}

Fiducials upright_fiducials(const Anatomy& anatomy) {
    const Box box = anatomy.bounds();
    const Vec3 start{box.center().x(), box.center().y(), std::max(box.center().z(), box.max().z() - 85 * mm)};
    Points top;
    for (const Vec3& direction : fibonacci_directions(200)) {
        if (direction.z() >= 0)
            top.emplace_back(start + distance_to_air(anatomy, start, direction, 160 * mm) * direction);
    }
    const Vec3 centre = anatomy.is_sphere() ? box.center() : sphere_centre(top);

    // With a tenth of each arc below the equator, the fiducials lie 22.5 degrees under it.
    const auto towards = [&](double x, double y) {
        const Vec3 direction{x * std::cos(pi / 8), y * std::cos(pi / 8), -std::sin(pi / 8)};
        return Vec3{centre + distance_to_air(anatomy, centre, direction, box.sizes().maxCoeff()) * direction};
    };
    return {towards(0, 1), towards(-1, 0), towards(1, 0), towards(0, -1)};
}

const SensorSet& ideal_cap() {
    static const SensorSet cap = [] {
        const HeadModel head{{{1, "brain", Role::brain, 1}}, std::nullopt, Spheres{Vec3::Zero(), {0.1}}};
        const auto anatomy = make_anatomy(head);
        auto set = standard_cap(CapSystem::ten_five, upright_fiducials(*anatomy), *anatomy);
        for (auto& sensor : set.sensors) sensor.position.normalize();
        for (auto& fiducial : set.fiducials) fiducial.position.normalize();
        return set;
    }();
    return cap;
}

}  // namespace headfield
