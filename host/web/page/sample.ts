// A recording to try the page with. The modem makes it on the spot, so it is not from the air.

import { encodeWav, Modem, type ModemOptions, parseFrameText } from "ferrite-tnc/packet";

const RATE_HZ = 48000;
const GAP_SECONDS = 0.5;
const NOISE_PEAK = 0.08;

const PACKETS: [text: string, options: ModemOptions, gain: number][] = [
  ["N0CALL-9>APZFER,WIDE1-1:!4903.50N/07201.75W>088/036/A=001234On the way home", {}, 1],
  ["N0CALL-13>APZFER,N0CALL-1*:!4858.20N/07210.00W_220/004g009t041h62b10132", {}, 0.3],
  ["N0CALL-7>APZFER::N0CALL-9 :Dinner is at seven{12", { fec: "fx25-16" }, 0.6],
  ["N0CALL-2>APZFER:>Listening on 30 metres", { mode: "afsk300" }, 0.5],
  ["N0CALL-3>APZFER:;FIELD DAY*181200z4905.00N/07155.00W;All are welcome", { mode: "g3ruh9600" }, 1],
];

export async function makeSample(): Promise<File> {
  const samples: number[] = [];
  for (const [text, options, gain] of PACKETS) {
    const burst = (await Modem.create({ ...options, rateHz: RATE_HZ })).transmit(parseFrameText(text));
    for (let n = -GAP_SECONDS * RATE_HZ; n < burst.length; n++)
      samples.push((n < 0 ? 0 : gain * burst[n]) + NOISE_PEAK * (Math.random() - Math.random()));
  }
  return new File([encodeWav(Float32Array.from(samples), RATE_HZ)], "A sample in three modes", { type: "audio/wav" });
}
