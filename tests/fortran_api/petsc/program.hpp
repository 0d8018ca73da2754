#pragma once

#include <petscksp.h>

#include <cstdlib>

#include "tests/support/caller.hpp"

namespace petsc_test {

using namespace support;

#define PETSC_OK(call) CHECK((call) == 0)

// PETSc, started as a user would start it to load the installed plug-in. Its errors are returned, and not printed.
class Session {
 public:
  Session() {
    const char* build = std::getenv("BUILD");
    const std::string plugin = std::string(build != nullptr ? build : "build") + "/tests/prefix/lib/libkeel_petsc.so";
    fedisableexcept(traps);  // PETSc computes with the infinities that mark a failure
    setenv("PETSC_OPTIONS", ("-no_signal_handler -dll_append " + plugin).c_str(), 1);
    REQUIRE(PetscInitializeNoArguments() == 0);
    const auto keep = [](MPI_Comm, int, const char*, const char*, PetscErrorCode code, PetscErrorType type,
                         const char* message, void* kept) {
      if (type == PETSC_ERROR_INITIAL) *static_cast<std::string*>(kept) = message;
      return code;
    };
    PETSC_OK(PetscPushErrorHandler(keep, &error));
  }
  ~Session() {
    PETSC_OK(PetscPopErrorHandler());
    PETSC_OK(PetscFinalize());
    std::feclearexcept(FE_ALL_EXCEPT);
    feenableexcept(traps);
  }

  std::string error;  // the message of the last one
};

// A PETSc program that knows nothing of Keel. An answer's status is PETSc's error code, or else a negative reason.
class Program {
 public:
  Program(const CsrSystem& system, const std::string& options, MPI_Comm comm = MPI_COMM_WORLD) : comm_(comm) {
    PETSC_OK(PetscOptionsClear(nullptr));
    PETSC_OK(PetscOptionsInsertString(nullptr, ("-pc_type keel -ksp_rtol 1e-10 " + options).c_str()));
    first_ = first_row(system.rows(), rank_of(comm), size_of(comm), Split::ragged);
    const PetscInt rows = first_row(system.rows(), rank_of(comm) + 1, size_of(comm), Split::ragged) - first_;
    PETSC_OK(MatCreate(comm, &a));
    PETSC_OK(MatSetSizes(a, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE));
    PETSC_OK(MatSetFromOptions(a));
    const std::vector<PetscInt> room(rows + 1, std::min<PetscInt>(rows, 9)), more(rows + 1, 9);
    PETSC_OK(MatXAIJSetPreallocation(a, 1, room.data(), more.data(), room.data(), more.data()));
    PETSC_OK(MatSetUp(a));
    PETSC_OK(MatSetOption(a, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
    PETSC_OK(KSPCreate(comm, &ksp));
    assemble(system);
    PETSC_OK(MatCreateVecs(a, &x_, &b_));
    PETSC_OK(KSPSetOperators(ksp, a, a));
    PETSC_OK(KSPSetFromOptions(ksp));
  }
  ~Program() {
    PETSC_OK(KSPDestroy(&ksp));
    PETSC_OK(VecDestroy(&b_));
    PETSC_OK(VecDestroy(&x_));
    PETSC_OK(MatDestroy(&a));
  }

  void assemble(const CsrSystem& system) {
    system_ = system;
    PetscInt rows = 0;
    PETSC_OK(MatGetLocalSize(a, &rows, nullptr));
    int errors = 0;
    for (std::int64_t i = first_; i < first_ + rows; ++i) {
      for (auto k = system.row_start[i]; k < system.row_start[i + 1]; ++k) {
        errors |= MatSetValue(a, i, system.column[k], system.value[k], INSERT_VALUES);
      }
    }
    CHECK(errors == 0);
    PETSC_OK(MatAssemblyBegin(a, MAT_FINAL_ASSEMBLY));
    PETSC_OK(MatAssemblyEnd(a, MAT_FINAL_ASSEMBLY));
  }

  Answer solve(PetscErrorCode (*solver)(KSP, Vec, Vec) = KSPSolve) {
    PetscInt rows = 0, iterations = 0;
    PETSC_OK(VecGetLocalSize(b_, &rows));
    Values x(rows + 1);
    PETSC_OK(VecPlaceArray(b_, system_.b.data() + first_));
    PETSC_OK(VecPlaceArray(x_, x.data()));
    Answer answer;
    answer.status = solver(ksp, b_, x_);
    if (answer.status != 0) return answer;  // PETSc's objects are now fit only to be destroyed
    PETSC_OK(VecResetArray(b_));
    PETSC_OK(VecResetArray(x_));
    KSPConvergedReason reason{};
    PETSC_OK(KSPGetConvergedReason(ksp, &reason));
    PETSC_OK(KSPGetIterationNumber(ksp, &iterations));
    x.pop_back();
    answer = {std::min<int>(reason, 0), view(), gather(x, comm_), static_cast<double>(iterations)};
    answer.residual = system_.relative_residual(answer.x);
    CHECK(same_on_all_ranks(answer.status, comm_));
    return answer;
  }

  // What -ksp_view prints, on every rank.
  std::string view() const {
    std::string text(8192, '\0');
    std::FILE* file = fmemopen(text.data(), text.size(), "w");
    PetscViewer viewer = nullptr;
    PETSC_OK(PetscViewerASCIIOpenWithFILE(comm_, file, &viewer));
    PETSC_OK(KSPView(ksp, viewer));
    PETSC_OK(PetscViewerDestroy(&viewer));
    std::fclose(file);
    MPI_Bcast(text.data(), static_cast<int>(text.size()), MPI_CHAR, 0, comm_);
    return text.substr(0, text.find('\0'));
  }

  PCFailedReason failed_reason() const {
    PC pc = nullptr;
    PCFailedReason reason{};
    PETSC_OK(KSPGetPC(ksp, &pc));
    PETSC_OK(PCGetFailedReason(pc, &reason));
    return reason;
  }

  Mat a = nullptr;
  KSP ksp = nullptr;

 private:
  MPI_Comm comm_;
  CsrSystem system_;
  std::int64_t first_ = 0;
  Vec b_ = nullptr, x_ = nullptr;
};

}  // namespace petsc_test
