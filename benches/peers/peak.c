// Prints the best GFLOP/s of one core, from independent chains of fused multiply-adds.
#include <stdio.h>
#include <time.h>

#ifdef __AVX512F__
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif

typedef double Vector __attribute__((vector_size(8 * LANES)));
enum { CHAINS = 12, TURNS = 2000000 };
volatile double factor = 0.999999, kept;

int main(void) {
  double best = 0;
  for (int sample = 0; sample < 30; sample++) {
    Vector chains[CHAINS], by = (Vector){0} + factor;
    for (int chain = 0; chain < CHAINS; chain++) chains[chain] = by * (double)chain;
    clock_t start = clock();
    for (int turn = 0; turn < TURNS; turn++) {
#pragma GCC unroll 12
      for (int chain = 0; chain < CHAINS; chain++) chains[chain] = chains[chain] * by + by;
    }
    double rate = 2e-9 * LANES * CHAINS * TURNS * CLOCKS_PER_SEC / (double)(clock() - start);
    best = rate > best ? rate : best;
    for (int chain = 0; chain < CHAINS; chain++)
      for (int lane = 0; lane < LANES; lane++) kept += chains[chain][lane];
  }
  printf("%.1f\n", best);
}
