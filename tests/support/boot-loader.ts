// An RP2040 boot loader as WebUSB shows it, with the rules of the real ROM's PICOBOOT (data sheet 2.8.5).

const START = 0x10000000;
/** For each command: the size of its arguments, and whether the second is a length to transfer. */
const COMMANDS = { 1: [1], 2: [12], 3: [8], 132: [8, true], 5: [8, true], 6: [0], 7: [0] };
const OK = { status: "ok" };
const STALL = { status: "stall" };

export class FakeBootLoader {
  vendorId = 0x2e8a;
  productId = 0x0003;
  configuration = {
    interfaces: [
      {
        interfaceNumber: 0,
        alternate: {
          interfaceClass: 8,
          endpoints: [
            { endpointNumber: 1, direction: "in" },
            { endpointNumber: 2, direction: "out" },
          ],
        },
      },
      {
        interfaceNumber: 1,
        alternate: {
          interfaceClass: 0xff,
          endpoints: [
            { endpointNumber: 3, direction: "out" },
            { endpointNumber: 4, direction: "in" },
          ],
        },
      },
    ],
  };
  transfers = 0;
  /** The cable is pulled at this transfer. */
  unplugAt = Number.POSITIVE_INFINITY;
  /** This byte of flash is stuck at all ones. */
  wornAt = -1;
  onReboot = () => {};
  rebooted = false;
  /** An earlier program may have left it so. */
  halted = true;
  statusCode = 0;
  phase = "command";

  constructor(memory) {
    this.memory = memory;
  }

  async open() {
    this.opened = true;
  }

  async close() {
    this.opened = false;
  }

  async claimInterface(number) {
    if (!this.opened || number !== 1) throw new Error("that interface belongs to the system");
    this.claimed = true;
  }

  async controlTransferOut({ requestType, recipient, request, index }) {
    this.use();
    if (requestType !== "vendor" || recipient !== "interface" || request !== 0x41 || index !== 1) return STALL;
    Object.assign(this, { halted: false, statusCode: 0, phase: "command" });
    return OK;
  }

  async controlTransferIn({ request, index }, length) {
    this.use();
    if (request !== 0x42 || index !== 1 || length !== 16) return STALL;
    return { ...OK, data: new DataView(Uint32Array.of(0, this.statusCode, 0, 0).buffer) };
  }

  async transferOut(endpoint, data) {
    this.use();
    const bytes = Buffer.from(data);
    if (this.halted) return STALL;
    if (endpoint === 3 && this.phase === "command") return this.begin(bytes);
    if (endpoint === 3 && this.phase === "data out" && bytes.length === this.length) return this.program(bytes);
    if (endpoint !== 3 || this.phase !== "ack out" || bytes.length > 0)
      throw new Error(`timed out: expected ${this.phase}`);
    this.phase = "command";
    return OK;
  }

  async transferIn(endpoint, length) {
    this.use();
    if (this.halted) return STALL;
    if (endpoint === 4 && this.phase === "data in" && length >= this.length) {
      this.phase = "ack out";
      // Before leaving execute-in-place the ROM's serial commands read junk.
      const bytes = this.serial
        ? this.memory.subarray(this.offset, this.offset + this.length)
        : Buffer.alloc(this.length);
      return { ...OK, data: new DataView(Uint8Array.from(bytes).buffer) };
    }
    if (endpoint !== 4 || this.phase !== "ack in") throw new Error(`timed out: expected ${this.phase}`);
    this.phase = "command";
    if (this.rebooted) await this.onReboot();
    return { ...OK, data: new DataView(new ArrayBuffer(0)) };
  }

  use() {
    if (!this.claimed) throw new Error("the interface is not claimed");
    if (++this.transfers >= this.unplugAt) throw new Error("device disconnected");
  }

  refuse(code) {
    Object.assign(this, { halted: true, statusCode: code });
    return OK;
  }

  begin(packet) {
    const [id, size] = packet.subarray(8);
    if (packet.length !== 32 || packet.readUInt32LE(0) !== 0x431fd10b || !COMMANDS[id]) return this.refuse(1);
    const [argumentBytes, transfers] = COMMANDS[id];
    this.offset = packet.readUInt32LE(16) - START;
    this.length = packet.readUInt32LE(20);
    if (size !== argumentBytes) return this.refuse(2);
    if (packet.readUInt32LE(12) !== (transfers ? this.length : 0)) return this.refuse(3);
    if (this.rebooted) return this.refuse(7);
    if (size === 8 && (this.offset < 0 || this.offset + this.length > this.memory.length)) return this.refuse(4);
    if (size === 8 && (id === 3 ? (this.offset | this.length) % 4096 : this.offset % 256)) return this.refuse(5);
    // Without exclusive access, the system may be writing to the drive meanwhile.
    if ((id === 3 || id === 5) && !this.exclusive) return this.refuse(6);
    if (id === 1) this.exclusive = packet[16] > 0;
    if (id === 2) this.rebooted = packet.readUInt32LE(16) === 0;
    if (id === 3 && this.serial) this.memory.fill(0xff, this.offset, this.offset + this.length);
    if (id === 6 || id === 7) this.serial = id === 6;
    this.phase = id === 5 ? "data out" : id === 132 ? "data in" : "ack in";
    return OK;
  }

  /** Programming only clears bits. */
  program(bytes) {
    for (const [i, byte] of bytes.entries())
      if (this.serial && this.offset + i !== this.wornAt) this.memory[this.offset + i] &= byte;
    this.phase = "ack in";
    return OK;
  }
}
