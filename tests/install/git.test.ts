import { readFileSync } from "node:fs";
import { join } from "node:path";
import t from "tap";
import { toUf2 } from "../../flash-tools/uf2.js";
import { binaryFor, boardNamed } from "../../host/device/images.js";
import { checkInstalled, copyOfSources, install } from "../support/installed.js";
import { judge } from "../support/programs.js";

t.test("installed from a git URL, it works, and builds the same image as the checkout does", async (t) => {
  const cwd = copyOfSources();
  const author = ["-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false"];
  for (const words of [["init"], ["add", "--force", "."], [...author, "commit", "-m", "all"]])
    judge("git", words, { cwd });
  const installed = install(t, `git+file://${cwd}`);
  await checkInstalled(t, installed);
  const build = ["build", "--board", "pico-tnc", "-o", "image.uf2"];
  t.match(await installed.run(build), { status: 1, stderr: /needs arm-none-eabi-gcc.*apt install gcc-arm-none-eabi/ });
  t.match(await installed.run(build, process.env.PATH), {
    status: 0,
    stdout: /flash \d+\.\d KiB, RAM 2\d\d\.\d KiB of 264.0 KiB \(linear memory 182.0 KiB\)/,
  });
  const ours = toUf2(await binaryFor(boardNamed("pico-tnc")), "rp2040");
  t.ok(readFileSync(join(installed.folder, "image.uf2")).equals(ours));
});
