import { causeOf, UsageError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";

/** Reads --set. `check` gives the settings to a board, which throws at any that it will not take. */
export function settingsOf(pairs: string[], check: (settings: Record<string, string>) => void): Record<string, string> {
  const settings = Object.fromEntries(
    pairs.map((pair) => {
      const [, name, value] = /^(\w{1,24})=([\w.-]{1,20})$/.exec(pair) ?? [];
      if (!name) throw new UsageError(`--set has ${quoted(pair)}; use NAME=VALUE`);
      return [name, value];
    }),
  );
  try {
    check(settings);
  } catch (error) {
    throw new UsageError(causeOf(error));
  }
  return settings;
}
