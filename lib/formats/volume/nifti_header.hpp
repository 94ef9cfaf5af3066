#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace headfield::formats {

/// The fields that we use of a NIfTI-1 or NIfTI-2 header, under the standard's names.
struct NiftiHeader {
    static constexpr std::size_t size_1 = 348;
    static constexpr std::size_t size_2 = 540;
    static constexpr std::size_t descrip_1 = 148;  ///< where NIfTI-1 has its 80 letters of free text

    std::size_t size = size_1;
    std::endian order = std::endian::native;

    std::array<char, 3> magic{};
    std::array<std::int64_t, 8> dim{};
    std::array<double, 8> pixdim{};
    int intent_code = 0;
    int datatype = 0;
    int bitpix = 0;
    int xyzt_units = 0;
    int qform_code = 0;
    int sform_code = 0;
    double vox_offset = 0;
    double scl_slope = 0;
    double scl_inter = 0;
    double toffset = 0;
    std::array<double, 3> quatern{};  ///< b, c and d
    std::array<double, 3> qoffset{};
    std::array<double, 12> srow{};  ///< x, y and z in turn
};

/// With only `size` and `order` set, if the bytes start as a header does.
std::optional<NiftiHeader> nifti_form(std::string_view bytes);

/// Refuses one that is cut short. Nothing if the bytes do not start as a header does.
std::optional<NiftiHeader> load_nifti_header(std::string_view bytes);

/// Writes those fields over the start of `bytes`, and leaves the others.
void store_nifti_header(NiftiHeader header, std::string& bytes);

}  // namespace headfield::formats
