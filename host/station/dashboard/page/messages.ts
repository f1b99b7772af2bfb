// APRS messages, and the form that sends one.

import { byId, make, say, whenOf } from "../../../widgets/dom.js";
import { MAX_MESSAGE_BYTES, type MessageRow } from "../events.js";

const [form, to, text] = [
  byId<HTMLFormElement>("compose"),
  byId<HTMLInputElement>("to"),
  byId<HTMLInputElement>("text"),
];

function outcomeOf({ state, tries }: MessageRow): string {
  if (state === "sending") return `waiting, try ${tries}`;
  return state === "unanswered" ? `no answer to ${tries} tries` : state;
}

function messageRow(message: MessageRow): HTMLElement {
  const isOurs = message.state !== "received";
  const other = make("button", isOurs ? message.to : message.from);
  const head = make("div", make("time", whenOf(message.timeMs)), isOurs ? " to " : " from ", other);
  if (isOurs) head.append(make("span", outcomeOf(message)));
  // Its own element, so that right-to-left text cannot reorder the words around it.
  const row = make("article", head, make("bdi", message.text));
  row.className = message.state;
  other.addEventListener("click", () => {
    to.value = other.textContent ?? "";
    text.focus();
  });
  return row;
}

export function showMessages(messages: MessageRow[]): void {
  byId("messaging").hidden = false;
  byId("messages").replaceChildren(...messages.toReversed().map(messageRow));
}

export function allowSending(isAllowed: boolean): void {
  form.hidden = !isAllowed;
  byId("sending-off").hidden = isAllowed;
}

/** `credentials` gives the node's number and the token of the present connection. */
export function sendMessagesWith(credentials: () => { node: number; token: string }): void {
  text.maxLength = MAX_MESSAGE_BYTES;
  form.addEventListener("submit", async (event) => {
    event.preventDefault();
    const { node, token } = credentials();
    const body = JSON.stringify({ token, to: to.value, text: text.value });
    form.inert = true;
    const response = await fetch(`messages?node=${node}`, { method: "POST", body }).catch(() => undefined);
    const words = (await response?.text()) ?? "The station is not answering.";
    say("refusal", response?.ok ? "" : words);
    if (response?.ok) text.value = "";
    form.inert = false;
    text.focus();
  });
}
