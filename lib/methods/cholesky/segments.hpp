#pragma once

#include "methods/cholesky/front_tree.hpp"

namespace keel::cholesky {

// The unit of work of a thread: neighbouring subtrees whose unknowns fit in the cache, or one front above those.
struct Segment {
  Range fronts;
  Index parent;  // the segment that holds their parent, or -1
  double entries;
};

// The segments in postorder. The last is the root of the tree, alone.
std::vector<Segment> cut_into_segments(const FrontTree& tree, int threads);

// Stages follow each other. Within one, each thread has a list of segments that needs nothing from the other lists.
using Stage = std::vector<std::vector<Index>>;

// Every segment but the last.
std::vector<Stage> schedule_segments(std::span<const Segment> segments, int threads);

}  // namespace keel::cholesky
