#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// How one cell is interpolated from its neighbours, links included. An edge cell's neighbours here are unknowns of
// the next level, and a middle cell's may be edge cells too. For a cell without links these are the regular weights.
struct CellWeights {
  struct Neighbour {
    Local unknown;
    double weight;
  };

  std::vector<Neighbour> neighbours;
  double dirichlet = 0;  // what their weights lack of 1
  bool is_weak = false;  // no such weights would serve, so the cell should be promoted

  // For an owned cell that is not coarse. The threshold decides only whether an edge cell is weak.
  void compute(const LevelMatrix& a, Local u, float threshold = 0);

 private:
  void compute_for_edge(const LevelMatrix& a, Local u, Kind kind, float threshold);
  void compute_for_middle(const LevelMatrix& a, Local u);
};

}  // namespace keel::gmg
