#pragma once

#include "methods/gmg/lines.hpp"
#include "methods/gmg/listed_rows.hpp"

namespace keel::gmg {

// The right-hand side and the solution of one level.
class LevelVectors {
 public:
  explicit LevelVectors(const Layout& layout);  // collective

  float* b() { return both_.data(); }
  float* x() { return both_.data() + x_begins_; }

  // Collective.
  void start_fetching_x();
  void finish_fetching_x();
  void send_b_to_owners();
  // For what a restriction adds to rather than overwrites: extras and ghosts.
  void clear_b_beyond_plane() { std::fill(b() + plane_, b() + slots_, 0.0F); }

 private:
  Index plane_, owned_, slots_;
  std::size_t x_begins_;
  Array<float> both_;
  std::optional<Halo> halo_;  // none on a single rank
};

// A level of the V-cycle other than the last. Its smoother is one zebra sweep over the rows, even rows first on the way
// down and last on the way up. Smoothing and transfer share one pass over the planes in each direction.
class Level {
 public:
  // Called with a row of the frame just before its b is read, or when its x is final.
  using RowHook = FunctionRef<void(Index j)>;

  // Collective. It takes the matrix over, and leaves that of the next level in its place.
  static Level split_off(LevelMatrix& a);

  LevelVectors& vectors() { return vectors_; }
  const Frame& frame() const { return lines_.frame(); }

  // Collective. Smooths from x = 0 and restricts the residual.
  void descend(LevelVectors& coarse, RowHook fill_b);
  // Collective. Adds the coarse correction and smooths.
  void ascend(LevelVectors& coarse, RowHook take_x);

 private:
  // The part of the cycle that goes by indices.
  struct Sparse {
    Array<Index> slots;      // even rows, then odd rows and extras, then ghosts
    Index in_even_rows = 0;  // how many of them
    Index owned = 0;
    Array<Entry> links;          // what the smoother has more than the matrix, beside its zebra order
    Array<Entry> interpolation;  // rows of both count in `slots`
    Index owned_interpolation = 0;
    Array<float> work;

    Sparse(const LevelMatrix& a, const SlotSet& listed, const ListedRows& rows, const Layout& coarse);
  };

  Level(LevelMatrix a, PlaneTransfer transfer, Sparse sparse);

  void sweep(RowHook prepare_even, RowHook odd, RowHook finish_even) const;

  Lines lines_;
  PlaneTransfer transfer_;
  Sparse sparse_;
  LevelVectors vectors_;
};

}  // namespace keel::gmg
