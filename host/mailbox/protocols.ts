/** Only SBBP and PostOffice name a TCP port; the others are our choice. */
export const USUAL_PORTS = { jmp: 8010, sbbp: 13037, sttp: 8011, dumb: 8012, postoffice: 8228, cmep: 8013 };

export type ProtocolName = keyof typeof USUAL_PORTS;

export const PROTOCOL_NAMES = Object.keys(USUAL_PORTS) as ProtocolName[];

/** The ways in to a mailbox: those protocols, and forwarding, which has no client and no usual port. */
export const DOOR_NAMES = [...PROTOCOL_NAMES, "forward"] as const;
export type DoorName = (typeof DOOR_NAMES)[number];

const TITLES: Partial<Record<DoorName, string>> = { postoffice: "PostOffice", forward: "Forwarding" };

export const titleOf = (name: DoorName): string => TITLES[name] ?? name.toUpperCase();
