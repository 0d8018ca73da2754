#pragma once

#include "base/core/types.hpp"

// Threaded kernels on one rank's part of a vector. Inner products are in comm/sums.hpp.
namespace keel {

void set_zero(Vector y);
void copy(ConstVector x, Vector y);                          // y = x
void scale(double a, ConstVector x, Vector y);               // y = a x; y may be x
void axpy(double a, ConstVector x, Vector y);                // y = a x + y
void axpby(double a, ConstVector x, double b, Vector y);     // y = a x + b y
void multiply_each(ConstVector d, ConstVector x, Vector y);  // y_i = d_i x_i; y may be x

// These two run on the calling thread, for use on blocks.
double serial_dot(ConstVector x, ConstVector y);
double largest_magnitude(ConstVector x);  // infinity if x holds an infinity or a NaN

}  // namespace keel
