#include "mesh/search/box_tree.hpp"

#include <algorithm>
#include <array>

#include "core/parallel.hpp"

namespace headfield {
namespace {

/// The nodes still to visit. The tree is balanced, so its depth is below the number of bits in an Index.
class Pending {
public:
    explicit Pending(bool has_root) : count_{has_root ? 1 : 0} {}
    bool empty() const { return count_ == 0; }
    void push(Index node) { nodes_[count_++] = node; }
    Index pop() { return nodes_[--count_]; }

private:
    std::array<Index, 34> nodes_{};
    int count_;
};

}  // namespace

BoxTree::BoxTree(const std::vector<Box>& boxes) {
    if (boxes.empty()) return;
    std::vector<Entry> entries;
    entries.reserve(boxes.size());
    for (const Box& box : boxes) entries.push_back({box.center().cast<float>(), static_cast<Index>(entries.size())});
    nodes_.resize(2 * boxes.size() - 1);
    build(0, entries, boxes);
}

void BoxTree::build(Index node, std::span<Entry> entries, const std::vector<Box>& boxes) {
    if (entries.size() == 1) {
        nodes_[node] = {boxes[entries[0].item], 0, entries[0].item};
        return;
    }
    Eigen::AlignedBox3f centres;
    for (const Entry& entry : entries) centres.extend(entry.centre);
    int axis = 0;
    centres.sizes().maxCoeff(&axis);
    const auto half = static_cast<Index>(entries.size() / 2);
    std::nth_element(entries.begin(), entries.begin() + half, entries.end(),
                     [axis](const Entry& a, const Entry& b) { return a.centre[axis] < b.centre[axis]; });

    const Index second = node + 2 * half;
    const auto build_child = [&](std::ptrdiff_t child) {
        build(child == 0 ? node + 1 : second, child == 0 ? entries.first(half) : entries.subspan(half), boxes);
    };
    if (half > 10000) {
        parallel_for(2, 1, build_child);
    } else {
        build_child(0);
        build_child(1);
    }
    nodes_[node] = {nodes_[node + 1].box.merged(nodes_[second].box), second, 0};
}

void BoxTree::visit_containing(const Vec3& point, const std::function<bool(Index)>& accept) const {
    for (Pending pending{!nodes_.empty()}; !pending.empty();) {
        const Index index = pending.pop();
        const Node& node = nodes_[index];
        if (!node.box.contains(point)) continue;
        if (node.second_child != 0) {
            pending.push(node.second_child);
            pending.push(index + 1);
        } else if (accept(node.item)) {
            return;
        }
    }
}

void BoxTree::visit_nearest(const Vec3& point, double reach,
                            const std::function<double(Index)>& squared_distance) const {
    const auto gap = [&](Index node) { return nodes_[node].box.squaredExteriorDistance(point); };
    double best = reach * reach;
    for (Pending pending{!nodes_.empty()}; !pending.empty();) {
        const Index index = pending.pop();
        const Node& node = nodes_[index];
        if (gap(index) > best) continue;
        if (node.second_child == 0) {
            best = std::min(best, squared_distance(node.item));
            continue;
        }
        const bool first_is_nearer = gap(index + 1) <= gap(node.second_child);
        pending.push(first_is_nearer ? node.second_child : index + 1);
        pending.push(first_is_nearer ? index + 1 : node.second_child);
    }
}

}  // namespace headfield
