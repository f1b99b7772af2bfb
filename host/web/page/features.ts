// What each part of the page needs of the browser, and what to say if that is lacking.

type Need = [isMet: () => boolean, otherwise: string];

const MODEM: Need = [
  () => typeof WebAssembly === "object",
  "This browser has no WebAssembly, which the modem needs. It may be turned off by a lockdown or high-security mode.",
];
const UP_TO_DATE: Need = [
  () => "fromBase64" in Uint8Array && "withResolvers" in Promise,
  "This browser is too old for this page. Use one from late 2025 or after.",
];
const WORKER: Need = [() => typeof Worker === "function", "This browser has no Web Workers, in which the modem runs."];
const secure = (thing: string): Need => [
  () => isSecureContext,
  `A browser offers ${thing} only to a page that comes by https, or from your own computer. This one did not.`,
];

const NEEDS = {
  recording: [UP_TO_DATE, MODEM, WORKER],
  listen: [
    UP_TO_DATE,
    MODEM,
    WORKER,
    secure("the microphone"),
    [() => navigator.mediaDevices?.getUserMedia !== undefined, "This browser gives pages no microphone."],
    [() => typeof AudioWorkletNode === "function", "This browser has no AudioWorklet, which listening needs."],
  ],
  send: [UP_TO_DATE, MODEM],
  playing: [
    [() => typeof AudioContext === "function", "This browser has no Web Audio, so it can only save the sound."],
  ],
  board: [
    UP_TO_DATE,
    secure("serial ports"),
    [
      () => navigator.serial !== undefined,
      "This browser has no Web Serial, so it cannot talk to a board. Chrome and Edge on a computer have it. Flashing works in any browser.",
    ],
  ],
} satisfies Record<string, Need[]>;

export type Part = keyof typeof NEEDS;

export const lackOf = (part: Part): string | undefined => NEEDS[part].find(([isMet]) => !isMet())?.[1];
