import { ByteRing } from "../../../hal/byte-ring";
import { ExternalModem } from "../../../hal/external-modem";
import { label } from "../../console/board-commands";
import { CommandLine } from "../../console/command-line";
import { Writer } from "../../console/writer";
import { Check } from "../../selftest/check";
import { Context } from "../context";
import { WaveformChoice } from "../settings";
import { Deframer } from "../wire/deframer";
import { Dpdu } from "../wire/dpdu";
import { NO_RATE } from "../wire/eow";
import { DpduSink, HfModem } from "./modem";
import { ModemControl } from "./modem-control";

/** An external modem. Its bytes need not be aligned with those that were sent, as a synchronous modem's are not. */
export class SerialModem implements HfModem {
  private context!: Context;
  private sink!: DpduSink;
  private control!: ModemControl;
  private readonly deframer: Deframer = new Deframer();
  private isKeyed: bool = false;
  private hadCarrier: bool = false;
  private baud: i32 = 0;
  private activeAtMs: i32 = 0;
  /** When the D_PDU in hand began to come. */
  private huntedAtMs: i32 = 0;

  constructor(private readonly wires: ExternalModem) {}

  start(context: Context, sink: DpduSink): void {
    this.context = context;
    this.sink = sink;
    this.control = new ModemControl(context, this.wires.control);
  }

  poll(): bool {
    const context = this.context;
    const received = this.wires.data.received;
    if (!this.isKeyed) this.followSettings();
    this.control.poll();
    if (this.hearsCarrier() && this.control.isWatching) this.control.askSignalToNoise();
    if (received.length > 0 || this.hearsCarrier()) this.activeAtMs = context.nowMs;
    else if (context.since(this.activeAtMs) > context.settings.turnaroundMs.value / 3) this.deframer.reset();
    if (this.hearsCarrier() && !this.hadCarrier) this.deframer.handleGap();
    this.hadCarrier = this.hearsCarrier();
    while (received.length > 0) {
      const byte = received.pop();
      for (let bit = 0; bit < 8; bit++) {
        if (this.deframer.isHunting) this.huntedAtMs = context.nowMs;
        if (!this.deframer.handleBit((byte >> bit) & 1)) continue;
        this.control.askSignalToNoise();
        this.sink.handleDpdu(this.deframer.dpdu);
      }
    }
    return false;
  }

  supports(_rate: i32): bool {
    return true;
  }

  isReady(): bool {
    return this.control.isSettled;
  }

  setKeyed(keyed: bool): void {
    this.isKeyed = keyed;
    this.wires.data.toSend.clear();
    this.wires.lines.requestToSend(keyed);
  }

  isClear(): bool {
    return this.wires.lines.isClearToSend();
  }

  toAir(): ByteRing {
    return this.wires.data.toSend;
  }

  finish(): void {}

  ageMs(dpdu: Dpdu): i32 {
    const context = this.context;
    return context.variesRate ? context.since(this.huntedAtMs) : context.airMs(dpdu.length);
  }

  signalToNoiseDb(): i32 {
    return this.control.signalToNoiseDb;
  }

  heardRate(): i32 {
    return this.context.isAutobaud ? NO_RATE : this.context.rate;
  }

  isDrained(): bool {
    return this.wires.data.toSend.length === 0 && !this.wires.lines.isSending();
  }

  hearsCarrier(): bool {
    return this.wires.lines.hasCarrier();
  }

  check(): Check | null {
    return null;
  }

  writeStatus(out: Writer): void {
    label(out, "modem")
      .text("serial, CTS ")
      .text(this.isClear() ? "on" : "off")
      .text(", DCD ")
      .line(this.hearsCarrier() ? "on" : "off");
    this.control.writeStatus(out);
  }

  handleCommand(line: CommandLine, out: Writer): void {
    this.control.handleCommand(line, out);
  }

  private followSettings(): void {
    const settings = this.context.settings;
    const baud = settings.modemBaud.value;
    this.context.isAutobaud = settings.autobaud.isOn || settings.waveform.value >= WaveformChoice.Mil110a;
    if (baud !== this.baud) this.wires.lines.setBaud(baud);
    this.baud = baud;
    this.control.followSettings();
  }
}
