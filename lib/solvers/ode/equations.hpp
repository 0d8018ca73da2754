#pragma once

#include "solvers/ode/mass.hpp"

namespace keel {

// The host's system, ready for use: its callbacks guarded and counted, its tolerances, its shape.
//
// A rank whose callback fails notes the setback and goes on with zeros, so that all ranks keep making the same calls.
// agree() then tells them all.
class Equations {
 public:
  using Purpose = OdeSystem::Purpose;

  // Collective. It keeps references to its arguments.
  Equations(const SharedCommunicator& comm, const OdeSystem& system, const OdeOptions& options, OdeCounts& counts);

  Communicator& comm() const { return *comm_; }
  const SharedCommunicator& shared_comm() const { return comm_; }
  const Partition& partition() const { return partition_; }
  Index rows() const { return partition_.count(); }
  const OdeOptions& options() const { return options_; }
  OdeCounts& counts() const { return counts_; }
  Shape& shape() { return shape_; }
  const Shape& shape() const { return shape_; }
  const Mass& mass() const { return mass_; }
  ConstVector rtol() const { return rtol_; }
  ConstVector atol() const { return atol_; }
  std::span<const Index> nonnegative() const {
    return system_.nonnegative ? std::span(*system_.nonnegative) : std::span<const Index>();
  }
  bool has_jacobian() const { return static_cast<bool>(system_.jacobian); }

  void read_tolerances();
  OdePoint new_point() const;

  // Collective. `mass` is written only if B varies.
  void evaluate(Purpose purpose, double t, ConstVector y, Vector f, Vector mass);
  void evaluate(Purpose purpose, OdePoint& at) { evaluate(purpose, at.t, at.y, at.f, at.mass); }
  void call_jacobian(const OdePoint& at, Vector host_values);

  // The largest |x_i| / (rtol |y_i| + atol) on this rank, where y is taken at the larger of base and base + change.
  // x holds the given rows only.
  double weighted_size(ConstVector x, Range rows, ConstVector base, ConstVector change) const;

  void note(Setback setback) { mine_ = std::max(mine_, setback); }
  void note_not_finite(const char* what, double t, Index row);
  // Whether it is known without communication that the attempt has failed.
  bool is_hopeless() const { return mine_ != Setback::none && comm_->size() == 1; }
  // Collective: the worst setback since the last call. Up to 15 further numbers are replaced by their maxima.
  Setback agree(Vector maxima = {});

  // Collective: ends the call with the status and message of a callback's setback, which agree() has just returned.
  [[noreturn]] void throw_callback_failure(Setback setback, std::string_view context);

 private:
  // What is known about this rank's last failed callback.
  struct Incident {
    const char* what = "";
    double t = 0;
    int code = 0;
    Index row = -1;
  };

  template <class Call>
  bool succeeds(const char* what, double t, const Call& call);
  ConstVector with_halo(ConstVector y) { return halo_ ? halo_->extend(y) : y; }

  SharedCommunicator comm_;
  const OdeSystem& system_;
  const OdeOptions& options_;
  OdeCounts& counts_;
  Partition partition_;
  Shape shape_;
  Mass mass_;
  Array<double> rtol_, atol_;
  std::optional<Surroundings> halo_;
  Array<double> extended_slope_;
  Setback mine_ = Setback::none, mine_when_agreed_ = Setback::none;
  Incident incident_;
};

}  // namespace keel
