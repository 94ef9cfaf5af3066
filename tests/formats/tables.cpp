#include <fmt/format.h>
#include <gtest/gtest.h>

#include "core/random.hpp"
#include "formats/recording.hpp"
#include "formats/sensors.hpp"
#include "formats/sensors/transform.hpp"
#include "formats/tables/point_table.hpp"
#include "formats/tables/table.hpp"
#include "formats/tables/tissue_table.hpp"
#include "support/checks.hpp"

namespace headfield::formats {
namespace {

using test::refuses;

constexpr std::string_view clean_tissues =
    "label\tname\trole\tconductivity\n1\tgrey matter\tgrey\t0.33\n2\tcsf\tcsf\t1.79\n";

std::string as_utf16(std::string_view ascii, bool big_endian) {
    std::string wide;
    for (const char c : ascii) wide += big_endian ? std::string{'\0', c} : std::string{c, '\0'};
    return wide;
}

void expect_clean_tissues(const std::string& bytes) {
    SCOPED_TRACE(bytes);
    const auto tissues = parse_tissues(bytes);
    ASSERT_EQ(tissues.size(), 2);
    EXPECT_EQ(tissues[0].name, "grey matter");
    EXPECT_EQ(tissues[0].role, Role::grey);
    EXPECT_EQ(tissues[0].conductivity, 0.33);
    EXPECT_EQ(tissues[1].label, 2);
    EXPECT_EQ(tissues[1].conductivity, 1.79);
    EXPECT_FALSE(tissues[1].tangential);
}

TEST(Table, EveryEncodingGivesTheSame) {
    const std::string clean{clean_tissues};
    for (const auto& bytes : {clean, "\xef\xbb\xbf" + clean, "\xff\xfe" + as_utf16(clean, false),
                              "\xfe\xff" + as_utf16(clean, true), as_utf16(clean, false), as_utf16(clean, true)}) {
        expect_clean_tissues(bytes);
    }
    EXPECT_EQ(decode_text("Sch\xe4"
                          "del \x80"),
              "Sch\u00e4del \u20ac");
    EXPECT_EQ(decode_text("\u22121.5\u00a0"), "-1.5 ");
    EXPECT_TRUE(refuses([] { decode_text("PK\x03\x04"); }, "workbook"));
    EXPECT_TRUE(refuses([] { decode_text("ab\x01\x02"); }, "not a text file"));
}

TEST(Table, EveryLayoutGivesTheSame) {
    for (const auto* text : {
             "label,name,role,conductivity\r\n1,grey matter,grey,0.33\r\n2,csf,csf,1.79",
             "sep=;\rLabel;NAME;Role;Conductivity (S/m);;\r1;grey matter;Gray;0,33;;\r;;;;;\r2;csf;CSF;1,79;;\r",
             "label name  role conductivity\n1 \"grey matter\" grey 0.33 # cortex\n\n2\tcsf csf 1.79\n",
             "\"label\",\"name\",\"role\",\"conductivity\"\n1,\"grey matter\",grey,\"0,33\"\n2,csf,csf,\"1,79\"\n",
             // NOLINTNEXTLINE(bugprone-suspicious-missing-comma)
             "By label name role conductivity\n\nrole|conductivity|name|label\ngrey|.33|grey "
             "matter|1\ncsf|1.79|csf|2\n",
             "label name role conductivity\n1 'grey matter' grey 0.33\n# 9 skull skull 1\n2.0 csf csf +179e-2\n",
             "# label\tname\trole\tconductivity\n1\t\tgrey matter\tgrey\t0.33\n2 csf csf 1.79\n",
             ",label,name,role,conductivity,tangential\n0,1,grey matter,grey,0.33,n/a\n1,2,csf,csf,1.79\n",
         }) {
        expect_clean_tissues(text);
    }
}

TEST(Table, RefusalsNameTheLine) {
    const auto refused = [](const std::string& rows, const std::string& part) {
        return refuses([&] { parse_tissues("label,name,role,conductivity\r\n\r\n" + rows); }, part);
    };
    EXPECT_TRUE(refused("1,brain,brain,0,33", "line 3 has 5 cells"));
    EXPECT_TRUE(refused("1,brain,brain,0.33\n2,csf,csf,\"1,790\"", "line 4: conductivity is '1,790'"));
    EXPECT_TRUE(refused("1,brain,brain,0.33 S/m", "line 3: conductivity is '0.33 S/m', which is not a number"));
    EXPECT_TRUE(refused("1,brain,brain", "line 3 has no value for conductivity"));
    EXPECT_TRUE(refused("1.5,brain,brain,0.33", "whole number"));
    EXPECT_TRUE(refused("1,brain,cortex,0.33", "line 3: role is 'cortex'"));
    EXPECT_TRUE(refused("1,brain,brain,330", "mS/m"));
    EXPECT_TRUE(refused("#REF!,brain,brain,0.33\n2,csf,csf,1.79", "line 3: label is '#REF!'"));
    EXPECT_TRUE(refused("1,\"grey\nmatter\",grey,0.33", "line 3: a quote is not closed"));
    EXPECT_TRUE(refused("", "no rows"));
    EXPECT_TRUE(refuses([] { parse_tissues("label name conductivity\n1 a 1\n"); }, "no column role"));
    EXPECT_TRUE(refuses([] { parse_points("x y z X\n1 2 3 4\n"); }, "two columns named x"));
    EXPECT_TRUE(refuses([] { parse_points("x y z nx\n1 2 3 4\n"); }, "no column ny"));
    EXPECT_TRUE(refuses([] { parse_points("1,5,2,5\n1,2,3\n"); }, "no header"));
}

TEST(Table, RandomPointsSurviveEverySeparatorAndMark) {
    Random random{1};
    for (const char separator : std::string{"\t;,| "}) {
        for (const char mark : std::string{".,"}) {
            if (mark == separator) continue;
            Points points;
            std::string text = fmt::format("x{0}y{0}z\n", separator);
            for (int i = 0; i < 50; ++i) {
                const Vec3 mm = random.direction() * std::pow(10, random.uniform(-6, 2));
                auto row = fmt::format("{1}{0}{2}{0}{3}\n", separator, mm.x(), mm.y(), mm.z());
                std::replace(row.begin(), row.end(), '.', mark);
                text += row;
                points.emplace_back(mm * 1e-3);
            }
            EXPECT_EQ(parse_points(text).positions, points) << separator << mark;
        }
    }
}

TEST(Points, UnitsAndNormals) {
    const auto points = parse_points("X [cm];Y [cm];Z [cm];nx;ny;nz\n1;2;3,5;0;0;2\n");
    EXPECT_TRUE(points.positions.at(0).isApprox(Vec3{0.01, 0.02, 0.035}));
    EXPECT_EQ(points.normals.at(0), Vec3::UnitZ());
    EXPECT_TRUE(parse_points("10 20 35\n").positions.at(0).isApprox(Vec3{0.01, 0.02, 0.035}));
}

TEST(SensorTable, ElectrodesMagnetometersAndFiducials) {
    const auto set = parse_sensors({"t",
                                    "name,x,y,z,type,nx,ny,nz\nCz,0,0,92\nLPA,-80,0,0\nM1,110,0,0,MEG,2,0,0\n"
                                    "VEOG,0,90,0,eog\nT7,n/a,n/a,n/a,eeg\n"})
                         .set;
    ASSERT_EQ(set.sensors.size(), 2);
    EXPECT_TRUE(set.sensors[0].position.isApprox(Vec3{0, 0, 0.092}));
    EXPECT_EQ(set.sensors[1].channel.unit, "T");
    ASSERT_EQ(set.sensors[1].coil.size(), 1);
    EXPECT_TRUE(set.sensors[1].coil[0].position.isApprox(Vec3{0.11, 0, 0}));
    EXPECT_EQ(set.sensors[1].coil[0].normal, Vec3::UnitX());
    EXPECT_EQ(set.sensors[1].coil[0].weight, 1);
    EXPECT_EQ(set.fiducials.at(0).name, "lpa");
    EXPECT_TRUE(refuses([] { parse_sensors({"t", "name x y z type\nM 0 0 110 meg\n"}); }, "nx, ny and nz"));
    EXPECT_TRUE(refuses([] { parse_sensors({"t", "name x y z\nA 0 0 90\nA 0 90 0\n"}); }, "named 'A'"));
}

TEST(SensorTable, SimnibsRowsWithASecondPoint) {
    const auto set = parse_sensors({"t", "Electrode,0.5,0,92,0,10.5,92,Cz\nReferenceElectrode,80.5,0,0,17\n"}).set;
    EXPECT_EQ(names_of(channels_of(set)), (Cells{"Cz", "17"}));
    EXPECT_TRUE(refuses([] { parse_sensors({"t", "Electrode,0,5,20,1,92,3,Cz\n"}); }, "decimal commas"));
    EXPECT_TRUE(refuses([] { parse_sensors({"t", "Electrode,?,20,92,Cz\nElectrode,9,0,92,C2\n"}); }, "line 1"));
}

TEST(RecordingTable, UnitsComeFromHeadingsThenTheOption) {
    const InputFile file{"t",
                         "Time (ms)\tCz\tEEG 1 (Fz)\tG1 [fT/cm]\tEvent\n-1,000.0\t2\t4\t5\ttone\n0.5\t3\tNaN\t6\n"};
    const auto recording = parse_recording(file, {.unit = "uV"});
    EXPECT_EQ(names_of(recording.channels), (Cells{"Cz", "EEG 1 (Fz)", "G1"}));
    EXPECT_EQ(recording.channels[2].type, SensorType::meg);
    EXPECT_EQ(recording.channels[2].unit, "T/m");
    EXPECT_EQ(recording.times, (std::vector{-1.0, 0.5e-3}));
    EXPECT_TRUE(recording.values.col(0).cwiseQuotient(Vec3{2e-6, 4e-6, 5e-13}).isOnes());
    EXPECT_TRUE(std::isnan(recording.values(1, 1)));
    EXPECT_TRUE(refuses([&] { parse_recording(file); }, "--unit uV"));
    EXPECT_TRUE(refuses([] { parse_recording({"t", "time Cz\n0 0\n"}); }, "time_ms or time_s"));
    EXPECT_TRUE(refuses([] { parse_recording({"t", "time_ms Cz\n0 0\n0 0\n"}); }, "line 3"));
    EXPECT_TRUE(refuses([] { parse_recording({"t", "time_ms A B\n0 0 0\n1 0"}); }, "line 3 has no value for B"));
}

TEST(TextTransform, IsRigidAndInMillimetres) {
    const auto parse = [](const std::string& text) { return parse_head_to_mri({"t", text}); };
    for (const auto* text : {"0 -1 0 10\n1 0 0 0\n0 0 1 -40\n0 0 0 1\n", "0,-1,0,.01\n1,0,0,0\n0,0,1,-.04\n0,0,0,1"}) {
        EXPECT_TRUE((parse(text) * Vec3{0.1, 0, 0}).isApprox(Vec3{0.01, 0.1, -0.04}));
    }
    EXPECT_TRUE(refuses([&] { parse("1 0 0 0\n0 1 0 0\n0 0 1 0\n10 0 0 1\n"); }, "transposed"));
    EXPECT_TRUE(refuses([&] { parse("-1 0 0 0\n0 1 0 0\n0 0 1 0\n0 0 0 1\n"); }, "left and right"));
    EXPECT_TRUE(refuses([&] { parse("2 0 0 0\n0 2 0 0\n0 0 2 0\n0 0 0 1\n"); }, "scales"));
    EXPECT_TRUE(refuses([&] { parse("1 0 0 0\n0 1 0 0\n"); }, "4 x 4"));
}

}  // namespace
}  // namespace headfield::formats
