#pragma once

#include "fortran_api/nemo/nemo_grid.hpp"
#include "solvers/host/host_matrix.hpp"

namespace keel {

// A two-dimensional array of NEMO's, seen from the subdomain's first inner cell.
template <class Real>
struct NemoField {
  Real* first_inner;
  std::ptrdiff_t row_length;

  Real& operator()(Index i, Index j) const { return first_inner[j * row_length + i]; }
};

// Calls body(j) for each row of this rank's rectangle, on its threads.
void for_each_row(const NemoGrid& grid, FunctionRef<void(Index)> body);

// NEMO's free-surface operator, whose rows are stored divided by their diagonal, as an exactly symmetric stencil.
class NemoMatrix {
 public:
  struct Arrays {
    std::array<NemoField<const double>, 4> gcp;  // south, west, east, north
    NemoField<const double> gcdmat, bmask;
  };

  // Collective. The grid must outlive it.
  explicit NemoMatrix(const NemoGrid& grid);

  // Collective, within together(). It refuses arrays that do not fit the grid's edges and subdomains.
  void set(const Arrays& arrays);

  // Null until the first set(). Its vectors are the rectangle's cells, x fastest.
  const SharedHostMatrix& host() const { return host_; }
  // The centre is 0 on land, and turns gcb into the right-hand side.
  double coefficient(Index i, Index j, int point) const { return planes_[place(i, j, point)]; }
  // Whether the equations on the mirror line of jperio=2 are halved, since half of each cell lies beyond it.
  bool halves_first_row() const { return halves_first_row_; }

 private:
  // A face of one of this rank's cells that does not simply lead to another of them.
  struct Border {
    enum Kind { closed, pivot, unheld, folded, linked };
    Index i, j;
    Point point;
    Kind kind;
    Cell beyond;
  };

  Index place(Index i, Index j, int point) const { return (point * grid_.mine().ny + j) * grid_.mine().nx + i; }
  double& at(Index i, Index j, int point) { return planes_[place(i, j, point)]; }
  void note_if_border(Index i, Index j, Point point, std::vector<CellReader::Request>& requests, int& owner);
  void multiply_rows(const Arrays& arrays, Index j);
  void check_fold_row() const;
  void take_in_mirror_image();
  void reconcile_inner_faces(Index j);
  void reconcile_borders();
  void reconcile(double& mine, double& theirs, Index i, Index j, Cell beyond) const;
  [[noreturn]] void refuse(const Border& face) const;

  const NemoGrid& grid_;
  Array<double> planes_;
  std::vector<Border> borders_;
  std::optional<CellReader> beyond_borders_;  // for each folded or linked face: the other cell's centre and coupling
  bool halves_first_row_ = false;
  SharedHostMatrix host_;
};

}  // namespace keel
