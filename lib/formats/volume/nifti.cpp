#include "formats/volume/nifti.hpp"

#include <algorithm>
#include <cmath>

#include "core/diagnostics.hpp"
#include "core/files.hpp"
#include "core/units.hpp"
#include "formats/bytes/output_file.hpp"
#include "formats/volume/nifti_header.hpp"

namespace headfield::formats {
namespace {

// The standard's codes.
enum NiftiUnit : int { in_metres = 1, in_mm = 2, in_microns = 3, length_bits = 7, in_ms = 16 };
enum NiftiIntent : int { no_intent = 0, label_intent = 1002 };
constexpr int scanner_frame = 1;
constexpr int comment_extension = 6;
constexpr std::array datatypes{2, 256, 512, 4, 768, 8, 1280, 1024, 16, 64};  ///< by NumberType
enum NiftiType : int { uint8_voxels = 2, float32_voxels = 16, uint16_voxels = 512 };

using SformRows = Eigen::Matrix<double, 3, 4, Eigen::RowMajor>;

Affine sform_of(const NiftiHeader& header) {
    Affine map = Affine::Identity();
    map.affine() = SformRows::Map(header.srow.data());
    return map;
}

Vec3 voxel_size_of(const NiftiHeader& header) {
    const Vec3 size = Vec3::Map(&header.pixdim[1]).cwiseAbs();
    return size.allFinite() ? size : Vec3::Zero();
}

Affine qform_of(const NiftiHeader& header) {
    // Single precision cannot tell less from a half turn.
    constexpr double least_square = 1e-7;
    const auto [b, c, d] = header.quatern;
    const double rest = 1 - b * b - c * c - d * d;
    const Eigen::Quaterniond turn{rest < least_square ? 0 : std::sqrt(rest), b, c, d};
    Affine map = Affine::Identity();
    map.linear() = turn.normalized().toRotationMatrix();
    map.translation() = Vec3::Map(header.qoffset.data());
    if (header.pixdim[0] < 0) map.linear().col(2) *= -1;
    return map.scale(voxel_size_of(header));
}

/// From voxel indices to the file's own unit of length.
Affine placement_of(const NiftiHeader& header) {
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

Grid grid_of_header(const NiftiHeader& header) {
    const auto rank = header.dim[0];
    if (rank < 3 || rank > 7) refuse("has {} dimensions. Give a three-dimensional volume.", rank);
    Grid grid;
    for (int axis = 1; axis <= rank; ++axis) {
        const auto length = header.dim[axis];
        if (length < 1 || length > longest_axis) refuse("has {} voxels along an axis. Copy or make it again.", length);
        if (axis <= 3) grid.size[axis - 1] = static_cast<int>(length);
    }
    const int code = header.xyzt_units & length_bits;
    const double small_unit = code == in_microns ? 1e-6 : units::mm;
    grid.voxel_to_world = placement_of(header);
    grid.voxel_to_world.prescale(code == in_metres ? 1 : small_unit);
    return grid;
}

NumberType type_numbered(int datatype) {
    const auto* found = std::ranges::find(datatypes, datatype);
    if (found != datatypes.end()) return static_cast<NumberType>(found - datatypes.begin());
    const bool is_complex = datatype == 32 || datatype == 1792 || datatype == 2048;
    const bool is_colour = datatype == 128 || datatype == 2304;
    refuse("has voxels of type {} ({}). Save them as integers or real numbers.", datatype,
           is_complex  ? "COMPLEX"
           : is_colour ? "RGB"
                       : "unknown");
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
        const std::array<std::int32_t, 2> head{static_cast<std::int32_t>(size), comment_extension};
        text.resize(size - extension_head);
        bytes.append(reinterpret_cast<const char*>(head.data()), extension_head).append(text);
    }
    return bytes;
}

void set_placement(NiftiHeader& header, const Affine& voxel_to_world) {
    const Eigen::Matrix<double, 3, 4> map = (voxel_to_world.affine() / units::mm).cast<float>().cast<double>();
    SformRows::Map(header.srow.data()) = map;
    Vec3::Map(header.qoffset.data()) = map.col(3);
    Vec3::Map(&header.pixdim[1]) = map.leftCols<3>().colwise().norm();
    Mat3 axes = map.leftCols<3>().colwise().normalized();
    header.pixdim[0] = axes.determinant() < 0 ? -1 : 1;
    axes.col(2) *= header.pixdim[0];
    const Eigen::Quaterniond turn = Eigen::Quaterniond{axes}.normalized();
    Vec3::Map(header.quatern.data()) = (turn.w() < 0 ? -1 : 1) * turn.vec();
    // A qform cannot hold a shear.
    header.qform_code = axes.isUnitary(1e-4) ? scanner_frame : 0;
    header.sform_code = scanner_frame;
    header.xyzt_units = in_mm;
}

template <class Stored>
std::string encode(const Grid& grid, const std::vector<Stored>& values, NiftiType datatype, NiftiIntent intent,
                   const TimeAxis& time = {}, const std::string& extensions = {}) {
    const std::size_t start = NiftiHeader::size_1 + 4 + extensions.size();
    NiftiHeader header{.magic = {'n', '+', '1'}};
    header.dim.fill(1);
    header.dim[0] = 3;
    for (int axis = 0; axis < 3; ++axis) {
        if (grid.size[axis] > longest_axis) refuse("NIfTI-1 cannot hold {} voxels along an axis.", grid.size[axis]);
        header.dim[axis + 1] = grid.size[axis];
    }
    header.intent_code = intent;
    header.datatype = datatype;
    header.bitpix = 8 * sizeof(Stored);
    header.vox_offset = static_cast<double>(start);
    header.scl_slope = 1;
    set_placement(header, grid.voxel_to_world);
    if (time.count > longest_axis) refuse("NIfTI-1 cannot hold {} frames.", time.count);
    if (time.count > 1) {
        header.dim[0] = 4;
        header.dim[4] = time.count;
        header.pixdim[4] = time.step / units::ms;
        header.toffset = time.first / units::ms;
        header.xyzt_units |= in_ms;
    }

    std::string bytes(start + values.size() * sizeof(Stored), '\0');
    store_nifti_header(header, bytes);
    bytes[header.size] = extensions.empty() ? 0 : 1;
    bytes.replace(header.size + 4, extensions.size(), extensions);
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
    return nifti_form(bytes).has_value();
}

StoredImage parse_nifti(std::string_view bytes) {
    const auto found = load_nifti_header(bytes);
    if (!found) refuse("is not a NIfTI volume. Save the segmentation as .nii or .nii.gz.");
    const NiftiHeader& header = *found;
    if (header.magic[0] != 'n' || header.magic[1] != '+') {
        refuse("is the header of a pair of files. Name it .hdr, with its voxels beside it as .img.");
    }
    const Grid grid = grid_of_header(header);

    // The standard lets an offset that is too small stand for the first place possible.
    const double start = std::max(header.vox_offset, static_cast<double>(header.size + 4));
    if (!(start <= static_cast<double>(bytes.size()))) refuse("is truncated before its voxels. Copy or make it again.");

    StoredImage image{grid, bytes.substr(static_cast<std::size_t>(start)), type_numbered(header.datatype),
                      header.order};
    for (int axis = 4; axis <= header.dim[0]; ++axis) image.frames *= static_cast<std::size_t>(header.dim[axis]);
    if (std::isfinite(header.scl_slope) && header.scl_slope != 0) {
        image.slope = header.scl_slope;
        if (std::isfinite(header.scl_inter)) image.intercept = header.scl_inter;
    }
    if (bytes[header.size] != 0)
        image.warnings =
            warnings_in(bytes.substr(0, static_cast<std::size_t>(start)).substr(header.size + 4), image.order);
    require_voxels(image);
    return image;
}

std::string join_nifti_pair(std::string_view header, std::string_view voxels) {
    auto fields = load_nifti_header(header);
    if (!fields) refuse("its .hdr is not a NIfTI header. Save the volume as .nii or .nii.gz.");
    if (fields->magic[0] != 'n' || (fields->magic[1] != 'i' && fields->magic[1] != '+')) {
        refuse(
            "is in the Analyze 7.5 format, which does not say which side is the left. Save it as NIfTI, with a program "
            "that knows.");
    }
    const double start = fields->vox_offset;
    if (!(start >= 0 && start <= static_cast<double>(voxels.size()))) refuse("its .img is truncated. Copy it again.");
    std::string single{header.substr(0, fields->size)};
    single.resize(fields->size + 4);
    fields->magic[1] = '+';
    fields->vox_offset = static_cast<double>(single.size());
    store_nifti_header(*fields, single);
    return single.append(voxels.substr(static_cast<std::size_t>(start)));
}

LabelVolume parse_nifti_labels(std::string_view bytes) {
    return labels_of(parse_nifti(bytes));
}

std::string nifti_bytes(const LabelVolume& volume, const std::vector<std::string>& warnings) {
    const auto& labels = volume.values;
    const auto extensions = extensions_for(warnings);
    if (std::any_of(labels.begin(), labels.end(), [](Label label) { return label > 255; })) {
        return encode(volume.grid, labels, uint16_voxels, label_intent, {}, extensions);
    }
    return encode(volume.grid, std::vector<std::uint8_t>(labels.begin(), labels.end()), uint8_voxels, label_intent, {},
                  extensions);
}

std::string nifti_bytes(const Volume<float>& volume) {
    return encode(volume.grid, volume.values, float32_voxels, no_intent);
}

void write_nifti(const std::string& path, const LabelVolume& volume, const std::vector<std::string>& warnings,
                 bool is_from_t1) {
    auto bytes = nifti_bytes(volume, warnings);
    if (is_from_t1) bytes.replace(NiftiHeader::descrip_1, from_t1.size(), from_t1);
    write_bytes(path, bytes);
}

bool says_from_t1(std::string_view bytes) {
    return bytes.substr(0, NiftiHeader::size_1).find(from_t1) == NiftiHeader::descrip_1;
}

void write_nifti(const std::string& path, const Volume<float>& volume) {
    write_bytes(path, nifti_bytes(volume));
}

void write_nifti(const std::string& path, const Grid& grid, const TimeAxis& time,
                 const std::function<std::vector<float>(std::ptrdiff_t)>& frame) {
    require_nifti_name(path);
    OutputFile file{path};
    file.write(encode(grid, std::vector<float>{}, float32_voxels, no_intent, time));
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
