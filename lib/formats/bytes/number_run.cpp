#include "formats/bytes/number_run.hpp"

namespace headfield::formats {
namespace {

/// The order is a constant, so that the loop has no branch.
template <class Number, std::endian order>
void decode_run(const char* bytes, Eigen::Index stride, Eigen::Index count, double* into) {
    for (Eigen::Index k = 0; k < count; ++k)
        into[k] = static_cast<double>(load_number<Number>(bytes + k * stride * sizeof(Number), order));
}

/// In the order of NumberType.
template <std::endian order>
constexpr std::array run_decoders{decode_run<std::uint8_t, order>,  decode_run<std::int8_t, order>,
                                  decode_run<std::uint16_t, order>, decode_run<std::int16_t, order>,
                                  decode_run<std::uint32_t, order>, decode_run<std::int32_t, order>,
                                  decode_run<std::uint64_t, order>, decode_run<std::int64_t, order>,
                                  decode_run<float, order>,         decode_run<double, order>};

}  // namespace

void decode_numbers(const char* bytes, Encoding encoding, Eigen::Index stride, Eigen::Ref<Eigen::VectorXd> into) {
    const auto& decoders =
        encoding.order == std::endian::little ? run_decoders<std::endian::little> : run_decoders<std::endian::big>;
    decoders.at(static_cast<std::size_t>(encoding.type))(bytes, stride, into.size(), into.data());
}

}  // namespace headfield::formats
