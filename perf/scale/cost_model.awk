# A cost model for the iterations, beside the simulated times that it reads, and then carried to 100,000 ranks.
#
#   solve = steps * cells * work + reductions * ceil(log2 ranks) * hop + exchanges * (hop + 3 * overhead)
#
# cells are those of a tile that is all sea. hop and overhead are the simulated cluster's (tools/simulate), and
# work, the time per cell and step, is fitted to each method's first run. Counts are those of the run.
function levels(p) { return int(log(p - 0.5) / log(2)) + 1 }
function waiting(m, p) { return reductions[m] * levels(p) * hop + exchanges[m] * (hop + 3 * overhead) }
function model(m, p, grid) { return steps[m] * grid / p * work[m] + waiting(m, p) }

BEGIN { overhead = 0.25e-3; hop = 1e-3 + overhead; etopo20 = 1080 * 480; orca36 = 12960 * 10776 }
/simulated ranks/ { ranks = $1 }
$1 ~ /^(Jacobi-PCG|P-CSI|grid-multigrid)$/ {
  m = $1; steps[m] = $4; reductions[m] = $5; exchanges[m] = $6
  if (!(m in work)) { work[m] = ($3 - waiting(m, ranks)) * ranks / (etopo20 * steps[m]); order[++methods] = m }
  rows = rows sprintf("%-16s %7d %13.2f %9.2f %11.2f\n", m, ranks, $3, model(m, ranks, etopo20), waiting(m, ranks))
}
$1 ~ /^method=/ {
  reductions[$1] = $5; exchanges[$1] = $6
  network = network sprintf("%-50s %7d %13.3f %9.3f\n", $1, ranks, $3, waiting($1, ranks))
}
END {
  printf "\nThe model's network terms\n%-50s %7s %13s %9s\n%s\n", "", "ranks", "simulated ms", "model ms", network
  printf "The whole model\n%-16s %7s %13s %9s %11s\n%s", "", "ranks", "simulated ms", "model ms", "network ms", rows
  print "\nModelled only: a 1/36 degree grid on 100,000 ranks, with the counts of the last run"
  for (k = 1; k <= methods; k++)
    printf "%-16s %9.2f ms, of which %.0f %% is communication\n", order[k], model(order[k], 1e5, orca36),
      100 * waiting(order[k], 1e5) / model(order[k], 1e5, orca36)
}
