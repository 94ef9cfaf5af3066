#pragma once

#include "report/scene.hpp"
#include "report/view.hpp"

namespace headfield::report {

/// The greys of the anatomy under a result run from 0 to this.
inline constexpr int grey_levels = 48;
int grey_level(double brightness);
int grey_level(Role role);
Colour grey_at(int level);

/// For each pixel of the view's plane, the cell that it lies in, or no_cell.
std::vector<Index> cut_mesh(const VolumeMesh& mesh, const View& view, int size);

/// The tissues in colour. `edge_strength`, from 0 to 1, is how dark the cells' outlines are.
Image tissue_slice(const Scene& scene, const View& view, int size, double edge_strength);

/// Three slices through a point, of the brain and what covers it but not of the neck.
std::array<View, 3> brain_slices(const Scene& scene, const Vec3& point);

/// A grey picture for results to lie on: the MRI with the model's outline, or else the tissues.
Image anatomy_slice(const Scene& scene, const View& view, bool outlines_brain = false);

/// Interpolated between voxels; 0 outside the volume.
Eigen::VectorXd intensities_at(const Volume<float>& image, const Points& points);

/// Gives the pixels near each source the colour of its value, unless that is below the scale.
void paint_sources(Image& image, const View& view, const SourceSpace& sources, const Eigen::VectorXd& values,
                   const ColourScale& scale);

/// The source nearest to the middle of the brain, so that the slices through it are not empty.
Vec3 central_source(const Scene& scene, const SourceSpace& sources);

/// How far from a slice a source may lie and still be drawn on it.
double slice_reach(const SourceSpace& sources);

}  // namespace headfield::report
