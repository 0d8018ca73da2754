// The multifrontal method on the tree of separators, one height at a time. Every member of a team factorises the pivot
// block, which takes no longer than waiting for one that does, and then works on its own rows alone. Each entry is
// computed by the same operations whichever rows lie beside it, so the teams leave no trace in the result.
#include "methods/cholesky/interface_elimination.hpp"

#include "base/core/threads.hpp"

namespace keel::cholesky {
namespace {

// An entry of the matrix in a pivot's column. The probes follow the front's last line.
struct FrontEntry {
  Index node, line, pivot;
  double value;
};

// A row of a child's update, wherever it is stored.
struct ChildRow {
  const double* values;
  std::span<const Index> lines;  // of its entries in the parent, the last being its own
};

// This rank's part of a separator's front, while it is eliminated.
struct MemberFront {
  MemberFront(const InterfacePlan& plan, Index node, int rank, const PivotTest& rule)
      : node(node), shape(plan.front(node)), member(shape.member(rank)), rows(shape.rows_of(member)), test(rule) {}

  // The entries of the matrix come first in every sum, then the first child, then the second.
  void eliminate(Global first_number, std::span<const FrontEntry> entries, InterfaceFactor& factor) {
    DenseFront front;
    front.reset(shape.pivots, rows.size());
    update = UpdateRows(rows);
    const Dense columns = front.pivot_columns();
    const Index pivots = shape.pivots, first_probe = front.first_row() + rows.size();
    const auto dense_line = [&](Index line) {
      if (line >= pivots + shape.rows) return first_probe + line - pivots - shape.rows;
      return line < pivots ? line : front.first_row() + line - pivots - rows.begin;
    };
    for (const FrontEntry& entry : entries) columns(dense_line(entry.line), entry.pivot) += entry.value;
    for (const auto& [values, lines] : child_rows) {
      const Index line = lines.back(), i = dense_line(line);
      double* const row = line < pivots ? nullptr : update.row(line - pivots);
      for (Index p = 0; p < probes; ++p) (line < pivots ? columns(first_probe + p, line) : row[p]) += values[p];
      Index j = 0;
      for (; j < length(lines) && lines[j] < pivots; ++j) columns(i, lines[j]) += values[probes + j];
      for (; j < length(lines); ++j) row[probes + lines[j] - pivots] += values[probes + j];
    }

    front.eliminate(test, [&](Index c) { return first_number + c; });
    factor.store(node, front);
    factor_rows = DenseArray(probes + rows.end, pivots);
    for (Index c = 0; c < pivots; ++c) {
      std::copy_n(&columns(first_probe, c), probes, &factor_rows(0, c));
      std::copy_n(&front.factor_rows()(0, c), rows.size(), column_from(rows.begin, c));
    }
  }

  double* column_from(Index row, Index c) { return factor_rows.view().from(probes + row, c).data; }

  // The Schur complement, in blocks of rows that each reach to the diagonal.
  void finish_update() {
    constexpr Index block = 30 * simd::lanes;
    const Dense l = factor_rows.view();
    for (Index i = rows.begin; i < rows.end && shape.pivots > 0; i += block) {
      const Index end = std::min(i + block, rows.end);
      subtract_product(update.rows_from(i), l, l.from(probes + i, 0), probes + end, end - i, shape.pivots);
    }
    factor_rows = {};
  }

  Index node;
  const NodeFront& shape;
  Index member;
  Range rows;
  PivotTest test;
  std::vector<ChildRow> child_rows;
  DenseArray factor_rows;  // of F21 L^-T: the probes', then all down to this member's last
  UpdateRows update;
};

class InterfaceElimination {
 public:
  InterfaceElimination(Communicator& comm, const InterfacePlan& plan, std::map<Index, UpdateRows> updates)
      : comm_(comm), rank_(comm.rank()), plan_(plan), nodes_(plan.map().nodes()), updates_(std::move(updates)) {}

  // The home of each separator deals its entries of the matrix out to the team.
  void deal_entries(const HomeRows& rows, const PivotTest& test) {
    ByRank<FrontEntry> outgoing;
    for (Index t = 0; t < length(nodes_); ++t) {
      if (nodes_[t].is_subdomain() || nodes_[t].home != rank_) continue;
      const NodeFront& front = plan_.front(t);
      const std::vector<FrontEntry> entries = entries_of(t, rows, test);
      for (Index m = 0; m < length(front.team); ++m) {
        const Range theirs = front.rows_of(m);
        std::ranges::copy_if(entries, std::back_inserter(outgoing[front.team[m]]), [&](const FrontEntry& entry) {
          const Index row = entry.line - front.pivots;
          return row < 0 || row >= front.rows || (row >= theirs.begin && row < theirs.end);
        });
      }
    }
    for (const auto& [from, entries] : comm_.exchange(outgoing)) {
      for (const FrontEntry& entry : entries) entries_[entry.node].push_back(entry);
    }
  }

  void eliminate_height(int height, InterfaceFactor& factor, PivotTest& test) {
    const std::vector<Index>& separators = plan_.separators_at(height);
    std::vector<MemberFront> fronts;
    for (const Index t : separators) {
      if (plan_.front(t).member(rank_) < 0) continue;
      fronts.emplace_back(plan_, t, rank_, test);
      entries_.try_emplace(t);
    }
    {
      MessageReader<double> arrived(send_updates(separators));
      for (MemberFront& front : fronts) find_child_rows(front, arrived);
      for_each_front(fronts, [&](MemberFront& f) { f.eliminate(nodes_[f.node].first, entries_.at(f.node), factor); });
    }
    for (const Index t : separators) {
      for (const Index child : nodes_[t].children) updates_.erase(child);
    }
    share_factor_rows(fronts);
    for_each_front(fronts, [](MemberFront& front) { front.finish_update(); });
    for (MemberFront& front : fronts) {
      test.merge(front.test);
      updates_[front.node] = std::move(front.update);
    }
  }

 private:
  // Threads take whole fronts if there are enough, and otherwise share the products of each.
  static void for_each_front(std::span<MemberFront> fronts, FunctionRef<void(MemberFront&)> body) {
    if (length(fronts) >= 2 * thread_count()) return parallel_parts(length(fronts), [&](int k) { body(fronts[k]); });
    for (MemberFront& front : fronts) body(front);
  }

  std::vector<FrontEntry> entries_of(Index t, const HomeRows& rows, const PivotTest& test) const {
    const NodeFront& front = plan_.front(t);
    const std::span<const Index> sources = plan_.map().sources_of(t);
    std::vector<FrontEntry> entries;
    for (Index c = 0; c < front.pivots; ++c) {
      const Global own = nodes_[t].first + c;
      rows.for_each_entry(sources[c], [&](Global number, double value) {
        if (number >= own) entries.push_back({t, plan_.line_of(t, number), c, value});
      });
      Index line = front.pivots + front.rows;
      for (const double value : rows.probes_of(sources[c], own, test)) entries.push_back({t, line++, c, value});
    }
    return entries;
  }

  ByRank<double> send_updates(std::span<const Index> separators) {
    ByRank<double> outgoing;
    for (const Index t : separators) {
      for (const Index child : nodes_[t].children) {
        plan_.for_each_row_sent(child, t, [&](int, int receiver, Index i, Index) {
          if (receiver == rank_) return;
          const double* row = updates_.at(child).row(i);
          outgoing[receiver].insert(outgoing[receiver].end(), row, row + UpdateRows::length_of_row(i));
        });
      }
    }
    return comm_.exchange(outgoing);
  }

  void find_child_rows(MemberFront& front, MessageReader<double>& arrived) {
    for (const Index child : nodes_[front.node].children) {
      plan_.for_each_row_sent(child, front.node, [&](int sender, int receiver, Index i, Index) {
        if (receiver != rank_) return;
        const double* values =
            sender == rank_ ? updates_.at(child).row(i) : arrived.next(sender, UpdateRows::length_of_row(i)).data();
        front.child_rows.push_back({values, plan_.lines_in_parent(child).first(i + 1)});
      });
    }
  }

  // A member's rows of the update need the rows of the factor that the members before it have.
  void share_factor_rows(std::span<MemberFront> fronts) {
    ByRank<double> outgoing;
    for (MemberFront& front : fronts) {
      for (Index m = front.member + 1; m < length(front.shape.team); ++m) {
        std::vector<double>& values = outgoing[front.shape.team[m]];
        for (Index c = 0; c < front.shape.pivots; ++c) {
          values.insert(values.end(), front.column_from(front.rows.begin, c), front.column_from(front.rows.end, c));
        }
      }
    }
    MessageReader<double> arrived(comm_.exchange(outgoing));
    for (MemberFront& front : fronts) {
      for (Index m = 0; m < front.member; ++m) {
        const Range theirs = front.shape.rows_of(m);
        for (Index c = 0; c < front.shape.pivots; ++c) {
          std::ranges::copy(arrived.next(front.shape.team[m], theirs.size()), front.column_from(theirs.begin, c));
        }
      }
    }
  }

  Communicator& comm_;
  int rank_;
  const InterfacePlan& plan_;
  std::span<const TreeNode> nodes_;
  std::map<Index, UpdateRows> updates_;               // by node, until its parent is assembled
  std::map<Index, std::vector<FrontEntry>> entries_;  // by node
};

}  // namespace

UpdateRows::UpdateRows(DenseArray lower, Index rows) : UpdateRows(Range{0, rows}) {
  for (Index i = 0; i < rows; ++i) {
    for (Index p = 0; p < probes; ++p) values_(p, i) = lower(rows + p, i);
    for (Index j = 0; j <= i; ++j) values_(probes + j, i) = lower(i, j);
  }
}

void factorise_interface(Communicator& comm, const InterfacePlan& plan, const HomeRows& rows,
                         std::map<Index, UpdateRows> updates, InterfaceFactor& factor, PivotTest& test) {
  if (plan.height() == 0) return;
  InterfaceElimination elimination(comm, plan, std::move(updates));
  elimination.deal_entries(rows, test);
  for (int height = 1; height <= plan.height(); ++height) elimination.eliminate_height(height, factor, test);
}

}  // namespace keel::cholesky
