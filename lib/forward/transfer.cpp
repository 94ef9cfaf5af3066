#include "forward/transfer.hpp"

#include <memory>

namespace headfield::forward {

Transfer solve_transfer(const TransferJob& job, SensorSet sensors) {
    const auto batches = std::make_shared<std::vector<std::pair<Index, TransferRows>>>();
    job.run([&](Index first, const TransferRows& rows) { batches->emplace_back(first, rows); });
    return {std::move(sensors), job.unknowns(),
            [batches](const RowSink& sink) {
                for (const auto& [first, rows] : *batches) sink(first, rows);
            },
            job.has_discs()};
}

}  // namespace headfield::forward
