#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "formats/bytes/output_file.hpp"
#include "formats/fif/tree.hpp"
#include "forward/sources/source_voxels.hpp"
#include "sensors/sensor_set.hpp"

namespace headfield::formats::fif {

/// FIF's numbers for coordinate frames.
enum class FrameNumber : std::int32_t { device = 1, head = 4, surface_ras = 5, voxel = 2001, scanner_ras = 2002 };

/// A FIF file being written, tag by tag. Refuses to pass the format's limit of 2 GiB.
class Writer {
public:
    explicit Writer(const std::string& path);

    /// Whatever `content` writes goes inside the block.
    void block(BlockKind kind, const std::function<void()>& content);

    void integer(TagKind kind, std::int64_t value);
    void integers(TagKind kind, const std::vector<Index>& values);
    void reals(TagKind kind, const std::vector<double>& values);
    /// Refuses characters that Latin-1 lacks.
    void text(TagKind kind, const std::string& text);
    void matrix(TagKind kind, const Eigen::MatrixXf& matrix);
    void matrix(TagKind kind, const Eigen::MatrixXi& matrix);
    void sparse_matrix(TagKind kind, const forward::VoxelWeights& matrix, Index columns);
    void transform(FrameNumber from, FrameNumber to, const Affine& map);

    /// Coils are to be in the device frame, and electrodes in the head frame.
    void channels(const std::vector<Sensor>& sensors);

    void commit();

private:
    void tag(TagKind kind, std::uint32_t type, const std::string& data, std::int32_t next = 0);

    OutputFile file_;
    std::size_t size_ = 0;
};

}  // namespace headfield::formats::fif
