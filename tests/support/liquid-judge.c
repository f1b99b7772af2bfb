// liquid-dsp as an outside GFSK modem, at 8 samples a symbol with floats on the standard streams.
//   liquid-judge send BITS_PER_SYMBOL   a byte for each symbol in, I/Q out
//   liquid-judge frequency              I/Q in, frequency out, in symbol rates
#include <complex.h>
#include <stdio.h>
#include <stdlib.h>
#include <liquid/liquid.h>

enum { SAMPLES = 8 };

int main(int count, char **words) {
  float complex samples[SAMPLES];
  if (count == 3) {
    const unsigned bits = atoi(words[2]);
    cpfskmod modem = cpfskmod_create(bits, bits == 1 ? 1.0f : 1.0f / 3, SAMPLES, 3, 0.5f, LIQUID_CPFSK_GMSK);
    for (int symbol; (symbol = getchar()) != EOF;) {
      cpfskmod_modulate(modem, symbol, samples);
      fwrite(samples, sizeof samples, 1, stdout);
    }
    return 0;
  }
  freqdem discriminator = freqdem_create(1.0f / SAMPLES);
  for (float frequency; fread(samples, sizeof *samples, 1, stdin) == 1;) {
    freqdem_demodulate(discriminator, samples[0], &frequency);
    fwrite(&frequency, sizeof frequency, 1, stdout);
  }
  return 0;
}
