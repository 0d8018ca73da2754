#pragma once

#include <optional>

#include "methods/radiation/field_solvers.hpp"

namespace keel {

// The fields that a preconditioner solves for before the electrons.
enum class Eliminated { groups, groups_and_ions };

// The linearised equations of multigroup radiation diffusion: G groups, then the electron and the ion temperature,
// on the same cells in the same order. The blocks D are diagonal.
//
//   | A_1             D_1E       |
//   |       ...       ...        |
//   |            A_G  D_GE       |
//   | D_E1  ...  D_EG A_E   D_EI |
//   |                 D_IE  A_I  |
//
// Fields may be spread over the ranks in different ways. Construction and whatever involves two fields is collective.
class RadiationSystem {
 public:
  RadiationSystem(Matrix& a, const Config& config);

  const Fields& fields() const { return fields_; }
  int groups() const { return fields_.count() - 2; }
  int electrons() const { return groups(); }
  int ions() const { return groups() + 1; }
  Index electron_cells() const { return fields_.size(electrons()); }

  void for_each(Eliminated which, FunctionRef<void(int field)> visit) const;

  // A field's part of a vector that holds the fields one after another.
  template <class T>
  std::span<T> part(int field, std::span<T> all) const {
    return fields_.range(field).of(all);
  }

  // D_fE, on the ranks of field f, and D_Ef, on those of the electrons.
  ConstVector from_electrons(int field) const { return part<const double>(field, from_electrons_); }
  ConstVector into_electrons(int field) const { return into_electrons_[field]; }

  // A vector of the given field on the electrons' ranks, and the reverse. Each is valid until the next of its field.
  ConstVector at_electrons(int field, ConstVector x);
  ConstVector at_field(int field, ConstVector x);

  // r_E = b_E - sum of D_Ef x_f, where b and x hold all fields.
  void electron_residual(Eliminated which, ConstVector b, ConstVector x, Vector r);
  // r_f = b_f - D_fE x_E.
  void field_residual(int field, ConstVector b, ConstVector x_e, Vector r);

 private:
  // Between a field and the electrons, where the two are not spread alike.
  struct Route {
    Halo halo;
    Array<double> returned;
  };

  void read_couplings();
  void plan_routes();

  Fields fields_;
  Array<double> from_electrons_;
  std::vector<Array<double>> into_electrons_;
  std::vector<std::optional<Route>> routes_;
};

// A preconditioner that works on vectors whose fields come one after another.
class RadiationPreconditioner : public Operator {
 public:
  void apply(ConstVector b, Vector x) final;

 protected:
  RadiationPreconditioner(Matrix& a, const Config& config);

  virtual void apply_by_fields(ConstVector b, Vector w) = 0;

  RadiationSystem system_;

 private:
  Array<Index> place_;  // of each row; these three are empty if the rows come in that order
  Array<double> b_, w_;
};

// Each A_g, with the solver that the options name.
std::vector<FieldSolvers::Block> group_blocks(const RadiationSystem& system, const Config& config);

// The options that all these preconditioners take, followed by a method's own.
std::vector<Option> with_radiation_options(std::vector<Option> own);

}  // namespace keel
