#pragma once

#include "methods/cholesky/interface_plan.hpp"
#include "methods/cholesky/ordered_sums.hpp"
#include "methods/cholesky/panels.hpp"

namespace keel::cholesky {

// The factor of the Schur complement on the interface, laid out for solving.
//
// A solve takes one round of messages up to each height of the tree and one down from it. On the way up the members of
// a team all receive the pivots' right-hand side, and each its own rows. On the way down each slice yields one term of
// the pivots' solution, and whoever needs that solution adds the terms in the order of the slices.
class InterfaceFactor {
 public:
  // Collective. The entries are still to be stored.
  InterfaceFactor(Communicator& comm, const InterfacePlan& plan, Precision precision);

  // Stores this rank's slices of a separator's front, from a DenseFront that has this rank's rows.
  void store(Index node, const DenseFront& front);
  // Makes or renews the copy in single precision.
  void round_to_single();

  // Of a subdomain at home here. Before solve() it takes the subdomain's terms of the right-hand side, and afterwards
  // it holds the solution.
  Vector border_of(Index node) { return std::span(work_).subspan(shares_.at(node).rows, plan_.front(node).rows); }
  // Collective: reads b and writes x at the unknowns of the separators.
  void solve(HomeVector<const double> b, HomeVector<double> x, Precision precision);

 private:
  // This rank's part of a front, as places in work_.
  struct Share {
    Range slices;
    Index first_row = 0;    // of the front
    Index rows = 0;         // where that row is
    Index pivots = 0;       // the right-hand side of the pivots
    Index first_slice = 0;  // in slices_
    Index at_home = 0;      // at a separator's home, its entries of b and then of x
  };
  struct Slice {
    Index pivot_count, row_count;
    Range triangle_columns;
    std::size_t coupling, triangle;  // in storage_
    Index pivots, rows, term;        // in work_; `term` is its term of the pivots' solution
  };
  // What happens at one height of the tree.
  struct Round {
    OrderedSums up, down;
    Range slices;
  };
  // An unknown of a separator at home here.
  struct HomeUnknown {
    Index source, place;
  };

  Index reserve(Index count);
  void place_rows(int rank);
  void add_slices(Index node);
  void list_terms(Index node, int rank, Round& round);
  OrderedSums::Place place_of_row(Index node, int holder, Index row) const;
  template <class Body>
  void for_each_slice(Range slices, const Body& body);

  const InterfacePlan& plan_;
  std::map<Index, Share> shares_;  // by node
  std::vector<Slice> slices_;      // by height
  std::vector<Round> rounds_;
  Array<HomeUnknown> home_unknowns_;
  std::size_t entries_ = 0;
  FactorStorage storage_;
  // It holds the subdomains' borders, then the separators' rows and entries at home, then what belongs to pivots.
  Array<double> work_;
  Index end_of_borders_ = 0, end_of_rows_ = 0;
};

}  // namespace keel::cholesky
