#include <gtest/gtest.h>

#include "core/random.hpp"
#include "report/chart.hpp"
#include "report/slice.hpp"
#include "support/ball_mesh.hpp"

namespace headfield::report {
namespace {

TEST(Html, TextIsEscapedOnceAndMarkupNever) {
    EXPECT_EQ(html("<p>{}{}{}</p>", "<b>", html("<i>{}</i>", std::string{"a&'\""}), 3).str(),
              "<p>&#60;b&#62;<i>a&#38;&#39;&#34;</i>3</p>");
}

TEST(Html, AnyBytesBecomePlainText) {
    Random random{1};
    for (int trial = 0; trial < 2000; ++trial) {
        std::string bytes(random.bits() % 8, ' ');
        for (char& byte : bytes) byte = static_cast<char>(random.bits());
        EXPECT_EQ(Html{bytes}.str().find_first_of("<>\"'\r\x1b"), std::string::npos);
    }
    EXPECT_EQ(Html{"Gr\xfcn"}.str(), "Grün");
    EXPECT_EQ(Html{"µV 脳 –"}.str(), "µV 脳 –");
}

TEST(Cut, EachPixelGetsTheCellThatHoldsIt) {
    for (const auto shape : {CellShape::tetrahedron, CellShape::hexahedron}) {
        const HeadModel head = test::four_shell_mesh(shape, 1);
        const CellLocator locator{*head.mesh};
        for (View view : slices_through({0.0131, -0.0217, 0.0402}, bounding_box(head.mesh->nodes))) {
            view.centre += 0.001 * view.right;
            constexpr int size = 60;
            const auto cells = cut_mesh(*head.mesh, view, size);
            int wrong = 0;
            for (int pixel = 0; pixel < size * size; ++pixel) {
                const Vec3 point = view.pixel_centre(pixel % size, pixel / size, size);
                if (cells[pixel] != locator.find(point).value_or(no_cell)) ++wrong;
            }
            // The faces of hexahedra are warped, and their cuts are drawn straight.
            EXPECT_LE(wrong, shape == CellShape::tetrahedron ? 0 : size * size / 100);
        }
    }
}

TEST(Chart, ThinningKeepsASpike) {
    Eigen::VectorXd y = Eigen::VectorXd::Zero(100000);
    y[54321] = 1;
    Chart chart{{"", 0, 1}, {"", 0, 1}, 500, 148};  // a frame 100 high, or 400 steps of a path
    chart.line(Eigen::VectorXd::LinSpaced(y.size(), 0, 1), y, "", "", 50);
    const std::string figure = chart.figure("").str();
    EXPECT_NE(figure.find("-400"), std::string::npos);
    EXPECT_LT(figure.size(), 4000);
}

}  // namespace
}  // namespace headfield::report
