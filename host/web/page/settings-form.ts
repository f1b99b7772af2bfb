import { type BoardConsole, parseSettings } from "ferrite-tnc/packet";
import { byId, make, within } from "../../widgets/dom.js";
import { reasonOf } from "../messages.js";
import { sentence } from "./controls.js";
import { NONE, SettingField } from "./setting-field.js";
import { PACKET_GROUPS, type SettingGroup } from "./setting-words.js";

/** The range of the first two depends on other settings. The rest make the board transmit, and so wait until all else has been taken. */
const SET_LAST = ["centre", "rate", "beacon", "digipeat"];

/** Settings that the page has no words for go by their names. */
function groupsFor(names: string[], known: SettingGroup[]): SettingGroup[] {
  const others = names.filter((name) => !known.some(({ settings }) => name in settings));
  const settings = Object.fromEntries(others.map((name) => [name, { label: name }]));
  return [
    ...known,
    { title: known.length > 0 ? "Other settings" : "All settings", isOpen: known.length === 0, settings },
  ];
}

/** Shows a board's settings, and gives it those that the operator has changed. */
export class SettingsForm {
  private fields: SettingField[] = [];

  constructor(
    private readonly console: BoardConsole,
    private readonly isPacket: boolean,
  ) {}

  async load(): Promise<void> {
    const shown = parseSettings(await this.console.ask("get"));
    const opened = [...byId("fields").querySelectorAll("details[open] > summary")].map(
      ({ textContent }) => textContent,
    );
    this.fields = [];
    const groups = groupsFor([...shown.keys()], this.isPacket ? PACKET_GROUPS : []).flatMap(
      ({ title, isOpen, settings }) => {
        const fields = Object.entries(settings).flatMap(([name, words]) => {
          const value = shown.get(name);
          return value === undefined ? [] : new SettingField(name, value, words);
        });
        this.fields.push(...fields);
        const group = make("details", make("summary", title), make("div", ...fields.map(({ element }) => element)));
        group.open = isOpen || opened.includes(title);
        within(group, "div").className = "fields";
        return fields.length > 0 ? group : [];
      },
    );
    byId("fields").replaceChildren(...groups);
  }

  /** Stops at the first value that is refused, with nothing stored and what was typed still in the form. */
  async save(): Promise<void> {
    for (const field of this.fields) field.refuse();
    if (this.isPacket) this.checkUnattended();
    const changed = this.fields.filter(({ value, inForce }) => value !== inForce);
    for (const field of changed.toSorted((a, b) => SET_LAST.indexOf(a.name) - SET_LAST.indexOf(b.name))) {
      const { name, value } = field;
      await this.console.ask(`set ${name} ${value}`).catch((error) => {
        this.refuse(name, reasonOf(error).replace(`"set ${name} ${value}"`, "it"));
      });
      field.inForce = value;
    }
    await this.console.ask("save");
    await this.load();
  }

  /** The board would take these, and then stay silent. */
  private checkUnattended(): void {
    const values = new Map(this.fields.map(({ name, value }) => [name, value]));
    const has = (name: string): boolean => (values.get(name) ?? NONE) !== NONE;
    const beacons = Number(values.get("beacon")) > 0;
    if ((beacons || values.get("digipeat") === "on") && !has("call"))
      this.refuse("call", "a beacon or a digipeater needs your callsign");
    if (has("latitude") !== has("longitude"))
      this.refuse(has("latitude") ? "longitude" : "latitude", "a position needs both a latitude and a longitude");
    if (beacons && !has("latitude") && !has("beacon_text"))
      this.refuse("beacon", "a beacon needs a position, or a packet of your own");
  }

  private refuse(name: string, reason: string): never {
    this.fields.find((field) => field.name === name)?.refuse(sentence(reason));
    throw new Error(`nothing was stored: ${reason}`);
  }
}
