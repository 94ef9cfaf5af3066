#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "core/files.hpp"
#include "core/geometry.hpp"
#include "store/kind.hpp"

namespace headfield::store {

/// The layout that this build writes. It reads this one and every earlier one.
inline constexpr int format_version = 1;

using Shape = std::vector<std::int64_t>;

/// In an expected shape, an axis of any length.
inline constexpr std::int64_t any = -1;

/// The kind of a Headfield file, or nothing for another program's. Refuses a missing or damaged file.
std::optional<Kind> kind_of(const std::string& path);

/// Where the rows of a matrix of floats lie in an open file, for reading parts of them. That verifies no checksum.
struct RowPlaces {
    int descriptor;
    std::vector<std::int64_t> offsets;
};

/// One of Headfield's HDF5 files, open for reading. Whatever is missing, misshapen, damaged or not finite is refused in
/// the file's name. T is double, float, std::int64_t, std::int32_t or std::uint16_t. Arrays are in row-major order.
class Reader {
public:
    explicit Reader(std::string path);
    Reader(std::string path, Kind expected);
    ~Reader();
    Reader(const Reader&) = delete;
    Reader& operator=(const Reader&) = delete;

    const std::string& path() const { return path_; }
    Kind kind() const { return kind_; }

    bool has_attribute(const std::string& name) const;
    std::string text(const std::string& attribute) const;
    double number(const std::string& attribute) const;
    /// The name of every root attribute that is one text or number, with its value as text.
    std::vector<std::pair<std::string, std::string>> attributes() const;

    bool has(const std::string& name) const;
    Shape shape(const std::string& name) const;
    std::string unit(const std::string& name) const;
    /// The path of every dataset.
    std::vector<std::string> datasets() const;

    template <class T>
    std::vector<T> array(const std::string& name, const Shape& expected = {any}) const;
    /// Reads `count` steps along the first axis, from `first` on.
    template <class T>
    void read_rows(const std::string& name, std::int64_t first, std::int64_t count, T* into) const;
    std::vector<std::string> strings(const std::string& name, std::int64_t expected = any) const;
    Points points(const std::string& name, std::int64_t expected = any) const;
    /// The first axis gives the rows, and the other axes together the columns.
    Eigen::MatrixXd matrix(const std::string& name, const Shape& expected = {any, any}) const;

    /// Nothing unless each row is stored plainly and by itself, as long ones are. It holds while this lives.
    std::optional<RowPlaces> places_of_rows(const std::string& name) const;

    /// Refuses the file as inconsistent unless `holds`.
    void require(bool holds, const std::string& what) const;

private:
    /// Also fails if the values would not fit in memory.
    Shape checked_shape(const std::string& name, const Shape& expected, double value_bytes = sizeof(double)) const;

    std::string path_;
    std::int64_t file_;
    Kind kind_{};
};

/// One of Headfield's HDF5 files being written. It takes its name, and the run's record, on commit().
class Writer {
public:
    Writer(const std::string& path, Kind kind);
    ~Writer();
    Writer(const Writer&) = delete;
    Writer& operator=(const Writer&) = delete;

    void text(const std::string& attribute, const std::string& value);
    void number(const std::string& attribute, double value);
    void integer(const std::string& attribute, std::int64_t value);

    /// Makes a dataset for write_rows. `unit` is "1" for counts, indices and ratios.
    template <class T>
    void create(const std::string& name, const Shape& shape, const std::string& unit);
    template <class T>
    void write_rows(const std::string& name, std::int64_t first, std::int64_t count, const T* values);

    template <class T>
    void array(const std::string& name, const T* values, const Shape& shape, const std::string& unit) {
        create<T>(name, shape, unit);
        write_rows(name, 0, shape.front(), values);
    }
    template <class T>
    void array(const std::string& name, const std::vector<T>& values, const std::string& unit = "1") {
        array(name, values.data(), {std::ssize(values)}, unit);
    }
    void strings(const std::string& name, const std::vector<std::string>& values);
    void points(const std::string& name, const Points& points, const std::string& unit = "m");
    /// With a `shape`, the columns are split over its further axes.
    void matrix(const std::string& name, const Eigen::MatrixXd& matrix, const std::string& unit, Shape shape = {});

    /// Where the file is until commit(), and the byte at which a written row starts in it. Short rows share their place
    /// with others, and have none.
    const std::string& unfinished_path() const { return pending_.path(); }
    std::optional<std::int64_t> offset_of_row(const std::string& name, std::int64_t row) const;

    void commit();

private:
    std::int64_t checked(std::int64_t status) const;

    std::string path_;
    PendingFile pending_;
    std::int64_t file_;
    std::vector<std::string> large_arrays_;
};

}  // namespace headfield::store
