#pragma once

#include <cstdio>
#include <vector>

#include "algebra/matrix/csr.hpp"

// Matrix Market, Harwell-Boeing and PETSc's binary files, gzipped or not, told apart by their contents. A file that
// cannot be read beyond doubt is an Error that names the line and the cause.
namespace keel {

struct MatrixFile {
  Csr matrix;  // square, from 0, with both triangles; rows ascend by column, and duplicates are added up
  std::string format;
  bool has_right_hand_side = false;  // which read_vector() returns for the same file
  std::vector<std::string> notes;    // what a user should know about the reading
};

struct VectorFile {
  Array<double> values;
  std::vector<std::string> notes;
};

MatrixFile read_matrix(const std::string& path);
MatrixFile read_matrix(std::FILE* stream, const std::string& name);

// A column or row of the given length, with or without a header, or the first right-hand side in a matrix's file.
VectorFile read_vector(const std::string& path, Index size);
VectorFile read_vector(std::FILE* stream, const std::string& name, Index size);

}  // namespace keel
