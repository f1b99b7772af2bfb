// `npm run build` writes this from firmware/modem/modes.ts.

export const MODE_TABLE = [
  { name: "afsk1200", bitsPerSecond: 1200, lowestRateHz: 0 },
  { name: "afsk300", bitsPerSecond: 300, lowestRateHz: 0 },
  { name: "g3ruh9600", bitsPerSecond: 9600, lowestRateHz: 16000 },
] as const;
