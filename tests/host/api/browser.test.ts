// ferrite-tnc/packet with nothing of Node's: bundled, type-checked, and run in Chromium.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import t from "tap";
import { PACKAGE_ROOT } from "../../../host/base/package-files.js";
import { launchChromium } from "../../support/chromium.js";
import { judge, scratch } from "../../support/programs.js";

const page = readFileSync(join(PACKAGE_ROOT, "docs/reference/library.md"), "utf8");
const examples = [...page.matchAll(/```js\n(import [^\n]*"ferrite-tnc\/packet";\n\n.*?)```\n\n```text\n(.*?)```/gs)];

t.test("it imports nothing, and names none of Node's globals", async (t) => {
  t.notMatch(
    readFileSync(join(PACKAGE_ROOT, "dist/packet.js"), "utf8"),
    /^import |\bimport\(|\bBuffer\b|(?<![.\w])process\./m,
  );
});

t.test("its types need none of Node's", async (t) => {
  const source = `import { Ax25Stack, Modem } from "${join(PACKAGE_ROOT, "dist/types/host/api/packet.js")}";
export const heard: Uint8Array = (await Modem.create()).receive(new Float32Array(1))[0].bytes;
new Ax25Stack().on("datagram", ({ data }) => data satisfies Uint8Array);`;
  const compilerOptions = {
    strict: true,
    noEmit: true,
    types: [],
    lib: ["es2025", "dom"],
    target: "es2025",
    module: "nodenext",
  };
  scratch("use.mts", source);
  const project = scratch("tsconfig.json", JSON.stringify({ compilerOptions, files: ["use.mts"] }));
  t.notMatch(judge(join(PACKAGE_ROOT, "node_modules/.bin/tsc"), ["-p", project, "--listFiles"]), /@types\//);
});

t.test("the manual's examples run in Chromium", async (t) => {
  const tab = await (await launchChromium(t)).newPage();
  t.equal(examples.length, 6);
  for (const [, contents, output] of examples) {
    const { outputFiles } = await build({
      stdin: { contents, resolveDir: PACKAGE_ROOT },
      bundle: true,
      format: "esm",
      platform: "browser",
      write: false,
    });
    const run = async (code) => {
      let printed = "";
      console.log = (...values) => {
        printed += `${values.join(" ")}\n`;
      };
      await import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })));
      return printed;
    };
    t.equal(await tab.evaluate(run, outputFiles[0].text), output);
  }
});

t.test("the wasm is an export, and needs no imports", async (t) => {
  const module = new WebAssembly.Module(readFileSync(new URL(import.meta.resolve("ferrite-tnc/packet.wasm"))));
  t.same(WebAssembly.Module.imports(module), []);
});
