// The packet firmware's settings in words. Which of them there are, and what they may be, is for the board to say.

import { type Choices, FEC_CHOICES, MODE_CHOICES } from "./controls.js";

export interface SettingWords {
  label: string;
  hint?: string;
  choices?: Choices;
  /** Free text, in which a number and a word are not an amount and its unit. */
  isText?: boolean;
}

export interface SettingGroup {
  title: string;
  isOpen: boolean;
  settings: Record<string, SettingWords>;
}

const IL2P_PARITIES: Choices = ["full", "baseline", "unannounced"].map((name) => [name, name]);

export const PACKET_GROUPS: SettingGroup[] = [
  {
    title: "Station",
    isOpen: true,
    settings: {
      call: { label: "Callsign", hint: "Such as N0CALL-1. Without one, the board sends nothing of its own." },
      mode: { label: "Mode", choices: MODE_CHOICES },
      fec: { label: "Error correction to send", hint: "Every kind is always received.", choices: FEC_CHOICES },
      txlevel: { label: "Transmit level", hint: "With the trimmer, this sets the deviation." },
      txdelay: { label: "Transmit delay", hint: "How long the radio is keyed before the data starts." },
    },
  },
  {
    title: "Beacon",
    isOpen: true,
    settings: {
      beacon: { label: "Interval", hint: "0 sends none. The first goes within 20 seconds." },
      latitude: { label: "Latitude", hint: "Decimal degrees, with a minus for south." },
      longitude: { label: "Longitude", hint: "Decimal degrees, with a minus for west." },
      symbol: { label: "Map symbol", hint: "A name such as house, digipeater or car, or two characters such as /-." },
      comment: { label: "Comment", hint: "It is sent with the position.", isText: true },
      beacon_path: { label: "Path", hint: "Up to two digipeaters, such as WIDE2-1." },
      beacon_text: {
        label: "A packet of your own",
        hint: "Such as >Net on Tuesdays. It follows the position.",
        isText: true,
      },
      messaging: { label: "Say that someone here answers messages" },
    },
  },
  {
    title: "Digipeater",
    isOpen: true,
    settings: {
      digipeat: { label: "Repeat other stations' packets", hint: "The board then transmits by itself." },
      wide_hops: { label: "Largest n of WIDEn-N", hint: "Use 1 for a fill-in digipeater at home, and 2 on a hill." },
      aliases: { label: "Other calls to repeat for", hint: "Up to two, with a comma between." },
    },
  },
  {
    title: "Digipeater rules",
    isOpen: false,
    settings: {
      regions: { label: "Regional prefixes", hint: "Up to two. SP serves SP2-2." },
      viscous: {
        label: "Wait for others",
        hint: "It keeps quiet if another digipeater repeats the packet in this time.",
      },
      rate_limit: { label: "Most repeats for one sender", hint: "0 is no limit." },
      block: { label: "Senders never to repeat", hint: "Up to eight. N0CALL* is every call that starts so." },
      block_types: { label: "Kinds of packet never to repeat", hint: "Such as weather,telemetry." },
      direct_only: { label: "Repeat only what is heard directly" },
      trap: { label: "Repeat a path with too many hops once, and end it" },
      preempt: { label: "Repeat when this call comes later in the path" },
      digi_wait: { label: "Wait a random time before repeating" },
    },
  },
  {
    title: "Timing and modem",
    isOpen: false,
    settings: {
      txtail: { label: "Transmit tail", hint: "How long the radio stays keyed after the data." },
      persist: { label: "Persistence", hint: "The chance of sending in a clear slot, from 0 to 255." },
      slottime: { label: "Slot time", hint: "The wait between those chances." },
      txlimit: { label: "Longest transmission", hint: "The radio is released after this, whatever happens." },
      centre: { label: "Centre frequency", hint: "In Hz, or auto. It is only for 300 baud and PSK." },
      il2pparity: {
        label: "IL2P check bytes",
        hint: "Leave it at full unless the other station needs less.",
        choices: IL2P_PARITIES,
      },
      il2pcrc: { label: "End IL2P frames with a checksum" },
      repair: { label: "Try to mend damaged frames" },
      duplex: { label: "Send without listening first" },
    },
  },
];
