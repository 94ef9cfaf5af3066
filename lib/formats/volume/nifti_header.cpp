#include "formats/volume/nifti_header.hpp"

#include <span>
#include <type_traits>

#include "core/error.hpp"
#include "formats/bytes/byte_order.hpp"

namespace headfield::formats {
namespace {

/// Calls visit(value, offset, a number of the type in the file) for each number.
template <class Visit>
void for_each_number(NiftiHeader& h, const Visit& visit) {
    using std::int16_t;
    using std::int32_t;
    using std::int64_t;
    const auto all = [&](auto& values, std::size_t at_1, auto in_1, std::size_t at_2, auto in_2) {
        for (std::size_t k = 0; k < values.size(); ++k) {
            if (h.size == NiftiHeader::size_1) visit(values[k], at_1 + k * sizeof in_1, in_1);
            if (h.size == NiftiHeader::size_2) visit(values[k], at_2 + k * sizeof in_2, in_2);
        }
    };
    const auto one = [&](auto& value, auto... places) {
        std::span values{&value, 1};
        all(values, places...);
    };
    one(h.size, 0, int32_t{}, 0, int32_t{});
    all(h.magic, 344, char{}, 4, char{});
    all(h.dim, 40, int16_t{}, 16, int64_t{});
    all(h.pixdim, 76, float{}, 104, double{});
    one(h.intent_code, 68, int16_t{}, 504, int32_t{});
    one(h.datatype, 70, int16_t{}, 12, int16_t{});
    one(h.bitpix, 72, int16_t{}, 14, int16_t{});
    one(h.xyzt_units, 123, std::uint8_t{}, 500, int32_t{});
    one(h.qform_code, 252, int16_t{}, 344, int32_t{});
    one(h.sform_code, 254, int16_t{}, 348, int32_t{});
    one(h.vox_offset, 108, float{}, 168, int64_t{});
    one(h.scl_slope, 112, float{}, 176, double{});
    one(h.scl_inter, 116, float{}, 184, double{});
    one(h.toffset, 136, float{}, 216, double{});
    all(h.quatern, 256, float{}, 352, double{});
    all(h.qoffset, 268, float{}, 376, double{});
    all(h.srow, 280, float{}, 400, double{});
}

}  // namespace

std::optional<NiftiHeader> nifti_form(std::string_view bytes) {
    if (bytes.size() < sizeof(std::uint32_t)) return std::nullopt;
    for (const std::endian order : {std::endian::native, foreign_order}) {
        const std::size_t size = load_number<std::uint32_t>(bytes.data(), order);
        if (size == NiftiHeader::size_1 || size == NiftiHeader::size_2) return NiftiHeader{size, order};
    }
    return std::nullopt;
}

std::optional<NiftiHeader> load_nifti_header(std::string_view bytes) {
    auto header = nifti_form(bytes);
    if (!header) return header;
    if (bytes.size() < header->size) refuse("is truncated inside its header. Copy or make it again.");
    for_each_number(*header, [&, order = header->order](auto& value, std::size_t at, auto stored) {
        value = static_cast<std::remove_reference_t<decltype(value)>>(load_number<decltype(stored)>(&bytes[at], order));
    });
    return header;
}

void store_nifti_header(NiftiHeader header, std::string& bytes) {
    for_each_number(header, [&](auto& value, std::size_t at, auto stored) {
        std::string number;
        append_number(number, static_cast<decltype(stored)>(value), header.order);
        bytes.replace(at, number.size(), number);
    });
}

}  // namespace headfield::formats
