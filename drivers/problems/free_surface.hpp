#pragma once

#include "drivers/problems/relief.hpp"

namespace problems {

// The time step that goes with a relief's spacing: 7200 s at 1 degree.
double usual_time_step(const Relief& relief);

// The implicit free-surface equation for the time step tau, with b = A x* for a known smooth-plus-wavy x*.
// An infinite tau gives the rigid lid, under which a one-cell pond has an empty row and so counts as land.
GridSystem free_surface(const Relief& relief, double tau);

// The stream-function equation: weights 1 / H, and zero on the coasts.
GridSystem stream_function(const Relief& relief);

}  // namespace problems
