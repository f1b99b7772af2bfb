// Each folder here is named for a release, which wrote all that is in it. Nothing in them is ever changed or removed.

import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { scratch } from "../support/programs.js";

export const fixturePath = (name) => join(PACKAGE_ROOT, "tests/release/597e6ad", name);
export const fixture = (name) => readFileSync(fixturePath(name));
export const fixtureJson = (name) => JSON.parse(fixture(name));

export function copyOfFixture(name) {
  cpSync(fixturePath(name), scratch(name), { recursive: true });
  return scratch(name);
}

/** Those of the release's lines that are gone. */
export const missing = (then, now) => then.filter((line) => line !== "" && !now.includes(line));
