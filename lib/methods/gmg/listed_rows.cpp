#include "methods/gmg/listed_rows.hpp"

namespace keel::gmg {
namespace {

constexpr Global ground_id = -1;

struct Term {
  Global row, column;
  double value;
};

}  // namespace

ListedRows::ListedRows(const LevelMatrix& a, const PlaneTransfer& plane, SlotSet& listed)
    : a_(a),
      plane_(plane),
      listed_(listed),
      promoted_(a.layout().slots()),
      touched_(a.layout().slots()),
      coarse_(list_and_promote(listed)),
      place_in_row_(column_count(), -1) {
  find_touched();
  row_.resize(touched_.size());
  terms_.reserve(touched_.size(), 5 * Global{touched_.size()});

  // Unknowns of the next level come first, then edge points, which follow them, then middle points, which follow both.
  const auto stage_of = [&](Index slot) {
    const Kind kind = a.layout().kind_of(slot);
    return kind == Kind::coarse || promoted_.contains(slot) ? 0 : kind == Kind::middle ? 2 : 1;
  };
  std::vector<Index> slots[3];
  for (const Index slot : touched_.members()) {
    if (slot < a.layout().owned()) slots[stage_of(slot)].push_back(slot);
  }
  for (int stage = 0; stage < 3; ++stage) {
    for (const Index slot : slots[stage]) make_row(slot);
    send_rows([&](Index slot) { return stage_of(slot) == stage; });
  }
}

Layout ListedRows::list_and_promote(SlotSet& listed) {
  const Layout& fine = a_.layout();
  for (const Index slot : a_.linked().members()) listed.insert(slot);
  SlotSet seeds = listed;
  seeds.number();
  for (const Index slot : seeds.members()) {
    const Kind kind = fine.kind_of(slot);
    if (kind == Kind::coarse) continue;
    sources_.find(a_, slot);
    if (sources_.adrift) promoted_.insert(slot);
    if (kind == Kind::middle) continue;
    // The middle points beside a listed edge point inherit weights that the planes do not hold.
    for (const Point point : {kind == Kind::x_edge ? south : west, kind == Kind::x_edge ? north : east}) {
      if (a_.plane(point)[slot] != 0) listed.insert(slot + a_.frame().step(point));
    }
  }
  listed.number();
  promoted_.number();
  return fine.coarser(fine.extras() + promoted_.size());
}

void ListedRows::find_touched() {
  for (const Index slot : listed_.members()) {
    touched_.insert(slot);
    a_.for_each_coupling(slot, [&](Index other, double) { touched_.insert(other); });
  }
  touched_.number();
}

Index ListedRows::column_of(Global id) {
  if (id == ground_id) return ground();
  if (coarse_.partition().owns(id)) return coarse_.slot_of(id);
  const auto [known, is_new] = foreign_columns_.try_emplace(id, column_count());
  if (is_new) {
    foreign_ids_.push_back(id);
    place_in_row_.push_back(-1);
  }
  return known->second;
}

Global ListedRows::id_of(Index column) const {
  if (column == ground()) return ground_id;
  return column < ground() ? coarse_.id_of(column) : foreign_ids_[column - ground() - 1];
}

// To the row that is being made.
inline void ListedRows::add_term(Index column, double weight) {
  if (Index& place = place_in_row_[column]; place >= terms_.entries()) {
    terms_.value[place] += weight;
  } else {
    place = length(terms_.column);
    terms_.add(column, weight);
  }
}

// A slot without a row of its own is a coarse point, or an edge point whose weights the planes hold.
void ListedRows::add_row_of(Index slot, double factor) {
  if (const Range row = touched_.contains(slot) ? row_[touched_.place(slot)] : Range{}; row.size() > 0) {
    for (Index k = row.begin; k < row.end; ++k) add_term(terms_.column[k], factor * terms_.value[k]);
    return;
  }
  if (slot >= a_.frame().size) return;
  const Cell cell = a_.frame().cell(slot);
  const Index corner = plane_.coarse_slot(cell);
  const auto add = [&](Index column, PlaneTransfer::Weight which) {
    if (const float weight = plane_.weight(which, cell); weight != 0) add_term(column, factor * weight);
  };
  if (cell.i % 2 == 1) {
    add(corner, PlaneTransfer::x_before);
    add(corner + 1, PlaneTransfer::x_after);
    add(ground(), PlaneTransfer::x_ground);
  } else if (cell.j % 2 == 1) {
    add(corner, PlaneTransfer::y_before);
    add(corner + coarse_.frame().stride, PlaneTransfer::y_after);
    add(ground(), PlaneTransfer::y_ground);
  } else {
    add_term(corner, factor);
  }
}

void ListedRows::make_row(Index slot) {
  const Layout& fine = a_.layout();
  const Kind kind = fine.kind_of(slot);
  if (slot >= fine.frame().size) {
    add_term(coarse_.frame().size + slot - fine.frame().size, 1);
  } else if (promoted_.contains(slot)) {
    add_term(coarse_.frame().size + fine.extras() + promoted_.place(slot), 1);
  } else if (kind == Kind::coarse || (kind != Kind::middle && !listed_.contains(slot))) {
    add_row_of(slot, 1);
  } else {
    sources_.find(a_, slot);
    for (const auto [neighbour, weight] : sources_.neighbours) add_row_of(neighbour, weight);
    if (sources_.ground != 0) add_term(ground(), sources_.ground);
  }
  terms_.end_row();
  row_[touched_.place(slot)] = terms_.row(terms_.rows() - 1);
}

// Links are symmetric, so the ranks that need a slot's row are those that its own links lead to.
void ListedRows::send_rows(FunctionRef<bool(Index)> is_new) {
  const Layout& fine = a_.layout();
  Mail<Term> outgoing;
  for (Index k = 0; k < a_.linked().size(); ++k) {
    const Index slot = a_.linked().members()[k];
    int last_reader = -1;
    for (const Index other : a_.links().row(k).of<const Index>(a_.links().column)) {
      if (other < fine.owned() || !is_new(slot)) continue;
      const int reader = fine.partition().owner(fine.id_of(other));
      if (std::exchange(last_reader, reader) == reader) continue;
      const Range row = row_[touched_.place(slot)];
      for (Index l = row.begin; l < row.end; ++l) {
        outgoing[reader].push_back({fine.id_of(slot), id_of(terms_.column[l]), terms_.value[l]});
      }
    }
  }
  for (const auto& [from, terms] : fine.comm()->exchange(outgoing)) {
    for (std::size_t k = 0; k < terms.size(); ++k) {
      const Index ghost = fine.slot_of(terms[k].row);
      if (ghost < 0 || !touched_.contains(ghost)) continue;
      add_term(column_of(terms[k].column), terms[k].value);
      if (k + 1 < terms.size() && terms[k + 1].row == terms[k].row) continue;
      terms_.end_row();
      row_[touched_.place(ghost)] = terms_.row(terms_.rows() - 1);
    }
  }
}

// P' L P, where L has this rank's rows of the masses and couplings that touch a listed slot.
// Rows and columns of the result are places among the given columns of P.
Csr ListedRows::product_with_listed_couplings(const SlotSet& columns) const {
  Csr p, l;
  p.reserve(touched_.size() + 1, terms_.entries() + 1);
  l.reserve(touched_.size(), 6 * Global{touched_.size()});
  for (const Range row : row_) {
    for (Index k = row.begin; k < row.end; ++k) p.add(columns.place(terms_.column[k]), terms_.value[k]);
    p.end_row();
  }
  const Csr p_transposed = transpose(p, columns.size());
  const Index ground_row = p.rows();
  p.add(columns.place(ground()), 1);
  p.end_row();

  for (const Index slot : touched_.members()) {
    if (slot < a_.layout().owned()) {
      const bool is_listed = listed_.contains(slot);
      double diagonal = is_listed ? a_.plane(centre)[slot] : 0;
      if (diagonal != 0) l.add(ground_row, -diagonal);
      a_.for_each_coupling(slot, [&](Index other, double weight) {
        if (!is_listed && !listed_.contains(other)) return;
        l.add(touched_.place(other), -weight);
        diagonal += weight;
      });
      l.add(touched_.place(slot), diagonal);
    }
    l.end_row();
  }
  return multiply(p_transposed, multiply(l, p, columns.size()), columns.size());
}

void ListedRows::finish_galerkin_product(LevelMatrix& coarse) {
  const auto add = [&](Index slot, Global id, double entry) {
    if (id == ground_id) {
      coarse.plane(centre)[slot] -= static_cast<float>(entry);
    } else {
      coarse.add_coupling(slot, id, -entry);
    }
  };
  SlotSet columns(column_count());
  columns.insert(ground());
  for (const Index column : terms_.column) columns.insert(column);
  columns.number();
  const Csr product = product_with_listed_couplings(columns);
  Mail<Term> outgoing;
  for (Index place = 0; place < product.rows(); ++place) {
    const Index row = columns.members()[place];
    for (Index k = product.start[place]; k < product.start[place + 1] && row != ground(); ++k) {
      const Term term{id_of(row), id_of(columns.members()[product.column[k]]), product.value[k]};
      if (row < ground()) {
        add(row, term.column, term.value);
      } else {
        outgoing[coarse_.partition().owner(term.row)].push_back(term);
      }
    }
  }
  for (const auto& [from, terms] : coarse_.comm()->exchange(outgoing)) {
    for (const Term& term : terms) add(coarse_.slot_of(term.row), term.column, term.value);
  }
  coarse.close(foreign_ids_);
}

void ListedRows::append_row(Index slot, Index row, const Layout& coarse, Array<Entry>& entries) const {
  const Range terms = row_[touched_.place(slot)];
  for (Index k = terms.begin; k < terms.end; ++k) {
    if (terms_.column[k] == ground()) continue;
    entries.push_back({row, coarse.slot_of(id_of(terms_.column[k])), static_cast<float>(terms_.value[k])});
  }
}

}  // namespace keel::gmg
