#pragma once

#include <string>

namespace keel {

double installed_memory();

// The bytes that this process may still take: the given share of what is free on its node and in its control groups,
// and no more than its own limits on address space and data leave.
double free_memory(double share_of_node = 1);

// What the tightest of a process's control groups has left, or infinity. `membership` is the file that lists the
// groups, and `mount` the folder of their tree.
double control_group_room(const char* membership, const std::string& mount);

}  // namespace keel
