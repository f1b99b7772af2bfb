import { BytePort } from "../byte-port";
import { dataEndpoint, notificationEndpoint } from "./usb-descriptors";
import { DIRECTION_IN, Endpoint, EndpointType, PACKET_BYTES } from "./usb-endpoint";

export const LINE_CODING_BYTES = 7;
/** By then a host has stopped asking for the data of a port that it closed. */
const CLOSING_US: u32 = 100000;

/** One CDC serial port. It counts as open while DTR is on or, for programs that leave DTR off, once they write. */
export class UsbSerial {
  /** Kept only to be read back: the speed means nothing here. */
  readonly lineCoding: StaticArray<u8> = new StaticArray<u8>(LINE_CODING_BYTES);
  readonly notification: Endpoint;
  readonly fromHost: Endpoint;
  readonly toHost: Endpoint;
  private packetWaiting: bool = false;
  private dtr: bool = false;
  private closedAtUs: u32 = 0;

  constructor(
    index: i32,
    public readonly port: BytePort,
  ) {
    this.notification = new Endpoint(notificationEndpoint(index));
    this.fromHost = new Endpoint(dataEndpoint(index));
    this.toHost = new Endpoint(DIRECTION_IN | dataEndpoint(index));
    // 115200 baud, 8N1.
    store<u32>(changetype<usize>(this.lineCoding), 115200);
    this.lineCoding[6] = 8;
    this.notification.enable(EndpointType.Interrupt);
    this.fromHost.enable(EndpointType.Bulk);
    this.toHost.enable(EndpointType.Bulk);
    this.reset();
  }

  reset(): void {
    this.notification.restart();
    this.resetData();
    this.packetWaiting = this.dtr = this.port.open = false;
    this.port.connection++;
  }

  resetData(): void {
    this.fromHost.restart();
    this.toHost.restart();
  }

  setDtr(dtr: bool, nowUs: u32): void {
    if (dtr === this.dtr) return;
    this.dtr = this.port.open = dtr;
    this.port.connection++;
    this.closedAtUs = nowUs;
  }

  /** `finished` is BUFF_STATUS. */
  handleBuffers(finished: u32): void {
    if (finished & this.toHost.statusBit) this.toHost.armed = false;
    if ((finished & this.fromHost.statusBit) === 0) return;
    this.fromHost.armed = false;
    this.packetWaiting = this.port.open = true;
  }

  poll(maySend: bool, nowUs: u32): void {
    const port = this.port;
    if (this.packetWaiting && port.received.free >= PACKET_BYTES) {
      this.fromHost.receive(port.received);
      this.packetWaiting = false;
    }
    if (!this.packetWaiting && this.fromHost.isFree) this.fromHost.listen();
    if (this.toHost.armed) {
      if (!port.open && nowUs - this.closedAtUs > CLOSING_US) this.toHost.withdraw();
    } else if (maySend && port.open && port.toSend.length > 0 && !this.toHost.halted) {
      // Never a full packet, after which the host would wait for more.
      this.toHost.send(port.toSend, min(port.toSend.length, PACKET_BYTES - 1));
    }
  }
}
