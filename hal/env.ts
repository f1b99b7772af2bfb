// What drivers import. On a chip, the board's start-up C provides these.

export declare function readRegister(address: u32): u32;
export declare function writeRegister(address: u32, value: u32): void;
/** Interrupts stay masked: a pending one ends the wait, and no handler ever runs. */
export declare function waitForInterrupt(): void;
export declare function enterBootLoader(): void;
/** The checksum of the running image. */
export declare function buildId(): u32;
