#pragma once

#include "algebra/matrix/csr.hpp"
#include "base/core/function_ref.hpp"

// Tools for making a sparse matrix row by row, on threads, when the lengths of the rows are not known beforehand.
namespace keel {

struct RowView {
  const Index* column;
  const double* value;
  Index size;
};

inline RowView view_row(const Csr& a, Index i) {
  const Index begin = a.start[i];
  return {a.column.data() + begin, a.value.data() + begin, a.start[i + 1] - begin};
}

// Appends rows to a matrix: ask for room, fill some of it, and say how much.
class RowWriter {
 public:
  struct Room {
    Index* column;
    double* value;
  };

  RowWriter(Index expected_rows, Global expected_entries) { rows_.reserve(expected_rows, expected_entries + stride); }

  Room room(Index entries) {
    if (entries > capacity_ - end_) grow(entries);
    return {rows_.column.data() + end_, rows_.value.data() + end_};
  }
  void end_row(Index entries) { rows_.start.push_back(end_ += entries); }

  Csr finish() &&;

 private:
  static constexpr Index stride = 1024;  // new room is still in the cache when it is filled

  void grow(Index entries);

  Csr rows_;
  Index end_ = 0, capacity_ = 0;
};

// Each thread writes one range of the rows. Memory that is expected but not used is never touched.
Csr build_rows(Index rows, Global expected_entries, FunctionRef<void(Range, RowWriter&)> write);

// A sum of sparse rows, in Gustavson's dense accumulator. Columns are listed in the order they first appear.
class RowSum {
 public:
  explicit RowSum(Index columns) : sum_(columns), seen_in_(columns), listed_(columns + 1) {}

  // No branch asks whether the column is new: it could not be predicted.
  void add(Index j, double term) {
    listed_[size_] = j;
    size_ += static_cast<std::size_t>(seen_in_[j] != row_);
    seen_in_[j] = row_;
    sum_[j] += term;
  }
  void add(double factor, RowView row) {
    for (Index k = 0; k < row.size; ++k) add(row.column[k], factor * row.value[k]);
  }

  bool holds(Index j) const { return seen_in_[j] == row_; }
  Index size() const { return static_cast<Index>(size_); }

  // Writes the sum and starts the next. Returns the number of entries.
  Index move_to(RowWriter::Room room) {
    const Index count = size();
    for (Index k = 0; k < count; ++k) {
      const Index j = listed_[k];
      room.column[k] = j;
      room.value[k] = sum_[j];
      sum_[j] = 0;
    }
    size_ = 0;
    ++row_;
    return count;
  }
  void write_row(RowWriter& writer) { writer.end_row(move_to(writer.room(size()))); }

 private:
  Array<double> sum_;
  Array<Index> seen_in_, listed_;
  std::size_t size_ = 0;  // wider than Index, so that no store to the arrays can alias these two
  Global row_ = 1;
};

// The product of a with the rows that row_of_b(k) gives. Each entry is summed in the order of a's row.
template <class RowOfB>
Csr multiply_rows(const Csr& a, const RowOfB& row_of_b, Index b_columns, Global expected_entries) {
  return build_rows(a.rows(), expected_entries, [&](Range rows, RowWriter& writer) {
    RowSum sum(b_columns);
    for (Index i = rows.begin; i < rows.end; ++i) {
      const RowView row = view_row(a, i);
      for (Index k = 0; k < row.size; ++k) sum.add(row.value[k], row_of_b(row.column[k]));
      sum.write_row(writer);
    }
  });
}

// The entries for which keep(i, k) holds, where k is the entry's position in a.
template <class Keep>
Csr select_entries(const Csr& a, const Keep& keep) {
  return build_rows(a.rows(), a.entries(), [&](Range rows, RowWriter& writer) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      const Range row = a.row(i);
      const RowWriter::Room room = writer.room(row.size());
      Index kept = 0;
      for (Index k = row.begin; k < row.end; ++k) {
        room.column[kept] = a.column[k];
        room.value[kept] = a.value[k];
        kept += static_cast<Index>(keep(i, k));
      }
      writer.end_row(kept);
    }
  });
}

}  // namespace keel
