#include "fortran_api/nemo/nemo_matrix.hpp"

#include <cmath>
#include <utility>

#include "base/core/threads.hpp"
#include "solvers/host/host_stencil.hpp"

namespace keel {
namespace {

constexpr std::array<Point, 4> gcp_points = {south, west, east, north};
constexpr std::array<Point, 5> opposite_point = {centre, east, west, north, south};

std::string edge_options(const Topology& grid) {
  return join(grid.cyclic_x ? "cyclic=x" : "", grid.fold == Fold::t   ? " fold=t"
                                               : grid.fold == Fold::f ? " fold=f"
                                                                      : "");
}

}  // namespace

void for_each_row(const NemoGrid& grid, FunctionRef<void(Index)> body) {
  const int parts = threads_for(grid.cell_count());
  parallel_parts(parts, [&](int part) {
    const Range rows = share(grid.mine().ny, part, parts);
    for (Index j = rows.begin; j < rows.end; ++j) body(j);
  });
}

NemoMatrix::NemoMatrix(const NemoGrid& grid) : grid_(grid), planes_(5 * grid.cell_count()) {
  const Index nx = grid.mine().nx, ny = grid.mine().ny;
  std::vector<CellReader::Request> requests;
  int owner = 0;
  for (Index j = 0; j < ny; ++j) {
    const bool whole_row = j == 0 || j >= ny - 2;  // the last two may meet a fold
    for (Index i = 0; i < nx; i += whole_row ? 1 : std::max(nx - 1, 1)) {
      for (const Point point : gcp_points) note_if_border(i, j, point, requests, owner);
    }
  }
  beyond_borders_.emplace(grid, 5, requests);
}

void NemoMatrix::note_if_border(Index i, Index j, Point point, std::vector<CellReader::Request>& requests, int& owner) {
  const Cell position = grid_.global(i + step_x[point], j + step_y[point]);
  const std::optional<Cell> beyond = grid_.topology().resolve(position);
  if (!beyond) return borders_.push_back({i, j, point, Border::closed, position});
  if (grid_.is_pivot(*beyond)) return borders_.push_back({i, j, point, Border::pivot, *beyond});
  if (*beyond == position && grid_.mine().contains(position)) return;
  owner = grid_.tiling().owner(*beyond, owner);
  if (owner < 0) return borders_.push_back({i, j, point, Border::unheld, *beyond});
  const bool folded = point == north && *beyond != position;  // then the two cells face each other northwards
  borders_.push_back({i, j, point, folded ? Border::folded : Border::linked, *beyond});
  requests.push_back({*beyond, centre});
  requests.push_back({*beyond, folded ? north : opposite_point[point]});
}

void NemoMatrix::set(const Arrays& arrays) {
  for_each_row(grid_, [&](Index j) { multiply_rows(arrays, j); });
  check_fold_row();
  if (grid_.has_mirror()) take_in_mirror_image();
  reconcile_borders();
  for_each_row(grid_, [&](Index j) { reconcile_inner_faces(j); });
  if (host_) return host_->update(planes_.data());

  const Topology& topology = grid_.topology();
  const Rectangle& mine = grid_.mine();
  const Global global[2] = {topology.nx, topology.ny}, first[2] = {mine.first.i, mine.first.j};
  const Global count[2] = {mine.nx, mine.ny};
  host_ =
      make_host_stencil(grid_.comm(), global, first, count, 5, planes_.data(), edge_options(topology), topology.base);
}

void NemoMatrix::multiply_rows(const Arrays& arrays, Index j) {
  const Index nx = grid_.mine().nx;
  double* diagonal = &at(0, j, centre);
  for (Index i = 0; i < nx; ++i) {
    const bool wet = arrays.bmask(i, j) != 0;
    diagonal[i] = wet ? arrays.gcdmat(i, j) : 0;
    if (wet && diagonal[i] == 0) {
      throw Error(Status::bad_matrix, "gcdmat is 0 in ", grid_.name(i, j), ", where bmask is not; has sol_mat run?");
    }
  }
  for (int k = 0; k < 4; ++k) {
    const double* divided = &arrays.gcp[k](0, j);
    double* coupling = &at(0, j, gcp_points[k]);
    for (Index i = 0; i < nx; ++i) coupling[i] = diagonal[i] == 0 ? 0 : divided[i] * diagonal[i];
  }
}

void NemoMatrix::check_fold_row() const {
  const Index j = grid_.mine().ny - 1;
  for (Index i = 0; i < grid_.mine().nx && grid_.topology().fold == Fold::t; ++i) {
    const Cell cell = grid_.global(i, j);
    if (coefficient(i, j, centre) == 0) continue;
    if (grid_.is_pivot(cell)) refuse({i, j, centre, Border::pivot, cell});
    if (grid_.original(cell) != cell) {
      throw Error(Status::bad_matrix, "bmask is not 0 in ", grid_.name(i, j),
                  ", which the fold of jperio=", grid_.jperio(), " makes a copy of another cell; is jperio right?");
    }
  }
}

// The first row has the same neighbour to the south as to the north. Under MPI NEMO leaves that edge closed instead.
void NemoMatrix::take_in_mirror_image() {
  const Index nx = grid_.mine().first.j == 0 ? grid_.mine().nx : 0;
  const double* southward = &at(0, 0, south);
  halves_first_row_ = grid_.comm()->any(std::any_of(southward, southward + nx, [](double a) { return a != 0; }));
  for (Index i = 0; i < nx && halves_first_row_; ++i) {
    at(i, 0, north) += std::exchange(at(i, 0, south), 0);
    for (const Point point : {centre, west, east, north}) at(i, 0, point) /= 2;
  }
}

// The two couplings across a face differ by the rounding of NEMO's division, and take their mean. A slightly larger
// difference, as from metrics in single precision, is part of the host's matrix and stays.
inline void NemoMatrix::reconcile(double& mine, double& theirs, Index i, Index j, Cell beyond) const {
  const double difference = std::abs(mine - theirs), size = std::abs(mine) + std::abs(theirs);
  if (difference < 1e-14 * size) {
    mine = theirs = (mine + theirs) / 2;
  } else if (difference > 1e-3 * size) {
    throw Error(Status::bad_matrix, grid_.name(i, j), " and ", grid_.topology().name(beyond),
                " share a face under jperio=", grid_.jperio(), ", but gcp * gcdmat gives it the weights ", mine,
                " and ", theirs, "; are jperio, nimpp and njmpp right, and the halos of the depths filled?");
  }
}

void NemoMatrix::reconcile_inner_faces(Index j) {
  for (const Point point : {east, north}) {
    const Index di = step_x[point], dj = step_y[point];
    if (j + dj == grid_.mine().ny) continue;
    const double *wet = &at(0, j, centre), *wet_beyond = &at(0, j + dj, centre) + di;
    double *out = &at(0, j, point), *back = &at(0, j + dj, opposite_point[point]) + di;
    for (Index i = 0, end = grid_.mine().nx - di; i < end; ++i) {
      if (wet[i] != 0 && wet_beyond[i] != 0) reconcile(out[i], back[i], i, j, grid_.global(i + di, j + dj));
    }
  }
}

// A coupling to a masked cell means x = 0 there, as in NEMO; across a fold it means that the fold is the wrong one.
void NemoMatrix::reconcile_borders() {
  const double* next = beyond_borders_->read(planes_).data();
  for (const Border& face : borders_) {
    double& coupling = at(face.i, face.j, face.point);
    bool may_couple = false;
    if (face.kind == Border::folded || face.kind == Border::linked) {
      const double centre_beyond = *next++;
      double coupling_back = *next++;
      may_couple = centre_beyond != 0 || face.kind == Border::linked;
      if (centre_beyond != 0 && at(face.i, face.j, centre) != 0) {
        reconcile(coupling, coupling_back, face.i, face.j, face.beyond);
      }
    }
    if (!may_couple && std::abs(coupling) > 0) refuse(face);
  }
}

void NemoMatrix::refuse(const Border& face) const {
  const std::string beyond = grid_.topology().name(face.beyond), jperio = join("jperio=", grid_.jperio());
  const std::string coupling = join(grid_.name(face.i, face.j), " is coupled to its ", point_name[face.point]);
  switch (face.kind) {
    case Border::pivot:
      throw Error(Status::bad_matrix, beyond, " is wet, but it is a pivot of the fold of ", jperio,
                  ", where NEMO's equations do not close; make it land");
    case Border::unheld:
      throw Error(Status::bad_matrix, coupling, ", but no rank holds ", beyond,
                  "; was a subdomain with sea removed, or is ", jperio, " or a position (nimpp, njmpp) wrong?");
    case Border::closed:
      throw Error(Status::bad_matrix, coupling, " across an edge that ", jperio, " closes; is jperio right?");
    default:
      throw Error(Status::bad_matrix, coupling, ", where the fold of ", jperio, " puts ", beyond,
                  ", which is land; is jperio right?");
  }
}

}  // namespace keel
