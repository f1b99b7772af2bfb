// What drivers import. On a chip, the board's start-up C provides these.

export declare function readRegister(address: u32): u32;
export declare function writeRegister(address: u32, value: u32): void;
/** Interrupts stay masked: a pending one ends the wait, and no handler ever runs. */
export declare function waitForInterrupt(): void;
export declare function enterBootLoader(): void;
/** The checksum of the running image. */
export declare function buildId(): u32;
/** A byte of the firmware's text. */
export declare function readText(at: u32): i32;
/**
 * One command to the flash chip, whose answer takes the place of its bytes in memory. With `waits`, it returns only when the
 * chip has finished writing.
 */
export declare function exchangeWithFlash(address: usize, count: i32, waits: bool): void;
