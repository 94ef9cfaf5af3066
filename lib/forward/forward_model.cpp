#include "forward/forward_model.hpp"

namespace headfield::forward {

Gain ForwardModel::gain(const Vec3& position) const {
    Gain gain = unreferenced_gain(position);
    average_reference(channels(), gain);
    return gain;
}

void average_reference(const Channels& channels, Eigen::Ref<Eigen::MatrixXd> rows) {
    Eigen::VectorXd is_eeg{rows.rows()};
    for (Eigen::Index c = 0; c < rows.rows(); ++c) is_eeg[c] = channels[c].type == SensorType::eeg ? 1 : 0;
    const double count = is_eeg.sum();
    if (count == 0) return;
    for (Eigen::Index k = 0; k < rows.cols(); ++k) rows.col(k) -= is_eeg * (is_eeg.dot(rows.col(k)) / count);
}

}  // namespace headfield::forward
