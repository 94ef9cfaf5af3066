#pragma once

#include "chain/chain.hpp"
#include "chain/settings/quality.hpp"
#include "forward/method.hpp"
#include "head/tissues.hpp"

// From settings to the tools' arguments. `r` is a recording's name.
namespace headfield::chain {

inline const std::string mesh_file = "derived/mesh.h5";
inline const std::string sources_file = "derived/sources.h5";

inline std::string in_recording(const std::string& recording, const char* name) {
    return "derived/" + recording + "/" + name;
}

class Builder {
public:
    explicit Builder(Settings& settings);
    Chain build(const Words& recordings) &&;

private:
    enum class Counted { roles, names, values };

    void push(const Step& step);
    bool is_made(const std::string& path) const;
    void add_cost(const Words& recordings);

    // head.cpp: the steps that all recordings share.
    void read_tissues();
    /// So that a new conductivity needs no new mesh.
    void add_tissues(Step& step, Counted counted) const;
    void add_size(Step& step, const Words& options);
    void add_labels(const Words& recordings);
    Step& read_labels(Step& step);
    const char* image_setting() const;
    /// The volume in whose surface RAS the files of FreeSurfer and MNE are.
    std::string freesurfer_volume();
    void add_mesh();
    /// `options` are the user's own for that step.
    void add_method(Step& step, const Words& options = {}) const;
    void add_system();
    void add_sources();

    // recordings.cpp: from a recording's files to its lead field.
    void add_picks(Step& step, const std::string& r);
    Step& add_choice(Step& step, const std::string& r);
    /// With the ear sites, if the recording has any.
    std::string cap_for(const std::string& r);
    void add_imports(const std::string& r);
    /// calibrate and sensitivity solve for themselves, and must do so as the lead field did.
    void add_model_options(Step& step, const std::string& r, const char* setting, bool has_dipoles);
    void add_calibration(const Words& recordings);
    void add_lead_field(const std::string& r);

    // results.cpp: what is made of a lead field and its data.
    void add_dipoles(const std::string& r);
    bool has_template() const;
    bool has_own_warp();
    Step& add_to_template(Step& step);
    Step map_step(const std::string& r, const char* name);
    void add_map(const std::string& r);
    void add_contrast(const std::string& r);
    void add_fits(const std::string& r);
    void add_regions(const std::string& r);
    /// The report takes every file, since each has its own warnings.
    void add_report(const std::string& r);

    Settings& settings_;
    const forward::Method& method_;
    Quality quality_;
    TissueTable tissues_;
    std::string system_ = "derived/system.h5";
    std::map<Words, std::string> solves_;
    Chain chain_;
};

}  // namespace headfield::chain
