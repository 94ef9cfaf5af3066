#include "forward/transfer.hpp"

#include <memory>

namespace headfield::forward {

ReadRows rows_in_memory(const ReadRows& make) {
    const auto batches = std::make_shared<std::vector<std::pair<Index, TransferRows>>>();
    make([&](Index first, const TransferRows& rows) { batches->emplace_back(first, rows); });
    return [batches](const RowSink& sink) {
        for (const auto& [first, rows] : *batches) sink(first, rows);
    };
}

Transfer solve_transfer(const TransferJob& job, SensorSet sensors) {
    auto rows = rows_in_memory([&](const RowSink& sink) { job.run(sink); });
    return {std::move(sensors), job.unknowns(), std::move(rows), job.has_discs()};
}

}  // namespace headfield::forward
