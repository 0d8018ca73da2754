// The tangential frequency filtering decomposition, and its twisted form from "A twisted block tangential filtering
// decomposition preconditioner": M = (E + T) T^-1 (F + T), with (M - A) t = 0 for the filter vector t.
#include <cmath>

#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/filter/blocks.hpp"
#include "methods/filter/filter_vector.hpp"
#include "methods/filter/sweep.hpp"

namespace keel {
namespace {

// A matrix whose blocks need more than this has not the structure that the method is for.
constexpr Index max_block_bandwidth = 1000;
constexpr Global max_factor_numbers = Global{1} << 29;

// Factors the blocks of the rows that this rank works on, and refuses what it cannot.
struct BlockFactory {
  const Matrix& matrix;
  const Config& config;
  const Csr& a;
  Global first;  // the global number of a's first row

  BlockLu operator()(const Csr& block, Range rows) const {
    const BlockLu::Layout layout(block);
    const Global origin = first + rows.begin;
    const Global limit = std::clamp<Global>(max_factor_numbers / 3 / a.rows(), 3, max_block_bandwidth);
    if (layout.width > limit) {
      throw Error(Status::unsupported, config.label(), " needs narrow diagonal blocks, but ",
                  entry_name(matrix, origin + layout.widest_row, origin + layout.widest_column),
                  " gives its block the bandwidth ", layout.width, "; at this size the limit is ", limit);
    }
    Array<double> row_size(rows.size());
    for (Index i = 0; i < rows.size(); ++i) {
      for (Index k = a.start[rows.begin + i]; k < a.start[rows.begin + i + 1]; ++k) {
        row_size[i] = std::max(row_size[i], std::abs(a.value[k]));
      }
      for (Index k = block.start[i]; k < block.start[i + 1]; ++k) {
        if (std::isfinite(block.value[k])) continue;
        throw Error(Status::breakdown, config.label(), " overflowed at ",
                    entry_name(matrix, origin + i, origin + block.column[k]));
      }
    }
    return {block, layout, row_size};
  }
};

// Two sweeps run from the ends of the matrix to the meeting block and back. One rank runs both, on two threads if it
// has them. Two ranks take one each, and both solve the meeting block. Without the twist, the second sweep is empty.
class TangentialFilter final : public Operator {
 public:
  TangentialFilter(Matrix& a, const Config& config, bool is_twisted) : comm_(a.comm()) {
    const std::shared_ptr<const DistributedCsr> entries = a.entries();
    const Blocks blocks = find_blocks(a, *entries, config);
    const Array<double> t = filter_vector(a, config);
    if (blocks.count() == 0) return;
    const Index meeting = is_twisted ? std::max(blocks.count() / 2 - 1, 0) : blocks.count() - 1;
    if (!blocks.is_whole || comm_.size() == 1) {
      // Ghost columns are numbered past the last block, so no block picks them up.
      factor({a, config, entries->local, a.partition().first()}, blocks, meeting, {0, blocks.count() - 1},
             Spliced<const double>(t));
      return;
    }
    const Index end_block = comm_.rank() == 0 ? 0 : blocks.count() - 1;
    const Index first_block = std::min(end_block, meeting), count = std::abs(end_block - meeting) + 1;
    window_.emplace(a.shared_comm(), a.partition(), std::span(blocks.start).subspan(first_block, count + 1));
    const Csr part = window_->cut(*entries);
    factor({a, config, part, window_->first()}, blocks, meeting, {end_block}, window_->gather(t));
  }

  void apply(ConstVector f, Vector x) override {
    if (window_) {
      solve(window_->gather(f), window_->room_in(x));
      window_->scatter(x);
    } else if (meeting_factors_) {
      solve(Spliced(f), Spliced(x));
    }
  }

  Traits traits() const override { return {.setup_cost = 10}; }

 private:
  // `ends` are the blocks at which this rank's sweeps start.
  void factor(const BlockFactory& factory, const Blocks& blocks, Index meeting, const std::vector<Index>& ends,
              const Spliced<const double>& t) {
    const auto rows_of = [&](Index k) {
      return Range{static_cast<Index>(blocks.start[k] - factory.first),
                   static_cast<Index>(blocks.start[k + 1] - factory.first)};
    };
    meeting_ = rows_of(meeting);
    Csr block = block_of(factory.a, meeting_, meeting_);
    halves_.resize(ends.size());
    is_threaded_ = ends.size() == 2 && ends[1] != meeting && factory.a.entries() > 20000;
    Array<double> loss[2];
    for_each_half([&](int half) {
      std::vector<Range> chain;
      for (Index k = ends[half]; k != meeting; k += k < meeting ? 1 : -1) chain.push_back(rows_of(k));
      chain.push_back(meeting_);
      loss[half].resize(block.entries());
      inflow_[half].resize(meeting_.size());
      halves_[half].emplace(factory.a, std::move(chain), t, factory, loss[half]);
    });
    axpy(-1, sum_of_halves(loss), block.value);
    meeting_factors_ = factory(block, meeting_);
  }

  void solve(const Spliced<const double>& f, const Spliced<double>& x) {
    for_each_half([&](int half) { halves_[half]->eliminate(f, x, inflow_[half]); });
    copy(f[meeting_], x[meeting_]);
    axpy(-1, sum_of_halves(inflow_), x[meeting_]);
    meeting_factors_->solve(x[meeting_]);
    for_each_half([&](int half) { halves_[half]->substitute(x); });
  }

  void for_each_half(FunctionRef<void(int half)> body) const {
    if (is_threaded_) return parallel_parts(2, body);
    for (int half = 0; half < length(halves_); ++half) body(half);
  }

  // It is left in the first.
  ConstVector sum_of_halves(std::span<Array<double>, 2> terms) {
    if (window_) {
      comm_.all_reduce(terms[0], Reduce::sum);
    } else {
      axpy(1, terms[1], terms[0]);
    }
    return terms[0];
  }

  Communicator& comm_;
  std::optional<Window> window_;  // only where two ranks share the matrix
  std::vector<std::optional<Sweep>> halves_;
  bool is_threaded_ = false;
  Range meeting_;
  std::optional<BlockLu> meeting_factors_;  // none if there are no rows
  Array<double> inflow_[2];
};

template <bool is_twisted>
Method filter_method(std::string_view name, std::string_view summary) {
  return {.name = name,
          .summary = summary,
          .options = {Option::integer("block", "auto", 1, 2e9,
                                      "The rows of a block; auto takes grid lines, or the smallest size that fits."),
                      Option::choice("filter", "auto", "auto|ones|ritz|attached",
                                     "The vector on which it is exact. auto is the one attached as \"filter\", if "
                                     "there is one, or else ones.")},
          .build = [](Matrix& a, const Config& config) -> OperatorPtr {
            return std::make_unique<TangentialFilter>(a, config, is_twisted);
          }};
}

}  // namespace

KEEL_METHOD(tffd) {
  return filter_method<false>("tffd",
                              "Tangential frequency filtering: an incomplete factorisation of a block tridiagonal "
                              "matrix that is exact on one vector.");
}

KEEL_METHOD(tbtd) {
  return filter_method<true>("tbtd",
                             "Twisted tangential filtering: tffd from both ends at once, on two threads or two ranks.");
}

}  // namespace keel
