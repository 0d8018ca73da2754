#pragma once

#include "algebra/matrix/distributed_csr.hpp"
#include "algebra/matrix/margins.hpp"

namespace keel {

// A vector whose blocks lie where they are: most in the rank's own part, the others in a buffer.
template <class T>
struct Spliced {
  explicit Spliced(std::span<T> all) : own(all), own_rows{0, length(all)} {}
  Spliced(std::span<T> own, Range own_rows, std::span<T> foreign) : own(own), own_rows(own_rows), foreign(foreign) {}

  std::span<T> operator[](Range block) const {
    if (block.begin < own_rows.begin) return block.of(foreign);
    if (block.begin < own_rows.end) return own.subspan(block.begin - own_rows.begin, block.size());
    return foreign.subspan(block.begin - own_rows.size(), block.size());
  }

  std::span<T> own;
  Range own_rows;
  std::span<T> foreign;  // the rows before those, then the rows after them
};

// The consecutive blocks that one rank works on, whichever ranks hold their rows. Windows may overlap.
// Only the blocks that the rank does not hold whole are copied.
class Window {
 public:
  // Collective. `start` holds the first global row of each block, then the end.
  Window(const SharedCommunicator& comm, const Partition& owners, std::span<const Global> start);

  Global first() const { return margins_.reach().begin; }

  // Collective: the part of a matrix within the window's rows and columns.
  Csr cut(const DistributedCsr& a) const;

  // Collective. The result is valid until the next call.
  Spliced<const double> gather(ConstVector owned) { return {in_vector_.of(owned), in_window_, margins_.fetch(owned)}; }
  // Where to write a result, which scatter() then completes on all ranks. Windows that overlap must agree.
  Spliced<double> room_in(Vector owned) { return {in_vector_.of(owned), in_window_, results_}; }
  void scatter(Vector owned) { margins_.put_to_owners(results_, owned); }

 private:
  Window(const SharedCommunicator& comm, const Partition& owners, Interval held_whole, Interval rows);

  Range in_window_, in_vector_;  // the blocks that this rank holds whole
  Margins margins_;              // the other rows
  Array<double> results_;
};

}  // namespace keel
