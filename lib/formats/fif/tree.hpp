#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "formats/bytes/number_run.hpp"

// FIF is a chain of big-endian tags, nested in blocks. Nothing here trusts a size that the file declares.
namespace headfield::formats::fif {

enum class BlockKind : std::int32_t {
    measurement_info = 101,
    raw_data = 102,
    evoked = 104,
    aspect = 105,
    digitiser = 107,
    head_position = 109,
    continuous_data = 112,
    channel_details = 113,
    linked_file = 118,
    shielded_raw_data = 119,
    shielded_aspect = 120,
    early_epochs = 122,
    projector = 314,
    mne = 350,
    source_space = 351,
    forward_solution = 352,
    parent_mri = 353,
    parent_measurement = 354,
    covariance = 355,
    named_matrix = 357,
    bad_channels = 359,
    events = 361,
    compensation = 371,
    epochs = 373,
    maxwell_filter = 502,
    annotations = 3810,
    root = 999,
};

enum class TagKind : std::int32_t {
    file_id = 100,
    directory_pointer = 101,
    block_start = 104,
    block_end = 105,
    free_list = 106,
    nothing = 108,
    link_role = 115,
    link_name = 118,
    channel_count = 200,
    sampling_rate = 201,
    channel = 203,
    date = 204,
    comment = 206,
    averages = 207,
    first_sample = 208,
    last_sample = 209,
    aspect_kind = 210,
    digitised_point = 213,
    transform = 222,
    sample_count = 228,
    first_time = 229,
    name = 233,
    full_channel_name = 258,
    inner_order = 266,
    maxwell_components = 269,
    buffer = 300,
    skipped_buffers = 301,
    epoch = 302,
    skipped_samples = 303,
    subject = 410,
    mri_width = 2010,
    mri_height = 2012,
    mri_depth = 2014,
    projector_vectors = 3415,
    projector_channels = 3417,
    row_names = 3502,
    column_names = 3503,
    row_count = 3504,
    column_count = 3505,
    frame = 3506,
    channel_names = 3507,
    file_name = 3508,
    points = 3510,
    normals = 3511,
    point_count = 3512,
    selection = 3513,
    selection_count = 3514,
    patch_centres = 3515,
    patch_distances = 3516,
    space_id = 3517,
    space_type = 3518,
    forward_solution = 3520,
    source_orientation = 3521,
    included_methods = 3522,
    covariance_kind = 3530,
    covariance_triangle = 3532,
    covariance_diagonal = 3533,
    degrees_of_freedom = 3536,
    event_list = 3561,
    annotation_onsets = 3568,
    annotation_ends = 3569,
    annotation_channels = 3801,
    space_triangle_count = 3590,
    space_triangles = 3591,
    used_triangle_count = 3592,
    used_triangles = 3593,
    voxel_dimensions = 3596,
    interpolator = 3597,
    compensation_kind = 3580,
    compensation_weights = 3581,
    compensation_calibrated = 3582,
};

/// Each accessor refuses a tag that is too short, or of the wrong type.
struct Tag {
    TagKind kind;
    std::uint32_t type;
    std::string_view data;
    ByteSource stored =
        {};  ///< The same, of a buffer or an epoch. It is their only form if they were left in the file.
    std::shared_ptr<const std::string> owner = {};  ///< of `data`, unless the caller is

    /// With its `data` read, if that was left in the file.
    Tag loaded() const;

    /// The 4-byte word at `index`, for tags that hold a record.
    std::int32_t integer(std::size_t index = 0) const;
    double real(std::size_t index) const;
    Eigen::Vector3d vector(std::size_t index) const;

    /// A tag that holds one number, or an array, of any numeric type.
    double number() const;
    Eigen::VectorXd numbers() const;
    bool is_matrix() const;
    Eigen::MatrixXd matrix() const;

    std::string text() const;
    /// A list separated by colons.
    std::vector<std::string> names(bool keeps_empty = false) const;
};

struct Block {
    BlockKind kind = BlockKind::root;
    std::vector<Tag> tags = {};
    std::vector<Block> children = {};

    /// The block's own first tag of a kind, or null.
    const Tag* find(TagKind wanted) const;
    /// Refuses its absence.
    const Tag& get(TagKind wanted) const;
    std::vector<Tag> all(TagKind wanted) const;
    /// The blocks of a kind at any depth below this one, in the file's order.
    std::vector<const Block*> below(BlockKind wanted) const;
};

bool is_fif(const InputFile& file);

/// Refuses a file that is not FIF, or is truncated.
Block parse_tree(std::string_view bytes);
/// The tags own their data, but for buffers and epochs, which are left in the file.
Block parse_tree(const ByteSource& bytes);

/// Of a tag of samples. Refuses any but plain real numbers.
Encoding encoding_of(const Tag& tag);

[[noreturn]] void refuse_damaged(const std::string& cause);

}  // namespace headfield::formats::fif
