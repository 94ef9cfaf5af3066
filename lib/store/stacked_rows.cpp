#include "store/stacked_rows.hpp"

#include <unistd.h>
#include <algorithm>
#include <mutex>

namespace headfield::store {

forward::ReadRows row_reader(const StackedFiles& files, const std::string& name) {
    return [=](const forward::RowSink& sink) {
        constexpr Eigen::Index most_rows = 16;
        constexpr Eigen::Index most_values = 16'000'000;
        forward::TransferRows rows;
        Eigen::Index done = 0;
        for (const auto& file : files) {
            const Shape shape = file->shape(name);
            const auto step = std::clamp<Eigen::Index>(most_values / (shape[1] + 1), 1, most_rows);
            for (Eigen::Index first = 0; first < shape[0]; first += step) {
                rows.resize(std::min(step, shape[0] - first), shape[1]);
                file->read_rows(name, first, rows.rows(), rows.data());
                sink(static_cast<Index>(done + first), rows);
            }
            done += shape[0];
        }
    };
}

forward::ReadColumns column_reader(const StackedFiles& files, const std::string& name) {
    std::vector<RowPlaces> places;
    for (const auto& file : files) {
        auto found = file->places_of_rows(name);
        if (!found) return {};
        places.push_back(std::move(*found));
    }
    return [=, is_verified = std::make_shared<std::once_flag>()](Index first, Eigen::MatrixXf& columns) {
        // A checksum covers a whole row, so the first call lets all of them pass by once.
        std::call_once(*is_verified,
                       [&] { row_reader(files, name)([](Index /*first*/, const forward::TransferRows& /*rows*/) {}); });
        Eigen::RowVectorXf part{columns.cols()};
        const auto bytes = static_cast<ssize_t>(sizeof(float) * part.size());
        Eigen::Index row = 0;
        for (std::size_t f = 0; f < files.size(); ++f) {
            for (const auto offset : places[f].offsets) {
                const auto at = offset + static_cast<std::int64_t>(sizeof(float)) * first;
                files[f]->require(pread(places[f].descriptor, part.data(), bytes, at) == bytes,
                                  "its matrix cannot be read");
                columns.row(row++) = part;
            }
        }
    };
}

}  // namespace headfield::store
