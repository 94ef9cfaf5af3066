#include "segment/cleaning.hpp"

#include <algorithm>
#include <map>

#include "core/diagnostics.hpp"
#include "mesh/generate/segmentation.hpp"
#include "segment/flaws.hpp"

namespace headfield {
namespace {

double count_of(const LabelVolume& head, const std::vector<char>& wanted) {
    return static_cast<double>(std::ranges::count_if(head.values, [&](Label label) { return wanted[label] != 0; }));
}

Change apply(const Repair& repair, LabelVolume& head) {
    std::map<Label, int> before;
    Vec3 sum = Vec3::Zero();
    for (const std::size_t at : repair.voxels) {
        ++before[std::exchange(head.values[at], repair.to)];
        sum += voxel_centre(head.grid, at);
    }
    const auto count = static_cast<double>(repair.voxels.size());
    const Label from = std::ranges::max_element(before, {}, [](const auto& entry) { return entry.second; })->first;
    return {repair.flaw, from, repair.to, count * voxel_volume(head.grid), sum / count};
}

/// Applies the smallest repairs for as long as the voxels last, and warns of the rest.
void apply_within(double voxels, std::vector<Repair> repairs, LabelVolume& head, std::vector<Change>& changes) {
    std::ranges::stable_sort(repairs, {}, [](const Repair& repair) { return repair.voxels.size(); });
    for (auto repair = repairs.begin(); repair != repairs.end(); ++repair) {
        voxels -= static_cast<double>(repair->voxels.size());
        if (voxels > 0) {
            changes.push_back(apply(*repair, head));
            continue;
        }
        const Repair& largest = repairs.back();
        warn(Problem::cleaning_at_limit,
             "cleaning reached its limit and left {} flaws; the largest is {} of {:.0f} mm3 at {}.",
             repairs.end() - repair, name_of(largest.flaw),
             static_cast<double>(largest.voxels.size()) * voxel_volume(head.grid) / cubic_mm,
             describe(voxel_centre(head.grid, largest.voxels[largest.voxels.size() / 2])));
        return;
    }
}

void report(const std::vector<Change>& changes, const TissueTable& tissues, double head_volume) {
    std::map<Flaw, std::vector<Change>> by_flaw;
    for (const Change& change : changes) by_flaw[change.flaw].push_back(change);
    double relabelled = 0;
    for (const auto& [flaw, alike] : by_flaw) {
        double volume = 0;
        for (const Change& change : alike) volume += change.volume;
        if (flaw == Flaw::loose_piece) {
            report_dropped_pieces("the labels", static_cast<int>(alike.size()), volume, head_volume - volume);
            continue;
        }
        relabelled += volume;
        const Change& most = *std::ranges::max_element(alike, {}, &Change::volume);
        note("{}: mended {}, {:.0f} mm3 in all; the largest, {:.0f} mm3 at {}, from {} to {}", name_of(flaw),
             alike.size(), volume / cubic_mm, most.volume / cubic_mm, describe(most.centre),
             label_name(tissues, most.from), label_name(tissues, most.to));
    }
    note("cleaning relabelled {:.3f}% of the head", 100 * relabelled / head_volume);
}

}  // namespace

std::string label_name(const TissueTable& tissues, Label label) {
    return label == 0 ? "air" : tissue_of(tissues, label).name;
}

std::vector<Change> clean_labels(LabelVolume& head, const TissueTable& tissues, const Cleaning& cleaning) {
    const auto conducting = labels_with(tissues, [](Role role) { return role != Role::air; });
    const double voxels = count_of(head, conducting);
    std::vector<Change> changes;
    if (cleaning.limit > 0) {
        auto repairs = find_stray_pieces(head, tissues, cleaning.speck);
        std::erase_if(repairs, [&](const Repair& repair) {
            return conducting[repair.to] == 0 && conducting[head.values[repair.voxels.front()]] == 0;
        });
        apply_within(cleaning.limit * voxels, std::move(repairs), head, changes);
        double left = cleaning.limit * voxels;
        for (const Change& change : changes) left -= change.volume / voxel_volume(head.grid);
        apply_within(left, find_bare_bone(head, tissues), head, changes);
    }
    for (Label& label : head.values) label = conducting[label] != 0 ? label : 0;

    const auto brain = labels_with(tissues, is_brain);
    const double whole_brain = count_of(head, brain);
    for (const Repair& repair : find_loose_pieces(head)) changes.push_back(apply(repair, head));
    if (count_of(head, brain) < whole_brain / 2) {
        refuse(Problem::brain_cut_off, "air cuts the brain off from the rest of the head.");
    }
    if (cleaning.close_skull) {
        const auto repairs = find_narrow_leaks(head, tissues, *cleaning.close_skull);
        for (const Repair& repair : repairs) changes.push_back(apply(repair, head));
        if (repairs.empty()) note("no leak is narrower than {:g} mm", *cleaning.close_skull / units::mm);
    }
    report(changes, tissues, voxels * voxel_volume(head.grid));
    report_cuts(head, tissues);
    return changes;
}

}  // namespace headfield
