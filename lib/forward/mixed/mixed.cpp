#include "forward/mixed/mixed.hpp"

#include "core/progress.hpp"
#include "forward/fem/job.hpp"
#include "forward/fem/model.hpp"
#include "forward/finer_systems.hpp"
#include "forward/flow_elements.hpp"
#include "forward/interpolated_family.hpp"
#include "forward/mixed/elements.hpp"
#include "forward/mixed/transfer_job.hpp"
#include "mesh/mesh_anatomy.hpp"

namespace headfield::forward {
namespace mixed {
namespace {

class FaceDipoles : public Dipoles {
public:
    FaceDipoles(const HeadModel& head, const SensorSet& set, bool is_direct)
        : head_{&head}, elements_{head}, anatomy_{head}, is_direct_{is_direct} {
        for (const Sensor& sensor : set.sensors) {
            if (is_contact(sensor.channel.type)) contacts_.push_back(sensor.position);
        }
    }

    const MeshAnatomy& anatomy() const override { return anatomy_; }
    Index unknown_count() const override { return elements_.size(); }

    DipoleLoad operator()(const Vec3& position) const override {
        const auto cell = anatomy_.locator().find(position);
        if (!cell || !anatomy_.inside_skull(position))
            refuse("a source at {} is outside the brain. Check its frame and unit.", describe(position));
        const Vec3 place = elements_.place_in(*cell, position);
        SourceLoad load = is_direct_ ? direct(*cell, place) : projected(*cell, place);
        load.weights = (elements_.to_local().transpose() * load.weights).eval();
        return {std::move(load)};
    }

    bool is_near_contact(const Vec3& position) const override {
        return std::ranges::any_of(contacts_,
                                   [&](const Vec3& c) { return (elements_.to_local() * (c - position)).norm() < 2; });
    }

private:
    /// Appends a cell's faces, and gives their weights, which start as zeros.
    auto add_faces(SourceLoad& load, Index cell) const {
        for (int side = 0; side < 6; ++side) load.nodes.push_back(elements_.face(cell, side));
        load.weights.conservativeResizeLike(Eigen::Matrix3Xd::Zero(3, std::ssize(load.nodes)));
        return load.weights.rightCols<6>();
    }

    /// The dipole is tested with the currents' basis. Read the other way, this is the field of the element's current at
    /// the dipole, along the cell's axes.
    SourceLoad direct(Index cell, const Vec3& place) const {
        const Element element = elements_[cell];
        Eigen::Matrix<double, 3, 6> current;
        for (int axis = 0; axis < 3; ++axis) {
            FaceValues basis = FaceValues::Zero();
            basis.segment<2>(Eigen::Index{2} * axis) << place[axis] - 0.5, place[axis] + 0.5;
            current.row(axis) = element.currents(basis);
        }
        SourceLoad load;
        add_faces(load, cell) = element.conductance.inverse() * current;
        return load;
    }

    /// The dipole is a current through each face, from cell to cell. At an interface it ends on the face.
    SourceLoad projected(Index cell, const Vec3& place) const {
        SourceLoad load;
        add_faces(load, cell);
        const FaceValues own = elements_[cell].potential();
        for (int side = 0; side < 6; ++side) {
            const int axis = side / 2;
            const double share = place[axis] + side % 2 - 0.5;
            const Index other = elements_.cells_at(elements_.face(cell, side))[side % 2];
            const auto& labels = head_->mesh->labels;
            if (other != no_cell && labels[other] == labels[cell]) {
                add_faces(load, other).row(axis) = share * elements_[other].potential();
                load.weights.row(axis).head<6>() -= share * own;
            } else {
                load.weights.row(axis).head<6>() += 2 * share * (FaceValues::Unit(side) - own);
            }
        }
        return load;
    }

    const HeadModel* head_;
    Elements elements_;
    MeshAnatomy anatomy_;
    bool is_direct_;
    Points contacts_;
};

class FaceFlow : public FlowElements {
public:
    FaceFlow(const System& system, const std::string& source_model)
        : matrix_{&system.matrix},
          elements_{system.head},
          dipoles_{system.head, {}, find_source_model(source_model).span == SourceModel::Span::cell} {
        require_fit(elements_, system.matrix);
    }

    const MeshAnatomy& anatomy() const override { return dipoles_.anatomy(); }
    SourceLoad dipole(const Vec3& position) const override { return dipoles_(position).electric; }
    Shares electrode(const Sensor& sensor) const override { return shares_at(elements_, anatomy(), sensor); }
    std::vector<float> solve(const Shares& load) const override { return solve_once(*matrix_, std::nullopt, load); }

    Sample at(Index cell, const std::vector<float>& solution) const override {
        FaceValues faces;
        for (int side = 0; side < 6; ++side) faces[side] = solution[elements_.face(cell, side)];
        const Vec3 gradient = elements_.to_local().transpose() * (differences() * faces);
        return {elements_[cell].potential().dot(faces), -elements_.tensors()[cell] * gradient};
    }

private:
    const solve::SparseMatrix* matrix_;
    Elements elements_;
    FaceDipoles dipoles_;
};

System assemble(HeadModel head, int order) {
    require_first_order("mixed", order);
    const Progress progress{"assembling"};
    auto matrix = Elements{head}.matrix();
    require_one_piece(matrix);
    return {"mixed", std::move(head), std::move(matrix)};
}

std::unique_ptr<ForwardModel> make_model(System system, Transfer transfer, const std::string& source_model) {
    return make_sparse_model(
        std::move(system.head), std::move(transfer), [&](const HeadModel& head, const Transfer& own) {
            return std::make_unique<FaceDipoles>(head, own.sensors,
                                                 find_source_model(source_model).span == SourceModel::Span::cell);
        });
}

}  // namespace
}  // namespace mixed

Method mixed_method() {
    const auto footprint = [](const SystemSize& size) {
        constexpr double faces_per_cell = 3.05;
        constexpr double entries_per_row = 11;
        constexpr double seconds_per_unknown = 300e-9;
        return sparse_footprint(faces_per_cell * size.cells, entries_per_row, seconds_per_unknown);
    };
    return {.name = "mixed",
            .source_models = {"projected", "direct"},
            .assemble = mixed::assemble,
            .prepare_transfer = mixed::prepare_transfer,
            .make_model = mixed::make_model,
            .make_family = make_interpolated_family,
            .finer_system = finer_cells,
            .make_flow = make_flow_elements<mixed::FaceFlow>,
            .geometry = Geometry::voxels,
            .has_discs = true,
            .footprint = footprint};
}

}  // namespace headfield::forward
