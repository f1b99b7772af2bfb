import { make, say } from "../../widgets/dom.js";
import { optionsOf } from "./controls.js";
import type { SettingWords } from "./setting-words.js";

const AMOUNT_AND_UNIT = /^(-?[\d.]+)(%| [a-z ]+)$/i;
/** How a board writes, and is told, that a setting is empty. */
export const NONE = "none";

/** One of a board's settings in the form. Its value is as the console takes it. */
export class SettingField {
  readonly element: HTMLElement;
  /** What the board has now. */
  inForce: string;
  private readonly control: HTMLInputElement | HTMLSelectElement;
  private readonly refusal = make("strong");

  /** `shown` is the value as the board words it. */
  constructor(
    readonly name: string,
    shown: string,
    { label, hint, choices, isText }: SettingWords,
  ) {
    const [, value = shown, unit] = (isText ? null : AMOUNT_AND_UNIT.exec(shown)) ?? [];
    const isSwitch = !isText && (value === "on" || value === "off");
    this.inForce = value;
    if (choices) {
      const isKnown = choices.some(([each]) => each === value);
      this.control = make("select", ...optionsOf(isKnown ? choices : [...choices, [value, value]]));
    } else {
      const type = isSwitch ? "checkbox" : "text";
      this.control = Object.assign(make("input"), {
        type,
        checked: value === "on",
        autocomplete: "off",
        spellcheck: false,
      });
    }
    Object.assign(this.control, { name, value: value === NONE && !choices ? "" : value });
    const words = make("span", unit ? `${label} (${unit.trim()})` : label);
    this.element = make("label", words, this.control, ...(hint ? [make("small", hint)] : []), this.refusal);
    this.element.classList.toggle("switch", isSwitch);
  }

  get value(): string {
    const { control } = this;
    if (control instanceof HTMLInputElement && control.type === "checkbox") return control.checked ? "on" : "off";
    return control.value.trim() || NONE;
  }

  /** With no reason, it takes the last one away. */
  refuse(reason = ""): void {
    say(this.refusal, reason);
    this.control.ariaInvalid = String(reason !== "");
    if (!reason) return;
    this.element.closest("details")?.setAttribute("open", "");
    this.control.focus();
  }
}
