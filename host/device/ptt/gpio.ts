// PTT by a pin of a Linux computer, such as a Raspberry Pi. The layouts are those of linux/gpio.h, version 2.

import { closeSync, constants, openSync, readdirSync } from "node:fs";
import { type Ioctl, loadCLibrary } from "../../base/c-library.js";
import { causeOf, errorCode, Failure } from "../../base/errors.js";
import type { GpioKeying, PttLine } from "./keying.js";

const CHIP_INFO = { request: 0x8044b401, bytes: 68, label: 32, lines: 64 };
const LINE_INFO = { request: 0xc100b405, bytes: 256, consumer: 32, line: 64, flags: 72 };
const GET_LINE = { request: 0xc250b407, bytes: 592, line: 0, consumer: 256, flags: 288, count: 560, fd: 588 };
const SET_VALUES = { request: 0xc010b40f, bytes: 16, bits: 0, mask: 8 };
const [USED, ACTIVE_LOW, OUTPUT] = [1, 2, 8];
const NAME_BYTES = 32;
const NO_PERMISSION = 'permission denied; join the group that owns it, usually "gpio", and log in again';

interface GpioChip {
  path: string;
  label: string;
  lines: number;
}

const nameAt = (bytes: Buffer, at: number): string => bytes.toString("latin1", at, at + NAME_BYTES).split("\0")[0];

function failureOf(path: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  const advice =
    errorCode(error) === "EACCES" ? NO_PERMISSION : `${causeOf(error)}; "ferrite devices" lists the GPIO chips`;
  return new Failure(`cannot use ${path}: ${advice}`);
}

async function withChip<Result>(
  path: string,
  use: (chip: GpioChip, fd: number, ioctl: Ioctl) => Result,
): Promise<Result> {
  if (process.platform !== "linux") throw new Failure("PTT by GPIO needs Linux; use a serial port, cm108 or rigctld");
  const { ioctl } = await loadCLibrary("PTT by GPIO");
  let fd: number | undefined;
  try {
    fd = openSync(path, constants.O_RDWR);
    const info = Buffer.alloc(CHIP_INFO.bytes);
    ioctl(fd, CHIP_INFO.request, info);
    return use({ path, label: nameAt(info, CHIP_INFO.label), lines: info.readUInt32LE(CHIP_INFO.lines) }, fd, ioctl);
  } catch (error) {
    throw failureOf(path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

/** One that may not be opened has no label or lines. */
export function listGpioChips(): Promise<GpioChip[]> {
  const names = process.platform === "linux" ? readdirSync("/dev").filter((name) => /^gpiochip\d+$/.test(name)) : [];
  const paths = names.map((name) => `/dev/${name}`);
  return Promise.all(paths.map((path) => withChip(path, (chip) => chip).catch(() => ({ path, label: "", lines: 0 }))));
}

/** Throws unless the line exists and is free. It is not taken or changed. */
export function checkGpio({ path, line }: GpioKeying): Promise<void> {
  return withChip(path, ({ lines }, fd, ioctl) => {
    if (line >= lines) throw new Failure(`${path} has no line ${line}; its lines are 0 to ${lines - 1}`);
    const info = Buffer.alloc(LINE_INFO.bytes);
    info.writeUInt32LE(line, LINE_INFO.line);
    ioctl(fd, LINE_INFO.request, info);
    if (info[LINE_INFO.flags] & USED)
      throw new Failure(
        `line ${line} of ${path} is held by "${nameAt(info, LINE_INFO.consumer)}"; stop that, or choose another line`,
      );
  });
}

export async function openGpio(keying: GpioKeying): Promise<PttLine> {
  const { path, line, invert } = keying;
  await checkGpio(keying);
  return withChip(path, (_chip, chipFd, ioctl) => {
    const request = Buffer.alloc(GET_LINE.bytes);
    request.writeUInt32LE(line, GET_LINE.line);
    request.write("ferrite", GET_LINE.consumer);
    request[GET_LINE.flags] = OUTPUT | (invert ? ACTIVE_LOW : 0);
    request[GET_LINE.count] = 1;
    ioctl(chipFd, GET_LINE.request, request);
    const fd = request.readInt32LE(GET_LINE.fd);
    const set = async (isKeyed: boolean): Promise<void> => {
      const values = Buffer.alloc(SET_VALUES.bytes);
      values[SET_VALUES.bits] = Number(isKeyed);
      values[SET_VALUES.mask] = 1;
      try {
        ioctl(fd, SET_VALUES.request, values);
      } catch (error) {
        throw failureOf(path, error);
      }
    };
    return { set, close: async () => closeSync(fd) };
  });
}
