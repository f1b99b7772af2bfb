import { causeOf } from "../../base/errors.js";
import { connectTcp, type Endpoint } from "../../base/network.js";
import { counted } from "../../base/text.js";
import { checkCall, warningsOf } from "../aprs/advice.js";
import { loadMessages, messageFileOf } from "../aprs/message-file.js";
import type { Station } from "../images.js";
import { checkWritable } from "./computer.js";
import { type Finding, finding } from "./finding.js";

/** It does not log in, which would put a running station off the server. */
async function checkAnswers(endpoint: Endpoint): Promise<string> {
  (await connectTcp(endpoint)).destroy();
  return `${endpoint.host}:${endpoint.port} answers`;
}

export async function* checkAprs(station: Station): AsyncGenerator<Finding> {
  const { call, igate, position, messages, traffic } = station;
  try {
    checkCall(station);
  } catch (error) {
    yield { subject: "callsign", verdict: "fault", text: causeOf(error) };
  }
  for (const [subject, text] of warningsOf(station)) yield { subject, verdict: "warning", text };
  for (const [subject, server] of Object.entries({ igate: igate?.server, gpsd: position?.gpsd }))
    if (server) yield finding(subject, () => checkAnswers(server), "warning");
  if (call && messages)
    yield finding("messages", async () => {
      const path = messageFileOf(station);
      const book = await loadMessages(path);
      return `${checkWritable(path, false)}, and has ${counted(book.messages.length, "message")}`;
    });
  const logPath = traffic?.log;
  if (logPath !== undefined) yield finding("log", () => checkWritable(logPath, false));
}
