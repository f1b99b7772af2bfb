// The Compact Message Exchange Protocol's lines (section 3). Text here is Latin-1, a character for each byte.

export type CmepValue = Buffer | number;

export interface CmepMessage {
  recipient: string;
  sender: string;
  /** 0 to 9. The spec does not say which end is high; here it is 9. */
  priority: number;
  fields: Map<string, CmepValue>;
}

export interface CmepStatus {
  code: number;
  recipient?: string;
  priority?: number;
  title: string;
}

export enum Code {
  KeepAlive = 100,
  Alive = 101,
  Ok = 200,
  BadRequest = 400,
  MalformedMessage = 401,
  ModuleNotFound = 404,
  MethodNotAllowed = 405,
  SessionUninitiated = 406,
  InternalError = 500,
}

export type CmepLine =
  | { type: "HLO" }
  | { type: "MSG" | "MSS"; recipient: string; sender: string; priority: number }
  | ({ type: "ERR" } & CmepStatus)
  | { type: "field" | "data" | "end"; priority: number; text: string };

const SPECIFIERS = { ":": "field", " ": "data", "": "data", ".": "end" } as const;

/** Without its line feed. Undefined if it has no known form. */
export function parseLine(line: string): CmepLine | undefined {
  // The spec's example shows an empty data line without its space.
  const part = /^(\d)([: .]|$)/.exec(line);
  if (part)
    return { type: SPECIFIERS[part[2] as keyof typeof SPECIFIERS], priority: Number(part[1]), text: line.slice(2) };
  const command = line.replace(/\r$/, "");
  if (/^HLO [\w.-]*\/[\w.-]*( |$)/.test(command)) return { type: "HLO" };
  const start = /^(MSG|MSS) ([\w.-]{0,255}) ([\w.-]{0,255}) (\d)$/.exec(command);
  if (start)
    return { type: start[1] as "MSG" | "MSS", recipient: start[2], sender: start[3], priority: Number(start[4]) };
  const status = /^ERR (\d{3})(?: ([\w.-]*) ([\d-])(?: (.*))?)?$/s.exec(command);
  if (!status) return undefined;
  const [, code, recipient, priority = "-", title = ""] = status;
  return {
    type: "ERR",
    code: Number(code),
    recipient,
    priority: priority === "-" ? undefined : Number(priority),
    title,
  };
}

/** From a message's lines, each with its specifier. Undefined if it is malformed. */
export function parseFields(lines: { type: string; text: string }[]): Map<string, CmepValue> | undefined {
  const fields = new Map<string, CmepValue>();
  for (let at = 0; at < lines.length;) {
    const [, name, type, inline] = /^([\w.-]*) (str|int)(?:=(.*))?$/s.exec(lines[at].text) ?? [];
    if (lines[at].type !== "field" || name === undefined) return undefined;
    const parts = inline === undefined ? [] : [inline];
    for (at++; inline === undefined && lines[at]?.type === "data"; at++) parts.push(lines[at].text);
    const text = parts.join("\n");
    if (type === "int" && !/^-?\d{0,15}$/.test(text)) return undefined;
    fields.set(name, type === "int" ? Number(text) || 0 : Buffer.from(text, "latin1"));
  }
  return fields;
}

export function messageLines({ recipient, sender, priority, fields }: CmepMessage): string[] {
  const body = [...fields].flatMap(([name, value]) => {
    if (typeof value === "number") return [`:${name} int=${value}`];
    const text = value.toString("latin1");
    if (!text.includes("\n")) return [`:${name} str=${text}`];
    return [`:${name} str`, ...text.split("\n").map((line) => ` ${line}`)];
  });
  return [`MSG ${recipient} ${sender} ${priority}`, ...[...body, "."].map((line) => `${priority}${line}`)];
}

export function statusLine({ code, recipient, priority, title }: CmepStatus): string {
  return `ERR ${code} ${recipient || "-"} ${priority ?? "-"} ${title.replace(/[^ -~]/g, "?")}`;
}

export const fieldsOf = (record: Record<string, CmepValue | string | undefined>): Map<string, CmepValue> =>
  new Map(
    Object.entries(record).flatMap(([name, value]) =>
      value === undefined ? [] : [[name, typeof value === "string" ? Buffer.from(value) : value]],
    ),
  );
