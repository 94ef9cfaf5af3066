#include "formats/fif/geometry.hpp"

#include "core/diagnostics.hpp"
#include "formats/fif/transforms.hpp"

namespace headfield::formats::fif {
namespace {

constexpr BlockKind bem_model{310};
constexpr BlockKind bem_surface{311};
constexpr BlockKind source_space{351};
constexpr TagKind subject_name{410};
constexpr TagKind bem_vertices{3105};
constexpr TagKind bem_triangles{3106};
constexpr TagKind bem_frame{3112};
constexpr TagKind source_points{3510};
constexpr TagKind source_normals{3511};
constexpr TagKind source_selection{3513};
constexpr TagKind source_id{3517};
constexpr TagKind source_type{3518};
constexpr TagKind source_triangles{3591};

constexpr int left_hemisphere = 101;
constexpr int right_hemisphere = 102;
constexpr int surface_type = 1;
constexpr int volume_type = 2;

Points rows_of(const Tag& tag) {
    const auto matrix = tag.matrix();
    if (matrix.cols() != 3 || !matrix.allFinite()) refuse_damaged("a list of points or triangles is misshapen");
    Points rows(matrix.rows());
    for (Eigen::Index r = 0; r < matrix.rows(); ++r) rows[r] = matrix.row(r);
    return rows;
}

Surface surface_of(Points vertices, const Tag& triangles) {
    Surface surface{std::move(vertices), {}};
    for (const Vec3& row : rows_of(triangles)) {
        if (row.minCoeff() < 1 || row.maxCoeff() > static_cast<double>(surface.vertices.size())) {
            refuse_damaged("a triangle names a missing vertex");
        }
        const Eigen::Array3i corners = row.array().cast<Index>() - 1;
        surface.triangles.push_back({corners[0], corners[1], corners[2]});
    }
    return surface;
}

void require_surface_ras(const Block& block) {
    for (const TagKind kind : {TagKind::frame, bem_frame}) {
        const Tag* tag = block.find(kind);
        if (tag == nullptr || frame_numbered(tag->integer()) == Frame::surface_ras) continue;
        refuse("its geometry is in FIF's frame {}. Save it from MNE in the MRI frame.", tag->integer());
    }
}

Hemisphere hemisphere_of(const Block& space) {
    const Tag* tag = space.find(source_id);
    const int id = tag == nullptr ? 0 : tag->integer();
    if (id == left_hemisphere) return Hemisphere::left;
    return id == right_hemisphere ? Hemisphere::right : Hemisphere::unknown;
}

void add_patches(const Block& space, const Points& normals, SourceSurface& part) {
    if (const Tag* triangles = space.find(TagKind::used_triangles))
        part.source_triangles = surface_of(part.surface.vertices, *triangles).triangles;
    const Tag* centres = space.find(TagKind::patch_centres);
    const Tag* distances = space.find(TagKind::patch_distances);
    if (centres == nullptr || distances == nullptr) return;
    // Either may be a list, or a matrix of one axis.
    for (std::size_t v = 0; v < normals.size(); ++v) {
        part.patch_centres.push_back(centres->integer(v));
        part.patch_distances.push_back(std::isfinite(distances->real(v)) ? distances->real(v) : 0);
        if (part.patch_centres.back() >= std::ssize(normals)) refuse_damaged("a patch names a missing vertex");
    }
    part.normals = normals;
}

void add_space(const Block& space, SourceSpace& sources) {
    require_surface_ras(space);
    const int type = space.get(source_type).integer();
    Points points = rows_of(space.get(source_points));
    const Points normals = rows_of(space.get(source_normals));
    const auto used = space.get(source_selection).numbers();
    if (normals.size() != points.size() || used.size() != std::ssize(points)) {
        refuse_damaged("a source space's lists differ in length");
    }
    for (Index v = 0; v < used.size(); ++v) {
        if (used[v] == 0) continue;
        sources.positions.push_back(points[v]);
        // A volume's normals are placeholders.
        if (type != volume_type && normals[v].norm() > 0) sources.normals.push_back(normals[v].normalized());
        if (type == surface_type) sources.vertices.push_back({static_cast<Index>(sources.surfaces.size()), v});
    }
    if (type == surface_type) {
        const Tag* old_triangles = space.find(bem_triangles);
        const Tag& triangles = old_triangles != nullptr ? *old_triangles : space.get(source_triangles);
        sources.surfaces.push_back({surface_of(std::move(points), triangles), hemisphere_of(space)});
        add_patches(space, normals, sources.surfaces.back());
    }
    if (const Tag* subject = space.find(subject_name)) sources.subject = subject->text();
}

}  // namespace

std::vector<SurfaceFile> parse_bem_surfaces(std::string_view bytes) {
    const Block root = parse_tree(bytes);
    for (const Block* bem : root.below(bem_model)) require_surface_ras(*bem);
    std::vector<std::pair<double, const Block*>> by_size;
    for (const Block* block : root.below(bem_surface)) {
        require_surface_ras(*block);
        by_size.emplace_back(bounding_box(rows_of(block->get(bem_vertices))).sizes().norm(), block);
    }
    if (by_size.empty())
        refuse("it holds no BEM surface. Give a -bem.fif or -head.fif file, or to sourcespace a -src.fif.");
    std::stable_sort(by_size.begin(), by_size.end(), [](const auto& a, const auto& b) { return a.first < b.first; });
    std::vector<SurfaceFile> surfaces;
    surfaces.reserve(by_size.size());
    for (const auto& [size, block] : by_size) {
        surfaces.push_back({.surface = surface_of(rows_of(block->get(bem_vertices)), block->get(bem_triangles)),
                            .frame = Frame::surface_ras});
    }
    return surfaces;
}

bool holds_source_spaces(const InputFile& file) {
    return is_fif(file) && !parse_tree(file.bytes()).below(source_space).empty();
}

SourceSpace parse_source_spaces(std::string_view bytes) {
    const Block root = parse_tree(bytes);
    SourceSpace sources;
    for (const Block* space : root.below(source_space)) add_space(*space, sources);
    if (sources.positions.empty()) refuse("it has no sources in use. Set up the source space again.");
    if (sources.normals.size() != sources.positions.size()) sources.normals.clear();
    if (sources.vertices.size() != sources.positions.size()) {
        if (!sources.surfaces.empty()) note("the source space mixes surfaces and volumes, so only its points are kept");
        sources.surfaces.clear();
        sources.vertices.clear();
    }
    return sources;
}

}  // namespace headfield::formats::fif
