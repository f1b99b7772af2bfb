// In a file of its own, since any other timer or socket in the process would hide the fault.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import t from "tap";
import { openSerialPort } from "../../../host/device/serial.js";
import { scratch, until } from "../../support/programs.js";

const PATIENCE_MS = 20_000;

t.test("bytes from a serial port reach a program that has nothing else to do", async (t) => {
  const path = scratch("slow-echo");
  const echo = "SYSTEM:while read line; do sleep 0.2; echo $line; done";
  const socat = spawn("socat", [`pty,raw,echo=0,link=${path}`, echo], { stdio: "ignore" });
  t.teardown(() => socat.kill());
  await until(() => existsSync(path), "the pty");
  const port = await openSerialPort(path);
  t.teardown(() => port.close());
  const signal = AbortSignal.timeout(PATIENCE_MS);
  for (const line of ["one\n", "two\n", "three\n"]) {
    port.write(line);
    t.equal(String(await once(port, "data", { signal })), line);
  }
});
