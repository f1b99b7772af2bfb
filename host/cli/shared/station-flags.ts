import { overlay } from "../../base/objects.js";
import type { IqFormat } from "../../signal/iq/options.js";
import type { Station } from "../../station/images.js";
import { isNprMode, modulationOf, type NprMode } from "../../wire/npr/options.js";
import type { Fec, Mode } from "../../wire/packet/options.js";
import { VSAT_MODE } from "../../wire/vsat/options.js";

export interface DashboardFlags {
  dashboard?: boolean;
  dashboardPort?: number;
}

/** Commander makes --no-dashboard default to true, which must not override a file. */
export const dashboardTable = ({ dashboard, dashboardPort }: DashboardFlags): NonNullable<Station["dashboard"]> => ({
  port: dashboardPort,
  enabled: dashboard === false ? false : dashboardPort === undefined ? undefined : true,
});

export interface StationFlags extends DashboardFlags {
  mode?: Mode | NprMode | typeof VSAT_MODE;
  centre?: number;
  fec?: Fec;
  call?: string;
  repair?: boolean;
  device?: string;
  baud?: number;
  audioIn?: string;
  audioOut?: string;
  rate?: number;
  channel?: number;
  ptt?: string;
  pttLine?: "rts" | "dtr";
  pttInvert?: boolean;
  pttPin?: number;
  pttData?: boolean;
  pttLead?: number;
  audioDelay?: number;
  startup?: string[];
  kissPort?: number;
  kissPty?: string;
  agwPort?: number;
  rhpPort?: number;
  bind?: string;
  consolePort?: number;
  master?: boolean;
  frequency?: number;
  chipConfig?: string;
  interface?: string;
  address?: string;
  modem?: string;
  modemControl?: string;
  modemRate?: NonNullable<Station["hf"]>["rate"];
  ring?: boolean;
  pcap?: string;
  sisPort?: number;
  hub?: boolean;
  iqIn?: string;
  iqOut?: string;
  iq?: IqFormat;
  iqRate?: number;
}

/** Flags win over the station file. */
export function withFlags(station: Station, flags: StationFlags): Station {
  const { mode, hub, iqIn, iqOut, iq, iqRate } = flags;
  const isVsat = mode === VSAT_MODE || [station.vsat, hub, iqIn, iqOut, iq, iqRate].some((each) => each !== undefined);
  // These servers run only if they are asked for.
  const server = <Table extends object>(table: Table | undefined, port: number | undefined): Table | undefined =>
    table || port !== undefined ? overlay(table, { port, bind: flags.bind } as Table) : undefined;
  return overlay(station, {
    call: flags.call,
    device: flags.device,
    baud: flags.baud,
    startup: flags.startup,
    // Commander makes --no-repair default to true, which must not override the file.
    modem: overlay(station.modem, {
      mode: isNprMode(mode) || mode === VSAT_MODE ? undefined : mode,
      centre: flags.centre,
      fec: flags.fec,
      repair: flags.repair === false ? false : undefined,
    }),
    npr: overlay(station.npr, {
      modulation: isNprMode(mode) ? modulationOf(mode) : undefined,
      callsign: station.npr?.callsign && flags.call,
      is_master: flags.master,
      frequency: flags.frequency,
      chip_config: flags.chipConfig,
      interface: isVsat ? undefined : flags.interface,
    }),
    vsat: isVsat
      ? overlay(station.vsat, {
          callsign: station.vsat?.callsign && flags.call,
          is_hub: hub,
          input: iqIn,
          output: iqOut,
          format: iq,
          rate: iqRate,
          interface: flags.interface,
        })
      : undefined,
    hf: overlay(station.hf, {
      address: flags.address,
      modem: flags.modem,
      modem_control: flags.modemControl,
      rate: flags.modemRate,
      access: flags.ring ? "ring" : undefined,
      pcap: flags.pcap,
    }),
    sis: overlay(station.sis, { port: flags.sisPort, bind: flags.bind }),
    audio: overlay(station.audio, {
      input: flags.audioIn,
      output: flags.audioOut,
      rate: flags.rate,
      channel: flags.channel,
      delay: flags.audioDelay,
    }),
    ptt: overlay(station.ptt, {
      port: flags.ptt,
      line: flags.pttLine,
      invert: flags.pttInvert,
      pin: flags.pttPin,
      data: flags.pttData,
      lead: flags.pttLead,
    }),
    kiss: overlay(station.kiss, { port: flags.kissPort, bind: flags.bind, pty: flags.kissPty }),
    agw: server(station.agw, flags.agwPort),
    rhp: server(station.rhp, flags.rhpPort),
    dashboard: overlay(station.dashboard, dashboardTable(flags)),
    console: overlay(station.console, { port: flags.consolePort }),
  });
}
