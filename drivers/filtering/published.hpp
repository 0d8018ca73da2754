#pragma once

#include <array>
#include <string>

#include "drivers/problems/porous.hpp"

// Tables 1 to 8 of "A twisted block tangential filtering decomposition preconditioner", and how they were run.
namespace filtering {

using problems::Medium;

// Iterations with ILU(0), TFFD, TBTD, TFFD then ILU(0), and TBTD then ILU(0).
using Counts = std::array<int, 5>;
inline constexpr int max_steps = 200;
inline constexpr int x = max_steps + 1;  // not converged

struct Row {
  Medium medium;
  int dimensions, n;
  Counts ones, ritz;  // zero where the paper has no such row
};

// clang-format off
inline constexpr Row published[] = {
    {Medium::advection, 2, 50, {60, 43, 44, 18, 16}, {60, 43, 44, 18, 16}},
    {Medium::advection, 2, 100, {108, 63, 64, 26, 23}, {108, 62, 64, 26, 23}},
    {Medium::advection, 2, 200, {186, 90, 91, 37, 32}, {186, 90, 91, 37, 33}},
    {Medium::advection, 2, 300, {x, 110, 111, 45, 39}, {x, 110, 111, 45, 39}},
    {Medium::advection, 3, 20, {}, {}},
    {Medium::advection, 3, 30, {}, {}},
    {Medium::ring, 2, 50, {61, 43, 44, 18, 16}, {61, 43, 45, 18, 16}},
    {Medium::ring, 2, 100, {108, 62, 64, 26, 23}, {108, 62, 64, 26, 23}},
    {Medium::ring, 2, 200, {187, 89, 92, 37, 33}, {187, 89, 92, 37, 33}},
    {Medium::ring, 2, 300, {x, 109, 112, 45, 40}, {x, 109, 112, 45, 40}},
    {Medium::ring, 3, 20, {}, {}},
    {Medium::ring, 3, 30, {}, {}},
    {Medium::skyscrapers, 2, 50, {152, x, x, 16, 15}, {152, x, x, 16, 15}},
    {Medium::skyscrapers, 2, 100, {x, x, x, 26, 24}, {x, x, x, 26, 25}},
    {Medium::skyscrapers, 2, 200, {x, x, x, 39, 37}, {x, x, x, 38, 37}},
    {Medium::skyscrapers, 2, 300, {x, x, x, 47, 44}, {x, x, x, 47, 44}},
    {Medium::skyscrapers, 3, 10, {19, 16, 17, 8, 7}, {19, 16, 17, 8, 8}},
    {Medium::skyscrapers, 3, 15, {190, x, x, 13, 25}, {190, x, x, 14, 24}},
    {Medium::skyscrapers, 3, 20, {132, x, x, 11, 20}, {132, x, x, 11, 20}},
    {Medium::skyscrapers, 3, 30, {x, x, x, 14, 13}, {x, x, x, 14, 14}},
    {Medium::convective_skyscrapers, 2, 50, {95, 139, x, 13, 13}, {95, 139, x, 13, 13}},
    {Medium::convective_skyscrapers, 2, 100, {173, x, x, 18, 21}, {173, x, x, 18, 21}},
    {Medium::convective_skyscrapers, 2, 200, {x, x, x, 26, 28}, {x, x, x, 25, 28}},
    {Medium::convective_skyscrapers, 2, 300, {x, x, x, 27, 34}, {x, x, x, 28, 34}},
    {Medium::convective_skyscrapers, 3, 10, {13, 12, 12, 6, 5}, {13, 12, 12, 6, 5}},
    {Medium::convective_skyscrapers, 3, 15, {92, 54, x, 30, 17}, {92, 56, x, 29, 17}},
    {Medium::convective_skyscrapers, 3, 20, {71, 34, 117, 9, 18}, {71, 34, 121, 9, 18}},
    {Medium::convective_skyscrapers, 3, 30, {116, 105, x, 33, 14}, {116, 108, x, 33, 15}},
    {Medium::layers, 2, 50, {99, 53, 47, 11, 10}, {99, 53, 48, 11, 10}},
    {Medium::layers, 2, 100, {190, 76, 72, 17, 16}, {190, 77, 72, 18, 16}},
    {Medium::layers, 2, 200, {x, 110, 103, 29, 27}, {x, 110, 103, 29, 27}},
    {Medium::layers, 2, 300, {x, 136, 127, 40, 37}, {x, 136, 126, 40, 37}},
    {Medium::layers, 3, 20, {27, 24, 22, 10, 9}, {27, 25, 22, 10, 9}},
    {Medium::layers, 3, 30, {34, 27, 26, 11, 10}, {34, 27, 27, 11, 10}},
    {Medium::layers, 3, 40, {40, 28, 29, 11, 11}, {40, 28, 29, 11, 11}},
};
// clang-format on

// The option string of one column: unrestarted FGMRES to 1e-12.
inline std::string column_options(int column, const std::string& filter) {
  const std::string preconditioners[] = {"ilu0", "tffd precond.filter=", "tbtd precond.filter=",
                                         "composite precond.second=ilu0 precond.first=tffd precond.first.filter=",
                                         "composite precond.second=ilu0 precond.first=tbtd precond.first.filter="};
  return "method=fgmres restart=200 maxit=200 rtol=1e-12 precond=" + preconditioners[column] +
         (column > 0 ? filter : "");
}

}  // namespace filtering
