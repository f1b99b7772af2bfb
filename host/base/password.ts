// Passwords are kept as "scrypt:SALT:HASH", in hex.

import { randomBytes, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";

export const PASSWORD_HASH = /^scrypt:[0-9a-f]{32}:[0-9a-f]{64}$/;
const SALT_BYTES = 16;
const HASH_BYTES = 32;

const derive = promisify<string, Buffer, number, Buffer>(scrypt);

export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  return `scrypt:${salt.toString("hex")}:${(await derive(password, salt, HASH_BYTES)).toString("hex")}`;
}

/** It takes as long with no hash, so that the time does not tell who has one. */
export async function isPassword(password: string, hash: string | undefined): Promise<boolean> {
  const [, salt = "", wanted] = hash?.split(":") ?? [];
  const derived = await derive(password, Buffer.from(salt, "hex"), HASH_BYTES);
  return wanted !== undefined && timingSafeEqual(derived, Buffer.from(wanted, "hex"));
}
