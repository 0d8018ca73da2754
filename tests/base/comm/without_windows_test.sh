#!/usr/bin/env bash
# Where MPI has no shared windows, the default exchange falls back to messages. Other MPIs ignore the variable.
OMPI_MCA_osc=rdma tools/launch 2 "$BUILD/tests/base/comm/unit" -tc='the default exchange*'
