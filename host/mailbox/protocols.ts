/** Only SBBP and PostOffice name a TCP port; the others are our choice. */
export const USUAL_PORTS = { jmp: 8010, sbbp: 13037, sttp: 8011, dumb: 8012, postoffice: 8228, cmep: 8013 };

export type ProtocolName = keyof typeof USUAL_PORTS;

export const PROTOCOL_NAMES = Object.keys(USUAL_PORTS) as ProtocolName[];

export const titleOf = (name: ProtocolName): string => (name === "postoffice" ? "PostOffice" : name.toUpperCase());
