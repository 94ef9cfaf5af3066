#include "steps/shared/prior_file.hpp"

#include <cstdlib>
#include <filesystem>

#include "core/error.hpp"
#include "core/units.hpp"
#include "formats/bytes/bytes.hpp"
#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"
#include "formats/volume/samseg.hpp"

namespace headfield::steps {

std::string cached_prior_path() {
    const auto variable = [](const char* name, const std::string& fallback) {
        const char* value = std::getenv(name);
        return value != nullptr && *value != '\0' ? value : fallback;
    };
    return variable("HEADFIELD_CACHE", variable("XDG_CACHE_HOME", variable("HOME", "") + "/.cache") + "/headfield") +
           "/prior-samseg-0.4a0.nii.gz";
}

std::string prior_path(const std::optional<std::string>& given) {
    if (given) return *given;
    auto path = cached_prior_path();
    if (std::error_code ignored; !std::filesystem::exists(path, ignored)) {
        refuse_file(path,
                    "the tissue prior is missing. Run scripts/atlas (installed as headfield-atlas) once, or give "
                    "--prior. A T1 with --brain-mask needs none.");
    }
    return path;
}

segment::Prior read_prior(const std::string& path) {
    return blaming(path, [&] { return segment::make_prior(formats::read_frames(path)); });
}

void write_samseg_prior(const std::string& folder, const std::string& path) {
    const auto text = [&](const char* name) { return formats::read_bytes(folder + "/" + name); };
    const auto maps = blaming(folder, [&] {
        return formats::parse_samseg_atlas(text("atlas_level2.txt.gz"), text("compressionLookupTable.txt"),
                                           formats::read_grid(folder + "/template.nii.gz"));
    });
    formats::write_nifti(path, maps.front().grid, {std::ssize(maps), 0, units::ms},
                         [&](std::ptrdiff_t k) { return maps[k].values; });
}

}  // namespace headfield::steps
