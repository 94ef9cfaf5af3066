#include "mesh/generate/tetgen.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#define TETLIBRARY
#include <tetgen.h>

#include "core/error.hpp"
#include "core/units.hpp"

// TetGen aborts or corrupts its heap when it fails, so it runs in a child process and sends its mesh through a pipe.
namespace headfield {
namespace {

/// Only TetGen 1.5 has limits of its own for smoothing and splitting.
template <class Behaviour>
void smooth_slivers([[maybe_unused]] Behaviour& behaviour) {
    if constexpr (requires { behaviour.optminsmtdihed; }) behaviour.optminsmtdihed = behaviour.optminslidihed = 170;
}

/// Runs in the child, and never returns: TetGen's structures point into vectors, and must not be destroyed.
[[noreturn]] void mesh_and_send(const std::vector<Surface>& surfaces, const Points& inner, std::FILE* pipe) {
    std::vector<double> coordinates;
    std::vector<Triangle> triangles;
    for (const Surface& surface : surfaces) {
        const auto first = static_cast<Index>(coordinates.size() / 3);
        for (const auto& [a, b, c] : surface.triangles) triangles.push_back({first + a, first + b, first + c});
        for (const Vec3& vertex : surface.vertices) {
            for (const double x : vertex) coordinates.push_back(x / units::mm);
        }
    }
    for (const Vec3& point : inner) {
        for (const double x : point) coordinates.push_back(x / units::mm);
    }
    std::vector<tetgenio::polygon> polygons(triangles.size());
    std::vector<tetgenio::facet> facets(triangles.size());
    for (std::size_t t = 0; t < triangles.size(); ++t) {
        polygons[t] = {triangles[t].data(), 3};
        facets[t] = {&polygons[t], 1, nullptr, 0};
    }

    tetgenio in;
    tetgenio out;
    in.pointlist = coordinates.data();
    in.numberofpoints = static_cast<int>(coordinates.size() / 3);
    in.facetlist = facets.data();
    in.numberoffacets = static_cast<int>(facets.size());
    // Surfaces in and kept, number the regions, merge no facets, no faces out, count from 0, quiet.
    std::string switches = "pYAMFzQ";
    tetgenbehavior behaviour;
    behaviour.parse_commandline(switches.data());
    // By default only slivers beyond 179 degrees are flipped or split. Moving nodes cannot mend those on a surface.
    behaviour.optmaxdihedral = 165;
    smooth_slivers(behaviour);
    try {
        tetrahedralize(&behaviour, &in, &out);
    } catch (...) {
        _exit(1);
    }

    const auto nodes = static_cast<std::size_t>(out.numberofpoints);
    const auto cells = static_cast<std::size_t>(out.numberoftetrahedra);
    const auto send = [&](const auto* values, std::size_t count) {
        if (std::fwrite(values, sizeof *values, count, pipe) != count) _exit(1);
    };
    send(&nodes, 1);
    send(&cells, 1);
    send(out.pointlist, 3 * nodes);
    send(out.tetrahedronlist, 4 * cells);
    send(out.tetrahedronattributelist, cells);
    _exit(std::fflush(pipe));
}

/// Empty if the child did not send it all.
VolumeMesh receive_mesh(std::FILE* pipe) {
    const auto receive = [&](auto& values) {
        return std::fread(values.data(), sizeof values[0], values.size(), pipe) == values.size();
    };
    std::array<std::size_t, 2> counts{};
    if (!receive(counts)) return {};
    VolumeMesh mesh{CellShape::tetrahedron, Points(counts[0]), std::vector<Index>(4 * counts[1]), {}};
    std::vector<double> regions(counts[1]);
    if (!receive(mesh.nodes) || !receive(mesh.cells) || !receive(regions)) return {};
    for (Vec3& node : mesh.nodes) node *= units::mm;
    for (const double region : regions) mesh.labels.push_back(static_cast<Label>(region));
    return mesh;
}

}  // namespace

VolumeMesh run_tetgen(const std::vector<Surface>& surfaces, const Points& inner) {
    std::array<int, 2> ends{};
    if (pipe(ends.data()) != 0) fail("cannot open a pipe to TetGen. Raise the limit on open files.");
    const pid_t child = fork();
    if (child == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        for (const int unused : {ends[0], STDOUT_FILENO, STDERR_FILENO}) close(unused);
        try {
            mesh_and_send(surfaces, inner, fdopen(ends[1], "wb"));
        } catch (...) {
            _exit(1);
        }
    }
    close(ends[1]);
    std::FILE* from_child = fdopen(ends[0], "rb");
    VolumeMesh mesh = receive_mesh(from_child);
    std::fclose(from_child);
    if (child < 0) fail("cannot start a process for TetGen. Free some memory, or raise the limit on processes.");
    waitpid(child, nullptr, 0);
    if (mesh.cells.empty()) {
        fail(Problem::filling_failed, "TetGen could not fill the surfaces.");
    }
    return mesh;
}

}  // namespace headfield
