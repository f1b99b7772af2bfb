import type { Station } from "../station-file.js";

export const SIMULATED = "simulated";
export const VIRTUAL = "virtual";
const EMULATED_PREFIX = "emulated:";

export function deviceName({ device, audio, hf }: Station): string | undefined {
  return device ?? ((audio?.input ?? audio?.output ?? hf?.modem) === undefined ? undefined : VIRTUAL);
}

export function emulatedBoardOf(name: string | undefined): string | undefined {
  return name?.startsWith(EMULATED_PREFIX) ? name.slice(EMULATED_PREFIX.length) : undefined;
}

export function isStepped(name: string | undefined): name is string {
  return name === VIRTUAL || emulatedBoardOf(name) !== undefined;
}

/** Whether the station's TNC runs inside this process. */
export function isLocal(station: Station): boolean {
  return isStepped(deviceName(station)) || station.device === SIMULATED;
}
