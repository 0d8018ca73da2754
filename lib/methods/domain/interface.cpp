#include "algebra/matrix/derived_matrix.hpp"
#include "methods/domain/rank_blocks.hpp"
#include "methods/domain/two_by_two.hpp"
#include "methods/registry/unused_option.hpp"

namespace keel {
namespace {

// The rows that refer to no unknown of another subdomain.
Array<std::uint8_t> interior_rows(const Csr& rows, const Config& config) {
  const Array<Index> block = blocks_of_rows(rows, config);
  Array<std::uint8_t> interior(rows.rows(), 1);
  for (Index i = 0; i < rows.rows(); ++i) {
    for (const Index j : rows.row(i).of<const Index>(rows.column)) {
      if (j >= rows.rows() || block[j] != block[i]) interior[i] = 0;
    }
  }
  return interior;
}

// S = C - F B^-1 E, known by its product. The diagonal of C stands in for its own.
class InterfaceMatrix final : public Matrix {
 public:
  InterfaceMatrix(const Matrix& a, const DistributedCsr& c, MarkedElimination& elimination, Operator& b_solver)
      : Matrix(c.comm, c.rows),
        c_(c, a, elimination.second().chosen()),
        elimination_(elimination),
        b_solver_(b_solver) {}

  void apply(ConstVector v, Vector w) override { elimination_.steps().apply_complement(b_solver_, c_, v, w); }

  bool has_entries() const override { return false; }
  Array<double> diagonal() const override { return c_.diagonal(); }
  std::shared_ptr<const DistributedCsr> entries() const override {
    throw Error(Status::unsupported, "the Schur complement on the interface is not formed, so it has no entries");
  }
  std::string row_name(Index row) const override { return c_.row_name(row); }

 private:
  DerivedMatrix c_;
  MarkedElimination& elimination_;
  Operator& b_solver_;
};

// S^-1 is the interface block of A^-1, so that block of a preconditioner for A is one for S.
class InducedPreconditioner final : public Operator {
 public:
  InducedPreconditioner(Matrix& a, const Config& config, Selection& interface)
      : m_(config.build(a)), interface_(interface), padded_(a.rows()), image_(a.rows()) {}

  void apply(ConstVector g, Vector y) override {
    interface_.put(g, padded_);
    m_->apply(padded_, image_);
    interface_.take<double>(image_, y);
  }

  Traits traits() const override { return m_->traits(); }

 private:
  OperatorPtr m_;
  Selection& interface_;
  Array<double> padded_, image_;
};

// Eliminates the interiors of the subdomains, each rank its own, and iterates on the interface.
class InterfaceSolver final : public Operator {
 public:
  InterfaceSolver(Matrix& a, const Config& config)
      : InterfaceSolver(a, config, TwoByTwo(a, interior_rows(a.entries()->local, config))) {}

  void apply(ConstVector b, Vector x) override { elimination_.steps().solve(*b_solver_, *s_solver_, b, x); }
  Traits traits() const override { return traits_; }

 private:
  InterfaceSolver(Matrix& a, const Config& config, TwoByTwo blocks)
      : elimination_(blocks),
        b_(on_single_rank(std::move(blocks.b.local)), a, elimination_.first().chosen()),
        b_solver_(config.inner("local").build(b_)),
        s_(a, blocks.c, elimination_, *b_solver_) {
    bool is_induced = false;
    s_.make_user_preconditioner = [&]() -> OperatorPtr {
      is_induced = true;
      return std::make_unique<InducedPreconditioner>(a, config.inner("induced"), elimination_.second());
    };
    s_solver_ = config.inner("reduced").build(s_);
    s_.make_user_preconditioner = nullptr;
    if (!is_induced)
      refuse_if_changed(config, "induced", join("unless ", config.key_of("reduced"), " or its precond is user"));
    traits_ = common_traits(a.comm(), joint_traits(b_solver_->traits(), s_solver_->traits()));
    traits_.setup_cost += 2;
  }

  MarkedElimination elimination_;
  DerivedMatrix b_;
  OperatorPtr b_solver_;
  InterfaceMatrix s_;
  OperatorPtr s_solver_;
  Traits traits_;
};

}  // namespace

KEEL_METHOD(interface) {
  return {.name = "interface",
          .summary = "Solves within each subdomain, and iterates on the Schur complement of their interface.",
          .options = {blocks_option(), Option::inner("local", "direct", "The solver of the interiors."),
                      Option::inner("reduced", "gmres precond=user",
                                    "The solver on the interface. Within it, user is the induced preconditioner."),
                      Option::inner("induced", "ilu0 order=interface",
                                    "The preconditioner of the whole matrix that induces it.")},
          .build = construct<InterfaceSolver>};
}

}  // namespace keel
