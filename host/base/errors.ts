/** Something went wrong that the user can understand and mend. Shown without a stack trace; exit status 1. */
export class Failure extends Error {}

/** Wrong usage or configuration; exit status 2. */
export class UsageError extends Failure {}

const SYSTEM_CAUSES: Record<string, string> = {
  ENOENT: "no such file or folder",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EISDIR: "it is a folder",
  ENOTDIR: "part of the path is not a folder",
  ENOSPC: "the disk is full",
  EROFS: "the file system is read-only",
  EPIPE: "the reader has gone",
  EADDRINUSE: "another program is using that port",
  EADDRNOTAVAIL: "this computer has no such address",
  ECONNREFUSED: "nothing is listening there",
  ECONNRESET: "the other end closed the connection",
  ENOTFOUND: "no such host",
  EBUSY: "another program is using it",
  ENODEV: "the device has gone",
  ENXIO: "the device has gone",
  EIO: "the device does not answer",
  ENOTTY: "it is another kind of device",
  ENOTSUP: "the device cannot do that",
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** The cause of an error in plain words. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[errorCode(error) ?? ""] ?? (error instanceof Error ? error.message : String(error));
}
