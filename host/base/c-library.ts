// The system calls that Node lacks, through the koffi package. Windows has none of them.

import { getSystemErrorName } from "node:util";
import { loadOptional } from "./optional-package.js";

/** Throws an error with a `code`, as Node's own calls do. */
export type Ioctl = (fd: number, request: number, argument: Uint8Array) => void;

interface CLibrary {
  ioctl: Ioctl;
  /** Any other function, by its C prototype. */
  func<Type>(prototype: string): Type;
}

interface Koffi {
  load(library: null): Pick<CLibrary, "func">;
  errno(): number;
}

export async function loadCLibrary(purpose: string): Promise<CLibrary> {
  const koffi = await loadOptional<Koffi>("koffi", purpose);
  const library = koffi.load(null);
  // Apple's processors pass a variadic argument differently from a fixed one.
  const ioctl = library.func<(...words: unknown[]) => number>("int ioctl(int fd, unsigned long request, ...)");
  return {
    ioctl: (fd, request, argument) => {
      if (ioctl(fd, request, "void *", argument) >= 0) return;
      const code = getSystemErrorName(-koffi.errno());
      throw Object.assign(new Error(code), { code });
    },
    func: (prototype) => library.func(prototype),
  };
}

/** For a request whose argument is one int, given or returned. */
export function intIoctl(ioctl: Ioctl, fd: number, request: number, value = 0): number {
  const argument = Int32Array.of(value);
  ioctl(fd, request, new Uint8Array(argument.buffer));
  return argument[0];
}
