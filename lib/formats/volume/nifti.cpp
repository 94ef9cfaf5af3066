#include "formats/volume/nifti.hpp"

#include <nifti2_io.h>

#include <algorithm>
#include <cstring>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/bytes/output_file.hpp"

namespace headfield::formats {
namespace {

std::endian order_if(bool swapped) {
    return swapped ? foreign_order : std::endian::native;
}

template <class Header>
bool starts_with_size_of(std::string_view bytes, bool swapped) {
    return bytes.size() >= 4 && load_number<std::uint32_t>(bytes.data(), order_if(swapped)) == sizeof(Header);
}

template <class Header>
Affine sform_of(const Header& header) {
    Affine map = Affine::Identity();
    for (int k = 0; k < 4; ++k) map.affine().col(k) = Vec3(header.srow_x[k], header.srow_y[k], header.srow_z[k]);
    return map;
}

template <class Header>
Vec3 voxel_size_of(const Header& header) {
    const Vec3 size = Vec3(header.pixdim[1], header.pixdim[2], header.pixdim[3]).cwiseAbs();
    return size.allFinite() ? size : Vec3::Zero();
}

template <class Header>
Affine qform_of(const Header& header) {
    const Vec3 size = voxel_size_of(header);
    const nifti_dmat44 rigid =
        nifti_quatern_to_dmat44(header.quatern_b, header.quatern_c, header.quatern_d, header.qoffset_x,
                                header.qoffset_y, header.qoffset_z, 1, 1, 1, header.pixdim[0] < 0 ? -1 : 1);
    Affine map = Affine::Identity();
    for (int i = 0; i < 12; ++i) map(i / 4, i % 4) = rigid.m[i / 4][i % 4];
    return map.scale(size);
}

/// From voxel indices to the file's own unit of length.
template <class Header>
Affine placement_of(const Header& header) {
    Affine sform = sform_of(header);
    Affine qform = qform_of(header);
    const bool has_qform = header.qform_code > 0 && is_usable(qform);
    if (header.sform_code > 0 && is_usable(sform)) {
        if (has_qform && sform.linear().determinant() * qform.linear().determinant() < 0) {
            warn("the volume's sform and qform disagree on left and right. The sform is used; check the sides.");
        }
        return sform;
    }
    if (has_qform) {
        if (header.sform_code > 0) warn("the volume's sform is damaged, so its qform is used.");
        return qform;
    }
    Affine bare{voxel_size_of(header).asDiagonal()};
    if (header.sform_code > 0 || header.qform_code > 0 || !is_usable(bare)) {
        refuse("its sform, qform or voxel size is zero or not finite. Save it again with a valid affine.");
    }
    warn("the volume has neither sform nor qform. Its first voxel is put at the origin and its axes along x, y and z.");
    return bare;
}

template <class Header>
Grid grid_of_header(const Header& header) {
    const auto rank = static_cast<std::int64_t>(header.dim[0]);
    if (rank < 3 || rank > 7) refuse("has {} dimensions. Give a three-dimensional volume.", rank);
    Grid grid;
    for (int axis = 1; axis <= rank; ++axis) {
        const auto length = static_cast<std::int64_t>(header.dim[axis]);
        if (length < 1 || length > longest_axis) refuse("has {} voxels along an axis. Copy or make it again.", length);
        if (axis <= 3) grid.size[axis - 1] = static_cast<int>(length);
    }
    const int code = XYZT_TO_SPACE(header.xyzt_units);
    const double small_unit = code == NIFTI_UNITS_MICRON ? 1e-6 : units::mm;
    grid.voxel_to_world = placement_of(header);
    grid.voxel_to_world.prescale(code == NIFTI_UNITS_METER ? 1 : small_unit);
    return grid;
}

NumberType type_numbered(int datatype) {
    static constexpr std::array codes{DT_UINT8, DT_INT8,   DT_UINT16, DT_INT16,   DT_UINT32,
                                      DT_INT32, DT_UINT64, DT_INT64,  DT_FLOAT32, DT_FLOAT64};
    const auto* found = std::find(codes.begin(), codes.end(), datatype);
    if (found != codes.end()) return static_cast<NumberType>(found - codes.begin());
    refuse("has voxels of type {} ({}). Save them as integers or real numbers.", datatype,
           nifti_datatype_string(datatype));
}

/// A warning is kept as a comment among the header's extensions, after these words.
constexpr std::string_view warning_mark = "Headfield warning: ";
constexpr std::size_t extension_head = 8;  // its size and its code

std::vector<std::string> warnings_in(std::string_view extensions, std::endian order) {
    std::vector<std::string> warnings;
    while (extensions.size() >= extension_head) {
        const auto size = load_number<std::uint32_t>(extensions.data(), order);
        if (size < extension_head || size > extensions.size()) break;
        const auto text = extensions.substr(extension_head, size - extension_head);
        if (text.starts_with(warning_mark))
            warnings.emplace_back(text.substr(0, text.find('\0')).substr(warning_mark.size()));
        extensions.remove_prefix(size);
    }
    return warnings;
}

std::string extensions_for(const std::vector<std::string>& warnings) {
    std::string bytes;
    for (const auto& warning : warnings) {
        std::string text = std::string{warning_mark} + warning;
        const std::size_t size = (extension_head + text.size() + 16) / 16 * 16;
        const std::array<std::int32_t, 2> head{static_cast<std::int32_t>(size), NIFTI_ECODE_COMMENT};
        text.resize(size - extension_head);
        bytes.append(reinterpret_cast<const char*>(head.data()), extension_head).append(text);
    }
    return bytes;
}

template <class Header>
StoredImage parse(std::string_view bytes, bool swapped, int nifti_version) {
    if (bytes.size() < sizeof(Header)) refuse("is truncated inside its header. Copy or make it again.");
    auto header = load_number<Header>(bytes.data(), std::endian::native);
    if (swapped) swap_nifti_header(&header, nifti_version);
    if (header.magic[0] != 'n' || header.magic[1] != '+') {
        refuse("is the header of a pair of files. Name it .hdr, with its voxels beside it as .img.");
    }
    const Grid grid = grid_of_header(header);

    // The standard lets an offset that is too small stand for the first place possible.
    const double start = std::max(static_cast<double>(header.vox_offset), sizeof(Header) + 4.0);
    if (!(start <= static_cast<double>(bytes.size()))) refuse("is truncated before its voxels. Copy or make it again.");

    StoredImage image{grid, bytes.substr(static_cast<std::size_t>(start)), type_numbered(header.datatype),
                      order_if(swapped)};
    for (int axis = 4; axis <= header.dim[0]; ++axis) image.frames *= static_cast<std::size_t>(header.dim[axis]);
    if (std::isfinite(header.scl_slope) && header.scl_slope != 0) {
        image.slope = header.scl_slope;
        if (std::isfinite(header.scl_inter)) image.intercept = header.scl_inter;
    }
    if (bytes[sizeof(Header)] != 0)
        image.warnings =
            warnings_in(bytes.substr(0, static_cast<std::size_t>(start)).substr(sizeof(Header) + 4), image.order);
    require_voxels(image);
    return image;
}

template <class Header>
std::string joined(std::string_view bytes, std::string_view voxels, bool swapped, int nifti_version) {
    if (bytes.size() < sizeof(Header)) refuse("is truncated inside its header. Copy or make it again.");
    auto header = load_number<Header>(bytes.data(), std::endian::native);
    if (swapped) swap_nifti_header(&header, nifti_version);
    if (header.magic[0] != 'n' || (header.magic[1] != 'i' && header.magic[1] != '+')) {
        refuse(
            "is in the Analyze 7.5 format, which does not say which side is the left. Save it as NIfTI, with a program "
            "that knows.");
    }
    const auto start = static_cast<double>(header.vox_offset);
    if (!(start >= 0 && start <= static_cast<double>(voxels.size()))) refuse("its .img is truncated. Copy it again.");
    header.magic[1] = '+';
    header.vox_offset = sizeof(Header) + 4;
    if (swapped) swap_nifti_header(&header, nifti_version);
    std::string single(sizeof(Header) + 4, '\0');
    std::memcpy(single.data(), &header, sizeof header);
    return single.append(voxels.substr(static_cast<std::size_t>(start)));
}

void set_placement(nifti_1_header& header, const Affine& voxel_to_world) {
    mat44 map{};
    for (int k = 0; k < 4; ++k) {
        for (int row = 0; row < 3; ++row) map.m[row][k] = static_cast<float>(voxel_to_world(row, k) / units::mm);
        header.srow_x[k] = map.m[0][k];
        header.srow_y[k] = map.m[1][k];
        header.srow_z[k] = map.m[2][k];
    }
    nifti_mat44_to_quatern(map, &header.quatern_b, &header.quatern_c, &header.quatern_d, &header.qoffset_x,
                           &header.qoffset_y, &header.qoffset_z, &header.pixdim[1], &header.pixdim[2],
                           &header.pixdim[3], &header.pixdim[0]);
    // A qform cannot hold a shear.
    const bool square = voxel_to_world.linear().colwise().normalized().isUnitary(1e-4);
    header.qform_code = square ? NIFTI_XFORM_SCANNER_ANAT : NIFTI_XFORM_UNKNOWN;
    header.sform_code = NIFTI_XFORM_SCANNER_ANAT;
    header.xyzt_units = NIFTI_UNITS_MM;
}

template <class Stored>
std::string encode(const Grid& grid, const std::vector<Stored>& values, std::int16_t datatype, std::int16_t intent,
                   const TimeAxis& time = {}, const std::string& extensions = {}) {
    const std::size_t start = sizeof(nifti_1_header) + 4 + extensions.size();
    nifti_1_header header{};
    header.sizeof_hdr = sizeof header;
    std::fill_n(header.dim, 8, 1);
    header.dim[0] = 3;
    for (int axis = 0; axis < 3; ++axis) {
        if (grid.size[axis] > longest_axis) refuse("NIfTI-1 cannot hold {} voxels along an axis.", grid.size[axis]);
        header.dim[axis + 1] = static_cast<std::int16_t>(grid.size[axis]);
    }
    header.intent_code = intent;
    header.datatype = datatype;
    header.bitpix = 8 * sizeof(Stored);
    header.vox_offset = static_cast<float>(start);
    header.scl_slope = 1;
    set_placement(header, grid.voxel_to_world);
    if (time.count > longest_axis) refuse("NIfTI-1 cannot hold {} frames.", time.count);
    if (time.count > 1) {
        header.dim[0] = 4;
        header.dim[4] = static_cast<std::int16_t>(time.count);
        header.pixdim[4] = static_cast<float>(time.step / units::ms);
        header.toffset = static_cast<float>(time.first / units::ms);
        header.xyzt_units |= NIFTI_UNITS_MSEC;
    }
    std::copy_n("n+1", 4, header.magic);

    std::string bytes(start + values.size() * sizeof(Stored), '\0');
    std::memcpy(bytes.data(), &header, sizeof header);
    bytes[sizeof header] = extensions.empty() ? 0 : 1;
    bytes.replace(sizeof header + 4, extensions.size(), extensions);
    std::copy_n(reinterpret_cast<const char*>(values.data()), bytes.size() - start, bytes.data() + start);
    return bytes;
}

constexpr std::string_view from_t1 = "Headfield: tissues estimated from a T1";

void write_bytes(const std::string& path, const std::string& bytes) {
    require_nifti_name(path);
    OutputFile file{path};
    file.write(bytes);
    file.commit();
}

}  // namespace

bool is_nifti(std::string_view bytes) {
    const auto fits = [&](bool swapped) {
        return starts_with_size_of<nifti_1_header>(bytes, swapped) ||
               starts_with_size_of<nifti_2_header>(bytes, swapped);
    };
    return fits(false) || fits(true);
}

StoredImage parse_nifti(std::string_view bytes) {
    for (const bool swapped : {false, true}) {
        if (starts_with_size_of<nifti_1_header>(bytes, swapped)) return parse<nifti_1_header>(bytes, swapped, 1);
        if (starts_with_size_of<nifti_2_header>(bytes, swapped)) return parse<nifti_2_header>(bytes, swapped, 2);
    }
    refuse("is not a NIfTI volume. Save the segmentation as .nii or .nii.gz.");
}

std::string join_nifti_pair(std::string_view header, std::string_view voxels) {
    for (const bool swapped : {false, true}) {
        if (starts_with_size_of<nifti_1_header>(header, swapped))
            return joined<nifti_1_header>(header, voxels, swapped, 1);
        if (starts_with_size_of<nifti_2_header>(header, swapped))
            return joined<nifti_2_header>(header, voxels, swapped, 2);
    }
    refuse("its .hdr is not a NIfTI header. Save the volume as .nii or .nii.gz.");
}

LabelVolume parse_nifti_labels(std::string_view bytes) {
    return labels_of(parse_nifti(bytes));
}

std::string nifti_bytes(const LabelVolume& volume, const std::vector<std::string>& warnings) {
    const auto& labels = volume.values;
    const auto extensions = extensions_for(warnings);
    if (std::any_of(labels.begin(), labels.end(), [](Label label) { return label > 255; })) {
        return encode(volume.grid, labels, DT_UINT16, NIFTI_INTENT_LABEL, {}, extensions);
    }
    return encode(volume.grid, std::vector<std::uint8_t>(labels.begin(), labels.end()), DT_UINT8, NIFTI_INTENT_LABEL,
                  {}, extensions);
}

std::string nifti_bytes(const Volume<float>& volume) {
    return encode(volume.grid, volume.values, DT_FLOAT32, NIFTI_INTENT_NONE);
}

void write_nifti(const std::string& path, const LabelVolume& volume, const std::vector<std::string>& warnings,
                 bool is_from_t1) {
    auto bytes = nifti_bytes(volume, warnings);
    if (is_from_t1) bytes.replace(offsetof(nifti_1_header, descrip), from_t1.size(), from_t1);
    write_bytes(path, bytes);
}

bool says_from_t1(std::string_view bytes) {
    return bytes.substr(0, sizeof(nifti_1_header)).find(from_t1) == offsetof(nifti_1_header, descrip);
}

void write_nifti(const std::string& path, const Volume<float>& volume) {
    write_bytes(path, nifti_bytes(volume));
}

void write_nifti(const std::string& path, const Grid& grid, const TimeAxis& time,
                 const std::function<std::vector<float>(std::ptrdiff_t)>& frame) {
    require_nifti_name(path);
    OutputFile file{path};
    file.write(encode(grid, std::vector<float>{}, DT_FLOAT32, NIFTI_INTENT_NONE, time));
    for (std::ptrdiff_t f = 0; f < time.count; ++f) {
        const auto values = frame(f);
        file.write({reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float)});
    }
    file.commit();
}

void require_nifti_name(const std::string& path) {
    if (!has_suffix(path, ".nii") && !has_suffix(path, ".nii.gz")) {
        refuse_file(path, "is not the name of a NIfTI volume. End it with .nii.gz or .nii.");
    }
}

}  // namespace headfield::formats
