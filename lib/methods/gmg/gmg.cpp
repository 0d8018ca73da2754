// Grid multigrid: a V-cycle in single precision on planes, with sparse rows for the few cells that planes cannot serve.
#include "base/core/float_mode.hpp"
#include "methods/gmg/last_level.hpp"

namespace keel {
namespace {

using gmg::Level;
using gmg::LevelMatrix;
using gmg::LevelVectors;

class GridMultigrid final : public Operator {
 public:
  GridMultigrid(Matrix& a, const Config& config) : cells_(dynamic_cast<const StencilMatrix&>(a).cells()) {
    const QuietFloats quiet(QuietFloats::Subnormals::flush);
    LevelMatrix matrix = gmg::finest_matrix(dynamic_cast<const StencilMatrix&>(a), config.label());
    const Global enough = config.is_auto("coarse_size") ? usual_coarse_size(a.comm()) : config.integer("coarse_size");
    // Each level has about a quarter of the cells. Extras are never coarsened, so it ends when they prevail.
    Global cells = a.partition().total(), extras = 0;
    do {
      levels_.push_back(Level::split_off(matrix));
      cells /= 4;
      extras = a.comm().all_reduce(Global{matrix.layout().extras()}, Reduce::sum);
    } while (cells + extras > enough && cells > extras);
    last_.emplace(matrix, config.inner("coarse"));
    index_runs();
  }

  void apply(ConstVector b, Vector x) override {
    const QuietFloats quiet(QuietFloats::Subnormals::flush);
    const auto nothing = [](Index) {};
    levels_[0].descend(vectors_of(1), [&](Index j) { fill_row(j, b); });
    for (Index l = 1; l < length(levels_); ++l) levels_[l].descend(vectors_of(l + 1), nothing);
    last_->solve();
    for (Index l = length(levels_) - 1; l > 0; --l) levels_[l].ascend(vectors_of(l + 1), nothing);
    levels_[0].ascend(vectors_of(1), [&](Index j) { take_row(j, x); });
  }

  Traits traits() const override {
    const Traits inner = last_->traits();
    return {.symmetric = inner.symmetric, .linear = inner.linear, .setup_cost = 8};
  }

 private:
  // Residuals start near 1 and shrink, so this makes room for them in the range of single precision.
  static constexpr double gain = 0x1p16;

  // With few cells on a rank, a level's exchanges cost more than it saves.
  static Global usual_coarse_size(const Communicator& comm) {
    return std::max<Global>(4000, Global{100} * comm.size());
  }

  LevelVectors& vectors_of(Index level) {
    return level < length(levels_) ? levels_[level].vectors() : last_->vectors();
  }

  void index_runs() {
    const gmg::Frame& frame = levels_[0].frame();
    first_run_.assign(frame.ny + 1, 0);
    for (const WetCells::Run& run : cells_.runs())
      ++first_run_[cells_.rectangle().first.j + run.j - frame.origin.j + 1];
    std::partial_sum(first_run_.begin(), first_run_.end(), first_run_.begin());
  }

  std::span<const WetCells::Run> runs_in(Index j) const {
    return Range{first_run_[j], first_run_[j + 1]}.of(cells_.runs());
  }

  void fill_row(Index j, ConstVector b) {
    for (const WetCells::Run& run : runs_in(j)) {
      float* const to = levels_[0].vectors().b() + first_slot(levels_[0].frame(), cells_, run);
      const ConstVector from = run.unknowns.of(b);
#pragma omp simd
      for (Index i = 0; i < length(from); ++i) to[i] = static_cast<float>(gain * from[i]);
    }
  }

  void take_row(Index j, Vector x) {
    for (const WetCells::Run& run : runs_in(j)) {
      const float* const from = levels_[0].vectors().x() + first_slot(levels_[0].frame(), cells_, run);
      const Vector to = run.unknowns.of(x);
#pragma omp simd
      for (Index i = 0; i < length(to); ++i) to[i] = from[i] / gain;
    }
  }

  const WetCells& cells_;
  std::vector<Index> first_run_;  // of each row of the finest frame
  std::vector<Level> levels_;
  std::optional<gmg::LastLevel> last_;
};

}  // namespace

KEEL_METHOD(gmg) {
  return {.name = "gmg",
          .summary = "Grid multigrid, for symmetric stencils with coasts, straits, jumps in depth and narrow cells.",
          .options = {Option::integer("coarse_size", "auto", 1, 2e9,
                                      "Coarsening ends at a level with about this many rows, or fewer."),
                      Option::inner("coarse", "direct", "The solver of the coarsest level.")},
          .needs = Method::Needs::stencil,
          .symmetric_only = true,
          .build = construct<GridMultigrid>};
}

}  // namespace keel
