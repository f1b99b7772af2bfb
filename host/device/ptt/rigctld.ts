// PTT through Hamlib's rigctld, which drives the radio by its control port.

import type { Socket } from "node:net";
import { WAKEFUL_CLOCK } from "../../base/clock.js";
import { causeOf, Failure } from "../../base/errors.js";
import { connectTcp } from "../../base/network.js";
import { quoted } from "../../base/text.js";
import type { PttLine, RigctldKeying } from "./keying.js";

/** A radio on a slow control port, which Hamlib may have to ask twice. */
const PATIENCE_MS = 3000;
const MAX_ANSWER_LETTERS = 200;
const DONE = "RPRT 0";
const [RELEASE, KEY, KEY_FOR_DATA] = [0, 1, 3];

const NO_PTT = "it has no way to key this radio; start it with -P, such as -P RIG";
const NO_RADIO = "the radio does not answer it; check that the radio is on, and its cable and speed";
/** By Hamlib's error codes. */
const ADVICE: Record<string, string> = { 1: NO_PTT, 4: NO_PTT, 11: NO_PTT, 5: NO_RADIO, 6: NO_RADIO, 8: NO_RADIO };

export class Rigctld implements PttLine {
  private readonly name: string;
  private socket: Socket | undefined;
  /** Started with --vfo, it wants one named in each command. */
  private vfo = "";

  constructor(private readonly keying: RigctldKeying) {
    this.name = `rigctld at ${keying.host}:${keying.port}`;
  }

  async set(isKeyed: boolean): Promise<void> {
    const answer = await this.command("T", ` ${isKeyed ? (this.keying.data ? KEY_FOR_DATA : KEY) : RELEASE}`);
    if (answer !== DONE) throw this.refusal(answer);
  }

  async isKeyed(): Promise<boolean> {
    const answer = await this.command("t");
    if (!/^\d$/.test(answer)) throw this.refusal(answer);
    return answer !== "0";
  }

  async close(): Promise<void> {
    this.socket?.destroy();
  }

  private refusal(answer: string): Failure {
    const code = /^RPRT -(\d+)$/.exec(answer)?.[1];
    const advice = code ? (ADVICE[code] ?? "see what it prints with -vvv") : "is that its port?";
    return new Failure(`${this.name} answered ${quoted(answer)}: ${advice}`);
  }

  /** Connects again if rigctld has been restarted. */
  private async command(letter: string, value = ""): Promise<string> {
    if (!this.socket?.writable) {
      this.socket = await connectTcp(this.keying, `cannot reach ${this.name}`, PATIENCE_MS).catch((error) => {
        throw new Failure(`${causeOf(error)}; start rigctld first, or mend its address`);
      });
      this.vfo = /^(CHKVFO )?1$/.test(await this.ask(this.socket.resume(), "\\chk_vfo")) ? " currVFO" : "";
    }
    return this.ask(this.socket, `${letter}${this.vfo}${value}`);
  }

  private ask(socket: Socket, command: string): Promise<string> {
    return new Promise((resolve, reject) => {
      let answer = "";
      const stopListening = (): void => {
        cancel();
        socket.off("data", onData).off("close", onClose);
      };
      // A late answer would be taken for that of the next command, so the connection goes too.
      const giveUp = (what: string): void => {
        stopListening();
        socket.destroy();
        reject(new Failure(`${this.name} ${what}; check that it is running, and that the radio is on`));
      };
      const onClose = (): void => giveUp("closed the connection");
      const onData = (bytes: Buffer): void => {
        answer = (answer + bytes.toString("latin1")).trimStart();
        if (!answer.includes("\n") && answer.length < MAX_ANSWER_LETTERS) return;
        stopListening();
        resolve(answer.split("\n")[0].trim());
      };
      const cancel = WAKEFUL_CLOCK.after(PATIENCE_MS, () => giveUp("does not answer"));
      socket.on("data", onData).on("close", onClose).write(`${command}\n`);
    });
  }
}
