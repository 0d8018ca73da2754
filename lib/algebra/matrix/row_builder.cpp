#include "algebra/matrix/row_builder.hpp"

#include "base/core/threads.hpp"

namespace keel {

void RowWriter::grow(Index entries) {
  capacity_ = checked_index(Global{end_} + entries + stride, "matrix entries");
  rows_.column.resize(capacity_);
  rows_.value.resize(capacity_);
}

Csr RowWriter::finish() && {
  rows_.column.resize(end_);
  rows_.value.resize(end_);
  return std::move(rows_);
}

Csr build_rows(Index rows, Global expected_entries, FunctionRef<void(Range, RowWriter&)> write) {
  const int parts = threads_for(std::max<Global>(rows, expected_entries / 8));
  std::vector<Csr> pieces(parts);
  parallel_parts(parts, [&](int part) {
    const int shares = part == 0 ? 1 : parts;  // the first piece grows into the whole
    RowWriter writer(rows / shares + 1, expected_entries / shares);
    write(share(rows, part, parts), writer);
    pieces[part] = std::move(writer).finish();
  });
  Csr whole = std::move(pieces[0]);
  for (const Csr& piece : std::span(pieces).subspan(1)) {
    const Index offset = whole.entries();
    checked_index(Global{offset} + piece.entries(), "matrix entries");
    for (Index i = 1; i <= piece.rows(); ++i) whole.start.push_back(offset + piece.start[i]);
  }
  const auto append = [&](auto array) {
    auto& all = whole.*array;
    for (const Csr& piece : std::span(pieces).subspan(1)) {
      all.insert(all.end(), (piece.*array).begin(), (piece.*array).end());
    }
  };
  parallel_parts(std::min(parts, 2), [&](int part) { part == 0 ? append(&Csr::value) : append(&Csr::column); });
  return whole;
}

}  // namespace keel
