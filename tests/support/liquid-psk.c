// Times liquid-dsp on three QPSK channels of cs16 at 600 kHz: mixing, decimating and tracking, with no framing or decoding.
#include <complex.h>
#include <liquid/liquid.h>
#include <math.h>
#include <stdio.h>

enum { CHANNELS = 3, DECIMATION = 3, BLOCK = 3072 };

int main(void) {
  nco_crcf mixers[CHANNELS];
  firdecim_crcf decimators[CHANNELS];
  symtrack_cccf trackers[CHANNELS];
  for (int i = 0; i < CHANNELS; i++) {
    mixers[i] = nco_crcf_create(LIQUID_NCO);
    nco_crcf_set_frequency(mixers[i], 2 * M_PI * (i - 1) * 150 / 600);
    decimators[i] = firdecim_crcf_create_kaiser(DECIMATION, 5, 50);
    trackers[i] = symtrack_cccf_create(LIQUID_FIRFILT_RRC, 2, 5, 0.35, LIQUID_MODEM_QPSK);
  }
  static short pairs[2 * BLOCK];
  static float complex samples[BLOCK], mixed[BLOCK], narrow[BLOCK], symbols[BLOCK];
  unsigned long total = 0;
  while (fread(pairs, sizeof pairs, 1, stdin) == 1) {
    for (int n = 0; n < BLOCK; n++) samples[n] = (pairs[2 * n] + I * pairs[2 * n + 1]) / 32768.0f;
    for (int i = 0; i < CHANNELS; i++) {
      unsigned count;
      nco_crcf_mix_block_down(mixers[i], samples, mixed, BLOCK);
      firdecim_crcf_execute_block(decimators[i], mixed, BLOCK / DECIMATION, narrow);
      symtrack_cccf_execute_block(trackers[i], narrow, BLOCK / DECIMATION, symbols, &count);
      total += count;
    }
  }
  printf("%lu symbols\n", total);
}
