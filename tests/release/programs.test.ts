import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { createProgram } from "../../host/cli/program.js";
import { ferrite, linesOf, scratch, startStation } from "../support/programs.js";
import { fixture, fixtureJson, missing } from "./fixtures.js";
import { commandLines, exportLines, fieldLines } from "./surface.js";

t.test("every command, flag and allowed value is still there", async (t) => {
  t.same(missing(linesOf(String(fixture("commands.txt"))), commandLines(createProgram())), []);
});

t.test("every export is still there, with its members", async (t) => {
  const { exports } = JSON.parse(readFileSync(join(PACKAGE_ROOT, "package.json")));
  const released = linesOf(String(fixture("exports.txt")));
  t.same(missing(released, exportLines(join(PACKAGE_ROOT, exports["."].types))), []);
  t.same(missing(linesOf(String(fixture("values.txt"))), Object.keys(await import("ferrite-tnc"))), []);
});

t.test("JSON still has its fields, of the same types", async (t) => {
  const audio = scratch("frame.wav");
  ferrite(["encode", "-o", audio], { input: "N0CALL>APRS,WIDE1-1:hi" });
  for (const { words, fields } of fixtureJson("outputs.json")) {
    const { stdout } = ferrite(words.split(" ").map((word) => (word === "AUDIO" ? audio : word)));
    t.same(missing(fields, fieldLines(JSON.parse(stdout))), [], words.slice(0, 40));
  }
});

t.test("the dashboard still has its routes", async (t) => {
  const station = await startStation(t, ["--device", "virtual", "--dashboard-port", 0]);
  const [, address] = await station.said(/dashboard at (\S+)/);
  for (const route of ["", "page.js", "page.css", "events?node=0"]) {
    const response = await fetch(address + route);
    t.equal(response.status, 200, `/${route}`);
    await response.body.cancel();
  }
});
