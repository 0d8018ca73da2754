#!/usr/bin/env bash
# exports.map lets a module's procedures out under the name that each Fortran compiler gives them, and no helper.
# shellcheck disable=SC2016 # Cray's names hold a dollar sign
set -euo pipefail
public=(__keel_solvers_MOD_solve _QMkeel_solversPsolve keel_solvers_mp_solve_ keel_solvers_solve_ 'solve$keel_solvers_')
for name in "${public[@]}" keel_f_get _ZN4keel8settingsEv; do echo "int $name(void) { return 0; }"; done >"$SCRATCH/names.c"
cc -shared -fPIC -Wl,--version-script,fortran_api/package/exports.map "$SCRATCH/names.c" -o "$SCRATCH/names.so"
nm -D --defined-only "$SCRATCH/names.so" | sed 's/.* //; s/@.*//' | sort | diff <(printf '%s\n' KEEL_1 "${public[@]}" | sort) -
