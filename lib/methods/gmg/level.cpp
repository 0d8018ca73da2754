#include "methods/gmg/level.hpp"

#include "base/core/threads.hpp"

namespace keel::gmg {
namespace {

constexpr Index least_cells_per_thread = 12000;

void add_product(std::span<const Entry> entries, const float* x, float* y) {
  for (const Entry& entry : entries) y[entry.row] += entry.value * x[entry.column];
}

void add_transposed_product(std::span<const Entry> entries, const float* x, float* y) {
  for (const Entry& entry : entries) y[entry.column] += entry.value * x[entry.row];
}

}  // namespace

LevelVectors::LevelVectors(const Layout& layout)
    : plane_(layout.frame().size),
      owned_(layout.owned()),
      slots_(layout.slots()),
      x_begins_((slots_ + pack_size - 1) / pack_size * pack_size),
      both_(x_begins_ + slots_) {
  if (layout.comm()->size() > 1) halo_.emplace(layout.comm(), layout.partition(), layout.ghosts());
}

void LevelVectors::start_fetching_x() {
  if (halo_) halo_->start(std::span<const float>(x(), owned_));
}

void LevelVectors::finish_fetching_x() {
  if (!halo_) return;
  const std::span<const float> ghosts = halo_->finish<float>();
  std::copy(ghosts.begin(), ghosts.end(), x() + owned_);
}

void LevelVectors::send_b_to_owners() {
  if (halo_) halo_->add_to_owners(std::span<const float>(b() + owned_, b() + slots_), std::span(b(), owned_));
}

Level::Sparse::Sparse(const LevelMatrix& a, const SlotSet& listed, const ListedRows& rows, const Layout& coarse) {
  const Layout& fine = a.layout();
  const auto in_even_row = [&](Index slot) { return slot < a.frame().size && a.frame().cell(slot).j % 2 == 0; };
  for (const Index slot : listed.members()) {
    if (in_even_row(slot)) slots.push_back(slot);
  }
  in_even_rows = length(slots);
  for (const Index slot : a.linked().members()) {
    if (!in_even_row(slot)) slots.push_back(slot);
  }
  owned = length(slots);

  std::vector<bool> ghost_is_read(fine.ghosts().size());
  links.reserve(a.links().entries() + a.linked().size());
  for (Index k = 0; k < owned; ++k) {
    const Range row = a.links_of(slots[k]);
    double damping = 0;
    for (Index l = row.begin; l < row.end; ++l) {
      const Index other = a.links().column[l];
      links.push_back({k, other, static_cast<float>(a.links().value[l])});
      damping += Lines::damping(a.links().value[l]);
      if (other >= fine.owned()) ghost_is_read[other - fine.owned()] = true;
    }
    if (damping != 0) links.push_back({k, slots[k], static_cast<float>(damping)});
    rows.append_row(slots[k], k, coarse, interpolation);
  }
  owned_interpolation = length(interpolation);
  for (Index ghost = fine.owned(); ghost < fine.slots(); ++ghost) {
    if (!ghost_is_read[ghost - fine.owned()]) continue;
    rows.append_row(ghost, length(slots), coarse, interpolation);
    slots.push_back(ghost);
  }
  work.resize(slots.size());
}

Level Level::split_off(LevelMatrix& a) {
  SlotSet listed(a.layout().slots());
  PlaneTransfer transfer(a, listed);
  ListedRows rows(a, transfer, listed);
  LevelMatrix coarse(rows.coarse_layout(), 9);
  transfer.add_galerkin_product(a, listed, coarse);
  rows.finish_galerkin_product(coarse);
  transfer.leave_out(listed);
  Sparse sparse(a, listed, rows, coarse.layout());
  return {std::exchange(a, std::move(coarse)), std::move(transfer), std::move(sparse)};
}

Level::Level(LevelMatrix a, PlaneTransfer transfer, Sparse sparse)
    : lines_(std::move(a)), transfer_(std::move(transfer)), sparse_(std::move(sparse)), vectors_(lines_.layout()) {}

// Each odd row comes after the even rows beside it are prepared, and before they are finished. The three steps run
// as one wave, so a row is still in the cache when it is needed again. Only a thread's first row involves another
// thread.
void Level::sweep(RowHook prepare_even, RowHook odd, RowHook finish_even) const {
  const auto sweep_part = [&](int thread, int threads) {
    const auto [begin, end] = share(frame().ny, thread, threads, 2);
    if (begin < end) prepare_even(begin);
    team_barrier(threads);
    for (Index j = begin; j < end; j += 2) {
      if (j + 2 < end) prepare_even(j + 2);
      odd(j + 1);
      if (j > begin) finish_even(j);
    }
    team_barrier(threads);
    if (begin < end) finish_even(begin);
  };
  Settings fitting = settings();
  fitting.threads = std::clamp(frame().size / least_cells_per_thread, 1, fitting.threads);
  const SettingsScope scope(fitting);
  parallel_team(sweep_part);
}

// After the sweep, the residual is the pull of the odd rows on the even ones, plus that of the links.
void Level::descend(LevelVectors& coarse, RowHook fill_b) {
  float *const b = vectors_.b(), *const x = vectors_.x();
  sweep(
      [&](Index j) {
        fill_b(j);
        lines_.solve_row(j, b, x);
      },
      [&](Index j) {
        fill_b(j);
        lines_.relax_row(j, b, x);
      },
      [&](Index j) {
        lines_.points() == 5 ? transfer_.restrict_row(j, lines_.stretches(j), lines_.pull<5>(x), coarse.b())
                             : transfer_.restrict_row(j, lines_.stretches(j), lines_.pull<9>(x), coarse.b());
      });
  lines_.solve_extras(b, x);

  vectors_.start_fetching_x();
  float* const residual = sparse_.work.data();
  for (Index k = 0; k < sparse_.in_even_rows; ++k) residual[k] = lines_.pull_at(sparse_.slots[k], x);
  std::fill(residual + sparse_.in_even_rows, residual + sparse_.owned, 0.0F);
  coarse.clear_b_beyond_plane();
  vectors_.finish_fetching_x();
  add_product(sparse_.links, x, residual);
  add_transposed_product(std::span(sparse_.interpolation).first(sparse_.owned_interpolation), residual, coarse.b());
  coarse.send_b_to_owners();
}

// Ghosts still hold their values from the way down and are corrected here too, which saves an exchange.
void Level::ascend(LevelVectors& coarse, RowHook take_x) {
  float *const b = vectors_.b(), *const x = vectors_.x(), *const work = sparse_.work.data();
  const std::span<const Index> slots = sparse_.slots;
  coarse.start_fetching_x();
  for (Index k = 0; k < length(slots); ++k) work[k] = x[slots[k]];
  coarse.finish_fetching_x();
  add_product(sparse_.interpolation, coarse.x(), work);
  for (Index k = 0; k < length(slots); ++k) x[slots[k]] = std::exchange(work[k], 0.0F);
  add_product(sparse_.links, x, work);
  for (Index k = 0; k < sparse_.owned; ++k) b[slots[k]] += work[k];

  lines_.solve_extras(b, x);
  const auto relax = [&](Index j) {
    lines_.relax_row(j, b, x);
    take_x(j);
  };
  sweep([&](Index j) { transfer_.interpolate_row(j, lines_.stretches(j), coarse.x(), x); }, relax, relax);
}

}  // namespace keel::gmg
