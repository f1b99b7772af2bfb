import { type Fec, MODES, type Mode, WALL_CLOCK } from "ferrite-tnc/packet";
import { byId, make, within } from "../../widgets/dom.js";

/** Long enough for the browser to have begun saving. */
const DOWNLOAD_MS = 60_000;

const MODE_WORDS: Partial<Record<Mode, string>> = {
  afsk1200: "APRS",
  afsk300: "HF",
};

export type Choices = [value: string, words: string][];

export const MODE_CHOICES: Choices = MODES.map((mode) => [
  mode,
  MODE_WORDS[mode] ? `${mode}, for ${MODE_WORDS[mode]}` : mode,
]);

export const FEC_CHOICES: Choices = Object.entries({
  none: "None",
  "fx25-16": "FX.25, 16 check bytes",
  "fx25-32": "FX.25, 32 check bytes",
  "fx25-64": "FX.25, 64 check bytes",
  il2p: "IL2P",
} satisfies Record<Fec, string>);

export const optionsOf = (choices: Choices): HTMLOptionElement[] =>
  choices.map(([value, words]) => new Option(words, value));

/** Adds to the options that the markup has. */
export function selectWith(id: string, choices: Choices): HTMLSelectElement {
  const select = byId<HTMLSelectElement>(id);
  select.append(...optionsOf(choices));
  return select;
}

/** Fills the place that a tab has for one of the page's templates. */
export function panelIn(tab: string, template: "frames" | "audio"): HTMLElement {
  const panel = within(byId(tab), `[data-panel=${template}]`);
  panel.append(byId<HTMLTemplateElement>(`${template}-panel`).content.cloneNode(true));
  return panel;
}

export const sentence = (reason: string): string =>
  `${reason[0]?.toUpperCase() ?? ""}${reason.slice(1).replace(/\.$/, "")}.`;

export function saveAs(name: string, content: Blob): void {
  const href = URL.createObjectURL(content);
  Object.assign(make("a"), { href, download: name }).click();
  WALL_CLOCK.after(DOWNLOAD_MS, () => URL.revokeObjectURL(href));
}
