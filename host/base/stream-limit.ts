/** Where a stream that leads to a radio holds its writer back. Node's own 64 KiB is seven minutes at 1200 bit/s. */
export const STREAM_LIMIT = { highWaterMark: 16 * 1024 } as const;
