#include "formats/surface.hpp"

#include "core/random.hpp"
#include "support/checks.hpp"

namespace headfield::formats {
namespace {

using namespace std::string_literals;

SurfaceFile parse_surface(const std::string& bytes) {
    return parse_surfaces({"surface", bytes}).front();
}

const std::vector<std::string> one_triangle{
    "OFF\n3 1 0\n0 0 0\n2 0 0\n0 1 0\n3 0 1 2\n",
    "# comment\r\nCOFF 3 1 3\r\n0 0 0 9 9 9 1\r\n2 0 0 9 9 9 1 # red\r\n0 1 0 9 9 9 1\r\n\r\n3 0 1 2 255 0 0",
    "- 3\n0 0 0 0 0 1\n2 0 0 0 0 1\n0 1 0 0 0 1\n- 1 1 1\n0 1 2\n", "3\n0 0 0\n2 0 0\n0 1 0\n1\n1 2 3\n",
    "3\n0 0 0\n2 0 0\n0 1 0\n1\n0 1 2\n", "3\n1 0 0 0\n2 2 0 0\n3 0 1 0\n1\n1 1 2 3\n",
    "# comment\nmtllib a.mtl\nv 0 0 0\nv 2 0 0 1\nvn 0 0 1\nv 0 1 0\nf 1//1 -2/4/1 3\n",
    // NOLINTNEXTLINE(bugprone-suspicious-missing-comma)
    "solid a vertex\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 0 1 "
    "0\nendloop\nendfacet\nendsolid",
    "ply\r\nformat ascii 1.0\r\ncomment element\r\nelement vertex 3\r\nproperty uchar red\r\nproperty float "
    "y\r\nproperty float x\r\n"
    "property float z\r\nelement face 1\r\nproperty list uchar int vertex_index\r\nend_header\r\n9 0 0 0\r\n9 0 2 "
    "0\r\n9 1 0 0\r\n3 0 1 2",
    "<GIFTI><DataArray Intent='NIFTI_INTENT_TRIANGLE' DataType='NIFTI_TYPE_UINT8' Dim0='1' Dim1='3' "
    "Encoding='Base64Binary'>"
    "<Data>AAEC</Data></DataArray><DataArray Intent='NIFTI_INTENT_POINTSET' DataType='NIFTI_TYPE_FLOAT32' Dim0='3' "
    "Dim1='3' "
    "Encoding='ASCII' ArrayIndexingOrder='ColumnMajorOrder'><Data>0 2 0 0 0 1 0 0 0</Data></DataArray></GIFTI>",
    "\xff\xff\xfe"s + "created\n\n" + "\0\0\0\3\0\0\0\1"s + std::string(12, 0) + '\x40' + std::string(15, 0) +
        "\x3f\x80" + std::string(10, 0) + "\0\0\0\1\0\0\0\2"s};

TEST(SurfaceFile, EveryDialectGivesTheSameTriangle) {
    for (const auto& bytes : one_triangle) {
        const Surface surface = parse_surface(bytes).surface;
        EXPECT_EQ(surface.vertices, (Points{{0, 0, 0}, {2, 0, 0}, {0, 1, 0}})) << bytes;
        EXPECT_EQ(surface.triangles, (std::vector<Triangle>{{0, 1, 2}})) << bytes;
    }
}

TEST(SurfaceFile, PolygonsBecomeFans) {
    EXPECT_EQ(parse_surface("OFF\n4 1 0\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 0 1 2 3\n").surface.triangles,
              (std::vector<Triangle>{{0, 1, 2}, {0, 2, 3}}));
}

TEST(SurfaceFile, KeepsFreeSurfersCentreOnlyIfValid) {
    const auto c_ras = [](const std::string& footer) { return parse_surface(one_triangle.back() + footer).c_ras; };
    EXPECT_TRUE(c_ras("valid = 1\ncras   = -5 9 2.5\n").value().isApprox(Vec3{-0.005, 0.009, 0.0025}));
    EXPECT_FALSE(c_ras("valid = 0\ncras   = -5 9 2.5\n"));
    EXPECT_FALSE(c_ras(""));
}

TEST(SurfaceFile, RefusesCountsThatDoNotMatchTheContent) {
    EXPECT_TRUE(test::refuses([] { parse_surface("OFF\n2000000000 1 0\n0 0 0\n"); }, "truncated"));
    EXPECT_TRUE(test::refuses([] { parse_surface(one_triangle.back().substr(0, 50)); }, "truncated"));
    EXPECT_TRUE(test::refuses([] { parse_surface(one_triangle.front() + "3 2 1 0\n"); }, "line 7"));
}

TEST(SurfaceFile, DamageIsRefusedOrLeavesValidIndices) {
    Random random{1};
    for (int trial = 0; trial < 3000; ++trial) {
        std::string bytes = one_triangle[trial % one_triangle.size()];
        bytes[random.bits() % bytes.size()] = "0179-. \n\x7f"[random.bits() % 10];
        if (trial % 3 == 0) bytes.resize(random.bits() % bytes.size());
        try {
            const Surface surface = parse_surface(bytes).surface;
            for (const Index corner : surface.triangles.at(0)) EXPECT_LT(std::size_t(corner), surface.vertices.size());
        } catch (const InputError& error) {
            EXPECT_STRNE(error.what(), "");
        }
    }
}

}  // namespace
}  // namespace headfield::formats
