import { spawnSync } from "node:child_process";
import { mkdirSync } from "node:fs";
import { dirname, join } from "node:path";
import t from "tap";
import { PACKAGE_ROOT } from "../../host/base/package-files.js";
import { scratch } from "../support/programs.js";

let trees = 0;

function check(files) {
  const root = `tree${trees++}`;
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(scratch(`${root}/${name}`)), { recursive: true });
    scratch(`${root}/${name}`, text);
  }
  const { status, stderr } = spawnSync(process.execPath, [
    join(PACKAGE_ROOT, "scripts/check-layers.js"),
    scratch(root),
  ]);
  return [status, String(stderr).match(/^\S+/gm)?.sort() ?? []];
}

t.test("each of these breaks a rule", async (t) => {
  const files = {
    "hal/a.ts": 'import { b } from "../firmware/dsp/x";',
    "firmware/dsp/b.ts": 'import {\n  c,\n} from "../../hal/rp2040/c";',
    "flash-tools/d.ts": 'export { e } from "../host/base/x.js";',
    "host/packet/up.ts": 'await import("../cli/f.js");',
    "host/packet/beside.ts": 'import type { G } from "../hf/g.js";',
    "host/wire/flashes.ts": 'import "../../flash-tools/x.js";',
    "host/web/private.ts": 'import "../wire/x.js";',
    "host/loose.ts": "",
    "host/unknown/folder.ts": "",
    "host/sim/circle.ts": 'import type { A } from "./other.js";',
    "firmware/npr/circle.ts": 'import { A } from "./other";',
    "tests/host/loose.test.ts": "",
    "tests/host/nowhere/a.test.ts": "",
  };
  const others = {
    "host/sim/other.ts": 'type B = import("./circle.js").B;',
    "firmware/npr/other.ts": 'import { B } from "./circle";',
  };
  t.same(check({ ...files, ...others }), [1, Object.keys(files).sort()]);
});

t.test("and these do not", async (t) => {
  const files = {
    "boards/x/c.ts": 'import { b } from "../../firmware/dsp/b";',
    "host/cli/a.ts": 'import "../sim/b.js";\nimport "../../flash-tools/d.js";\nimport "node:fs";',
    "host/sim/b.ts": 'import "../base/c.js";',
    "tests/host/sim/b.test.ts": "",
  };
  t.same(check(files), [0, []]);
});
