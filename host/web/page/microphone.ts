import { reasonOf } from "../messages.js";
import { tapAddress } from "./scripts.js";

/** Each of these is made for speech, and spoils a modem's signal. */
const VOICE_PROCESSING = {
  echoCancellation: false,
  noiseSuppression: false,
  autoGainControl: false,
  voiceIsolation: false,
};

const REFUSALS: Record<string, string> = {
  NotAllowedError:
    "the browser was not allowed to use the microphone. Allow it beside the page's address, and try again",
  NotFoundError: "this device has no microphone or sound card",
  NotReadableError: "the sound card could not be opened. Another program may be using it",
  OverconstrainedError: "that sound card is no longer there. Choose another",
};

export interface Microphone {
  track: MediaStreamTrack;
  /** `LiveSound` comes from here. */
  port: MessagePort;
  /** Whether the browser has kept some of its voice processing on. */
  isProcessed: boolean;
  close(): void;
}

/** An empty `deviceId` is the usual input. */
export async function openMicrophone(deviceId: string): Promise<Microphone> {
  // Made at once, since some browsers only start one straight after a click.
  const context = new AudioContext();
  let stream: MediaStream | undefined;
  const close = (): void => {
    for (const track of stream?.getTracks() ?? []) track.stop();
    void context.close();
  };
  try {
    const audio = {
      ...VOICE_PROCESSING,
      channelCount: { ideal: 2 },
      ...(deviceId && { deviceId: { exact: deviceId } }),
    };
    stream = await navigator.mediaDevices.getUserMedia({ audio });
    await context.audioWorklet.addModule(tapAddress());
    const tap = new AudioWorkletNode(context, "tap", { numberOfOutputs: 0 });
    const { port1, port2 } = new MessageChannel();
    tap.port.postMessage("worker", [port1]);
    context.createMediaStreamSource(stream).connect(tap);
    const [track] = stream.getAudioTracks();
    const isProcessed = Object.entries(track.getSettings()).some(([name, value]) => name in VOICE_PROCESSING && value);
    return { track, port: port2, isProcessed, close };
  } catch (error) {
    close();
    throw new Error(REFUSALS[(error as Error).name] ?? reasonOf(error));
  }
}

/** The browser tells their names only once it has been allowed to use one. */
export async function listInputs(): Promise<[id: string, name: string][]> {
  const devices = await navigator.mediaDevices.enumerateDevices();
  return devices
    .filter(({ kind, deviceId, label }) => kind === "audioinput" && deviceId !== "default" && label)
    .map(({ deviceId, label }) => [deviceId, label]);
}
