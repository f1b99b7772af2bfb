// RFC 8130, 4.2 to 4.4.

import { Failure } from "../../base/errors.js";
import type { Endpoint } from "../../base/network.js";
import { BITRATES, type Bitrate } from "./payload.js";
import type { RtpFormat } from "./rtp.js";

export const MAX_SDP_BYTES = 64 * 1024;

export interface Description {
  endpoint: Endpoint;
  /** In order of preference. */
  formats: RtpFormat[];
  ptimeMs?: number;
  maxptimeMs?: number;
}

function session({ host }: Endpoint, media: string[]): string {
  const address = `IN IP${host.includes(":") ? 6 : 4} ${host}`;
  return ["v=0", `o=- 0 0 ${address}`, "s=-", `c=${address}`, "t=0 0", ...media, ""].join("\r\n");
}

function mediaLines(port: number, { payloadType, bitrates }: RtpFormat, name = "MELP"): string[] {
  return [
    `m=audio ${port} RTP/AVP ${payloadType}`,
    `a=rtpmap:${payloadType} ${name}/8000`,
    ...(name === "MELP" ? [`a=fmtp:${payloadType} bitrate=${bitrates}`] : []),
  ];
}

/** An SDP offer to receive MELPe at `endpoint`. */
export const offerSdp = (endpoint: Endpoint, format: RtpFormat): string =>
  session(endpoint, mediaLines(endpoint.port, format));

const sectionsOf = (sdp: string): string[] =>
  sdp
    .replace(/\r\n?/g, "\n")
    .split(/^(?=m=)/m)
    .filter((section) => section.startsWith("m="));
const nameOf = (section: string, type: number): string | undefined =>
  new RegExp(`^a=rtpmap:${type} +(MELP(?:2400|1200|600)?)/8000`, "im").exec(section)?.[1].toUpperCase();

function formatsIn(section: string): RtpFormat[] {
  const types = /^m=audio [1-9]\d* RTP\/AVP((?: \d{1,3})+) *$/m.exec(section)?.[1].trim().split(" ").map(Number) ?? [];
  return types.flatMap((payloadType) => {
    const name = payloadType < 128 ? nameOf(section, payloadType) : undefined;
    const listed =
      name?.slice(4) || (new RegExp(`^a=fmtp:${payloadType} .*?bitrate=([\\d, ]+)`, "im").exec(section)?.[1] ?? "2400");
    const bitrates = [...new Set(listed.split(",").map(Number))].filter((rate): rate is Bitrate =>
      BITRATES.includes(rate as Bitrate),
    );
    return name && bitrates.length > 0 ? { payloadType, bitrates } : [];
  });
}

/** Its first stream of MELPe. */
export function parseSdp(sdp: string): Description {
  const section = sdp.length <= MAX_SDP_BYTES ? sectionsOf(sdp).find((each) => formatsIn(each).length > 0) : undefined;
  const port = Number(section?.split(" ")[1]);
  if (!section || port > 0xffff) throw new Failure("the SDP has no audio stream of MELP");
  const host = [section, sdp].map((text) => /^c=IN IP[46] ([\w.:-]+)/m.exec(text)?.[1]).find(Boolean) ?? "";
  const [ptimeMs, maxptimeMs] = ["ptime", "maxptime"].map(
    (name) => Number(new RegExp(`^a=${name}:(\\d+)`, "m").exec(section)?.[1]) || undefined,
  );
  return { endpoint: { host, port }, formats: formatsIn(section), ptimeMs, maxptimeMs };
}

/** `own` is in order of preference, and the first that is shared is the one to start with. Other streams are declined. */
export function answerSdp(
  offer: string,
  endpoint: Endpoint,
  own: readonly Bitrate[],
): { sdp: string; format: RtpFormat } {
  const { formats } = parseSdp(offer);
  const chosen = own.map((rate) => formats.find(({ bitrates }) => bitrates.includes(rate))).find(Boolean);
  if (!chosen) throw new Failure(`the offer has none of ${own.join(", ")} bit/s`);
  const format = { payloadType: chosen.payloadType, bitrates: own.filter((rate) => chosen.bitrates.includes(rate)) };
  const sections = sectionsOf(offer);
  const ours = sections.findIndex((section) => formatsIn(section).length > 0);
  const declined = (section: string): string =>
    section
      .split("\n")[0]
      .replace(/[^ -~]/g, "")
      .replace(/ \S+/, " 0");
  return {
    sdp: session(
      endpoint,
      sections.flatMap((section, at) =>
        at === ours ? mediaLines(endpoint.port, format, nameOf(section, format.payloadType)) : declined(section),
      ),
    ),
    format,
  };
}
