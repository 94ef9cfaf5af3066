#pragma once

namespace headfield::formats::matlab {

/// Refuses a MAT-file of version 7.3 whose arrays would take more than `most_bytes`, hold themselves, or lie in other
/// files. Long runs of numbers do not count, since they stay in the file.
void check_declared_size(const char* path, double most_bytes);

}  // namespace headfield::formats::matlab
