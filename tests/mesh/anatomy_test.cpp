#include "mesh/anatomy.hpp"

#include <map>

#include "core/parallel.hpp"
#include "core/random.hpp"
#include "core/units.hpp"
#include "mesh/mesh_anatomy.hpp"
#include "mesh/search/closest_point.hpp"
#include "mesh/surface/sphere_surface.hpp"
#include "support/ball_mesh.hpp"
#include "support/checks.hpp"

namespace headfield {
namespace {

using units::mm;

TEST(ClosestPoint, NoSampleOfATriangleIsNearer) {
    Random random{1};
    for (int trial = 0; trial < 300; ++trial) {
        const Vec3 a = random.direction();
        const Vec3 b = trial % 7 == 0 ? a : random.direction();
        const Vec3 c = trial % 5 == 0 ? Vec3{(a + b) / 2} : random.direction();
        const Vec3 point = random.uniform(0, 2) * random.direction();
        const auto distance = [&](const Vec3& w) { return (w[0] * a + w[1] * b + w[2] * c - point).norm(); };
        const Vec3 weights = closest_on_triangle(point, a, b, c);
        EXPECT_GE(weights.minCoeff(), 0);
        EXPECT_NEAR(weights.sum(), 1, 1e-12);
        for (int i = 0; i <= 12; ++i) {
            for (int j = 0; i + j <= 12; ++j)
                ASSERT_LE(distance(weights), distance(Vec3(i, j, 12 - i - j) / 12) + 1e-9);
        }
    }
}

TEST(ClosestPoint, FindsTheDistanceToASphereWithinItsReach) {
    const Surface sphere = sphere_surface(Vec3::Zero(), 80 * mm, 4 * mm);
    const ClosestPointSearch search{sphere};
    Random random{2};
    for (int trial = 0; trial < 200; ++trial) {
        const Vec3 point = random.uniform(0, 160 * mm) * random.direction();
        const double distance = std::abs(point.norm() - 80 * mm);
        EXPECT_NEAR(search.find(point).value().distance, distance, 0.05 * mm);
        EXPECT_TRUE(search.find(point, distance + 0.1 * mm));
        EXPECT_FALSE(search.find(point, std::max(distance - 0.1 * mm, 0.0)));
    }
}

TEST(SphereSurface, IsClosedAndFacesOutward) {
    const Surface sphere = sphere_surface(Vec3::Zero(), 1, 0.1);
    std::map<std::pair<Index, Index>, int> edges;
    double volume = 0;
    for (const Triangle& t : sphere.triangles) {
        for (int k = 0; k < 3; ++k) ++edges[{t[k], t[(k + 1) % 3]}];
        volume += sphere.vertices[t[0]].dot(sphere.vertices[t[1]].cross(sphere.vertices[t[2]])) / 6;
    }
    for (const auto& [edge, count] : edges) ASSERT_TRUE(count == 1 && edges.contains({edge.second, edge.first}));
    EXPECT_EQ(2 * sphere.vertices.size(), sphere.triangles.size() + 4);
    EXPECT_NEAR(volume, 4 * std::numbers::pi / 3, 0.02);
}

class BallAnatomy : public testing::TestWithParam<CellShape> {};
INSTANTIATE_TEST_SUITE_P(Shapes, BallAnatomy, testing::Values(CellShape::tetrahedron, CellShape::hexahedron));

TEST_P(BallAnatomy, LocatesEveryCellCentreAndNode) {
    const HeadModel head = test::four_shell_mesh(GetParam(), 1);
    const VolumeMesh& mesh = head.mesh.value();
    const CellLocator locator{mesh};
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) ASSERT_EQ(locator.find(cell_centre(mesh, cell)), cell);
    for (const Vec3& node : mesh.nodes) ASSERT_TRUE(locator.find(node));
    EXPECT_FALSE(locator.find(Vec3::Constant(60 * mm)));
}

TEST_P(BallAnatomy, AgreesWithTheExactSpheres) {
    const HeadModel meshed = test::four_shell_mesh(GetParam(), 1);
    const HeadModel exact = test::four_shells();
    const auto mesh = make_anatomy(meshed);
    const auto spheres = make_anatomy(exact);
    // In parallel, since the first calls build the search structures.
    parallel_for(200, 1, [&](std::ptrdiff_t trial) {
        const Vec3 direction = Random{static_cast<std::uint64_t>(trial)}.direction();
        for (const auto& [radius, label] : {std::pair{40, 1}, {79, 2}, {82, 3}, {89, 4}, {97, 0}}) {
            const Vec3 point = radius * mm * direction;
            for (const Anatomy* anatomy : {mesh.get(), spheres.get()}) {
                const Tissue* tissue = anatomy->tissue_at(point);
                EXPECT_EQ(tissue == nullptr ? 0 : tissue->label, label);
                EXPECT_EQ(anatomy->inside_skull(point), radius < 80);
                EXPECT_NEAR(anatomy->nearest_on_scalp(point).norm(), 92 * mm, 0.7 * mm);
                const auto in_brain = anatomy->nearest_in({1}, point, 5 * mm);
                ASSERT_EQ(in_brain.has_value(), radius < 83);
                if (!in_brain) continue;
                EXPECT_EQ(anatomy->tissue_at(*in_brain)->label, 1);
                EXPECT_NEAR((*in_brain - point).norm(), std::max(radius - 78, 0) * mm, 0.9 * mm);
            }
        }
    });
}

TEST_P(BallAnatomy, ScalpWeightsReproduceThePosition) {
    const HeadModel head = test::four_shell_mesh(GetParam(), 1);
    const MeshAnatomy anatomy{head};
    for (const Vec3& direction : fibonacci_directions(100)) {
        const ScalpPoint found = anatomy.scalp_point(93 * mm * direction);
        Vec3 sum = Vec3::Zero();
        for (int k = 0; k < 4; ++k) {
            EXPECT_GE(found.weights[k], -1e-15);
            if (found.nodes[k] >= 0) sum += found.weights[k] * head.mesh->nodes[found.nodes[k]];
        }
        EXPECT_LT((sum - found.position).norm(), 1e-12);
        EXPECT_LT((found.position - 92 * mm * direction).norm(), 0.8 * mm);
    }
}

/// Cubes of 1 mm. The picture is the middle of 7 slices; towards both ends, each slice is covered by a further layer.
HeadModel head_from_picture(const std::vector<std::string>& picture) {
    const std::string symbols = " bcksm";
    const int width = static_cast<int>(picture[0].size());
    const int depth = static_cast<int>(picture.size());
    VolumeMesh mesh{CellShape::hexahedron, {}, {}, {}};
    const auto node = [&](int i, int j, int k) { return (k * (depth + 1) + j) * (width + 1) + i; };
    for (int n = 0; n < node(0, 0, 8); ++n) {
        const Eigen::Vector3i at{n % (width + 1), n / (width + 1) % (depth + 1), n / node(0, 0, 1)};
        mesh.nodes.emplace_back(at.cast<double>() * mm);
    }
    for (int n = 0; n < width * depth * 7; ++n) {
        const int i = n % width;
        const int j = n / width % depth;
        const int k = n / (width * depth);
        char symbol = picture[j][i];
        if (k == 0 || k == 6) symbol = 's';
        if ((k == 1 || k == 5) && symbol != 's') symbol = 'k';
        if ((k == 2 || k == 4) && symbol == 'K') symbol = 'b';
        if (symbol == ' ') continue;
        mesh.labels.push_back(static_cast<Label>(symbols.find(symbol == 'K' ? 'k' : symbol)));
        for (const int top : {k, k + 1}) {
            mesh.cells.insert(mesh.cells.end(),
                              {node(i, j, top), node(i + 1, j, top), node(i + 1, j + 1, top), node(i, j + 1, top)});
        }
    }
    sort_spatially(mesh);
    TissueTable tissues = test::four_shells().tissues;
    tissues.push_back({5, "soft", Role::other, 0.5});
    return {tissues, mesh};
}

TEST(MeshAnatomy, TellsTheCranialCavityFromEyesMuscleAndAir) {
    // Brain, CSF, skull, scalp and other (m); K is a speck of bone.
    const HeadModel head = head_from_picture({"ssssssssssssssssssss",  //
                                              "skkkkkkkkkksssssssss",  //
                                              "skcccccmmmkmmsssssss",  //
                                              "skcbbbbbbckmmsssssss",  //
                                              "skcbKbbbbckssss  sss",  //
                                              "skcbbbbmbcksssssssss",  //
                                              "skcbbbbbbckcssssssss",  //
                                              "skkkkkkkkkksssssssss",  //
                                              "ssssssssssssssssssss"});
    const MeshAnatomy anatomy{head};
    const auto at = [](int column, int row) { return Vec3{Vec3{column + 0.5, row + 0.5, 3.5} * mm}; };
    EXPECT_TRUE(anatomy.inside_skull(at(2, 2))) << "CSF";
    EXPECT_TRUE(anatomy.inside_skull(at(4, 4))) << "a speck of bone in the brain";
    EXPECT_TRUE(anatomy.inside_skull(at(7, 5))) << "a lesion";
    EXPECT_TRUE(anatomy.inside_skull(at(8, 2))) << "a venous sinus";
    EXPECT_FALSE(anatomy.inside_skull(at(1, 4))) << "the skull";
    EXPECT_FALSE(anatomy.inside_skull(at(11, 2))) << "muscle";
    EXPECT_FALSE(anatomy.inside_skull(at(11, 6))) << "an eye labelled as CSF";
    EXPECT_EQ(anatomy.tissue_at(at(15, 4)), nullptr);
    EXPECT_NEAR((anatomy.nearest_on_scalp(at(15, 4)) - at(15, 4)).norm(), 3.5 * mm, 1e-12) << "enclosed air";
}

TEST(MeshAnatomy, RefusesToFindTheCavityOfAHeadWithoutBrain) {
    for (HeadModel head : {test::four_shells(), test::four_shell_mesh(CellShape::hexahedron, 1)}) {
        head.tissues[0].role = Role::other;
        EXPECT_TRUE(test::refuses([&] { make_anatomy(head)->inside_skull(Vec3::Zero()); }, "role brain"));
    }
}

}  // namespace
}  // namespace headfield
