#pragma once

#include <string>

#include "forward/system.hpp"
#include "store/file.hpp"

namespace headfield::store {

/// The part that meshes, systems and flows share.
void put_head(Writer& file, const HeadModel& head);
HeadModel get_head(const Reader& file);

/// Writes a mesh file. `head` has a mesh.
void write_mesh(const std::string& path, const HeadModel& head);

/// The head in a mesh or system file.
HeadModel read_head(const std::string& path);

void write_system(const std::string& path, const forward::System& system);

/// Of a system; 0 unless it is corrected.
int read_pattern_count(const Reader& file);

/// The matrix is the largest part, and only the solver needs it.
enum class WithMatrix { no, yes };
forward::System read_system(const std::string& path, WithMatrix with_matrix);

}  // namespace headfield::store
