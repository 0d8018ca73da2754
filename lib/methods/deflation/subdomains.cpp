#include "methods/deflation/subdomains.hpp"

#include <cmath>

#include "algebra/graph/aggregates.hpp"
#include "algebra/matrix/stencil_matrix.hpp"
#include "base/core/threads.hpp"
#include "base/core/vector.hpp"
#include "methods/deflation/coarse_space.hpp"
#include "methods/registry/unused_option.hpp"

namespace keel {
namespace {

constexpr double usual_subdomain = 32;  // unknowns

// Which of `parts` equal stretches of 0..n-1 holds position k.
Global stretch_of(Global k, Global n, Global parts) {
  return static_cast<Global>(static_cast<__int128>(k) * std::min(parts, n) / n);
}

Global wanted_count(const Config& config, double automatic) {
  return config.is_auto("count") ? std::max<Global>(1, std::llround(automatic)) : config.integer("count");
}

template <class Label>
Array<Global> label_cells(const StencilMatrix& a, const Label& label) {
  const Cell first = a.cells().rectangle().first;
  Array<Global> labels(a.rows());
  a.cells().for_each({0, a.rows()},
                     [&](Index unknown, Index i, Index j) { labels[unknown] = label(first.i + i, first.j + j); });
  return labels;
}

// Whole rows of a grid, or consecutive rows of any other matrix.
Array<Global> strip_labels(const Matrix& a, const Config& config) {
  if (const auto* stencil = dynamic_cast<const StencilMatrix*>(&a)) {
    const Global ny = stencil->cells().tiling().topology().ny, strips = wanted_count(config, ny / 4.0);
    const Global height = config.is_auto("height") ? 0 : config.integer("height");
    return label_cells(*stencil, [&](Global, Global j) { return height > 0 ? j / height : stretch_of(j, ny, strips); });
  }
  const Global n = a.partition().total(), strips = wanted_count(config, std::sqrt(n) / 4);
  Array<Global> labels(a.rows());
  for (Index i = 0; i < a.rows(); ++i) labels[i] = stretch_of(a.partition().first() + i, n, strips);
  return labels;
}

Array<Global> square_labels(const Matrix& a, const Config& config) {
  const auto* stencil = dynamic_cast<const StencilMatrix*>(&a);
  if (stencil == nullptr) {
    throw Error(Status::unsupported, config.key_of("subdomains"),
                "=squares needs a stencil of 5 or 9 points; aggregates suit any matrix");
  }
  const Global nx = stencil->cells().tiling().topology().nx, ny = stencil->cells().tiling().topology().ny;
  if (config.is_auto("count")) {
    const auto side = [&](const char* name, const char* other) {
      return config.is_auto(name) ? (config.is_auto(other) ? 4 : config.integer(other)) : config.integer(name);
    };
    const Global width = side("width", "height"), height = side("height", "width");
    return label_cells(*stencil, [=](Global i, Global j) { return j / height * nx + i / width; });
  }
  const double count = config.real("count");
  const Global across = std::clamp<Global>(std::llround(std::sqrt(count * nx / ny)), 1, config.integer("count"));
  const Global along = std::max<Global>(std::llround(count / across), 1);
  return label_cells(*stencil,
                     [=](Global i, Global j) { return stretch_of(j, ny, along) * nx + stretch_of(i, nx, across); });
}

Array<Global> aggregate_labels(const Matrix& a, const Config& config) {
  const auto n = static_cast<double>(a.partition().total());
  const Array<Index> aggregate =
      pairwise_aggregates(diagonal_block(*a.entries()), n / wanted_count(config, n / usual_subdomain));
  Array<Global> labels(a.rows());
  for (Index i = 0; i < a.rows(); ++i) labels[i] = a.partition().first() + aggregate[i];
  return labels;
}

bool has_attached(const Matrix& a, std::string_view name) {
  const auto found = a.attached.find(name);
  return found != a.attached.end() && !found->second.empty();
}

const Matrix::VectorSet& attached_vectors(const Matrix& a, const Config& config, std::string_view name) {
  if (has_attached(a, name)) return a.attached.find(name)->second;
  throw Error(Status::unsupported, config.key_of("subdomains"), "=", config.word("subdomains"),
              " needs vectors attached to the matrix under the name \"", name, "\"");
}

Array<Global> attached_labels(const Matrix& a, const Config& config) {
  const Array<double>& given = attached_vectors(a, config, "subdomains").front();
  Array<Global> labels(a.rows());
  for (Index i = 0; i < a.rows(); ++i) {
    if (given[i] != std::floor(given[i]) || std::abs(given[i]) > 0x1p53) {
      throw Error(Status::bad_argument, "the subdomain number ", given[i], " of ", a.row_name(i),
                  " is not a whole number");
    }
    labels[i] = static_cast<Global>(given[i]);
  }
  return labels;
}

// Each vector is scaled to a largest entry of 1, so that its units cannot spoil E.
DistributedCsr columns_from(const Matrix& a, const Matrix::VectorSet& vectors) {
  Communicator& comm = a.comm();
  std::vector<double> largest;
  for (const Array<double>& vector : vectors) largest.push_back(largest_magnitude(vector));
  comm.all_reduce(largest, Reduce::max);
  GlobalRows z;
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = 0; k < length(vectors); ++k) {
      if (vectors[k][i] != 0) z.add(k, vectors[k][i] / largest[k]);
    }
    z.end_row();
  }
  const Partition columns(comm, share(length(vectors), comm.rank(), comm.size()).size());
  return assemble(a.shared_comm(), a.partition(), columns, std::move(z));
}

std::string_view natural_kind(const Matrix& a) {
  if (has_attached(a, "deflation")) return "vectors";
  if (has_attached(a, "subdomains")) return "labels";
  return dynamic_cast<const StencilMatrix*>(&a) != nullptr ? "squares" : "aggregates";
}

void refuse_unused_sizes(const Matrix& a, const Config& config, std::string_view kind) {
  const std::string with_kind = join("with ", config.key_of("subdomains"), "=", kind);
  if (kind == "labels" || kind == "vectors") refuse_if_changed(config, "count", with_kind);
  if (kind != "squares") refuse_if_changed(config, "width", with_kind);
  if (kind != "squares" && kind != "strips") refuse_if_changed(config, "height", with_kind);
  for (const char* side : {"width", "height"}) {
    if (dynamic_cast<const StencilMatrix*>(&a) == nullptr)
      refuse_if_changed(config, side, "unless the matrix is a stencil of 5 or 9 points");
    if (!config.is_auto("count")) refuse_if_changed(config, side, join("beside ", config.key_of("count")));
  }
}

}  // namespace

std::span<const Option> subdomain_options() {
  static const Option options[] = {
      Option::choice("subdomains", "auto", "auto|strips|squares|aggregates|labels|vectors",
                     "The deflation vectors. labels reads a subdomain number per unknown from the vector attached as "
                     "\"subdomains\"; vectors takes those attached as \"deflation\". auto takes what is attached, or "
                     "else squares on a grid and aggregates elsewhere."),
      Option::integer("count", "auto", 1, 2e9,
                      "About how many strips, squares or aggregates; auto gives aggregates of 32 unknowns."),
      Option::integer("width", "auto", 1, 2e9,
                      "Without count: the cells of a square from west to east; auto is the height, or 4."),
      Option::integer("height", "auto", 1, 2e9, "The same from south to north, also for strips on a grid."),
  };
  return options;
}

DistributedCsr deflation_vectors(Matrix& a, const Config& config) {
  const std::string_view kind = config.is_auto("subdomains") ? natural_kind(a) : config.word("subdomains");
  refuse_unused_sizes(a, config, kind);
  if (kind == "vectors") return columns_from(a, attached_vectors(a, config, "deflation"));
  if (kind == "labels") return indicator_vectors(a, attached_labels(a, config));
  if (kind == "strips") return indicator_vectors(a, strip_labels(a, config));
  if (kind == "squares") return indicator_vectors(a, square_labels(a, config));
  return indicator_vectors(a, aggregate_labels(a, config));
}

}  // namespace keel
