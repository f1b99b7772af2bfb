import t from "tap";
import { withTeardown } from "../../support/programs.js";
import { befall, MISHAPS, RADIOS } from "../../support/ptt.js";

t.jobs = 3;

for (const [method, makeRadio] of Object.entries(RADIOS)) {
  t.test(`PTT by ${method} is released whatever befalls the station`, async (t) => {
    for (const [name, mishap] of Object.entries(MISHAPS)) {
      await withTeardown(async (scope) => {
        const radio = await makeRadio(scope);
        if (radio.isModem && mishap.needsAudio) return;
        const { station } = await befall(scope, radio, mishap);
        mishap.wake?.(station);
        if (mishap.said) await station.terminal.said(mishap.said, 20_000);
        t.notOk(await radio.isKeyed(), name);
      }).catch((error) => t.fail(`${name}: ${error.message}`));
    }
  });
}
