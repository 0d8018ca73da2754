#pragma once

#include "methods/gmg/level_matrix.hpp"

namespace keel::gmg {

// The neighbours from which one cell takes its value: unknowns of the next level for an edge point, and edge points
// too for a middle point. Unlike the planes' weights, these heed the cell's links.
struct Sources {
  struct Source {
    Index slot;
    double weight;
  };

  std::vector<Source> neighbours;
  double ground = 0;    // what the weights lack of 1
  bool adrift = false;  // no such weights would serve, so the cell must stay an unknown

  // For an owned cell that is not a coarse point.
  void find(const LevelMatrix& a, Index slot);

 private:
  void find_for_edge(const LevelMatrix& a, Index slot, Kind kind);
  void find_for_middle(const LevelMatrix& a, Index slot);
};

}  // namespace keel::gmg
