#include <bit>
#include <cmath>
#include <cstdlib>
#include <memory>

#include "algebra/io/line_reader.hpp"
#include "algebra/io/read.hpp"
#include "base/core/float_mode.hpp"
#include "tests/support/public_files.hpp"

using namespace keel;
using support::contains;

namespace {

using Dense = std::vector<std::vector<double>>;

auto file_holding(const std::string& text) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  std::unique_ptr<std::FILE, decltype(close)> file(std::tmpfile(), close);
  std::fwrite(text.data(), 1, text.size(), file.get());
  std::rewind(file.get());
  return file;
}

MatrixFile read_text(const std::string& text) { return read_matrix(file_holding(text).get(), "A"); }

Dense dense(const std::string& text) {
  const Csr a = read_text(text).matrix;
  Dense rows(a.rows(), std::vector<double>(a.rows()));
  for (Index i = 0; i < a.rows(); ++i) {
    for (Index k = a.start[i]; k < a.start[i + 1]; ++k) rows[i][a.column[k]] = a.value[k];
  }
  return rows;
}

std::vector<double> vector_in(const std::string& text, Index size) {
  const Array<double> values = read_vector(file_holding(text).get(), "b", size).values;
  return {values.begin(), values.end()};
}

std::string refusal_of(const std::string& text) {
  try {
    read_text(text);
  } catch (const Error& error) {
    return error.status() == Status::bad_file || error.status() == Status::too_large ? error.what() : "another status";
  }
  return "accepted";
}

void check_refused(const std::string& text, int line, const std::string& cause) {
  const std::string message = refusal_of(text);
  CHECK_MESSAGE((contains(message, join("A, line ", line, ": ")) && contains(message, cause)), message, "\n", text);
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

std::string widened(const std::string& text, int bytes, bool big_endian) {
  std::string wide;
  for (const char c : text) wide += big_endian ? std::string(bytes - 1, '\0') + c : c + std::string(bytes - 1, '\0');
  return wide;
}

std::string market(const std::string& kind, const std::string& rest) {
  return "%%MatrixMarket matrix " + kind + "\n" + rest;
}
std::string general(const std::string& rest) { return market("coordinate real general", rest); }

const Dense sample = {{4, -1.5}, {0.25, 3}};
const std::string sample_market = general("% a comment\n2 2 4\n1 1 4\n2 1 0.25\n1 2 -1.5\n2 2 3\n");
const std::string sample_boeing =
    "A title                                                                 KEY     \n"
    "             4             1             1             2             0\n"
    "RUA                        2             2             4             0\n"
    "(3I2)           (4I1)           (3D14.8)\n"
    " 1 3 5\n"
    "1212\n"
    "0.40000000D+010.25000000D+00-.15000000D+01\n"
    "0.30000000D+01\n";

}  // namespace

TEST_CASE("both formats read alike in any encoding and with any line ends") {
  for (const std::string& text : {sample_market, sample_boeing}) {
    const std::string windows = replaced(text, "\n", "\r\n");
    for (const std::string& saved :
         {text, windows, replaced(text, "\n", "\r"), replaced(text, "\n", " \t\n\n"), "\xef\xbb\xbf" + text,
          "\xff\xfe" + widened(windows, 2, false), "\xfe\xff" + widened(text, 2, true), widened(text, 2, false),
          widened(text, 4, true), text.substr(0, text.size() - 1), windows + "\x1a", "\n" + text}) {
      CHECK(dense(saved) == sample);
    }
  }
}

TEST_CASE("lines are counted across buffers, wherever a CR LF is cut") {
  for (const int shift : {0, 1, 2}) {
    std::string text = general("%" + std::string(shift, ' ') + "\r\n");
    for (int k = 0; k < 50000; ++k) text += "%\r\n";
    check_refused(text + "1 1 1\r\n1 1 x\r\n", 50004, "\"x\"");
  }
}

TEST_CASE("indentation, blank lines, tabs, letter case and a banner with one percent sign") {
  for (const std::string& text :
       {replaced(sample_market, "\n", "\n   "), replaced(sample_market, " ", "\t"), sample_market.substr(1),
        replaced(sample_market, " ", "\xc2\xa0"),
        replaced(sample_market, "MatrixMarket matrix coordinate real", "MATRIXMARKET Matrix COORDINATE Real"),
        replaced(sample_market, "1 2 -1.5", "% between\n+1 2.0e0 -1.5 % after"), "% before\n" + sample_market}) {
    CHECK(dense(text) == sample);
  }
}

TEST_CASE("numbers are read exactly or refused, never cut short") {
  const std::pair<const char*, double> good[] = {
      {"1.5D-02", 1.5e-2}, {".45", 0.45},        {"+2", 2},     {"0.1-099", 1e-100}, {"-.1d+01", -1}, {"1.+100", 1e100},
      {"2Q1", 20},         {"4.9e-324", 5e-324}, {"1e-999", 0}, {"5.", 5},           {"1D3", 1000}};
  for (const auto& [word, value] : good) CHECK(dense(general(join("1 1 1\n1 1 ", word, "\n")))[0][0] == value);
  for (const char* word : {"1.5x", "1,5", "1e",   "1.5D", "--1",   "+-1", "1.2.3", "0x10",  "3-2",     ".",
                           "-",    "1e+", "****", "1.5-", "1e5e5", "nan", "-Inf",  "1e999", "0.1+999", "\u22121"}) {
    check_refused(general(join("1 1 1\n1 1 ", word, "\n")), 3, "the value");
  }
}

TEST_CASE("duplicates add up, and a symmetric file keeps its diagonal once") {
  const Dense t3 = {{2, -1, 0}, {-1, 2, -1}, {0, -1, 2}};
  const std::string text =
      market("coordinate integer symmetric", "3 3 6\n3 3 2\n1 1 1\n2 1 -1\n2 2 2\n3 2 -1\n1 1 1\n");
  CHECK(dense(text) == t3);
  CHECK(read_text(text).matrix.entries() == 7);
  CHECK(contains(read_text(text).notes.at(0), "duplicate"));
  CHECK(dense(replaced(text, "2 1 -1", "1 2 -1")) == t3);
  check_refused(replaced(text, "3 2 -1", "1 2 -1"), 7, "ambiguous");
}

TEST_CASE("a skew-symmetric file gets its mirror half, and may have no diagonal") {
  const Dense skew = {{0, 1}, {-1, 0}};
  CHECK(dense(market("coordinate real skew-symmetric", "2 2 1\n2 1 -1\n")) == skew);
  CHECK(dense(market("coordinate real skew-symmetric", "2 2 2\n1 1 0\n2 1 -1\n")) == skew);
  CHECK(dense(market("array real skew-symmetric", "2 2\n-1\n")) == skew);
  CHECK(dense("\n3 1 1 1\nrza 2 2 1\n(3I2) (1I2) (1F4.1)\n 1 2 2\n 2\n-1.0\n") == skew);
  check_refused(market("coordinate real skew-symmetric", "2 2 2\n2 1 -1\n1 1 5\n"), 4, "diagonal");
}

TEST_CASE("arrays run column by column, and patterns hold ones") {
  CHECK(dense(market("array real general", "2 2\n4\n0.25\n-1.5\n3\n")) == sample);
  CHECK(dense(market("array integer symmetric", "2 2\n1\n2\n3\n")) == Dense{{1, 2}, {2, 3}});
  CHECK(dense(market("coordinate pattern symmetric", "2 2 2\n1 1\n2 1\n")) == Dense{{1, 1}, {1, 0}});
  CHECK(dense("title\n2 1 1 0 0\nPSA 2 2 2 0\n(3I2) (2I2)\n 1 3 3\n 1 2\n") == Dense{{1, 1}, {1, 0}});
  check_refused(market("array real general", "2 2\n4 -1.5\n0.25 3\n"), 3, "one to a line");
}

TEST_CASE("a faulty Matrix Market file is refused with the line and the cause") {
  check_refused(market("coordinate complex general", "1 1 1\n1 1 1 0\n"), 1, "complex");
  check_refused(market("coordinate real", "1 1 1\n1 1 1\n"), 1, "symmetry is missing");
  check_refused("% no banner\n1 1 1\n1 1 1\n", 2, "banner");
  check_refused("1 1 1\n1 1 1\n", 1, "neither");
  check_refused(general("2 3 1\n1 1 1\n"), 2, "not square");
  check_refused(general("0 0 0\n"), 2, "empty");
  check_refused(general("2 2 -1\n"), 2, "number of entries");
  check_refused(general("2 2 3\n1 1 1\n2 2 1\n"), 4, "truncated");
  check_refused(general("2 2 1\n1 1 1\n2 2 1\n"), 4, "more after");
  check_refused(general("2 2 1\n0 1 1\n"), 3, "counts from 1");
  check_refused(general("2 2 1\n1 3 1\n"), 3, "column index 3");
  check_refused(general("2 2 1\n1.5 1 1\n"), 3, "whole number");
  check_refused(general("2 2 1\n1 1 1 2\n"), 3, "unexpected");
  check_refused(general("2 2 1\n1 1\n"), 3, "missing");
  check_refused(general(market("coordinate real symmetric", "1 1 1\n1 1 1\n")), 2, "second banner");
  CHECK(contains(refusal_of(" \n"), "empty"));
  CHECK(contains(refusal_of("\x1f\x8b\x08"), "gzip"));
  CHECK(contains(refusal_of(general("1 1 1\n1 1 \x1b[2J\n")), "\\x1b[2J"));
}

TEST_CASE("a faulty Harwell-Boeing file is refused with the line and the cause") {
  const auto changed = [](const std::string& from, const std::string& to) { return replaced(sample_boeing, from, to); };
  check_refused(changed("RUA", "CUA"), 3, "complex");
  check_refused(changed("RUA", "RUE"), 3, "elements");
  check_refused(changed("RUA", "RSA"), 6, "ambiguous");
  check_refused(changed("(4I1)", "(4A1)"), 4, "format");
  check_refused(changed(" 1 3 5", " 1 3 4"), 5, "pointers cover 3");
  check_refused(changed(" 1 3 5", " 1 5 3"), 5, "decrease");
  check_refused(changed("1212", "1213"), 6, "row index 3");
  check_refused(changed("0.40000000D+01", " 0.40000000D+01"), 7, "expected 3 values");
  check_refused(changed("0.30000000D+01", "             3"), 8, "no decimal point");
  check_refused(replaced(changed("0.30000000D+01", "3.0"), "(3D", "(1P,3D"), 8, "no exponent");
}

TEST_CASE("Harwell-Boeing formats and right-hand sides") {
  for (const char* format : {"(1P3D14.8)", "( 1p, 3es14.8e2 )", "(3(1X,E13.8))", "(3G14.8)"}) {
    CHECK(dense(replaced(sample_boeing, "(3D14.8)", format)) == sample);
  }
  CHECK(dense(replaced(sample_boeing, "D+0", "E 0")) == sample);
  std::string text = replaced(sample_boeing, "2             0\n", "2             1\n");
  text = replaced(text, "(3D14.8)\n", "(3D14.8)            (2F4.1)\nF                1\n") + " 1.5-2.5\n";
  CHECK((dense(text) == sample && read_text(text).has_right_hand_side));
  CHECK(vector_in(text, 2) == std::vector{1.5, -2.5});
}

TEST_CASE("a file of fixed format that is cut anywhere is refused") {
  const std::string fixed = general("2 2 4\n1 1 4.00e+00\n2 1 2.50e-01\n1 2 -1.50e+00\n2 2 3.00e+01\n");
  for (const std::string& text : {fixed, sample_boeing}) {
    for (std::size_t size = 0; size + 1 < text.size(); ++size) {
      CHECK_MESSAGE(refusal_of(text.substr(0, size)).starts_with("A"), text.substr(0, size));
    }
  }
  CHECK(contains(read_text(general("1 1 1\n1 1 2.5")).notes.at(0), "no line end"));
}

TEST_CASE("a header that claims too much is refused without memory for it") {
  check_refused(general("9 9 2000000000\n1 1 1\n"), 2, "more than a file of");
  check_refused(market("array real general", "2000000000 2000000000\n1\n"), 2, "more than a file of");
  check_refused(general("2000000000 2000000000 1\n1 1 1\n"), 2, "empty rows");
  check_refused(general("3000000000 3000000000 1\n1 1 1\n"), 2, "limit");
  check_refused(general("2 2 99999999999999999999\n"), 2, "too large");
  check_refused(replaced(sample_boeing, "4             0", "2000000000 0"), 3, "more than a file of");
  check_refused(general(std::string(2 * LineReader::max_line, '%')), 2, "longer than the limit");
}

TEST_CASE("a vector is a column or a row, dense or sparse, of the right length") {
  const std::vector<double> b = {1, 0, 3};
  CHECK(vector_in(market("array real general", "3 1\n1\n0\n3\n"), 3) == b);
  CHECK(vector_in(market("array real general", "1 3\n1 0 3\n"), 3) == b);
  CHECK(vector_in(general("3 1 3\n3 1 1\n1 1 1\n3 1 2\n"), 3) == b);
  CHECK_THROWS_WITH(vector_in(sample_market, 2), "b, line 3: the file holds 2 x 2 values, but 2 x 1 are needed");
  CHECK_THROWS(vector_in(market("array real general", "2 1\n1\n2\n"), 3));
}

TEST_CASE("a vector may be bare numbers, as programs and spreadsheets write them") {
  for (const char* text :
       {"1\n0\n-2.5\n", "  1.0D+00  0.0D+00\n -2.5D+00\n", "# name: b\n# rows: 3\n1\n0 # land\n-2.5\n", "1,0,-2.5\n",
        "1;0;-2.5", "Vec Object: 1 MPI process\n  type: seq\n1.\n0.\n-2.5\n",
        "rhs\r\n\"1\"\r\n\"0\"\r\n\"-2.5\"\r\n,,\r\n", "1,\n0,\n-2.5,\n"}) {
    CHECK_MESSAGE((vector_in(text, 3) == std::vector{1.0, 0.0, -2.5}), text);
  }
  CHECK(vector_in("1 2 3 4\n5 6 7 8\n", 8).back() == 8);  // not the counts of a Harwell-Boeing header
  CHECK_THROWS_WITH(vector_in("1\n2\n", 3), doctest::Contains("after 2 of the 3 values"));
  CHECK_THROWS_WITH(vector_in("1 0.5\n2 0.5\n", 2), "b, line 2: the file holds more than the 2 values that are needed");
  CHECK_THROWS_WITH(vector_in("1,5\n2,5\n", 4), doctest::Contains("decimal point"));
  CHECK_THROWS_WITH(vector_in("1,5\n2,5\n", 2), doctest::Contains("decimal point"));
  CHECK_THROWS_WITH(vector_in("1\nNaN\n", 2), doctest::Contains("line 2"));
}

TEST_CASE("PETSc's binary matrices and vectors are read, with integers of either size") {
  for (const int bytes : {4, 8}) {
    const auto object = [&](const std::vector<std::int64_t>& integers, const std::vector<double>& values) {
      std::string text;
      const auto put = [&](std::int64_t bits, int count) {
        while (count-- > 0) text += static_cast<char>(bits >> 8 * count);
      };
      for (const std::int64_t integer : integers) put(integer, bytes);
      for (const double value : values) put(std::bit_cast<std::int64_t>(value), 8);
      return text;
    };
    const std::vector<std::int64_t> pattern = {1211216, 2, 2, 3, 2, 1, 1, 0, 1};
    const std::string a = object(pattern, {-1.5, 4, 3}), b = object({1211214, 2}, {0.1, -7});
    CHECK(dense(a) == Dense{{4, -1.5}, {0, 3}});
    CHECK(dense(object({1211216, 2, 2, -1}, {4, -1.5, 0, 3})) == dense(a));
    CHECK((read_text(a + b).has_right_hand_side && dense(b + a) == dense(a)));
    const std::string both = a + b;
    for (const std::string& text : {b, both, both + b}) CHECK(vector_in(text, 2) == std::vector{0.1, -7.0});
    CHECK_THROWS_WITH(vector_in(b, 3), "b: the file holds 2 x 1 values, but 3 x 1 are needed");

    for (std::size_t size = bytes; size < a.size(); ++size) CHECK(contains(refusal_of(a.substr(0, size)), "truncated"));
    CHECK(contains(refusal_of(object(pattern, {-1.5, 0, 4, 0, 3, 0})), "complex"));
    CHECK(contains(refusal_of(object(pattern, {-1.5, INFINITY, 3})), "not finite"));
    CHECK(contains(refusal_of(object({1211216, 1, 1, 1, 1, 1}, {2})), "outside 0 to 0"));
    CHECK(contains(refusal_of(object({1211216, 1, 1, 2, 1, 0}, {2})), "announces 2 entries"));
    CHECK(contains(refusal_of(object({1211216, 1, 1, 2000000000, 2000000000}, {})), "truncated"));
  }
}

TEST_CASE("a gzip file with any one bit changed, or cut anywhere, is refused or reads the same") {
  using namespace std::string_literals;
  const std::string packed =  // diag(1, ..., 9) in Matrix Market format, packed by zlib
      "\x1f\x8b\x08\x00\x00\x00\x00\x00\x02\x03\x6d\xcf\x3b\x0a\x80\x40\x0c\x84\xe1\x7e\x4f\x31\x8d\x95\x20\xeb"
      "\x5b\x0f\xe1\x21\x82\x06\x11\x5f\x10\xb6\xf0\xf8\x0e\x76\x42\xf2\x55\xe1\xaf\x26\xcb\x26\x49\xb6\x3d\x93"
      "\xd8\xae\x09\xe7\xf7\x60\xbe\x6f\x5b\xb6\x4b\x92\xc2\x54\x0e\xac\x7a\xa9\xc9\x11\x46\x50\x28\x41\x45\xfc"
      "\x9f\xe6\x31\x86\x0a\xe4\x96\x1a\xe4\x96\x06\xe4\x96\x16\xe4\x96\x0e\xe4\x96\x1e\xe4\x96\x01\xe4\x96\x6f"
      "\x95\x5b\x5e\xf8\xaa\x78\x0c\x1e\x01\x00\x00"s;
  Dense diagonal(9, std::vector<double>(9));
  for (int i = 0; i < 9; ++i) diagonal[i][i] = i + 1;
  CHECK(dense(packed) == diagonal);
  for (std::size_t size = 2; size < packed.size(); ++size)
    CHECK(contains(refusal_of(packed.substr(0, size)), "truncated"));
  for (std::size_t bit = 0; bit < 8 * packed.size(); ++bit) {
    std::string changed = packed;
    changed[bit / 8] = static_cast<char>(changed[bit / 8] ^ 1 << bit % 8);
    CHECK((refusal_of(changed).starts_with("A") || dense(changed) == diagonal));
  }
}

TEST_CASE("files of other kinds are refused by name") {
  using namespace std::string_literals;
  const std::string tar_start = "A.mtx" + std::string(252, '\0');
  for (const auto& [text, name] : {std::pair(tar_start + "ustar  \0"s, "tar archive"),
                                   {tar_start + "ustar\0"s + "00", "tar archive"},
                                   {"MATLAB 5.0 MAT-file, Platform: GLNXA64", "MATLAB"},
                                   {"\x93NUMPY\x01", "NumPy"},
                                   {"CDF\x01", "netCDF"},
                                   {"<!DOCTYPE html>\n", "web page"},
                                   {"\x10\0\0\0\x01\0\0\0\x02\0\0\0"s, "binary file"}}) {
    const std::string refusal = refusal_of(text);
    CHECK_MESSAGE(contains(refusal, name), refusal);
  }
}

TEST_CASE("duplicates that add up to infinity are refused") {
  const QuietFloats quiet;
  const std::string text = general("1 1 2\n1 1 1e308\n1 1 1e308\n");
  CHECK(contains(refusal_of(text), "sum is not finite"));
  CHECK_THROWS_WITH(vector_in(text, 1), doctest::Contains("sum is not finite"));
}

TEST_CASE("a row in a Harwell-Boeing file is not mixed with its right-hand side") {
  const std::string row = "T\n4 1 1 1 1\nRRA 1 2 2\n(3I2) (2I2) (2F3.0) (1F3.0)\nF 1\n 1 2 3\n 1 1\n 4. 5.\n 7.\n";
  CHECK(vector_in(row, 2) == std::vector<double>{4, 5});
  CHECK(vector_in(row, 1) == std::vector<double>{7});
}

TEST_CASE("public matrices have their published sizes" * support::needs("formats/arc130.rua")) {
  struct Published {
    const char* name;
    Index rows, entries;
  };
  using support::public_path;
  for (const Published& file : {Published{"nos4.mtx", 100, 594},
                                {"bcsstk18.mtx", 11948, 149090},
                                {"west0479.mtx", 479, 1910},
                                {"fidap007.mtx", 1633, 54487},
                                {"formats/can___24.mtx", 24, 160},
                                {"formats/arc130.rua", 130, 1282},
                                {"formats/utm300.rua", 300, 3155}}) {
    const Csr a = read_matrix(public_path(file.name)).matrix;
    CHECK_MESSAGE((a.rows() == file.rows && a.entries() == file.entries), file.name);
  }
  CHECK(read_matrix(public_path("formats/arc130.rua")).matrix.value.back() == 1.025157410651445);
  CHECK(read_vector(public_path("formats/utm300.rua"), 300).values.back() == -.392547043891108E-14);
}

TEST_CASE("a model's packed system has the size that its notes give, and the guess is near its solution" *
          support::needs("model-systems/fesom/pi_step20.mtx")) {
  const std::string name = "model-systems/fesom/pi_step20";
  const problems::CsrSystem system = support::public_system(name + ".mtx", name + "_b.mtx");
  CHECK(system.rows() == 3140);
  CHECK(system.relative_residual(support::public_vector(name + "_x0.mtx", system.rows())) < 1);
  CHECK(support::public_text(name + ".mtx").starts_with("%%MatrixMarket"));
}
