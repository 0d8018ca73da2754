#include "methods/band/parallel_band_lu.hpp"

#include <bit>
#include <cmath>
#include <limits>

#include "algebra/dense/lapack.hpp"
#include "base/core/threads.hpp"

namespace keel {
namespace {

// Cuts a rank's rows into parts that take equally long: one at an end of the matrix gets several times the rows.
std::vector<Segment> cut_for_threads(const Segment& whole) {
  constexpr Global speed_at_end = 4, least_entries = 16384;
  const Global rows = whole.rows.size();
  const Global most = std::min(rows * whole.band.width() / least_entries, rows / (4 * whole.band.width()));
  const int parts = static_cast<int>(std::clamp<Global>(most, 1, thread_count()));
  std::vector<Global> speeds(parts, 1);
  if (whole.rows.begin == 0) speeds.front() = speed_at_end;
  if (whole.rows.end == whole.n) speeds.back() = speed_at_end;
  std::partial_sum(speeds.begin(), speeds.end(), speeds.begin());
  std::vector<Segment> segments;
  Global begin = whole.rows.begin;
  for (const Global so_far : speeds) {
    const Global end = whole.rows.begin + rows * so_far / speeds.back();
    segments.push_back({{begin, end}, whole.n, whole.band});
    begin = end;
  }
  return segments;
}

// A plan in which this rank offers `offered` numbers and reads all that `source` offers, unless that is -1.
Halo plan_transfer(const SharedCommunicator& comm, std::size_t offered, int source) {
  const Partition offers(*comm, checked_index(static_cast<Global>(offered), "entries that join two ranks' bands"));
  Array<Global> wanted(source < 0 ? 0 : offers.count_of(source));
  std::iota(wanted.begin(), wanted.end(), source < 0 ? 0 : offers.first_of(source));
  return {comm, offers, wanted};
}

}  // namespace

ParallelBandLu::ParallelBandLu(const SharedCommunicator& comm, const Partition& rows, Bandwidths band)
    : comm_(comm), first_row_(rows.first()) {
  if (comm->size() == 1 && lapack_pays(std::min(band.lower, rows.count() - 1))) {
    wide_.emplace(rows.count(), band);
    return;
  }
  make_parts(cut_for_threads({{first_row_, first_row_ + rows.count()}, rows.total(), band}));
  plan_rounds(rows, band);
}

// Nothing changes if memory runs out.
void ParallelBandLu::make_parts(const std::vector<Segment>& segments) {
  std::vector<SegmentLu> parts(segments.begin(), segments.end());
  std::vector<Junction> junctions;
  for (std::size_t k = 1; k < segments.size(); ++k) {
    const Segment above = junctions.empty() ? segments[0] : junctions.back().segment();
    junctions.emplace_back(above, segments[k]);
  }
  bad_columns_.resize(parts.size());
  const Remainder* const old = parts_.empty() ? nullptr : &joined_up_to(length(parts_) - 1);
  parts_ = std::move(parts);
  junctions_ = std::move(junctions);
  for (Round& round : rounds_) round.own = round.own == old ? &joined_up_to(length(parts_) - 1) : round.own;
}

// Where the matrix describes a growing mode, as in a boundary value problem, partial pivoting may let a border grow
// exponentially along its segment. The junctions of shorter segments see that mode and pivot on it.
bool ParallelBandLu::cut_unstable_parts() {
  constexpr double most_growth = 1e5, digits_per_piece = 2;
  const auto pieces = [](const SegmentLu& part) {
    if (part.border_growth() <= most_growth) return 1;
    const int wanted = static_cast<int>(std::min(300.0, std::log10(part.border_growth())) / digits_per_piece) + 1;
    return std::clamp(part.segment().rows.size() / part.segment().band.width(), 1, wanted);
  };
  if (std::all_of(parts_.begin(), parts_.end(), [&](const SegmentLu& part) { return pieces(part) == 1; })) return false;
  try {
    std::vector<Segment> segments;
    for (const SegmentLu& part : parts_) {
      const auto& [rows, n, band] = part.segment();
      for (int k = 0, count = pieces(part); k < count; ++k) {
        const Range piece = share(rows.size(), k, count);
        segments.push_back({{rows.begin + piece.begin, rows.begin + piece.end}, n, band});
      }
    }
    make_parts(segments);
    return true;
  } catch (const std::bad_alloc&) {
    bad_columns_[0] = first_row_;  // no factors are better than wrong ones
    return false;
  }
}

void ParallelBandLu::plan_rounds(const Partition& rows, Bandwidths band) {
  const int rank = comm_->rank(), ranks = comm_->size();
  rounds_.reserve(std::bit_width(static_cast<unsigned>(ranks - 1)));  // a round points into the one before
  Remainder* own = &joined_up_to(length(parts_) - 1);
  for (int distance = 1; distance < ranks; distance *= 2) {
    const auto group_from = [&](int first) {
      return Segment{{rows.first_of(first), rows.first_of(std::min(first + distance, ranks))}, rows.total(), band};
    };
    const bool takes = rank % (2 * distance) == 0 && rank + distance < ranks;
    const bool hands_over = rank % (2 * distance) == distance;
    const int below = takes ? rank + distance : -1, above = hands_over ? rank - distance : -1;
    const Index open_below = takes ? group_from(below).open_count() : 0;
    Halo matrix = plan_transfer(comm_, hands_over ? own->matrix.size() : 0, below);
    Halo rhs = plan_transfer(comm_, hands_over ? own->rhs.size() : 0, below);
    Halo unknowns = plan_transfer(comm_, open_below, above);
    Array<double> unknowns_below(open_below);
    rounds_.push_back({std::move(matrix), std::move(rhs), std::move(unknowns), std::nullopt, std::move(unknowns_below),
                       own, hands_over});
    if (takes) own = &rounds_.back().junction.emplace(group_from(rank), group_from(below)).remainder();
  }
}

std::optional<Global> ParallelBandLu::factor(RowSource source) {
  if (wide_) return wide_->factor(source);
  do {
    parallel_parts(length(parts_), [&](int part) {
      const Index first = rows_of(part).begin;
      bad_columns_[part] = parts_[part].factor([&](Range rows, double* scratch) {
        return source({first + rows.begin, first + rows.end}, scratch);
      });
    });
  } while (cut_unstable_parts());
  constexpr Global none = std::numeric_limits<Global>::max();
  Global bad = none;
  const auto note = [&](std::optional<Global> column) { bad = bad == none ? column.value_or(none) : bad; };
  for (const std::optional<Global>& column : bad_columns_) note(column);
  for (int k = 0; k < length(junctions_); ++k) {
    note(junctions_[k].factor(joined_up_to(k).matrix, parts_[k + 1].remainder().matrix));
  }
  for (Round& round : rounds_) {
    const ConstVector below = round.matrix.fetch<double>(round.own->matrix);
    if (round.junction) note(round.junction->factor(round.own->matrix, below));
  }
  bad = comm_->all_reduce(bad, Reduce::min);
  return bad == none ? std::nullopt : std::optional(bad);
}

void ParallelBandLu::solve(ConstVector b, Vector x) {
  if (wide_) {
    if (x.data() != b.data()) std::ranges::copy(b, x.begin());
    return wide_->solve(x);
  }
  parallel_parts(length(parts_), [&](int part) { parts_[part].forward(rows_of(part).of(b)); });
  for (int k = 0; k < length(junctions_); ++k)
    junctions_[k].forward(joined_up_to(k).rhs, parts_[k + 1].remainder().rhs);
  for (Round& round : rounds_) {
    const ConstVector below = round.rhs.fetch<double>(round.own->rhs);
    if (round.junction) round.junction->forward(round.own->rhs, below);
  }
  for (auto round = rounds_.rbegin(); round != rounds_.rend(); ++round) {
    if (round->junction) round->junction->backward(round->own->unknowns, round->unknowns_below);
    const ConstVector solved = round->unknowns.fetch<double>(round->unknowns_below);
    if (round->hands_over) std::copy(solved.begin(), solved.end(), round->own->unknowns.begin());
  }
  for (int k = length(junctions_) - 1; k >= 0; --k) {
    junctions_[k].backward(joined_up_to(k).unknowns, parts_[k + 1].remainder().unknowns);
  }
  parallel_parts(length(parts_), [&](int part) { parts_[part].backward(rows_of(part).of(x)); });
}

}  // namespace keel
