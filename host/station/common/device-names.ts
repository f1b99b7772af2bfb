export const SIMULATED = "simulated";
export const VIRTUAL = "virtual";
const EMULATED_PREFIX = "emulated:";

interface DeviceChoice {
  device?: string;
  audio?: { input?: string; output?: string };
  hf?: { modem?: string };
}

export function deviceName({ device, audio, hf }: DeviceChoice): string | undefined {
  return device ?? ((audio?.input ?? audio?.output ?? hf?.modem) === undefined ? undefined : VIRTUAL);
}

export function emulatedBoardOf(name: string | undefined): string | undefined {
  return name?.startsWith(EMULATED_PREFIX) ? name.slice(EMULATED_PREFIX.length) : undefined;
}

export function isStepped(name: string | undefined): name is string {
  return name === VIRTUAL || emulatedBoardOf(name) !== undefined;
}

/** Whether the station's TNC runs inside this process. */
export function isLocal(station: DeviceChoice): boolean {
  return isStepped(deviceName(station)) || station.device === SIMULATED;
}

export function describeLocal(name: string | undefined): string {
  const emulated = emulatedBoardOf(name);
  return emulated === undefined ? "a virtual board" : `an emulated ${emulated}`;
}
