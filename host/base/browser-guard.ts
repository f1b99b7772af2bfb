// A web page can make a browser connect to a loopback port, and what it sends would pass for frames or commands.
// The page cannot choose how a connection opens, so the first bytes give a browser away.

import { isIP } from "node:net";

/** A page may use any word as its method, and an address so long that the first bytes hold only part of it. */
const REQUEST_LINE = /^[\w!#$%&'*+.^`|~-]+ \/\S* HTTP\/1\./;
const START_OF_REQUEST_LINE = /^[\w!#$%&'*+.^`|~-]+( (\/\S*( [HTP/1]*)?)?)?$/;
const SHORTEST_PACKET_BYTES = 512;
const STUN_COOKIE = Buffer.of(0x21, 0x12, 0xa4, 0x42);
const TLS_SESSION_AT = 43;
/** The type of the Encrypted Client Hello extension; and after its length, "outer" and HKDF-SHA256. */
const ECH_PATTERN = /fe0d.{4}000001/;

export function isHttpRequest(firstBytes: Buffer): boolean {
  const text = firstBytes.toString("latin1");
  if (/^(GET|POST|PUT|HEAD|OPTIONS) \//.test(text) || REQUEST_LINE.test(text)) return true;
  return text.length >= SHORTEST_PACKET_BYTES && START_OF_REQUEST_LINE.test(text);
}

const isTlsGreeting = ([type, major, minor]: Buffer): boolean => type === 0x16 && major === 3 && minor <= 4;

/** STUN, bare or after a length (RFC 8489 and 6544), or the greeting of SSL 2 that WebRTC puts before it. */
function isWebRtc(bytes: Buffer): boolean {
  if (bytes[0] === 0x80 && bytes[2] === 1 && bytes[3] === 3) return true;
  return bytes[0] < 0x40 && [4, 6].some((at) => bytes.subarray(at, at + STUN_COOKIE.length).equals(STUN_COOKIE));
}

/** For a port that serves HTTP too. */
export const isBrowserButNotHttp = (firstBytes: Buffer): boolean => isTlsGreeting(firstBytes) || isWebRtc(firstBytes);

export const isBrowser = (firstBytes: Buffer): boolean => isBrowserButNotHttp(firstBytes) || isHttpRequest(firstBytes);

/** Chromium and Safari list a made-up cipher first (RFC 8701). Firefox does not, but offers ECH. */
function isBrowsersTls(bytes: Buffer): boolean {
  const cipherAt = TLS_SESSION_AT + 1 + bytes[TLS_SESSION_AT] + 2;
  const isMadeUp = bytes[cipherAt] === bytes[cipherAt + 1] && (bytes[cipherAt] & 15) === 10;
  return isMadeUp || ECH_PATTERN.test(bytes.toString("hex"));
}

function isFromAnotherSite(request: string): boolean {
  const header = (name: string): string | undefined => new RegExp(`\\n${name}: *([^\\r]*)`, "i").exec(request)?.[1];
  const [host = "", origin] = [header("host"), header("origin") ?? header("referer")];
  // The headers have been pushed out of sight.
  if (!request.includes("\r\n\r\n") && request.length >= SHORTEST_PACKET_BYTES) return true;
  if (!header("user-agent")?.startsWith("Mozilla/")) return false;
  // Any site can point a name of its own at this computer.
  const name = host.replace(/:\d+$|[[\]]/g, "");
  if (!isIP(name) && !/^[^.]+(\.(local|localhost))?$/.test(name)) return true;
  return /-site$/.test(header("sec-fetch-site") ?? "") || (origin !== undefined && origin.split("/")[2] !== host);
}

/** For a port that carries anything: other programs' HTTP and TLS pass, and so does an address typed into a browser. */
export function isFromWebPage(firstBytes: Buffer): boolean {
  if (isTlsGreeting(firstBytes)) return isBrowsersTls(firstBytes);
  return isHttpRequest(firstBytes) ? isFromAnotherSite(firstBytes.toString("latin1")) : isWebRtc(firstBytes);
}
