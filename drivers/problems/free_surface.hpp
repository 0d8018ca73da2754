#pragma once

#include "drivers/problems/relief.hpp"

namespace problems {

// The time step that goes with a relief's spacing: 7200 s at 1 degree.
double usual_time_step(const Relief& relief);

// The implicit free-surface equation for the time step tau, with b = A x* for a known smooth-plus-wavy x*.
// An infinite tau gives the rigid lid, under which a one-cell pond has an empty row and so counts as land.
GridSystem free_surface(const Relief& relief, double tau);

// The known solution of that equation, on all cells.
Values known_sea_level(const Relief& relief);

// A sea level of waves that travel from step to step, on all cells.
Values travelling_waves(const Relief& relief, int step);
// A non-linear free surface: the depths include the waves of the step before, and those of this step are the solution.
GridSystem moving_depths(const Relief& relief, int step);

// The stream-function equation: weights 1 / H, and zero on the coasts.
GridSystem stream_function(const Relief& relief);

}  // namespace problems
