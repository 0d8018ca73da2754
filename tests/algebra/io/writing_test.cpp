#include <unistd.h>

#include <bit>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "algebra/io/output_file.hpp"
#include "algebra/io/read.hpp"
#include "algebra/io/write.hpp"
#include "base/core/float_mode.hpp"
#include "base/core/hash.hpp"
#include "tests/support/internals.hpp"

using namespace support;
namespace fs = std::filesystem;

namespace {

// An empty folder that all ranks know.
class Folder {
 public:
  Folder() {
    int process = getpid();
    MPI_Bcast(&process, 1, MPI_INT, 0, MPI_COMM_WORLD);
    path_ = fs::temp_directory_path() / keel::join("keel-io-test-", process);
    if (rank_of() == 0) fs::create_directory(path_);
    MPI_Barrier(MPI_COMM_WORLD);
  }
  ~Folder() {
    MPI_Barrier(MPI_COMM_WORLD);
    std::error_code ignored;
    if (rank_of() == 0) fs::remove_all(path_, ignored);
  }

  std::string operator/(const char* name) const { return path_ / name; }
  auto file_count() const { return std::distance(fs::directory_iterator(path_), {}); }

 private:
  fs::path path_;
};

std::string first_word(const std::string& path) {
  std::string word;
  std::ifstream(path) >> word;
  return word;
}

CsrSystem system_in(const std::string& prefix) {
  const keel::Csr a = keel::read_matrix(prefix + ".mtx").matrix;
  const keel::Array<double> b = keel::read_vector(prefix + "_b.mtx", a.rows()).values;
  return {a.rows(),
          {a.start.begin(), a.start.end()},
          {a.column.begin(), a.column.end()},
          {a.value.begin(), a.value.end()},
          {b.begin(), b.end()}};
}

}  // namespace

RANKS_CASE("any double reads back exactly") {
  const keel::QuietFloats quiet;  // random bits include signalling NaNs
  const Folder folder;
  Values all = {0, 5e-324, 1.7976931348623157e308, 0.1, -1e22};
  for (std::uint64_t key = 0; all.size() < 40000; ++key) {
    if (const auto x = std::bit_cast<double>(keel::hash_bits(key)); std::isfinite(x)) all.push_back(x);
  }
  const auto first = [&](int rank) { return all.begin() + first_row(std::ssize(all), rank, size_of(), Split::ragged); };
  keel::write_vector(folder / "x.mtx", *world(), Values(first(rank_of()), first(rank_of() + 1)));
  const keel::Array<double> back = keel::read_vector(folder / "x.mtx", keel::length(all)).values;
  CHECK((Values(back.begin(), back.end()) == all));
}

RANKS_CASE("a dump holds the caller's system in the caller's units") {
  const Folder folder;
  GridSystem grid(9, 8, 9);
  grid.cyclic_x = true;
  grid = problems::archipelago(grid);
  for (double& a : grid.coefficient) a *= -3e7;
  const CsrSystem given = grid.to_csr();
  const auto check_dump = [&](Caller&& caller, const char* name) {
    CHECK_SOLVED(caller.solve_with(keel::join("dump='", folder / name, "'")));
    CHECK(caller.solve({}, Values(given.rows())).status == 0);  // only the first solve is written
    const CsrSystem dumped = system_in(folder / name);
    CHECK((to_dense(dumped) == to_dense(given) && dumped.b == given.b));
    CHECK_FAILED(caller.solve_with(keel::join("dump='", folder / "missing/model'")), KEEL_BAD_FILE, "cannot write");
  };
  check_dump(Caller(given, Split::ragged), "Rows");
  check_dump(Caller(grid, size_of() < 4 ? Split::even : Split::last), "a stencil");
}

RANKS_CASE("a file that cannot be written is an error on every rank") {
  const Folder folder;
  const Values x(3, 1.0);
  for (const std::string& path : {folder / "missing/x.mtx", folder / ".", std::string("/dev/full")}) {
    CHECK_THROWS_WITH(keel::write_vector(path, *world(), x), doctest::Contains("cannot write"));
  }
  CHECK(folder.file_count() == 0);
}

TEST_CASE("a file is replaced whole or not at all, behind its link and with its permissions") {
  const Folder folder;
  std::ofstream(folder / "x") << "old";
  fs::permissions(folder / "x", fs::perms::owner_read | fs::perms::owner_write);
  fs::create_symlink("x", folder / "link");
  keel::OutputFile(folder / "link").write(std::string(1 << 20, 'a'));
  keel::OutputFile::check(folder / "y");
  CHECK((first_word(folder / "x") == "old" && folder.file_count() == 2));

  keel::OutputFile file(folder / "link");
  file.write("new");
  file.commit();
  CHECK((first_word(folder / "x") == "new" && fs::is_symlink(folder / "link") && folder.file_count() == 2));
  CHECK(fs::status(folder / "x").permissions() == (fs::perms::owner_read | fs::perms::owner_write));
}
