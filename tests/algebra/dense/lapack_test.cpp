// keel_dgbtrf and keel_dgbtrs against the linked LAPACK.
#include <algorithm>
#include <cmath>

#include "drivers/problems/bands.hpp"
#include "keel_band.h"
#include "tests/support/ranks.hpp"

extern "C" {
decltype(keel_dgbtrf) dgbtf2_, dgbtrf_;
void dgbtrs_(const char*, const int*, const int*, const int*, const int*, const double*, const int*, const int*,
             double*, const int*, int*, std::size_t);
}

using problems::BandSystem;
using problems::Values;

namespace {

struct Factors {
  int stride, info = 0;
  Values band;
  std::vector<int> pivots;

  Factors(const BandSystem& a, int m, int n, decltype(keel_dgbtrf) factor)
      : stride(a.width() + a.lower + n % 2), band(a.to_lapack(stride)), pivots(std::min(m, n)) {
    band.resize(static_cast<std::size_t>(n) * stride);
    factor(&m, &n, &a.lower, &a.upper, band.data(), &stride, pivots.data(), &info);
  }
};

// NaN marks what neither may touch.
double difference(const Values& ours, const Values& theirs) {
  double largest = 0, size = 1;
  for (std::size_t k = 0; k < ours.size(); ++k) {
    if (std::isnan(ours[k]) != std::isnan(theirs[k])) return INFINITY;
    largest = std::fmax(largest, std::abs(ours[k] - theirs[k]));
    size = std::fmax(size, std::abs(theirs[k]));
  }
  return largest / size;
}

void check_like_lapack(const BandSystem& a, int m, int n) {
  INFO(m, " x ", n, ", kl ", a.lower, ", ku ", a.upper);
  const Factors ours(a, m, n, keel_dgbtrf), theirs(a, m, n, dgbtf2_);
  CHECK(ours.info == theirs.info);
  CHECK(ours.pivots == theirs.pivots);
  CHECK(difference(ours.band, theirs.band) < 1e-9);
}

BandSystem transposed(const BandSystem& a) {
  BandSystem t(a.n, a.upper, a.lower);
  for (std::int64_t i = 0; i < a.n; ++i) {
    for (std::int64_t j = a.first_column(i); j < a.end_column(i); ++j) t.at(j, i) = a.at(i, j);
  }
  t.b = a.b;
  return t;
}

}  // namespace

TEST_CASE("keel_dgbtrf gives LAPACK's pivots and factors for every shape") {
  for (const int kl : {0, 1, 2, 3, 4, 7, 8, 9, 16, 21, 25, 40, 70}) {
    for (const int ku : {0, 1, 2, 3, 5, 12, 33}) {
      for (const double shift : {0.0, 0.8, 200.0}) {
        if (ku < kl / 2 && shift < 1 && kl > 4) continue;  // nearly triangular and random, so singular to rounding
        const BandSystem a = problems::random_band(131, kl, ku, ku == 0 && shift < 1 ? 1.5 : shift);
        for (const auto& [m, n] : {std::pair(131, 131), {131, 90}, {77, 131}, {16, 16}, {9, 9}, {1, 1}, {0, 4}}) {
          check_like_lapack(a, m, n);
        }
      }
    }
  }
  check_like_lapack(problems::reactor_band(30), 330, 330);
  check_like_lapack(problems::random_band(1100, 1050, 3, 0.9), 1100, 40);
}

TEST_CASE("keel_dgbtrf names the first zero pivot and finishes the factors") {
  for (const int band : {1, 2, 6, 21, 40}) {
    BandSystem a = problems::random_band(200, band, band);
    for (const int j : {77, 130}) {
      for (int i = j - band; i <= j + band; ++i) a.at(i, j) = 0;
    }
    CHECK(Factors(a, 200, 200, keel_dgbtrf).info == 78);
    check_like_lapack(a, 200, 200);
  }
}

TEST_CASE("NaN in the matrix leaves the pivots within the band") {
  for (const int band : {2, 6, 21, 40}) {
    BandSystem a = problems::random_band(200, band, band);
    a.at(50, 49) = a.at(90, 90) = NAN;
    const Factors lu(a, 200, 200, keel_dgbtrf);
    for (int j = 0; j < 200; ++j) CHECK((lu.pivots[j] > j && lu.pivots[j] <= std::min(200, j + 1 + band)));
  }
}

TEST_CASE("either solver takes the other's factors, plain and transposed, with several right-hand sides") {
  const std::vector<std::pair<int, int>> bands = {{0, 0},   {0, 9},   {9, 0},   {1, 1},   {2, 2},
                                                  {3, 3},   {3, 1},   {4, 4},   {5, 7},   {8, 8},
                                                  {13, 10}, {21, 21}, {24, 25}, {25, 24}, {60, 50}};
  for (const auto& band : bands) {
    const int kl = band.first, ku = band.second;
    for (const int n : {1, 7, 40, 1203}) {
      for (const double shift : {kl == ku && kl > 0 ? 0.0 : 2.0, 200.0}) {
        const BandSystem a = problems::random_band(n, kl, ku, shift), t = transposed(a);
        const Factors ours(a, n, n, keel_dgbtrf), theirs(a, n, n, dgbtf2_);
        for (const char* trans : {"n", "T", "C"}) {
          INFO("n ", n, ", kl ", kl, ", ku ", ku, ", shift ", shift, ", ", *trans);
          const int count = 2, ldb = n + 3;
          Values x(2 * ldb, -7.0), y = a.b;
          std::copy(a.b.begin(), a.b.end(), x.begin());
          std::copy(a.b.begin(), a.b.end(), x.begin() + ldb);
          int info = 1;
          const int one = 1;
          keel_dgbtrs(trans, &n, &kl, &ku, &count, theirs.band.data(), &ours.stride, theirs.pivots.data(), x.data(),
                      &ldb, &info);
          CHECK((info == 0 && x[n] == -7 && x.back() == -7));
          dgbtrs_(trans, &n, &kl, &ku, &one, ours.band.data(), &ours.stride, ours.pivots.data(), y.data(), &n, &info,
                  1);
          const BandSystem& solved = *trans == 'n' ? a : t;
          CHECK(solved.backward_error(x) < 1e-14);
          CHECK(solved.backward_error(std::span(x).subspan(ldb)) < 1e-14);
          CHECK(solved.backward_error(y) < 1e-14);
        }
      }
    }
  }
}

TEST_CASE("keel_dgbtrs takes the factors of LAPACK's blocked method, and trans in either case") {
  const int n = 300, kl = 70, ku = 80, one = 1;
  const BandSystem a = problems::random_band(n, kl, ku), t = transposed(a);
  const Factors theirs(a, n, n, dgbtrf_);
  for (const char* trans : {"No transpose", "n", "Transpose", "t", "C", "c"}) {
    Values x = a.b;
    int info = 1;
    keel_dgbtrs(trans, &n, &kl, &ku, &one, theirs.band.data(), &theirs.stride, theirs.pivots.data(), x.data(), &n,
                &info);
    CHECK(info == 0);
    CHECK((*trans == 'N' || *trans == 'n' ? a : t).backward_error(x) < 1e-14);
  }
}

TEST_CASE("arrays that LAPACK would not look at may be absent") {
  const int zero = 0, one = 1, two = 2;
  int infos[4] = {1, 1, 1, 1};
  keel_dgbtrf(&zero, &two, &zero, &one, nullptr, &two, nullptr, &infos[0]);
  keel_dgbtrf(&two, &zero, &zero, &one, nullptr, &two, nullptr, &infos[1]);
  keel_dgbtrs("N", &zero, &zero, &one, &two, nullptr, &two, nullptr, nullptr, &one, &infos[2]);
  keel_dgbtrs("T", &two, &zero, &one, &zero, nullptr, &two, nullptr, nullptr, &two, &infos[3]);
  CHECK(std::count(infos, infos + 4, 0) == 4);

  const double triangle[] = {NAN, 2, 1, 4};  // with kl = 0 there are no exchanges
  Values x = {4, 8}, y = {2, 9};
  keel_dgbtrs("N", &two, &zero, &one, &one, triangle, &two, nullptr, x.data(), &two, &infos[0]);
  keel_dgbtrs("T", &two, &zero, &one, &one, triangle, &two, nullptr, y.data(), &two, &infos[1]);
  CHECK((x == Values{1, 2} && y == Values{1, 2}));
}

TEST_CASE("a bad argument is named by its position, as in LAPACK") {
  double ab[8] = {}, b[2] = {};
  int pivots[2] = {1, 2};
  const auto factor = [&](int m, int n, int kl, int ku, int ldab) {
    int info = 0;
    keel_dgbtrf(&m, &n, &kl, &ku, ab, &ldab, pivots, &info);
    return info;
  };
  const auto solve = [&](const char* trans, int n, int kl, int ku, int nrhs, int ldab, int ldb) {
    int info = 0;
    keel_dgbtrs(trans, &n, &kl, &ku, &nrhs, ab, &ldab, pivots, b, &ldb, &info);
    return info;
  };
  CHECK(std::vector{factor(-1, 2, 1, 1, 4), factor(2, -1, 1, 1, 4), factor(2, 2, -1, 1, 4), factor(2, 2, 1, -1, 4),
                    factor(2, 2, 1, 1, 3), factor(2, 2, INT32_MAX, 1, 4)} == std::vector{-1, -2, -3, -4, -6, -6});
  CHECK(std::vector{solve("X", 2, 1, 1, 1, 4, 2), solve("N", -1, 1, 1, 1, 4, 2), solve("N", 2, -1, 1, 1, 4, 2),
                    solve("N", 2, 1, -1, 1, 4, 2), solve("N", 2, 1, 1, -1, 4, 2), solve("N", 2, 1, 1, 1, 3, 2),
                    solve("N", 2, 1, 1, 1, 4, 1)} == std::vector{-1, -2, -3, -4, -5, -7, -10});
}
