#include "methods/gmg/level_matrix.hpp"

#include <cmath>

#include "base/core/threads.hpp"

namespace keel::gmg {
namespace {

struct Direction {
  Point stored, opposite;
};
constexpr Direction directions[] = {{east, west}, {north, south}, {north_east, south_west}, {north_west, south_east}};

// Single precision must hold a diagonal entry, its reciprocal, and some digits of the couplings beside it.
constexpr double least_diagonal = 1e-24;

[[noreturn]] void refuse_diagonal(const StencilMatrix& a, Index unknown, std::string_view method) {
  if (a.coefficient(unknown, centre) < 0) {
    throw Error(Status::indefinite_matrix, method, " needs a definite matrix, but the diagonal changes its sign in ",
                a.row_name(unknown));
  }
  throw Error(Status::unsupported, method, " works in single precision, and the diagonal of ", a.row_name(unknown),
              " is less than ", least_diagonal, " of the largest");
}

// Takes the masses of a run, and the couplings of those cells whose neighbours are all in the plane.
template <int points>
void take_run(const StencilMatrix& a, const WetCells::Run& run, Range inner, LevelMatrix& level,
              std::string_view method) {
  const Index shift = first_slot(level.frame(), a.cells(), run) - run.unknowns.begin;
  for (Index unknown = run.unknowns.begin; unknown < run.unknowns.end; ++unknown) {
    const double diagonal = a.coefficient(unknown, centre);
    if (diagonal < least_diagonal) refuse_diagonal(a, unknown, method);
    double sum = diagonal;
    for (int point = west; point < points; ++point) sum += a.coefficient(unknown, point);
    level.plane(centre)[unknown + shift] = std::abs(sum) > 1e-14 * diagonal ? static_cast<float>(sum) : 0;
    if (unknown < inner.begin || unknown >= inner.end) continue;
    for (const Direction direction : std::span(directions, points / 2)) {
      level.plane(direction.stored)[unknown + shift] = static_cast<float>(-a.coefficient(unknown, direction.stored));
    }
  }
}

// The unknowns of a run that keep clear of the rectangle's sides, and of the copies in the top row of a fold.
Range inner_part(const WetCells::Run& run, const Rectangle& mine) {
  const auto [begin, end] = run.unknowns;
  if (run.j == 0 || run.j >= mine.ny - 2) return {end, end};
  const Index first = begin + (run.i == 0 ? 1 : 0);
  return {first, std::max(first, end - (run.i + end - begin == mine.nx ? 1 : 0))};
}

void take_outer_cells(const StencilMatrix& a, LevelMatrix& level) {
  const Tiling& tiling = a.cells().tiling();
  int owner = a.comm().rank();
  const auto take = [&](Index unknown, Index i, Index j) {
    const Cell cell{tiling.mine().first.i + i, tiling.mine().first.j + j};
    for (int point = west; point < a.points(); ++point) {
      const double entry = a.coefficient(unknown, point);
      if (entry == 0) continue;
      const Cell other = tiling.topology().resolve({cell.i + step_x[point], cell.j + step_y[point]}).value();
      owner = tiling.owner(other, owner);
      level.add_coupling(level.frame().slot(cell), level.layout().id_of(other, owner), -entry);
    }
  };
  for (const WetCells::Run& run : a.cells().runs()) {
    const Range inner = inner_part(run, tiling.mine());
    for (const Range outer : {Range{run.unknowns.begin, inner.begin}, Range{inner.end, run.unknowns.end}}) {
      for (Index u = outer.begin; u < outer.end; ++u) take(u, run.i + u - run.unknowns.begin, run.j);
    }
  }
}

}  // namespace

LevelMatrix::LevelMatrix(Layout layout, int points) : layout_(std::move(layout)), points_(points) {
  std::size_t end = (layout_.owned() + pack_size - 1) / pack_size * pack_size;
  for (const auto [stored, opposite] : std::span(directions, points / 2)) {
    offset_[stored] = end;
    offset_[opposite] = end - frame().step(stored);
    end += frame().size;
  }
  planes_.resize(end);
}

void LevelMatrix::add_coupling(Index slot, Global id, double weight) {
  const Global other = id - layout_.partition().first();
  if (other == slot) return;
  if (slot < frame().size && other >= 0 && other < frame().size) {
    for (const auto [stored, opposite] : std::span(directions, points_ / 2)) {
      if (other - slot == frame().step(stored)) plane(stored)[slot] += static_cast<float>(weight);
      if (std::abs(other - slot) == frame().step(stored)) return;
    }
  }
  new_links_.push_back({slot, id, weight});
}

void LevelMatrix::close(Array<Global> other_ghosts) {
  for (const NewLink& link : new_links_) {
    if (!layout_.partition().owns(link.id)) other_ghosts.push_back(link.id);
  }
  layout_.set_ghosts(std::move(other_ghosts));

  linked_ = SlotSet(layout_.slots());
  for (const NewLink& link : new_links_) linked_.insert(link.slot);
  for (Index extra = frame().size; extra < layout_.owned(); ++extra) linked_.insert(extra);
  linked_.number();

  Csr by_column;  // one row for each link, so that transposing sorts them
  by_column.reserve(length(new_links_), length(new_links_));
  for (const NewLink& link : new_links_) {
    by_column.add(linked_.place(link.slot), link.weight);
    by_column.end_row();
  }
  links_ = transpose(by_column, linked_.size());
  for (Index& column : links_.column) column = layout_.slot_of(new_links_[column].id);
  sort_and_merge(links_);
  new_links_ = Array<NewLink>();
}

LevelMatrix finest_matrix(const StencilMatrix& a, std::string_view method) {
  LevelMatrix level(Layout(a.shared_comm(), a.cells().tiling()), a.points());
  const std::span<const WetCells::Run> runs = a.cells().runs();
  const int parts = threads_for(a.rows());
  parallel_parts(parts, [&](int part) {
    for (const WetCells::Run& run : share(length(runs), part, parts).of(runs)) {
      (a.points() == 5 ? take_run<5> : take_run<9>)(a, run, inner_part(run, a.cells().rectangle()), level, method);
    }
  });
  take_outer_cells(a, level);
  level.close();
  return level;
}

}  // namespace keel::gmg
