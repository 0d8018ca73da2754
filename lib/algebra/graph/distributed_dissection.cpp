// All pieces of a level are cut at once. Rows gather in clusters round seeds, one rank bisects the small graph of a
// piece's clusters, and then it finds the separator within a band of single rows along that cut, as Chevalier and
// Pellegrini's PT-Scotch does. Every choice goes by a hash of the rows' keys.
#include "algebra/graph/distributed_dissection.hpp"

#include <utility>

#include "algebra/graph/edge_cut.hpp"
#include "algebra/graph/flood.hpp"
#include "algebra/graph/quotient_graph.hpp"
#include "base/core/hash.hpp"

namespace keel {
namespace {

// Large clusters make a wide band, in which the separator comes out straighter. The count bounds one rank's work.
constexpr double cluster_rows = 200, least_clusters = 20, most_clusters = 2000;
constexpr int most_levels = 64;

// The mark of a cluster is its side, plus this if it touches the other side.
constexpr Mark in_band = 2;

Array<Mark> bisect_clusters(const QuotientGraph& clusters) {
  const Array<Separation::Side> side = bisect_graph(clusters.graph, Balance(), clusters.edge_weight).side;
  Array<Mark> marks(side.size());
  for (Index v = 0; v < length(side); ++v) {
    const bool touches = std::ranges::any_of(clusters.graph.neighbours(v), [&](Index u) { return side[u] != side[v]; });
    marks[v] = side[v] + (touches ? in_band : 0);
  }
  return marks;
}

// The lowest bit of a label is the side. Labels 0 and 1 stand for all the rows beyond the band.
Array<Mark> separate_band(const QuotientGraph& band) {
  EdgeCut cut{Array<Separation::Side>(band.label.size())};
  for (Index v = 0; v < length(band.label); ++v) {
    cut.side[v] = static_cast<Separation::Side>(band.label[v] % 2);
    cut.weight[cut.side[v]] += band.graph.weight_of(v);
  }
  Separation found = separator_along(band.graph, Balance(), std::move(cut));
  straighten_separator(band.graph, Balance(), found);
  return {found.side.begin(), found.side.end()};
}

class DistributedDissector {
 public:
  DistributedDissector(const DistributedCsr& a, std::span<const Global> keys, Global largest_subdomain)
      : a_(a), keys_(keys), largest_(largest_subdomain), flood_(a), group_(a.local_columns()), node_(keys.size()) {
    nodes_.push_back({rows_in_all(a)});
    for (pieces_ = {0}; !pieces_.empty() && level_ < most_levels; ++level_) cut_pieces();
  }

  Dissection in_postorder() && {
    Dissection result{{}, std::move(node_)};
    std::vector<Index> number(nodes_.size());
    append(0, result.nodes, number);
    for (Index& node : result.node_of_row) node = number[node];
    return result;
  }

 private:
  Index rows() const { return a_.local.rows(); }
  bool is_in_piece(Index i) const { return group_[i].piece != RowGroup::no_piece; }
  std::uint64_t hash_of(Index i) const { return hash_bits(keys_[i] + hash_bits(level_)); }

  void cut_pieces() {
    std::vector<Index> piece_of_node(nodes_.size(), RowGroup::no_piece);
    for (Index p = 0; p < length(pieces_); ++p) piece_of_node[pieces_[p]] = p;
    for (Index i = 0; i < rows(); ++i) group_[i] = {piece_of_node[node_[i]]};

    label_clusters();
    const Array<Mark> coarse = mark_all(bisect_clusters);
    for (Index i = 0; i < rows(); ++i) {
      const auto own_label = static_cast<std::uint32_t>(coarse[i] >= in_band ? 2 * hash_of(i) : 0);
      group_[i].label = own_label + coarse[i] % 2;
    }
    add_children(mark_all(separate_band));
  }

  Array<Mark> mark_all(Array<Mark> (*mark)(const QuotientGraph&)) {
    flood_.halo().fill_ghosts<RowGroup>(group_);
    return mark_groups(a_, group_, length(pieces_), [&](const QuotientGraph& quotient) { return mark(quotient); });
  }

  // Each row takes the label of the nearest seed. A value of the flood is a distance followed by 32 bits of label.
  // Components without a seed then agree on their least hash, which sorts them into a few groups.
  void label_clusters() {
    constexpr Flood::Value one_edge = Flood::Value{1} << 32, seedless = Flood::Value{1} << 63, seedless_groups = 64;
    Array<Flood::Value> values(group_.size(), Flood::dry);
    std::vector<double> seed_rate;
    seed_rate.reserve(pieces_.size());
    for (const Index node : pieces_)
      seed_rate.push_back(std::clamp(nodes_[node].rows / cluster_rows, least_clusters, most_clusters) /
                          nodes_[node].rows);
    std::vector<Index> sources;
    for (Index i = 0; i < rows(); ++i) {
      if (!is_in_piece(i)) {
        values[i] = Flood::barrier;
      } else if (hash_of(i) / one_edge < static_cast<Flood::Value>(seed_rate[group_[i].piece] * one_edge)) {
        values[i] = one_edge + hash_of(i) % one_edge;
        sources.push_back(i);
      }
    }
    flood_.spread(std::exchange(sources, {}), one_edge, values);
    for (Index i = 0; i < rows(); ++i) {
      if (values[i] != Flood::dry) continue;
      values[i] = seedless + hash_of(i) / 4;
      sources.push_back(i);
    }
    flood_.spread(std::move(sources), 0, values);
    for (Index i = 0; i < rows(); ++i) {
      group_[i].label = static_cast<std::uint32_t>(values[i] < seedless ? values[i] : values[i] % seedless_groups);
    }
  }

  // A piece that leaves one side empty is nearly dense, and stays a subdomain.
  void add_children(std::span<const Mark> side) {
    std::vector<Global> counts(2 * pieces_.size());
    for (Index i = 0; i < rows(); ++i) {
      if (is_in_piece(i) && side[i] != Separation::separator) ++counts[2 * group_[i].piece + side[i]];
    }
    a_.comm->all_reduce(counts, Reduce::sum);
    const std::vector<Index> cut = std::exchange(pieces_, {});
    for (Index p = 0; p < length(cut); ++p) {
      if (counts[2 * p] == 0 || counts[2 * p + 1] == 0) continue;
      for (const int s : {0, 1}) {
        const Global count = counts[2 * p + s];
        if (count > largest_) pieces_.push_back(length(nodes_));
        nodes_[cut[p]].children[s] = length(nodes_);
        nodes_[cut[p]].rows -= count;
        nodes_.push_back({count});
      }
    }
    for (Index i = 0; i < rows(); ++i) {
      if (!is_in_piece(i) || side[i] == Separation::separator) continue;
      if (const Index child = nodes_[node_[i]].children[side[i]]; child != Dissection::none) node_[i] = child;
    }
  }

  Index append(Index node, std::vector<Dissection::Node>& ordered, std::vector<Index>& number) const {
    Dissection::Node copy = nodes_[node];
    for (Index& child : copy.children) {
      if (child != Dissection::none) child = append(child, ordered, number);
    }
    ordered.push_back(copy);
    return number[node] = length(ordered) - 1;
  }

  const DistributedCsr& a_;
  std::span<const Global> keys_;
  Global largest_;
  Flood flood_;
  int level_ = 0;
  std::vector<Dissection::Node> nodes_;  // level by level
  std::vector<Index> pieces_;            // the nodes that this level cuts
  Array<RowGroup> group_;                // of each local column
  Array<Index> node_;                    // of each row
};

}  // namespace

Dissection dissect_across_ranks(const DistributedCsr& a, std::span<const Global> keys, Global largest_subdomain) {
  if (rows_in_all(a) <= largest_subdomain) return {{{rows_in_all(a)}}, Array<Index>(keys.size())};
  return DistributedDissector(a, keys, largest_subdomain).in_postorder();
}

}  // namespace keel
