#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

namespace headfield::formats::matlab {

/// Numbers of more bytes than this stay in the file until they are asked for.
inline constexpr std::size_t most_bytes_read_at_once = std::size_t{1} << 20U;

/// What a MAT-file of any version holds. Elements are in MATLAB's order, with the first index fastest.
struct Array {
    enum class Class { other, numeric, logical, text, cell, structure };

    Class kind = Class::other;
    std::vector<std::size_t> shape = {};
    std::vector<std::string> fields = {};
    std::vector<std::shared_ptr<const Array>> parts = {};  ///< the cells, or the fields of one element after another
    std::function<Eigen::VectorXd(std::size_t first, std::size_t count)> numbers = {};
    std::function<std::vector<std::string>()> characters = {};  ///< each as UTF-8
};

using Variables = std::vector<std::pair<std::string, std::shared_ptr<const Array>>>;

/// One unit of UTF-16 as UTF-8. Half of a surrogate pair becomes a question mark.
std::string character_coded(unsigned code);

}  // namespace headfield::formats::matlab
