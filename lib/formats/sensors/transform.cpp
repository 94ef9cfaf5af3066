#include "formats/sensors/transform.hpp"

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/fif/transforms.hpp"
#include "formats/tables/table.hpp"

namespace headfield::formats {
namespace {

Affine parse_matrix(const InputFile& file) {
    Affine map = parse_affine(file.text());
    // No registration is good to 0.3 mm, and no head lies 0.3 m from the MRI's origin.
    const double shift = map.translation().norm();
    if (shift > 1e-4 && shift < 0.3) {
        warn("the translation in {} is only {:.3g} long, so it was read as metres, not mm.", file.path(), shift);
    } else {
        map.translation() *= units::mm;
    }
    return map;
}

Affine parse_fif(const InputFile& file) {
    const auto map =
        find_transform(fif::transforms_below(fif::parse_tree(file.bytes())), Frame::head, Frame::surface_ras);
    if (!map) refuse("holds no transform between the head and the MRI. Give the -trans.fif from the coregistration.");
    return *map;
}

struct TransformFormat {
    const char* name;
    bool (*recognises)(const InputFile&);
    Affine (*parse)(const InputFile&);
};

constexpr std::array transform_formats{
    TransformFormat{"FIF", fif::is_fif, parse_fif},
    TransformFormat{"a 4 x 4 text matrix", is_text_file, parse_matrix},
};

}  // namespace

Affine parse_affine(std::string_view text) {
    const auto table = Table::headerless(text, [](const Cells& cells) {
        return cells.size() >= 4 && std::all_of(cells.begin(), cells.end(), looks_numeric);
    });
    if (!table || table->header().size() != 4 || table->size() != 4) {
        refuse("is not a 4 x 4 matrix. Give four lines of four numbers.");
    }
    Affine map;
    for (int row = 0; row < 4; ++row) {
        for (int column = 0; column < 4; ++column) map(row, column) = table->number(row, column);
    }
    if ((map.matrix().row(3) - Eigen::RowVector4d::UnitW()).norm() > 1e-6) {
        refuse("line {} is not 0 0 0 1, so the matrix may be transposed. Put the translation in the last column.",
               table->line(3));
    }
    map.makeAffine();
    return map;
}

Affine parse_head_to_mri(const InputFile& file) {
    Affine map = format_of(file, transform_formats).parse(file);
    check_rigid(map);
    return map;
}

SensorTransform read_sensor_transform(const std::string& path) {
    const InputFile file{path, read_bytes(path)};
    return {blaming(path, [&] { return parse_head_to_mri(file); }), fif::is_fif(file)};
}

}  // namespace headfield::formats
