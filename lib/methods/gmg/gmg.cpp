// Grid multigrid: a V-cycle in single precision on planes of coefficients, with sparse rows for the few cells that
// planes cannot serve. docs/internals/gmg.md has the equations and the terms, and tests/methods/gmg/reference.hpp is
// the same method in plain code.
#include "base/core/float_mode.hpp"
#include "methods/gmg/coarsest_level.hpp"
#include "methods/gmg/finest_level.hpp"
#include "methods/gmg/level.hpp"

namespace keel::gmg {
namespace {

class GridMultigrid final : public Operator {
 public:
  GridMultigrid(Matrix& a, const Config& config)
      : a_(dynamic_cast<const StencilMatrix&>(a)),
        label_(config.label()),
        coarse_size_(config.is_auto("coarse_size") ? usual_coarse_size(a.comm()) : config.integer("coarse_size")),
        finest_rows_(a_.cells()),
        coarsest_(config.inner("coarse")) {
    set_up();
    first_extras_ = extras_;
  }

  // Later set-ups never demote a cell, so once the extras have grown it is better to start afresh.
  bool take_new_values() override {
    constexpr double most_growth = 1.25;
    if (static_cast<double>(extras_) > most_growth * static_cast<double>(first_extras_)) return false;
    set_up();
    return true;
  }

  void apply(ConstVector b, Vector x) override {
    const QuietFloats quiet(QuietFloats::Subnormals::flush);
    const auto read_b = [&](Index j) { finest_rows_.to_patch(j, b, vectors_[0].b()); };
    const auto write_x = [&](Index j) { finest_rows_.from_patch(j, vectors_[0].x(), x); };
    cycle(0, read_b, write_x);
  }

  Traits traits() const override {
    const Traits inner = coarsest_.traits();
    return {.symmetric = inner.symmetric, .linear = inner.linear, .setup_cost = 6};
  }

 private:
  using RowHook = ZebraSmoother::RowHook;

  // The regular cells are transferred row by row during the sweeps, so each direction passes over the planes once.
  // The finest level likewise reads b and writes x by rows.
  void cycle(Index depth, RowHook read_b, RowHook write_x) {
    if (depth == length(levels_)) return coarsest_.solve(vectors_[depth]);
    Level& level = levels_[depth];
    ZebraSmoother& smoother = level.smoother;
    LevelVectors &fine = vectors_[depth], &coarse = vectors_[depth + 1];
    const auto nothing = [](Index) {};

    // Smooth from x = 0, and restrict the residual.
    smoother.forward(fine, read_b, [&](Index j) { level.regular.restrict_row(j, smoother, fine, coarse); });
    level.irregular.restrict_residual(smoother.indexed_residual(fine), coarse);

    cycle(depth + 1, nothing, nothing);

    // Correct, and smooth in the reverse order.
    level.irregular.correct(coarse, fine);
    const auto correct_row = [&](Index j) { level.regular.correct_row(j, smoother, coarse, fine); };
    smoother.backward(fine, correct_row, write_x);
  }

  void set_up() {
    const QuietFloats quiet(QuietFloats::Subnormals::flush);
    std::vector<Inheritance> inherited(levels_.begin(), levels_.end());
    inherited.emplace_back();
    levels_.clear();

    LevelMatrix matrix = finest_matrix(a_, label_, std::move(inherited[0].matrix_storage));
    // Each level has about a quarter of the cells. Extras are never coarsened, so it ends when they prevail.
    Global cells = a_.partition().total();
    do {
      const std::size_t depth = levels_.size();
      fit_vectors(matrix);
      inherited.resize(std::max(inherited.size(), depth + 2));
      levels_.push_back(coarsen(matrix, inherited[depth], inherited[depth + 1]));
      cells /= 4;
      extras_ = a_.comm().all_reduce(Global{matrix.numbering().extras()}, Reduce::sum);
    } while (cells + extras_ > coarse_size_ && cells > extras_);
    fit_vectors(matrix);
    coarsest_.set_up(matrix);
  }

  // For the level that comes after levels_.
  void fit_vectors(const LevelMatrix& matrix) {
    if (vectors_.size() == levels_.size()) vectors_.emplace_back();
    vectors_[levels_.size()].fit(matrix.numbering());
  }

  // With few cells on a rank, a level's exchanges cost more than it saves.
  static Global usual_coarse_size(const Communicator& comm) {
    return std::max<Global>(4000, Global{100} * comm.size());
  }

  const StencilMatrix& a_;
  std::string label_;
  Global coarse_size_;
  FinestRows finest_rows_;
  std::vector<Level> levels_;
  CoarsestLevel coarsest_;
  std::vector<LevelVectors> vectors_;     // of levels_, and then of the coarsest
  Global extras_ = 0, first_extras_ = 0;  // on the coarsest level, now and after the first set-up
};

}  // namespace
}  // namespace keel::gmg

namespace keel {

KEEL_METHOD(gmg) {
  return {.name = "gmg",
          .summary = "Grid multigrid, for symmetric stencils with coasts, straits, jumps in depth and narrow cells.",
          .options = {Option::integer("coarse_size", "auto", 1, 2e9,
                                      "Coarsening ends at a level with about this many rows, or fewer."),
                      Option::inner("coarse", "direct", "The solver of the coarsest level.")},
          .needs = Method::Needs::stencil,
          .symmetric_only = true,
          .build = construct<gmg::GridMultigrid>};
}

}  // namespace keel
