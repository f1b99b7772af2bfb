// Pages are built only of these, which take text and never markup.

export const byId = <Kind extends HTMLElement = HTMLElement>(id: string): Kind => document.getElementById(id) as Kind;

export const within = <Kind extends Element = HTMLElement>(root: ParentNode, selector: string): Kind =>
  root.querySelector(selector) as Kind;

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.append(...children);
  return element;
}

export function shape(tag: string, attributes: Record<string, string | number>, ...children: string[]): SVGElement {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export const rowsOf = (rows: unknown[][]): HTMLElement[] =>
  rows.map((cells) =>
    make("tr", ...cells.map((cell) => make("td", typeof cell === "string" ? cell : JSON.stringify(cell)))),
  );

/** Setting the same text again would have a screen reader repeat it. */
export function say(where: string | Element, text: string, isGood = false): void {
  const element = typeof where === "string" ? byId(where) : where;
  if (element.textContent !== text) element.textContent = text;
  element.classList.toggle("good", isGood);
}

export const showScale = (scale: Element, labels: string[]): void =>
  scale.replaceChildren(...labels.map((label) => make("span", label)));

export const counted = (count: number, thing: string): string =>
  `${count.toLocaleString("en")} ${thing}${count === 1 ? "" : "s"}`;

export const timeOf = (ms: number): string => new Date(ms).toTimeString().slice(0, 8);

/** The time if that was today, and otherwise the day. */
export function whenOf(ms: number): string {
  const then = new Date(ms);
  if (then.toDateString() === new Date().toDateString()) return timeOf(ms);
  return `${then.toDateString().slice(4, 10)} ${timeOf(ms).slice(0, 5)}`;
}

export function hasEveryWord(text: string, words: string): boolean {
  const lower = text.toLowerCase();
  return words
    .toLowerCase()
    .split(/\s+/)
    .every((word) => lower.includes(word));
}
