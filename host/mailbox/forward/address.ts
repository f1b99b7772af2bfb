// Hierarchical addresses, such as N0BBS.#NE.MA.USA.NOAM: a mailbox, and then ever wider regions.

/** The parts of an address, from the narrowest. The whole world has none. */
export type Place = string[];

/** What the network's mailboxes take after an @. */
const MAX_LETTERS = 40;
const PACKET_AREA = /^[A-Z0-9#]{1,6}(\.[A-Z0-9#]{1,6})*$/i;
/** Both spellings are in use. */
const CONTINENTS: Record<string, string> = { NA: "NOAM", SA: "SOAM", EU: "EURO", AS: "ASIA", AF: "AFRC", OC: "OCEA" };

export const isArea = (text: string): boolean => text.length <= MAX_LETTERS && PACKET_AREA.test(text);

/** Wider than what the ITU issues, since N0CALL and special calls are met too. */
export const looksLikeCall = (text: string): boolean => /^(?=.{3,6}$)(\d?[A-Z]{1,2})\d{1,2}[A-Z]{1,4}$/i.test(text);

/** A mailbox's SSID is no part of its address. */
export const withoutSsid = (area: string): string => area.replace(/^(\w+)-\d{1,2}(?=\.|$)/, "$1");

export const isMailboxAddress = (text: string): boolean => isArea(withoutSsid(text)) && !/^[^.]*#|^WW$/i.test(text);

/** Whether the network could carry a letter there. Unlike N0BBS.MA.USA, gmail.com starts with no callsign. */
export function isPacketAddress(area: string): boolean {
  const address = withoutSsid(area);
  return isArea(address) && (!address.includes(".") || address.includes("#") || looksLikeCall(address.split(".")[0]));
}

export function placeOf(area: string): Place {
  const parts = withoutSsid(area).toUpperCase().split(".");
  if (parts.at(-1) === "WW") parts.pop();
  return parts.map((part, at) => (at === parts.length - 1 ? (CONTINENTS[part] ?? part) : part));
}

export const callOf = (address: string): string => placeOf(address)[0];

/**
 * How many parts of `place`, counted from the right, `region` accounts for; or -1 if it lies elsewhere.
 * Either may leave out the widest parts, as people do when they write @MA or @N0BBS.MA.USA.
 */
export function depthIn(place: Place, region: Place): number {
  if (region.length === 0) return 0;
  const start = place.findIndex((_, from) => region.every((part, at) => (place[from + at] ?? part) === part));
  return start < 0 ? -1 : place.length - start;
}

export const liesIn = (place: Place, region: Place): boolean => depthIn(place, region) >= 0;
