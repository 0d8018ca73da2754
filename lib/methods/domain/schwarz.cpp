#include "algebra/graph/aggregates.hpp"
#include "algebra/matrix/derived_matrix.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/deflation/coarse_space.hpp"
#include "methods/domain/overlap.hpp"
#include "methods/domain/rank_blocks.hpp"
#include "methods/registry/unused_option.hpp"

namespace keel {
namespace {

struct SchwarzBlock {
  Array<Index> rows;  // among the rank's overlapped rows
  std::unique_ptr<DerivedMatrix> matrix;
  OperatorPtr solver;
  Array<double> rhs, solution;
};

class Schwarz final : public Operator {
 public:
  Schwarz(Matrix& a, const Config& config)
      : a_(a),
        type_(type_of(a, config)),
        region_(overlapped_rows(*a.entries(), config.integer("overlap"))),
        block_of_(blocks_of_rows(a.entries()->local, config)),
        rhs_(region_.selection.size()),
        sum_(region_.selection.size()) {
    const bool has_coarse_level = config.inner("coarse").method().name != "none";
    if (!has_coarse_level) refuse_if_changed(config, "aggregate", join("with ", config.inner("coarse").label()));
    build_blocks(config);
    if (type_ == Type::multiplicative) {
      turn_ = colour_overlapping_ranks(a, region_);
    } else {
      region_.matrix = {};
    }
    if (has_coarse_level) build_coarse_level(config);
    if (coarse_ || type_ == Type::multiplicative) residual_.resize(a.rows());

    traits_ = common_traits(a.comm(), traits_);
    traits_.symmetric &=
        type_ == Type::additive || (type_ == Type::restricted && config.integer("overlap") == 0 && !coarse_);
    traits_.setup_cost += 10;
  }

  void apply(ConstVector b, Vector x) override {
    set_zero(x);
    if (coarse_) coarse_->add_correction(b, x);
    for (Index colour = 0; colour < turn_.count; ++colour) {
      const bool sees_x = colour > 0 || (coarse_ && type_ != Type::additive);
      if (sees_x) a_.residual(b, x, residual_);
      region_.selection.take<double>(sees_x ? residual_ : b, rhs_);
      if (type_ == Type::restricted) return add_own_parts(x);
      set_zero(sum_);
      if (type_ == Type::additive) {
        solve_side_by_side();
        for (const SchwarzBlock& block : blocks_) add_to_sum(block);
      } else if (colour == turn_.mine) {
        solve_in_turn();
      }
      region_.selection.add(sum_, x);
    }
  }

  Traits traits() const override { return traits_; }

 private:
  enum class Type { restricted, additive, multiplicative };

  static Type type_of(Matrix& a, const Config& config) {
    if (config.is_auto("type")) return !config.is_outermost() && a.is_symmetric() ? Type::additive : Type::restricted;
    const std::string& word = config.word("type");
    return word == "additive" ? Type::additive : word == "restricted" ? Type::restricted : Type::multiplicative;
  }

  void build_blocks(const Config& config) {
    blocks_.resize(std::min(config.integer("blocks"), a_.rows()));
    for (Index i = 0; i < a_.rows(); ++i) blocks_[block_of_[i]].rows.push_back(region_.own.begin + i);
    // Either threads take a block each, or all work within one block after another.
    Settings local = settings();
    if (type_ != Type::multiplicative && length(blocks_) >= local.threads) local.threads = 1;
    shares_blocks_ = local.threads != thread_count();
    const SettingsScope scope(local);
    Array<Index> scratch(region_.selection.size(), -1);
    for (SchwarzBlock& block : blocks_) {
      Csr entries = grow_subdomain(region_.matrix, block.rows, config.integer("overlap"), scratch);
      Array<Global> origin;
      for (const Index i : block.rows) origin.push_back(region_.selection.chosen()[i]);
      block.matrix = std::make_unique<DerivedMatrix>(on_single_rank(std::move(entries)), a_, origin);
      block.solver = config.inner("local").build(*block.matrix);
      block.rhs.resize(block.rows.size());
      block.solution.resize(block.rows.size());
      traits_ = joint_traits(traits_, block.solver->traits());
    }
  }

  void build_coarse_level(const Config& config) {
    const Array<Index> group = config.is_auto("aggregate")
                                   ? block_of_
                                   : pairwise_aggregates(diagonal_block(*a_.entries()), config.real("aggregate"));
    Array<Global> labels(a_.rows());
    for (Index i = 0; i < a_.rows(); ++i) labels[i] = a_.partition().first() + group[i];
    coarse_.emplace(a_, indicator_vectors(a_, labels), config.inner("coarse"));
    traits_ = joint_traits(traits_, coarse_->traits());
  }

  void solve_side_by_side() {
    const auto solve = [&](int k) {
      SchwarzBlock& block = blocks_[k];
      for (Index i = 0; i < length(block.rows); ++i) block.rhs[i] = rhs_[block.rows[i]];
      block.solver->apply(block.rhs, block.solution);
    };
    if (shares_blocks_) return parallel_parts(length(blocks_), solve);
    for (int k = 0; k < length(blocks_); ++k) solve(k);
  }

  // Each block sees the corrections of those before it.
  void solve_in_turn() {
    const Csr& a = region_.matrix;
    for (SchwarzBlock& block : blocks_) {
      for (Index i = 0; i < length(block.rows); ++i) {
        const Index row = block.rows[i];
        double r = rhs_[row];
        for (Index k = a.start[row]; k < a.start[row + 1]; ++k) r -= a.value[k] * sum_[a.column[k]];
        block.rhs[i] = r;
      }
      block.solver->apply(block.rhs, block.solution);
      add_to_sum(block);
    }
  }

  void add_to_sum(const SchwarzBlock& block) {
    for (Index i = 0; i < length(block.rows); ++i) sum_[block.rows[i]] += block.solution[i];
  }

  // Cai and Sarkis' restriction: a block's solution is used only on the rows that it had before it grew.
  void add_own_parts(Vector x) {
    solve_side_by_side();
    for (Index k = 0; k < length(blocks_); ++k) {
      for (Index i = 0; i < length(blocks_[k].rows); ++i) {
        const Index row = blocks_[k].rows[i] - region_.own.begin;
        if (row >= 0 && row < a_.rows() && block_of_[row] == k) x[row] += blocks_[k].solution[i];
      }
    }
  }

  Matrix& a_;
  Type type_;
  OverlappedRows region_;
  Array<Index> block_of_;
  std::vector<SchwarzBlock> blocks_;
  bool shares_blocks_ = false;
  RankColour turn_{0, 1};
  std::optional<CoarseSpace> coarse_;
  Array<double> rhs_, sum_, residual_;
  Traits traits_;
};

}  // namespace

KEEL_METHOD(schwarz) {
  return {.name = "schwarz",
          .summary = "Solves on overlapping subdomains. With overlap=0 it is block Jacobi or block Gauss-Seidel.",
          .options = {Option::choice("type", "auto", "auto|restricted|additive|multiplicative",
                                     "How the solutions combine. auto is additive in a preconditioner for a symmetric "
                                     "matrix, as CG needs, and otherwise restricted."),
                      Option::integer("overlap", "1", 0, 1000, "The layers of neighbours that a subdomain takes in."),
                      blocks_option(), Option::inner("local", "ilu0", "The solver of a subdomain."),
                      Option::inner("coarse", "none",
                                    "The solver of a coarse level, such as direct; none leaves the level out."),
                      Option::integer("aggregate", "auto", 2, 2e9,
                                      "Rows per coarse unknown; auto gives each subdomain one.")},
          .build = construct<Schwarz>};
}

}  // namespace keel
