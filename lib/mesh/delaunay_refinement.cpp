#include "mesh/delaunay_refinement.hpp"

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Labeled_mesh_domain_3.h>
#include <CGAL/Mesh_3/Mesher_3.h>
#include <CGAL/Mesh_complex_3_in_triangulation_3.h>
#include <CGAL/Mesh_criteria_3.h>
#include <CGAL/Mesh_triangulation_3.h>
#include <CGAL/exude_mesh_3.h>

#include "core/error.hpp"

namespace headfield {
namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Domain = CGAL::Labeled_mesh_domain_3<Kernel, int, int>;
using Triangulation = CGAL::Mesh_triangulation_3<Domain, CGAL::Default, CGAL::Sequential_tag>::type;
using Complex = CGAL::Mesh_complex_3_in_triangulation_3<Triangulation>;
using Criteria = CGAL::Mesh_criteria_3<Triangulation>;

/// No criterion tells one interface from another, so all are one patch.
constexpr int the_patch = 1;

template <class Point>
Vec3 to_vec(const Point& point) {
    return {point.x(), point.y(), point.z()};
}

struct LengthField {
    using FT = Kernel::FT;
    using Point_3 = Kernel::Point_3;
    using Index = Domain::Index;

    const LengthAt* length;
    FT operator()(const Point_3& point, int /*dimension*/, const Index& /*index*/) const {
        return (*length)(to_vec(point));
    }
};

Domain make_domain(const Refinement& job) {
    namespace p = CGAL::parameters;
    const Vec3 low = job.bounds.min();
    const Vec3 high = job.bounds.max();
    const std::function<int(const Kernel::Point_3&)> label = [&job](const auto& x) { return job.label_at(to_vec(x)); };
    const std::function<int(int, int)> patch = [](int, int) { return the_patch; };
    return Domain(p::function = label,
                  p::bounding_object = CGAL::Bbox_3{low.x(), low.y(), low.z(), high.x(), high.y(), high.z()},
                  p::relative_error_bound = 2 * job.precision / job.bounds.diagonal().norm(),
                  p::construct_surface_patch_index = patch);
}

void insert_seeds(Complex& complex, const Domain& domain, const Points& seeds) {
    // Coarse to fine, and each round along a curve, which keeps both the walks and the cavities short.
    const auto order = morton_order(seeds);
    Triangulation::Vertex_handle last;
    constexpr std::size_t coarsest = 4096;
    for (std::size_t stride = coarsest; stride > 0; stride /= 4) {
        for (std::size_t i = 0; i < order.size(); i += stride) {
            if (stride < coarsest && i % (4 * stride) == 0) continue;
            const Vec3& seed = seeds[order[i]];
            last = complex.triangulation().insert(Triangulation::Weighted_point{seed.x(), seed.y(), seed.z()}, last);
            if (last == Triangulation::Vertex_handle{}) continue;
            complex.set_dimension(last, 2);
            complex.set_index(last, domain.index_from_surface_patch_index(the_patch));
        }
    }
}

VolumeMesh extract(Complex& complex) {
    VolumeMesh mesh;
    for (const auto vertex : complex.triangulation().finite_vertex_handles()) {
        vertex->set_meshing_info(mesh.node_count());
        mesh.nodes.push_back(to_vec(vertex->point()));
    }
    for (auto cell = complex.cells_in_complex_begin(); cell != complex.cells_in_complex_end(); ++cell) {
        for (int k = 0; k < 4; ++k) mesh.cells.push_back(static_cast<Index>(cell->vertex(k)->meshing_info()));
        mesh.labels.push_back(static_cast<Label>(complex.subdomain_index(cell)));
    }
    return mesh;
}

}  // namespace

VolumeMesh refine_delaunay(const Refinement& job) try {
    const Domain domain = make_domain(job);
    Complex complex;
    insert_seeds(complex, domain, job.seeds);
    if (complex.triangulation().dimension() < 3) return {};

    const Criteria criteria{Criteria::Facet_criteria{job.triangle_angle_degrees, LengthField{&job.triangle_radius},
                                                     LengthField{&job.triangle_distance}},
                            Criteria::Cell_criteria{job.cell_radius_edge_ratio, LengthField{&job.cell_radius}}};
    // refine_mesh_3 would also compile three optimisers that are not used, which takes minutes.
    CGAL::Mesh_3::Mesher_3<Complex, Criteria, Domain>{complex, domain, criteria}.refine_mesh();
    if (job.sliver_angle_degrees > 0) {
        CGAL::exude_mesh_3(complex, CGAL::parameters::time_limit = 0,
                           CGAL::parameters::sliver_bound = job.sliver_angle_degrees);
    }
    return extract(complex);
} catch (const CGAL::Failure_exception& error) {
    fail("CGAL could not mesh this head ({}). Try a slightly different --size.", error.message());
}

}  // namespace headfield
