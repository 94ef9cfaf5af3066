// Prints what each channel reads of a dipole: gain system.h5 transfer.h5 X Y Z, with the position in mm.
#include <iostream>

#include "store/transfer.hpp"

using namespace headfield;

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments{argv + 1, argv + argc};
    if (arguments.size() != 5) throw std::invalid_argument{"usage: gain system.h5 transfer.h5 X Y Z"};
    const store::Inputs files{{arguments[0], arguments[1]}, {Kind::system, Kind::transfer}, false};
    const auto model = store::read_forward_model(files, "").model;

    const Vec3 position_mm{std::stod(arguments[2]), std::stod(arguments[3]), std::stod(arguments[4])};
    const forward::Gain gain = model->gain(position_mm / 1000);
    for (Eigen::Index c = 0; c < gain.rows(); ++c)
        std::cout << model->channels()[c].name << '\t' << gain(c, 0) << '\t' << gain(c, 1) << '\t' << gain(c, 2)
                  << '\n';
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
