// `npm run build` writes this from firmware/modem/modes.ts.

// biome-ignore format: a line for each mode
export const MODE_TABLE = [
  { name: "afsk1200", bitsPerSecond: 1200, lowestRateHz: 0, centreHz: 0, lowestCentreHz: 0, prefersIl2p: false },
  { name: "afsk300", bitsPerSecond: 300, lowestRateHz: 0, centreHz: 1700, lowestCentreHz: 500, prefersIl2p: false },
  { name: "g3ruh9600", bitsPerSecond: 9600, lowestRateHz: 16000, centreHz: 0, lowestCentreHz: 0, prefersIl2p: false },
  { name: "g3ruh4800", bitsPerSecond: 4800, lowestRateHz: 8000, centreHz: 0, lowestCentreHz: 0, prefersIl2p: true },
  { name: "bpsk300", bitsPerSecond: 300, lowestRateHz: 0, centreHz: 1500, lowestCentreHz: 500, prefersIl2p: true },
  { name: "qpsk600", bitsPerSecond: 600, lowestRateHz: 0, centreHz: 1500, lowestCentreHz: 500, prefersIl2p: true },
  { name: "bpsk1200", bitsPerSecond: 1200, lowestRateHz: 0, centreHz: 1500, lowestCentreHz: 1200, prefersIl2p: true },
  { name: "qpsk2400", bitsPerSecond: 2400, lowestRateHz: 0, centreHz: 1500, lowestCentreHz: 1200, prefersIl2p: true },
  { name: "qpsk3600", bitsPerSecond: 3600, lowestRateHz: 0, centreHz: 1650, lowestCentreHz: 1200, prefersIl2p: true },
] as const;
