#include "formats/volume/samseg.hpp"

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "formats/bytes/text.hpp"
#include "image/sampling.hpp"

namespace headfield::formats {
namespace {

constexpr int atlas_frames = 8;
using Shares = Eigen::Array<double, atlas_frames, 1>;
constexpr auto atlas_remedy = "Use the files of samseg 0.4a0 as they come.";

/// The frame for each of FreeSurfer's structures.
int frame_of(int structure) {
    static const std::array<std::vector<int>, atlas_frames> structures{{
        {3, 8, 11, 17, 18, 26, 42, 47, 50, 53, 54, 58, 80},
        {2, 7, 16, 28, 41, 46, 60, 77, 85},
        {4, 5, 14, 15, 24, 30, 31, 43, 44, 62, 63, 72},
        {165},
        {258},
        {0},
        {10, 12, 13, 49, 51, 52},
        {259},
    }};
    for (int frame = 0; frame < atlas_frames; ++frame) {
        if (std::ranges::count(structures.at(frame), structure) > 0) return frame;
    }
    refuse("the atlas has the unknown structure {}. {}", structure, atlas_remedy);
}

/// The numbers that follow the first `skipped` words of a line.
Eigen::VectorXd numbers_after(const Line& line, std::size_t skipped, std::size_t count) {
    const auto words = words_of(line.text);
    if (words.size() < skipped + count) refuse("line {} is too short. {}", line.number, atlas_remedy);
    Eigen::VectorXd numbers(count);
    for (Eigen::Index n = 0; n < numbers.size(); ++n) numbers[n] = number_on(line, words[skipped + n]);
    return numbers;
}

struct AtlasMesh {
    Points nodes;
    std::vector<Eigen::Array4i> cells;
    std::vector<Shares> shares;
};

AtlasMesh parse_atlas_mesh(std::string_view text, const std::map<int, int>& frames) {
    AtlasMesh mesh;
    std::string_view section;
    for (const Line& line : lines_of(text)) {
        const auto content = trim(line.text);
        if (content.empty() || content.front() < '0' || content.front() > '9') {
            section = content;
        } else if (section.starts_with("Reference position")) {
            mesh.nodes.emplace_back(numbers_after(line, 1, 3));
        } else if (section.starts_with("Cells") && content.find("TETRAHEDRON") != std::string_view::npos) {
            mesh.cells.emplace_back(numbers_after(line, 2, 4).array().min(1e9).max(-1).cast<int>());
        } else if (section.starts_with("Point parameters")) {
            const Eigen::VectorXd values = numbers_after(line, 1, frames.size());
            Shares& shares = mesh.shares.emplace_back(Shares::Zero());
            for (const auto& [column, frame] : frames) shares[frame] += values[column];
        }
    }
    const auto is_valid = [&](const Eigen::Array4i& cell) {
        return cell.minCoeff() >= 0 && cell.maxCoeff() < std::ssize(mesh.nodes);
    };
    if (mesh.cells.empty() || mesh.shares.size() != mesh.nodes.size() || !std::ranges::all_of(mesh.cells, is_valid))
        refuse("the atlas's mesh is incomplete. {}", atlas_remedy);
    return mesh;
}

}  // namespace

std::vector<Volume<float>> parse_samseg_atlas(std::string_view mesh_text, std::string_view table,
                                              const Grid& template_grid) {
    std::map<int, int> frames;
    for (const Line& line : lines_of(table)) {
        const Eigen::Array2i row = numbers_after(line, 0, 2).array().min(1e6).max(-1).cast<int>();
        frames[row[1]] = frame_of(row[0]);
    }
    if (frames.empty() || frames.begin()->first != 0 || frames.rbegin()->first + 1 != std::ssize(frames))
        refuse("the atlas's table of structures is incomplete. {}", atlas_remedy);
    const AtlasMesh mesh = parse_atlas_mesh(mesh_text, frames);

    constexpr double scale = 1.5;
    const Grid grid = rescaled(template_grid, Vec3::Constant(scale));
    const Box all{Vec3::Zero(), Eigen::Vector3i::Map(grid.size.data()).cast<double>() - Vec3::Ones()};
    std::vector maps(atlas_frames, Volume<float>{grid, std::vector<float>(grid.voxel_count())});
    for (const Eigen::Array4i& cell : mesh.cells) {
        Eigen::Matrix4d corners;
        Box box;
        for (int c = 0; c < 4; ++c) {
            corners.col(c) = (mesh.nodes[cell[c]] / scale).homogeneous();
            box.extend(mesh.nodes[cell[c]] / scale);
        }
        box.clamp(all);
        if (box.isEmpty()) continue;
        const Eigen::Matrix4d to_weights = corners.inverse();
        const Eigen::Array3i first = box.min().array().floor().cast<int>();
        const Eigen::Array3i size = box.max().array().ceil().cast<int>() - first + 1;
        for_each_voxel({size[0], size[1], size[2]}, [&](int i, int j, int k) {
            const Eigen::Vector3i at = first + Eigen::Array3i{i, j, k};
            const Eigen::Vector4d weights = to_weights * at.cast<double>().homogeneous();
            if (!(weights.array() > -1e-6).all()) return;
            Shares shares = Shares::Zero();
            for (int c = 0; c < 4; ++c) shares += weights[c] * mesh.shares[cell[c]];
            // Rounded, they take a third of the space.
            shares = (shares * 4096).round() / 4096;
            for (int f = 0; f < atlas_frames; ++f)
                maps[f].values[grid.offset(at[0], at[1], at[2])] = static_cast<float>(shares[f]);
        });
    }
    return maps;
}

}  // namespace headfield::formats
