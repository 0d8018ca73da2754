#pragma once

#include <mpi.h>

#include "base/comm/communicator.hpp"

// What the files of comm/ and the C boundary share about MPI itself.
namespace keel {

struct Communicator::Mpi {
  MPI_Comm handle;
};

enum MessageTag : int { size_tag = 1, parcel_tag, halo_tag };

// True between MPI_Init and MPI_Finalize.
bool mpi_is_running();

// Throws once MPI_Finalize has taken Keel's windows, even if MPI still runs the host's own last callbacks.
void require_not_finalised();

// False where the host has told MPI that only one thread will run, and has not asked OpenMP for more.
bool host_expects_threads();

// Throws if an MPI call failed.
void check_mpi(int code);

// Collective, without a roll call.
bool holds_on_all_ranks(MPI_Comm comm, bool mine);

// Collective. Without a running MPI it gives a single rank, whatever the handle.
SharedCommunicator duplicate(MPI_Comm host);
MPI_Comm from_fortran(int handle);

// Collective: how many cores this rank has to itself, given the affinity masks of the ranks on its node.
int count_own_cores(MPI_Comm comm);
int count_allowed_cores();

}  // namespace keel
