// Random matrices, scalings, splits and nested option strings: the answer is right or the status says that it is not.
// KEEL_TRIALS sets their number and KEEL_SEED the first.
#include <cmath>
#include <cstdlib>
#include <random>

#include "tests/support/internals.hpp"

using namespace support;

namespace {

class Draw {
 public:
  explicit Draw(int seed) : engine_(seed) {}

  int below(std::size_t n) { return static_cast<int>(engine_() % n); }
  double between(double low, double high) {
    return low + (high - low) * static_cast<double>(engine_() >> 11) * 0x1p-53;
  }
  bool one_in(int n) { return below(n) == 0; }

 private:
  std::mt19937_64 engine_;
};

// Symmetric or not; dominant, singular or indefinite; banded or scattered; rows on very different scales or alike.
CsrSystem random_system(Draw& draw) {
  const int n = 1 + draw.below(draw.one_in(4) ? 4 : 60), reach = draw.one_in(2) ? n : 1 + draw.below(4);
  const bool symmetric = !draw.one_in(3), mixed_signs = draw.one_in(4);
  const double dominance = draw.one_in(5) ? 1 : draw.one_in(4) ? draw.between(0, 1) : draw.between(1.01, 2);
  std::vector<Values> a(n, Values(n));
  for (int k = 0; k < 3 * n; ++k) {
    const int i = draw.below(n), j = i - reach + draw.below(2 * reach + 1);
    if (j < 0 || j >= n || j == i) continue;
    a[i][j] = draw.between(-1, mixed_signs ? 1 : 0);
    if (symmetric) a[j][i] = a[i][j];
  }
  const double unit = draw.one_in(3) ? std::pow(-10.0, draw.below(200) - 100) : 1, spread = draw.one_in(3) ? 3 : 0;
  Values scale(n), known(n);
  for (double& s : scale) s = std::pow(10.0, draw.between(-spread, spread));
  for (double& x : known) x = draw.between(-1, 1);
  for (int i = 0; i < n; ++i) {
    double others = 0;
    for (const double entry : a[i]) others += std::abs(entry);
    a[i][i] = others == 0 && dominance != 1 ? 1 : dominance * others;
    for (int j = 0; j < n; ++j) a[i][j] *= unit * (scale[i] * scale[j]);
  }
  CsrSystem system = problems::from_dense(a);
  system.b = draw.one_in(4) ? known : system.multiply(known);
  return system;
}

GridSystem random_grid(Draw& draw) {
  GridSystem grid(2 + 2 * draw.below(12), 2 + draw.below(20), draw.one_in(2) ? 5 : 9);
  grid.cyclic_x = draw.one_in(2);
  grid.fold = draw.one_in(3) ? "tf"[draw.below(2)] : '\0';
  grid.cyclic_y = grid.fold == 0 && draw.one_in(3);
  return problems::archipelago(grid, draw.one_in(3) ? 0 : std::pow(10.0, draw.between(-5, 1)));
}

// A valid value, often at an end of the range.
std::string random_value(Draw& draw, const keel::Option& option) {
  using Kind = keel::Option::Kind;
  if (option.kind == Kind::integer) {
    return std::to_string(static_cast<int>(std::min(option.high, option.low + draw.below(draw.one_in(3) ? 40 : 4))));
  }
  if (option.kind == Kind::real)
    return keel::join(draw.one_in(4) ? option.low : draw.between(option.low, std::min(option.high, option.low + 2)));
  std::vector<std::string> choices(1);
  for (const char c : option.choices) c == '|' ? void(choices.emplace_back()) : choices.back().push_back(c);
  return choices[draw.below(choices.size())];
}

std::string random_method(Draw& draw, const std::string& key, int depth) {
  const keel::Method& method = keel::all_methods()[draw.below(keel::all_methods().size())];
  const std::string prefix = depth == 0 ? "" : key + ".";
  std::string words = keel::join(" ", key, "=", method.name);
  if (method.iterates && depth > 0) words += keel::join(" ", prefix, "maxit=", 1 + draw.below(3));
  for (const keel::Option& option : method.options) {
    const std::string name = keel::join(prefix, option.name);
    if (option.kind == keel::Option::Kind::inner) {
      if (depth < 2 && draw.one_in(2)) words += random_method(draw, name, depth + 1);
    } else if (option.kind != keel::Option::Kind::text && draw.one_in(3)) {
      words += keel::join(" ", name, "=", random_value(draw, option));
    }
  }
  return words;
}

int from_environment(const char* name, int otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::atoi(value);
}

}  // namespace

RANKS_CASE("with any options on any matrix, the answer is right or the status says that it is not") {
  const int first = from_environment("KEEL_SEED", 0), trials = from_environment("KEEL_TRIALS", 400);
  int solved = 0;
  for (int seed = first; seed < first + trials; ++seed) {
    Draw draw(seed);
    const auto split = static_cast<Split>(draw.below(3));
    const auto caller = draw.one_in(3) ? std::make_unique<Caller>(random_grid(draw), split)
                                       : std::make_unique<Caller>(random_system(draw), split);
    std::string options = (draw.one_in(5) ? "" : random_method(draw, "method", 0)) + " maxit=60";
    if (draw.one_in(8)) options += " reproducible=yes";
    INFO("seed ", seed, ":", options);
    const Answer answer = caller->solve_with(options);
    // On a badly conditioned matrix the test's residual and Keel's differ by their rounding.
    CHECK_MESSAGE((answer.status == 0 ? answer.solved(2e-8) : !answer.message.empty()), toString(answer));
    CHECK_MESSAGE(answer.status < KEEL_OUT_OF_MEMORY, toString(answer));
    solved += answer.status == 0 ? 1 : 0;
  }
  CHECK(solved >= trials / 4);
}
