#include <algorithm>

#include "chain/building/builder.hpp"
#include "chain/building/labelling.hpp"
#include "core/content_id.hpp"
#include "core/diagnostics.hpp"
#include "formats/tables/tissue_table.hpp"

namespace headfield::chain {

void Builder::read_tissues() {
    const std::string name = settings_.has("TISSUES") ? with_home(settings_.word("TISSUES")) : "spm";
    chain_.tissue_table = name;
    try {
        // The tools that read it warn of it.
        Diagnostics unheard;
        const ReportingTo quietly{&unheard};
        tissues_ = formats::read_tissues(name);
    } catch (const InputError& error) {
        refuse("TISSUES cannot be used: {}", error.what());
    }
    std::ranges::sort(tissues_, {}, &Tissue::label);
}

void Builder::add_tissues(Step& step, Counted counted) const {
    ContentId id;
    for (const Tissue& tissue : tissues_) {
        id.add(tissue.label).add(name_of(tissue.role));
        if (counted >= Counted::names) id.add(tissue.name);
        if (counted >= Counted::values) id.add(tissue.conductivity).add(tissue.tangential.value_or(-1));
    }
    step.tissues = id.str();
    step.add({"--tissues"}).arguments.push_back({chain_.tissue_table, Step::Argument::Role::tissue_table});
}

void Builder::add_size(Step& step, const Words& options) {
    const bool has_labels = settings_.has_labels();
    const std::string size = settings_.word("SIZE");
    if (method_.geometry == forward::Geometry::shells) {
        constexpr const char* usual_shell_edge_mm = "5";
        if (has_labels) step.value("--shells", size.empty() ? usual_shell_edge_mm : size);
        if (settings_.has("SURFACES")) step.add({"--keep-triangles"});
    } else if (method_.geometry == forward::Geometry::labels) {
        step.add({"--implicit"}).value("--spacing", size).file("--probabilities", settings_.files("PROBABILITIES"));
    } else {
        const bool has_own_size =
            settings_.has("MESH") || option_value(options, "--size") || option_value(options, "--keep-triangles");
        const char* usual =
            !has_labels && *quality_.surface_size_mm != '\0' ? quality_.surface_size_mm : quality_.size_mm;
        step.value("--size", size.empty() && !has_own_size ? usual : size);
        if (has_labels && quality_.patterns > 0 && !option_value(options, "--folds")) step.add({"--folds"});
    }
}

void Builder::add_labels(const Words& recordings) {
    auto step = labelling_step(settings_, recordings);
    if (!step) return;
    add_tissues(*step, Counted::names);
    chain_.lists["labels"] = {step->result};
    push(step->add(settings_.options("MRI2SEGMENT_OPTIONS")));
}

Step& Builder::read_labels(Step& step) {
    return is_made(made_labels) ? step.read({made_labels}) : step.file("", {settings_.file("SEGMENTATION")});
}

const char* Builder::image_setting() const {
    return settings_.has_t1() && !settings_.has("MRI") ? "T1" : "MRI";
}

std::string Builder::freesurfer_volume() {
    return settings_.file(settings_.written("T1").ends_with(".mgz") ? image_setting() : "MRI");
}

void Builder::add_mesh() {
    Step fill{"tetmesh", mesh_file, Kind::mesh};
    if (!settings_.has_labels()) {
        const Words options = settings_.options("TETMESH_OPTIONS");
        add_size(fill.file("", settings_.files("SURFACES")).file("", {settings_.file("MESH")}), options);
        if (settings_.has("SURFACES")) fill.file("--mri", {settings_.file("MRI")});
        add_tissues(fill, Counted::roles);
        return push(fill.add(options));
    }
    const bool has_interfaces = method_.geometry == forward::Geometry::cells && !settings_.has("HEX");
    Step segment{"segment2mesh", has_interfaces ? "derived/surfaces.h5" : mesh_file,
                 has_interfaces ? Kind::surfaces : Kind::mesh};
    const Words options = settings_.options("SEGMENT2MESH_OPTIONS");
    add_size(read_labels(segment), options);
    segment.value("--hex", settings_.word("HEX")).value("--close-skull", settings_.word("CLOSE_SKULL"));
    // FieldTrip's files name their tissues.
    const bool names_matter = lower_case(settings_.written("SEGMENTATION")).find(".mat") != std::string::npos ||
                              option_value(options, "--tissue-size");
    add_tissues(segment, names_matter ? Counted::names : Counted::roles);
    segment.side_outputs = {"derived/changes.tsv", "derived/leaks.tsv"};
    push(segment.add({"--changes", segment.side_outputs[0], "--leaks", segment.side_outputs[1]}).add(options));
    if (!has_interfaces) return;
    chain_.lists["surfaces"] = {segment.result};
    push(fill.read({segment.result}).add(settings_.options("TETMESH_OPTIONS")));
}

void Builder::add_method(Step& step, const Words& options) const {
    if (&method_ != &forward::methods().front()) step.add({"--method", method_.name});
    if (quality_.order > 1) step.add({"--order", std::to_string(quality_.order)});
    if (quality_.patterns == 0) return;
    if (!option_value(options, "--corrected")) step.add({"--corrected"});
    if (quality_.patterns != forward::usual_pattern_count && !option_value(options, "--patterns"))
        step.add({"--patterns", std::to_string(quality_.patterns)});
}

void Builder::add_system() {
    Step step{"stiffness-assemble", system_, Kind::system};
    const Words options = settings_.options("STIFFNESS_ASSEMBLE_OPTIONS");
    add_method(step.read({mesh_file}), options);
    // Only reading a foreign mesh would tell whether it has tetrahedra.
    if (quality_.patterns > 0 && settings_.has("MESH") && !settings_.has("QUALITY")) step.add({"--or-uncorrected"});
    add_tissues(step, Counted::values);
    step.value("--skull-anisotropy", settings_.word("SKULL_ANISOTROPY"));
    step.value("--skull-constraint", settings_.word("SKULL_CONSTRAINT"));
    step.file("--dti", {settings_.file("DTI")}).file("--fa", {settings_.file("FA")});
    step.value("--dti-format", settings_.word("DTI_FORMAT")).value("--dti-scaling", settings_.word("DTI_SCALING"));
    chain_.method = option_value(options, "--method").value_or(chain_.method);
    if (option_value(options, "--order") == "2") chain_.order = 2;
    push(step.add(options));
}

void Builder::add_sources() {
    constexpr const char* usual_grid_mm = "4";
    Step step{"sourcespace", sources_file, Kind::sources};
    step.read({mesh_file});
    if (settings_.word("CORTEX") == "auto") {
        read_labels(step.add({"--cortex"})).value("--spacing", settings_.word("SPACING"));
    } else if (settings_.has("CORTEX")) {
        step.file("--surface", settings_.files("CORTEX")).file("--label", settings_.files("LABELS"));
        step.value("--spacing", settings_.word("SPACING")).file("--mri", {freesurfer_volume()});
    } else if (settings_.has("POINTS")) {
        step.file("--points", {settings_.file("POINTS")});
    } else {
        step.value("--grid", settings_.has("GRID") ? settings_.word("GRID") : usual_grid_mm);
    }
    push(step.add(settings_.options("SOURCESPACE_OPTIONS")));
}

}  // namespace headfield::chain
