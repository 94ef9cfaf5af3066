// Usage: copy-volume IMAGE COPY.nii. Saves an image as it was read, so that a test can compare every voxel with a
// peer's.

#include "formats/volume.hpp"
#include "formats/volume/nifti.hpp"

// NOLINTNEXTLINE(bugprone-exception-escape): the test shows what ends the process.
int main(int argc, char** argv) {
    if (argc != 3) return 2;
    headfield::formats::write_nifti(argv[2], headfield::formats::read_image(argv[1]));
}
