#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formats/bytes/input_file.hpp"
#include "formats/matlab/array.hpp"

struct matvar_t;

// MAT-files of versions 5 to 7, through matio, and of version 7.3.
namespace headfield::formats::matlab {

/// A variable, or a part of one. Each accessor refuses a value of another class, by its name. Objects, function handles
/// and sparse matrices are empty. Elements are counted in MATLAB's order, with the first index fastest.
class Value {
public:
    /// `part` may be null.
    Value(const std::shared_ptr<matvar_t>& part, std::string name);
    Value(std::string name, std::shared_ptr<const Array> array);

    /// As MATLAB would write it, such as "EEG.chanlocs(3).labels".
    const std::string& name() const { return name_; }
    /// The length of each axis; there are at least two.
    std::vector<std::size_t> shape() const;
    std::size_t size() const;

    bool is_struct() const;
    bool is_cell() const;
    bool is_text() const;
    /// Real numbers of any class, or logical.
    bool is_numeric() const;
    bool is_logical() const;

    /// None unless it is a struct.
    std::vector<std::string> field_names() const;
    /// A field of one element of a struct array; nothing if it is absent or empty, or if this is no struct.
    std::optional<Value> find(const std::string& field, std::size_t element = 0) const;
    /// Refuses its absence.
    Value get(const std::string& field, std::size_t element = 0) const;
    std::vector<Value> cells() const;

    /// As UTF-8.
    std::string text() const;
    /// A cell array of strings, or the rows of a character matrix without their padding.
    std::vector<std::string> texts() const;

    double number() const;
    Eigen::VectorXd numbers() const;
    /// A run of elements, so that a large array need not be held twice.
    Eigen::VectorXd numbers(std::size_t first, std::size_t count) const;
    /// Refuses more than two axes.
    Eigen::MatrixXd matrix() const;

private:
    std::shared_ptr<const Array> array_;
    std::string name_;
};

bool is_matlab(const InputFile& file);

/// The variables in the file's order. Refuses a file that is damaged, or whose arrays exceed max_file_bytes together.
/// Long runs of numbers do not count, since they are read only when asked for.
std::vector<Value> parse_variables(const ByteSource& bytes);
std::vector<Value> parse_variables(std::string_view bytes);

}  // namespace headfield::formats::matlab
