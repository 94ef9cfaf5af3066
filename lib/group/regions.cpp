#include "group/regions.hpp"

#include "core/linear_algebra.hpp"
#include "head/atlas.hpp"

namespace headfield::group {
namespace {

Eigen::RowVectorXd signs_along_main_direction(const Points& normals) {
    Mat3 scatter = Mat3::Zero();
    for (const Vec3& normal : normals) scatter += normal * normal.transpose();
    const Vec3 main = symmetric_eigen3(scatter).vectors.col(0);
    Eigen::RowVectorXd along{std::ssize(normals)};
    for (Eigen::Index s = 0; s < along.size(); ++s) along[s] = normals[s].dot(main);
    return (along.mean() < 0 ? -1 : 1) * along.cwiseSign();
}

}  // namespace

std::map<Label, RegionCourse> region_courses(const inverse::SourceMap& map, const Points& in_template,
                                             const LabelVolume& atlas) {
    std::map<Label, Rows> sources;
    for (Eigen::Index s = 0; s < std::ssize(in_template); ++s) {
        if (const auto region = nearest_region(atlas, in_template[s], 1e-12)) sources[region->label].push_back(s);
    }
    const bool has_sides = inverse::is_along_normals(map);
    std::map<Label, RegionCourse> courses;
    for (const auto& [label, own] : sources) {
        const Eigen::RowVectorXd signs = has_sides ? signs_along_main_direction(picked(map.sources.normals, own))
                                                   : Eigen::RowVectorXd::Ones(std::ssize(own));
        const Eigen::MatrixXd values = map.values(own, Eigen::indexing::all);
        courses[label] = {own.size(), signs.lazyProduct(values) / static_cast<double>(own.size())};
    }
    return courses;
}

}  // namespace headfield::group
