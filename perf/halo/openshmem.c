/* The exchange of exchange.cpp in OpenSHMEM: put, fence and flag, with two inboxes used in turn. For two ranks. */
#include <shmem.h>
#include <stdio.h>
#include <time.h>

enum { most = 131072 };

/* On the symmetric heap, which is shared memory; static variables would be reached by messages. */
static struct {
  long flag, sync[2][SHMEM_REDUCE_SYNC_SIZE];
  double term, total, work[2][SHMEM_REDUCE_MIN_WRKDATA_SIZE + 1];
  _Alignas(64) double inboxes[2][most];
} * heap;
static double outbox[most];
static long round_number;

static double now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return 1e6 * (double)time.tv_sec + 1e-3 * (double)time.tv_nsec;
}

static void exchange(int count) {
  const int other = 1 - shmem_my_pe();
  const double value = (double)++round_number;
  double* inbox = heap->inboxes[round_number % 2];
  int wrong = 0;
  for (int k = 0; k < count; ++k) outbox[k] = value;
  shmem_double_put(inbox, outbox, count, other);
  shmem_fence();
  shmem_long_p(&heap->flag, round_number, other);
  shmem_long_wait_until(&heap->flag, SHMEM_CMP_GE, round_number);
  for (int k = 0; k < count; ++k) wrong |= inbox[k] != value;
  if (wrong) shmem_global_exit(1);
}

static void sum(int count) {
  const long turn = ++round_number % 2;
  shmem_double_sum_to_all(&heap->total, &heap->term, count, 0, 0, shmem_n_pes(), heap->work[turn], heap->sync[turn]);
}

static double microseconds(void (*step)(int), int count) {
  const int rounds = 20 + 400000 / (count + 100);
  double best = 1e300;
  for (int repeat = 0; repeat < 7; ++repeat) {
    shmem_barrier_all();
    const double start = now();
    for (int k = 0; k < rounds; ++k) step(count);
    const double time = (now() - start) / rounds;
    if (time < best) best = time;
  }
  return best;
}

int main(void) {
  const int sizes[] = {1, 8, 64, 512, 4096, 32768, most};
  shmem_init();
  heap = shmem_align(64, sizeof *heap);
  heap->flag = 0;
  heap->term = 1;
  for (int k = 0; k < SHMEM_REDUCE_SYNC_SIZE; ++k) heap->sync[0][k] = heap->sync[1][k] = SHMEM_SYNC_VALUE;
  const int prints = shmem_my_pe() == 0;
  if (prints) printf("OpenSHMEM: microseconds (GB/s each way)\n");
  for (int k = 0; k < 7; ++k) {
    const double time = microseconds(exchange, sizes[k]);
    if (prints) printf("%8d %8.2f (%5.2f)\n", 8 * sizes[k], time, 8e-3 * sizes[k] / time);
  }
  const double time = microseconds(sum, 1);
  if (prints) printf("global sum of 8 bytes: %.2f\n", time);
  fflush(stdout);
  shmem_finalize();
  return 0;
}
