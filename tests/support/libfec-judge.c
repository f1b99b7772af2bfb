// Phil Karn's libfec as a judge.
//   libfec-judge PARITY ROOT LENGTH encode|decode ROUNDS < records > records
// A record is a 255-byte block, a count of erasures, and 64 bytes for their positions. Decoding puts 1
// in place of the count if it succeeded. The time for one block, in microseconds, goes to standard error.

#include <fec.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define MAX_RECORDS 4096

static struct record {
  unsigned char block[255], count, erasures[64];
} given[MAX_RECORDS], results[MAX_RECORDS];

int main(int argc, char **argv) {
  if (argc != 6) return 2;
  const int parity = atoi(argv[1]), length = atoi(argv[3]), rounds = atoi(argv[5]), encoding = argv[4][0] == 'e';
  void *code = init_rs_char(8, 0x11d, atoi(argv[2]), 1, parity, 255 - length);
  const size_t count = fread(given, sizeof *given, MAX_RECORDS, stdin);
  const clock_t start = clock();
  for (int round = 0; round < rounds; round++) {
    for (size_t n = 0; n < count; n++) {
      struct record *result = memcpy(&results[n], &given[n], sizeof *given);
      int erasures[64];
      for (int i = 0; i < result->count; i++) erasures[i] = result->erasures[i] + 255 - length;
      if (encoding) encode_rs_char(code, result->block, result->block + length - parity);
      else result->count = decode_rs_char(code, result->block, erasures, result->count) >= 0;
    }
  }
  fprintf(stderr, "%f\n", 1e6 * (clock() - start) / CLOCKS_PER_SEC / rounds / count);
  return fwrite(results, sizeof *results, count, stdout) != count;
}
