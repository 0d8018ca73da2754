#pragma once

#include <cholmod.h>

#include <algorithm>
#include <stdexcept>

#include "drivers/problems/system.hpp"

// CHOLMOD's factor of a system, and its solve for that system's b.
class Cholmod {
 public:
  Cholmod(const problems::CsrSystem& a, int ordering, int kind) {
    cholmod_start(&common_);
    common_.nmethods = 1;
    common_.method[0].ordering = ordering;
    common_.supernodal = kind;
    const std::size_t n = a.rows();
    cholmod_sparse* matrix = cholmod_allocate_sparse(n, n, a.value.size(), 0, 1, 1, CHOLMOD_REAL, &common_);
    std::copy(a.row_start.begin(), a.row_start.end(), static_cast<int*>(matrix->p));
    std::copy(a.column.begin(), a.column.end(), static_cast<int*>(matrix->i));
    std::copy(a.value.begin(), a.value.end(), static_cast<double*>(matrix->x));
    factor_ = cholmod_analyze(matrix, &common_);
    cholmod_factorize(matrix, factor_, &common_);
    cholmod_free_sparse(&matrix, &common_);
    if (common_.status != CHOLMOD_OK) throw std::runtime_error("CHOLMOD failed");
    b_ = cholmod_zeros(n, 1, CHOLMOD_REAL, &common_);
    std::copy(a.b.begin(), a.b.end(), static_cast<double*>(b_->x));
  }
  ~Cholmod() {
    for (cholmod_dense** dense : {&b_, &x_, &y_, &e_}) cholmod_free_dense(dense, &common_);
    cholmod_free_factor(&factor_, &common_);
    cholmod_finish(&common_);
  }
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  // The workspaces stay from one solve to the next.
  void solve() { cholmod_solve2(CHOLMOD_A, factor_, b_, nullptr, &x_, nullptr, &y_, &e_, &common_); }
  problems::Values answer() const { return {static_cast<double*>(x_->x), static_cast<double*>(x_->x) + x_->nrow}; }

 private:
  cholmod_common common_{};
  cholmod_factor* factor_ = nullptr;
  cholmod_dense *b_ = nullptr, *x_ = nullptr, *y_ = nullptr, *e_ = nullptr;
};
